"""Three summer days on a lake, the second of them cloudy."""

import numpy as np

from photic.demos.generated import as_csv, time_range


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    days = time_range("2024-07-01", "2024-07-04")
    return {"forcing.csv": as_csv(days, {"shortwave": np.array([300.0, 110.0, 280.0, 280.0])})}
