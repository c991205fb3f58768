"""A semidiurnal tide of 2 m, whose current of 0.1 m/s turns at high and low water."""

import numpy as np

from photic.demos.generated import as_csv, time_range

_PERIOD = 12.42  # h, of the principal lunar tide


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    times = time_range("2024-03-01", "2024-04-01", hours=1)
    phase = 2 * np.pi * ((times - times[0]) / np.timedelta64(1, "h")) / _PERIOD
    return {"tide.csv": as_csv(times, {"level": 2 * np.sin(phase), "current": 0.1 * np.cos(phase)})}
