"""The time series of a result as a table for spreadsheets."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from photic.results.reductions import VERTICAL, horizontal_mean

_MOST_SEPARATE_SERIES = 50  # of one variable; a larger field is averaged
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: str) -> str:
    """Text that a spreadsheet shows as it is, rather than running it as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def write_table(path: Path, table: Any) -> None:
    """A pandas table, with ISO times in UTC."""
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = table[name].map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    safe = safe.rename(columns=as_text)
    safe.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ", encoding="utf-8")


def write_timeseries(path: Path, dataset: xarray.Dataset) -> None:
    """A row a record and a column a series, with its unit. Profiles stay in the NetCDF file."""
    columns = {}
    for name, variable in dataset.data_vars.items():
        if "time" not in variable.dims or set(VERTICAL) & set(variable.dims):
            continue
        unit, others = variable.attrs["units"], [each for each in variable.dims if each != "time"]
        if not others:
            columns[f"{name} ({unit})"] = variable.values
        elif len(others) == 1 and variable.sizes[others[0]] <= _MOST_SEPARATE_SERIES:
            labels = variable.coords.get(f"{others[0]}_name", variable[others[0]])
            for label, series in zip(labels.values, variable.transpose(..., "time").values, strict=True):
                columns[f"{name} [{label}] ({unit})"] = series
        else:
            columns[f"{name} [mean] ({unit})"] = horizontal_mean(variable).values
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *map(as_text, columns)])
        for index, moment in enumerate(np.datetime_as_string(dataset["time"].values, "s")):
            values = (series[index] for series in columns.values())
            writer.writerow([f"{moment}Z", *("" if np.isnan(value) else repr(float(value)) for value in values)])
