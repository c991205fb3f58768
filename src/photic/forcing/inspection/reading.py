"""`photic.read_driver`: a driver's records as a run would take them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray

from photic.errors import InputError, in_file, suggestion
from photic.forcing.adjustment import Adjustment
from photic.forcing.opening import checked_records
from photic.io.entries import DriverEntry
from photic.io.places import Places
from photic.io.readers import read_series
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.drivers import DRIVERS
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, as_dates

ANY_DAY = Clock(0.0, SECONDS_PER_DAY, SECONDS_PER_DAY, SECONDS_PER_DAY)


def clock_over(times: Array) -> Clock:
    """A run that lasts as long as a file's records do."""
    first, last = times[[0, -1]] if len(times) else (0.0, 0.0)
    return Clock(first, max(last, first + 60), 60.0, 60.0)


def read_driver(
    name: str, entry: Mapping[str, object], *, latitude: float = 0.0, longitude: float = 0.0
) -> xarray.DataArray:
    """All the records that an entry of [forcing] reads from its file, by time, in the driver's unit.

    The position chooses the cell of a gridded file. Of a profile, the top level is given. `attrs` has `units`, and
    `assumptions` on how the file was read.
    """
    if name not in DRIVERS:
        raise InputError("unknown driver", suggestion(name, DRIVERS), key=name)
    driver, notes, read = DRIVERS[name], Notes(), DriverEntry.read({**entry, "outside": "hold"})
    if read.file is None:
        raise InputError("the entry names no file", "Give `file` and `variable`", key="file")
    places = Places(np.array([float(latitude)]), np.array([float(longitude)]), np.zeros((1, 1)))
    series = read_series(read, driver, places, ANY_DAY, Path(), notes)
    adjustment = Adjustment.read(read, driver, 1)
    with in_file(series.file):
        records = checked_records(series, read, adjustment, clock_over(series.times), notes)[0]
        values = adjustment.apply(records.complete(0, len(records.times))[None, :, 0, 0])[0]
    attrs = {"units": driver.unit, "long_name": driver.description, "assumptions": notes.assumptions}
    return xarray.DataArray(values, {"time": as_dates(records.times)}, name=name, attrs=attrs)
