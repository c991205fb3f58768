"""Refuses rows that mix several series: sites, depths, quantities or units."""

import re

import numpy as np

from photic.errors import InputError
from photic.forcing.entries import DriverEntry
from photic.forcing.series import Indices
from photic.forcing.tables.parsed import plain
from photic.forcing.tables.table import DataTable
from photic.quantities.units import is_same_unit, is_unit

SITE_NAME = re.compile(r"(?:site|station|location|buoy|stasjon|lokalitet)[ _.]?(?:id|no|code|name|number)?")

_POSITION_NAME = re.compile(r"lat|latitude|lon|longitude|x|y|layer|level|altitude|.*depth.*")
_REPLICATE_NAME = re.compile(r"rep.*|dup.*|sample.*|bottle.*|.*(?:note|comment|flag).*")


def refuse_several_sites(table: DataTable, entry: DriverEntry, rows: Indices) -> None:
    """Refuse rows whose column of sites names more than one."""
    for name in unfiltered(table, entry):
        if SITE_NAME.fullmatch(plain(name)):
            labels, label_of_row = table.labels(name)
            used = {plain(labels[each]): labels[each] for each in np.unique(label_of_row[rows]) if labels[each]}
            if len(used) > 1:
                raise _mixture(name, list(used.values()))


def unfiltered(table: DataTable, entry: DriverEntry) -> list[str]:
    """The columns that the entry makes no use of."""
    parsed = table.parsed
    used = {parsed.find(name) for name in [*(entry.where or {}), str(entry.variable), entry.depth or ""]}
    used.update(table.read_times().columns)
    return [name for column, name in enumerate(parsed.names) if column not in used and parsed.is_unique(name)]


def _mixture(name: str, labels: list[str]) -> InputError:
    shown = ", ".join(labels[:6]) + (", ..." if len(labels) > 6 else "")
    other = f', or add depth = "{name}" to read a profile' if "depth" in plain(name) else ""
    return InputError(
        f"the rows mix several series, which differ in '{name}' ({shown})",
        f'Choose with where = {{ "{name}" = "{labels[0]}" }}{other}',
    )


def refuse_interleaved(table: DataTable, entry: DriverEntry, firsts: Indices, seconds: Indices, rows: int) -> None:
    """Refuse pairs of rows with one stamp if they are many, and a label, a position or a clock tells them apart."""
    if 4 * len(firsts) < rows:
        return
    for name in unfiltered(table, entry):
        kind = table.parsed.layout.kinds[table.parsed.column(name)]
        is_label = kind == "t" or _POSITION_NAME.fullmatch(plain(name).split(" (")[0])
        if kind == "c" or (is_label and not _REPLICATE_NAME.fullmatch(plain(name))):
            labels, label_of_row = table.labels(name)
            if np.mean(label_of_row[firsts] != label_of_row[seconds]) <= 0.45:
                continue
            if kind == "c" and table.read_times().dated and 2 * len(firsts) > rows:
                used = "".join(f'"{table.parsed.names[each]}", ' for each in table.read_times().columns)
                raise InputError(
                    f"most rows share their date with another, and '{name}' seems to hold their time of day",
                    f'Give time = [{used}"{name}"]',
                )
            if kind != "c" and 2 * len(labels) <= len(table):
                raise _mixture(name, labels)


def unit_of_rows(table: DataTable, variable: str, rows: Indices) -> str | None:
    """The unit in a column of units that follows the variable's, as laboratories write it."""
    names, column = table.parsed.names, table.parsed.column(variable) + 1
    if column == len(names) or not re.fullmatch(r"(?i).*(?<![a-z])(?:units?|enhet)", names[column]):
        return None
    if not table.parsed.is_unique(names[column]):
        return None
    labels, label_of_row = table.labels(names[column])
    units = [labels[each] for each in np.unique(label_of_row[rows]) if labels[each] and is_unit(labels[each])]
    if not all(is_same_unit(unit, units[0]) for unit in units):
        raise _mixture(names[column], units)
    return units[0] if units else None
