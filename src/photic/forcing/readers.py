"""Reads a driver's variable from a table or a NetCDF file."""

import re
from pathlib import Path

import numpy as np

from photic.errors import InputError, suggestion
from photic.forcing.entries import DriverEntry
from photic.forcing.places import Places
from photic.forcing.series import Series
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
        frame = pd.read_csv(path, sep=None, engine="python", encoding="utf-8-sig")
        clock = entry.time or next((c for c in frame if re.search("(?i)date|time", c)), frame.columns[0])
        if entry.time_units:
            unit, origin = entry.time_units.split(" since ")
            frame[clock] = pd.Timestamp(origin) + pd.to_timedelta(frame[clock], unit)
        else:
            frame[clock] = pd.to_datetime(frame[clock].str.strip("'"), format="mixed")
        for column, wanted in (entry.where or {}).items():
            frame = frame[frame[column] == wanted]
        if "{depth}" in name:
            found = {c: re.fullmatch(name.replace("{depth}", r"([\d.]+)"), c) for c in frame}
            wide = frame.set_index(clock)[[c for c in found if found[c]]]
            depths = np.array([float(match[1]) for match in found.values() if match])
        elif name not in frame:
            raise InputError(f"there is no column '{name}'", suggestion(name, frame), file=path)
        elif entry.depth:
            wide = frame.pivot_table(name, clock, entry.depth)
            depths = wide.columns.to_numpy()
        else:
            wide = frame.set_index(clock)[[name]]
        wide = wide.dropna(how="all").sort_index(kind="stable")
        values, stamps = wide.to_numpy(), wide.index
        if stamps.tz is None:
            stamps = stamps.tz_localize(entry.timezone or "UTC")
    times = stamps.as_unit("ms").asi8 / 1e3
    block = values.astype(float).reshape(len(times), 1, -1)
    levels = None if depths is None else depths.astype(float)[None]
    dated = bool((stamps == stamps.normalize()).all())
    return Series(path, name, times, units, block.__getitem__, sites, levels, dated=dated)
