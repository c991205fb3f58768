"""Early summer at a subtropical ocean station."""

import numpy as np

from photic.demos.generated import as_csv, seasonal, time_range, weather


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    days, depths = time_range("2024-05-01", "2024-06-15"), np.arange(5.0, 160.0, 10.0)
    profile = {
        "depth": depths,
        "temperature": 25 - 0.04 * np.maximum(depths - 40, 0),
        "nitrate": 0.02 + 1e-4 * np.maximum(depths - 60, 0) ** 2,
        "diffusivity": 2e-5 + 1e-2 * np.exp(-((depths / 30) ** 4)),
    }
    return {
        "forcing.csv": as_csv(days, {"shortwave": seasonal(days, 170, 300, 172) * (1 + 0.3 * weather(days))}),
        "profiles.csv": as_csv(
            np.repeat(days[[0, -1]], len(depths)), {name: np.tile(values, 2) for name, values in profile.items()}
        ),
    }
