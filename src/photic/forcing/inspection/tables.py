"""Describes a table."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from photic.errors import InputError
from photic.forcing.inspection.contents import Contents, Item, Summary, TimeSpan
from photic.io.entries import TableOptions
from photic.io.tables.mixtures import station_columns, substance_column
from photic.io.tables.names import is_companion
from photic.io.tables.parsed import plain
from photic.io.tables.profiles import DEPTH_NAME
from photic.io.tables.row_units import units_of_rows
from photic.io.tables.table import DataTable, read_table
from photic.io.tables.time_columns import time_columns
from photic.io.tables.variable import wide_columns
from photic.io.vocabulary import driver_called
from photic.quantities.arrays import Array
from photic.quantities.drivers import DRIVERS
from photic.quantities.notes import Ambiguity, Check, Choice, Notes

_LEAST_DEPTHS = 3
_MOST_LISTED = 12
_MOST_STATIONS_OFFERED = 200
_MOST_SUBSTANCES_READ = 40
_NUMBER_IN_NAME = re.compile(r"(?<![\d.])\d{1,3}(?:[.,]\d+)?(?=\D*$)")


def inspect_table(path: Path, options: TableOptions) -> Contents:
    """The columns of a table. Options that it needs and that are not given are guessed, and marked so."""
    notes = Notes()
    table = read_table(path, options, notes)
    parsed = table.parsed
    contents = Contents(parsed.provider.name, {"Rows": f"{len(table):,}"}, is_table=True)
    options, times = _times(path, options, contents, notes)
    stations = [column for column in station_columns(table) if parsed.is_unique(parsed.names[column])]
    skipped = {*stations}
    with suppress(InputError):
        skipped |= {*time_columns(parsed, options).all}
    _choose_station(table, stations, contents)
    named = [(column, name) for column, name in enumerate(parsed.names) if parsed.is_unique(name) and name != "#"]
    long = next(((name, labels) for _, name in named if (labels := substance_column(table, name)) is not None), None)
    if long and parsed.is_unique(parsed.names[long[1]]):
        _list_substances(path, options, long[0], parsed.names[long[1]], contents, notes)
    else:
        skipped |= {parsed.companion(flag, each) or -1 for each, _ in named for flag in parsed.stated(each).flags}
        for column, name in named:
            is_label = is_companion(parsed.short_names[column])
            has_values = parsed.layout.kinds[column] == "-" or parsed.holds_numbers(column)
            if column not in skipped and has_values and not is_label:
                contents.items.append(_item(table, name, times))
                is_depth = DEPTH_NAME.fullmatch(plain(parsed.short_names[column])) and not parsed.provider.samples
                if is_depth and 3 * len(np.unique(times)) <= 2 * len(times):
                    contents.options["depth"] = name, None
        _gather_profiles(table, times, contents)
    for name in parsed.provider.elsewhere:
        other = read_table(path, options.model_copy(update={"sheet": name}))
        if name in other and other.parsed.layout.kinds[other.parsed.column(name)] == "n":
            with suppress(InputError):
                contents.items.append(_item(other, name, other.times()))
    contents.remarks += [each for each in notes.assumptions if each not in " ".join(notes.warnings)]
    contents.remarks += notes.warnings
    return contents


def _times(path: Path, options: TableOptions, contents: Contents, notes: Notes) -> tuple[TableOptions, Array]:
    """The rows' times, and the options with a stand-in for each that only the user knows."""
    while True:
        table = read_table(path, options, notes)
        try:
            return options, table.times()
        except InputError as error:
            changes = error.choices[0].changes if isinstance(error, Ambiguity) and error.choices else {}
            if not isinstance(error, Ambiguity) or not changes.keys() - contents.options.keys():
                contents.remarks.append(str(error))
                return options, np.full(len(table), np.nan)
            for key, value in changes.items():
                contents.remarks.append(f"{error.cause}; {value} is shown")
                contents.options[key] = (
                    value,
                    Check(f"{error.cause}. {error.cure.replace('Add', 'Give', 1)}", error.choices),
                )
            options = options.model_copy(update=changes)


def _choose_station(table: DataTable, columns: list[int], contents: Contents) -> None:
    """List the stations, and of several choose the one with most rows."""
    for column in sorted(columns, key=lambda each: table.parsed.names[each].lower() != table.parsed.provider.station):
        name, (labels, label_of_row) = table.parsed.names[column], table.labels_at(column)
        contents.facts[name] = _listed(labels)
        stations = [labels[each] for each in np.argsort(-np.bincount(label_of_row), kind="stable") if labels[each]]
        if len({*map(plain, stations)}) > 1 and "where" not in contents.options and not table.options.where:
            choices = tuple(Choice(each, {"where": {name: each}}) for each in stations[:_MOST_STATIONS_OFFERED])
            contents.options["where"] = {name: stations[0]}, Check(f"one of {len(stations):,} stations", choices)


def _listed(labels: list[str]) -> str:
    return ", ".join(labels[:_MOST_LISTED]) + (", ..." if len(labels) > _MOST_LISTED else "")


def _list_substances(
    path: Path, options: TableOptions, values: str, substances: str, contents: Contents, notes: Notes
) -> None:
    """An item for each thing that a long table measures at the chosen station, the likely drivers first."""
    station = contents.options.get("where", ({}, None))[0]
    where = (options.where or {}) | (station if isinstance(station, dict) else {})
    table = read_table(path, options.model_copy(update={"where": where}), notes)
    labels, label_of_row = table.labels(substances)
    meanings = {code: known.meaning for code, known in table.parsed.provider.substances.items()}
    labels = [labels[each] for each in np.argsort(-np.bincount(label_of_row), kind="stable") if labels[each]]
    labels.sort(key=lambda label: not driver_called(meanings.get(label) or label))
    if len(labels) > _MOST_SUBSTANCES_READ:
        contents.facts[f"More of {substances}"] = _listed(labels[_MOST_SUBSTANCES_READ:])
    for label in labels[:_MOST_SUBSTANCES_READ]:
        own = read_table(path, options.model_copy(update={"where": where | {substances: label}}))
        times = np.full(len(own), np.nan)
        with suppress(InputError):
            times = own.times()
        item, keys = (
            _item(own, values, times, meanings.get(label, label)),
            {"variable": values, "where": {substances: label}},
        )
        contents.items.append(replace(item, name=label, meaning=meanings.get(label, ""), keys=dict(keys), driver=None))


def _item(table: DataTable, name: str, times: Array, label: str = "") -> Item:
    known = table.parsed.stated(table.parsed.column(name))
    # One component is no speed, and only a gridded file's reader looks for the other.
    driver = "" if re.match(r"(?i)u10\b", name) else known.driver
    item = Item(name, table.unit(name), None, None, known.meaning, driver=driver)
    try:
        values = table.numbers(name)
    except Ambiguity:
        return item  # its proposal asks
    except InputError as error:
        return replace(item, problem=f"line {error.line}: {error.cause}")
    rows = np.flatnonzero(~np.isnan(values))
    item = replace(item, summary=Summary.of(values), span=TimeSpan.of(times[rows]))
    if item.unit or not len(rows):
        return item
    measured = DRIVERS.get(driver_called(label or name))
    units = [*filter(None, units_of_rows(table, name, rows, measured.substance if measured else "")[0])]
    if len(units) > 1:  # so the figures would be of no one unit
        return replace(item, summary=Summary(len(rows), np.nan, np.nan, np.nan), units_of_rows=tuple(units))
    return replace(item, unit=next(iter(units), None))


def _gather_profiles(table: DataTable, times: Array, contents: Contents) -> None:
    """Show columns that differ only in a depth, such as wtr_0 and wtr_0.5, as one profile."""
    unknown = [item.name for item in contents.items if item.driver is None]
    for pattern, count in Counter(_NUMBER_IN_NAME.sub("{depth}", name) for name in unknown).items():
        driver = DRIVERS.get(driver_called(pattern.replace("{depth}", " 0 ")))
        has_unit = re.search(r"(?i)\{depth\}[ _]?(?:c?m|mm|ft|feet|foot|in|inch|inches)(?![a-z])", pattern)
        is_ion = re.search(r"(?i)(?:no|nh|po|sio)\{depth", pattern)
        if (
            count < _LEAST_DEPTHS
            or "{depth}" not in pattern
            or is_ion
            or (driver and not driver.layered and driver.name != "par")
        ):
            continue
        with suppress(InputError):
            names, depths = wide_columns(table, pattern)
            values = np.column_stack([table.numbers(name) for name in names])
            is_code = any(re.search(r"(?<![\d.,])0\d", name) for name in names) and not driver
            if not has_unit and (is_code or np.isin(values[~np.isnan(values)], (0, 1)).all()):
                continue
            span = TimeSpan.of(times[~np.isnan(values).all(axis=1)])
            meaning = f"{len(depths)} depths, {depths[0]:g} to {depths[-1]:g} m"
            doubt = Check(
                f"the numbers in the names of '{pattern}' are taken as depths in metres, though they may count sensors",
                (
                    Choice("Depths", {"variable": pattern}),
                    *(Choice(f"Only {name}", {"variable": name}) for name in names),
                ),
            )
            checks = () if has_unit or pattern.lower().startswith("wtr_") else (doubt,)
            contents.items = [item for item in contents.items if item.name not in names]
            contents.items.append(Item(pattern, table.unit(names[0]), Summary.of(values), span, meaning, checks=checks))
