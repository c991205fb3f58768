"""Writing a result as NetCDF, a stretch of time at once, so that memory does not grow with the run."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray
from xarray.backends.locks import HDF5_LOCK


def write_netcdf(path: Path, stretches: Iterable[xarray.Dataset], records: int) -> None:
    """Write consecutive stretches of one result, `records` long in all."""
    with HDF5_LOCK:  # the library is not safe in two threads
        file = netCDF4.Dataset(path, "w")
    try:
        done, start = 0, None
        for stretch in stretches:
            stretch.load()
            with HDF5_LOCK:
                if start is None:
                    start = stretch["time"].values[0].astype("datetime64[s]")
                    _define(file, stretch, records, start)
                done = _append(file, stretch, done, start)
    finally:
        with HDF5_LOCK:
            file.close()


def _define(file: Any, dataset: xarray.Dataset, records: int, start: np.datetime64) -> None:
    file.set_fill_off()
    file.setncatts(dataset.attrs)
    for dimension, size in dataset.sizes.items():
        file.createDimension(dimension, records if dimension == "time" else size)
    auxiliary = [name for name in dataset.coords if name not in dataset.dims]
    for name, variable in dataset.variables.items():
        text, is_data = variable.dtype.kind in "OUT", name in dataset.data_vars
        kind = "f8" if name == "time" else str if text else variable.dtype
        missing = np.nan if is_data and variable.dtype.kind == "f" else None
        stored = file.createVariable(name, kind, variable.dims, fill_value=missing)
        stored.setncatts(variable.attrs)
        if name == "time":
            stored.setncatts(
                {"units": f"seconds since {str(start).replace('T', ' ')}", "calendar": "proleptic_gregorian"}
            )
        elif "time" not in variable.dims:
            stored[...] = variable.values.astype(object) if text else variable.values
        if is_data and (own := [str(each) for each in auxiliary if set(dataset[each].dims) <= set(variable.dims)]):
            stored.coordinates = " ".join(own)


def _append(file: Any, dataset: xarray.Dataset, done: int, start: np.datetime64) -> int:
    span = slice(done, done + dataset.sizes["time"])
    file["time"][span] = (dataset["time"].values - start) / np.timedelta64(1, "s")
    for name, variable in dataset.variables.items():
        if name != "time" and "time" in variable.dims:
            file[name].set_auto_maskandscale(False)
            file[name][tuple(span if each == "time" else slice(None) for each in variable.dims)] = variable.values
    return int(span.stop)
