"""Boiling a variable down to what a plot or a table can show, without loading all of a large one."""

import numpy as np
import xarray

VERTICAL = ("depth", "layer", "sediment_depth")
_STRETCH_BYTES = 64 * 2**20
_MOST_VALUES_PLOTTED = 2_000_000
_FEWEST_RECORDS_PLOTTED = 24


def horizontal_dimensions(variable: xarray.DataArray) -> list[str]:
    """The dimensions that the columns fold into: not time, depth, or a producer's own, such as its groups."""
    return [
        str(name)
        for name in variable.dims
        if name != "time" and name not in VERTICAL and "producer" not in variable[name].attrs
    ]


def tracer_names(dataset: xarray.Dataset) -> list[str]:
    """The variables that are the scenario's own tracers."""
    return [str(name) for name, each in dataset.data_vars.items() if each.attrs.get("long_name") == f"Tracer {name}"]


def thinned(variable: xarray.DataArray) -> xarray.DataArray:
    """Evenly spaced records of a variable that is too large to plot whole."""
    stride = min(variable.size // _MOST_VALUES_PLOTTED, variable.sizes["time"] // _FEWEST_RECORDS_PLOTTED)
    return variable.isel(time=slice(None, None, stride)) if stride > 1 else variable


def stretches(variable: xarray.DataArray) -> list[xarray.DataArray]:
    """Consecutive parts along time, each small enough to load."""
    records = variable.sizes["time"]
    count = max(1, records * _STRETCH_BYTES // max(1, variable.nbytes))
    return [variable.isel(time=slice(first, first + count)) for first in range(0, records, count)]


def horizontal_mean(
    variable: xarray.DataArray, weights: xarray.DataArray | None = None, keep: str = ""
) -> xarray.DataArray:
    """The mean over the columns that have a value; by area, where the result gives `cell_area`."""
    dimensions = [name for name in horizontal_dimensions(variable) if name != keep]
    if not dimensions:
        return variable
    if "cell_area" in variable.coords:
        area = variable["cell_area"].reset_coords(drop=True)
        weights = area if weights is None else weights * area

    def mean(part: xarray.DataArray) -> xarray.DataArray:
        loaded = part.compute()
        if weights is not None and set(weights.dims) == set(dimensions) and not np.isnan(loaded.values.sum()):
            return loaded.dot(weights.fillna(0), dimensions) / weights.sum()  # several times quicker
        return (loaded if weights is None else loaded.weighted(weights.fillna(0))).mean(dimensions)

    return xarray.concat([mean(part) for part in stretches(variable)], "time").assign_attrs(variable.attrs)


def highest_over_time(variable: xarray.DataArray) -> xarray.DataArray:
    """Each column's highest value; missing where it never had one."""
    highest = None
    for part in stretches(variable):
        peak = part.compute().reduce(np.fmax.reduce, "time")
        highest = peak if highest is None else xarray.apply_ufunc(np.fmax, highest, peak)
    assert highest is not None
    return highest.assign_attrs(variable.attrs)
