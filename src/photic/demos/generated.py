"""Made-up forcing for the examples: smooth seasons with a little weather."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from photic.quantities.arrays import Array

Times = NDArray[np.datetime64]


def time_range(start: str, end: str, hours: int = 24) -> Times:
    """Evenly spaced times from `start` to `end`, both included."""
    step = np.timedelta64(hours, "h")
    return np.arange(np.datetime64(start, "m"), np.datetime64(end, "m") + step, step)


def seasonal(times: Times, low: float, high: float, peak_day: float) -> Array:
    """A yearly cosine between two values, highest on a day of the year."""
    day = (times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D")
    return np.asarray(low + (high - low) * (1 + np.cos(2 * np.pi * (day - peak_day) / 365.25)) / 2)


def weather(times: Times, phase: float = 0.0) -> Array:
    """Irregular swings between -1 and 1 that last some days; the same on every machine."""
    day = (times - times[0]) / np.timedelta64(1, "D")
    periods = (3.7, 6.1, 10.3, 23.9)
    return np.asarray(sum(np.sin(2 * np.pi * day / period + phase * period) for period in periods) / len(periods))


def as_csv(times: Times, columns: Mapping[str, Array]) -> str:
    """A table with times in UTC, headed by a line that says it is generated."""
    lines = ["# Generated for a Photic example; these are not measurements.", ",".join(["time", *columns])]
    for index, stamp in enumerate(np.datetime_as_string(times, "m")):
        lines.append(",".join([f"{stamp}Z", *(f"{values[index]:.4g}" for values in columns.values())]))
    return "\n".join(lines) + "\n"
