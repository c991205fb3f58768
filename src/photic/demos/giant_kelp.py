"""A year off an upwelling coast: cold, rich water in spring, a warm and poor surface in late summer."""

import numpy as np

from photic.demos.generated import as_csv, seasonal, time_range, weather

_DEPTHS = np.array([0.0, 10.0, 20.0])  # m


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    days = time_range("2023-11-01", "2024-12-01")
    surface = {
        "par": seasonal(days, 45, 135, 172) * (1 + 0.3 * weather(days)),
        "wave_height": seasonal(days, 0.8, 1.5, 15) * (1 + 0.5 * weather(days, 1)),
    }
    times, depth = np.repeat(days, len(_DEPTHS)), np.tile(_DEPTHS, len(days))
    upwelling = seasonal(times, 0, 1, 105) ** 2 * (1 + 0.5 * weather(times, 2))
    profiles = {
        "depth": depth,
        "temperature": seasonal(times, 13.5, 19.5, 245) - depth * seasonal(times, 0.04, 0.2, 220) - upwelling,
        "nitrate": 0.1 + 0.02 * depth + upwelling * (1.2 + 0.1 * depth),
    }
    return {"surface.csv": as_csv(days, surface), "profiles.csv": as_csv(times, profiles)}
