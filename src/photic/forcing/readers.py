"""Reads a driver's variable from a table or a NetCDF file."""

from pathlib import Path

import numpy as np

from photic.errors import InputError
from photic.forcing.entries import DriverEntry
from photic.forcing.places import Places
from photic.forcing.series import Series
from photic.forcing.tables.table import read_table
from photic.forcing.tables.variable import table_series
from photic.quantities.drivers import Driver
from photic.quantities.notes import Notes


def read_series(entry: DriverEntry, driver: Driver, places: Places, folder: Path, notes: Notes) -> Series:
    """The variable that an entry names, at the places' sites."""
    import pandas as pd

    path, name = folder / str(entry.file), str(entry.variable)
    if not path.is_file():
        raise InputError("there is no such file", "Check the path", file=path, key="file")
    notes.record_input(path)
    sites = np.zeros(places.columns, np.intp)
    units = depths = None
    if path.suffix == ".nc":
        import xarray as xr

        with xr.open_dataset(path) as dataset:
            field = dataset[name].load()
        if "latitude" in field.dims:
            field = field.sel(latitude=places.latitude[0], longitude=places.longitude[0], method="nearest")
        units, values, stamps = field.attrs.get("units"), field.to_numpy(), pd.DatetimeIndex(field["time"])
        depths = field["depth"].to_numpy() if "depth" in field.dims else None
    else:
        return table_series(read_table(path, entry, notes), entry, places.columns, notes)
    times = stamps.as_unit("ms").asi8 / 1e3
    block = values.astype(float).reshape(len(times), 1, -1)
    levels = None if depths is None else depths.astype(float)[None]
    dated = bool((stamps == stamps.normalize()).all())
    return Series(path, name, times, units, block.__getitem__, sites, levels, dated=dated)
