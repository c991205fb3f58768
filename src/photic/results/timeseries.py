"""The time series of a result as a table for spreadsheets."""

import csv
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import xarray

from photic.quantities.arrays import Array
from photic.results.reductions import VERTICAL, horizontal_dimensions, horizontal_mean
from photic.results.tables import as_text

_MOST_SEPARATE_SERIES = 50  # of one variable and group; a larger field is averaged


def _series(variable: xarray.DataArray) -> Iterator[tuple[str, Array]]:
    """Each series with its label: one for each of a producer's groups, and for each column unless they are many."""
    sizes = [variable.sizes[each] for each in horizontal_dimensions(variable)]
    averaged = len(sizes) > 1 or sum(sizes) > _MOST_SEPARATE_SERIES
    variable = (horizontal_mean(variable) if averaged else variable).transpose(..., "time")
    labels = [variable.coords.get(f"{each}_name", variable[each]).values for each in variable.dims[:-1]]
    for place, series in zip(product(*labels), variable.values.reshape(-1, variable.sizes["time"]), strict=True):
        words = [*map(str, place), *(["mean"] if averaged else [])]
        yield f" [{', '.join(words)}]" if words else "", series


def write_timeseries(path: Path, dataset: xarray.Dataset) -> None:
    """A row a record and a column a series, with its unit. Profiles stay in the NetCDF file."""
    columns = {}
    for name, variable in dataset.data_vars.items():
        if "time" not in variable.dims or set(VERTICAL) & set(variable.dims):
            continue
        for label, series in _series(variable):
            columns[f"{name}{label} ({variable.attrs['units']})"] = series
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *map(as_text, columns)])
        for index, moment in enumerate(np.datetime_as_string(dataset["time"].values, "s")):
            values = (series[index] for series in columns.values())
            writer.writerow([f"{moment}Z", *("" if np.isnan(value) else repr(float(value)) for value in values)])
