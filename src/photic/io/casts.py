"""What counts as one cast of a probe, and how large profiles may be, in tables and in NetCDF alike."""

import math
from typing import NamedTuple

import numpy as np

from photic.errors import InputError
from photic.io.series import Indices
from photic.quantities.arrays import Array

PAUSE_IN_A_CAST, LONGEST_CAST = 600.0, 3600.0  # s
SHALLOWEST_CAST = 2.0  # m
FEWEST_SCANS = 4
LONGEST_VISIT = 3 * 3600.0  # s over which a crew takes the samples of one station
ONE_CAST = "scans that follow one another within 10 min are one cast, at the time of the first"

_MOST_VALUES = 50_000_000


class Bursts(NamedTuple):
    """The runs of scans between pauses. Each may be a cast."""

    starts: Indices
    scans: Indices
    seconds: Array
    metres: Array  # from the shallowest scan to the deepest


def bursts_of(times: Array, depths: Array, pause: float = PAUSE_IN_A_CAST) -> Bursts:
    """Divide scans, which are in time order, wherever they pause for longer than so many seconds."""
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) > pause)
    scans = np.diff(starts, append=len(times))
    metres = np.fmax.reduceat(depths, starts) - np.fmin.reduceat(depths, starts)
    return Bursts(starts, scans, times[starts + scans - 1] - times[starts], metres)


def refuse_many_values(times: int, depths: int, stations: int = 1) -> None:
    """Refuse profiles that would not fit in memory."""
    if (count := math.prod((times, depths, stations))) > _MOST_VALUES:
        raise InputError(
            f"{times:,} times by {depths:,} depths{f' at {stations:,} stations' * (stations > 1)} make {count:,} "
            f"values, and the limit is {_MOST_VALUES:,}",
            "Cut the file to the run's dates and station, round the depths, and give each cast one time",
        )
