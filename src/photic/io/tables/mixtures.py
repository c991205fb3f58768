"""Refuses rows that mix several series: stations, instruments, substances or depths."""

import json
import re

import numpy as np

from photic.errors import InputError
from photic.io.entries import DriverEntry
from photic.io.series import Indices, distinct_rows
from photic.io.tables.names import FRACTION, INSTRUMENT, STATION, SUBSTANCE, VALUE
from photic.io.tables.parsed import plain
from photic.io.tables.table import DataTable
from photic.io.vocabulary import likeness
from photic.quantities.arrays import Array
from photic.quantities.notes import Ambiguity, Choice, Notes

_POSITION_NAME = re.compile(r"lat|latitude|lon|longitude|x|y|layer|level|altitude|.*depth.*")
_NUMBERED_LABEL = re.compile(r"lat|latitude|lon|longitude|layer|(?:.* )?(?:no|nr|number|id|code)")
_REPLICATE_NAME = re.compile(r"rep.*|dup.*|sample.*|bottle.*|.*(?:note|comment|flag).*")
_MOST_CHOICES = 200
_BRIEF_TURN = 2  # rows
_FEWEST_TURNS = 3
_ROWS_COMPARED = 2000
_FAR_APART = 0.5  # degrees


def station_columns(table: DataTable) -> list[int]:
    """The columns that name each row's station."""
    parsed = table.parsed
    return [
        column
        for column, name in enumerate(parsed.names)
        if name.lower() == parsed.provider.station or STATION.fullmatch(parsed.worded[column])
    ]


def substance_column(table: DataTable, variable: str) -> int | None:
    """The column that says what each row of a long table measures, if `variable` holds such rows' values."""
    parsed = table.parsed
    column = parsed.column(variable)
    known = parsed.stated(column)
    if not (VALUE.fullmatch(parsed.worded[column]) or known.limits or known.meaning_column):
        return None
    named = [each for each, name in enumerate(parsed.worded) if SUBSTANCE.fullmatch(name)]
    named.sort(key=lambda each: parsed.layout.kinds[each] != "t")
    stated = parsed.companion(parsed.provider.substance)
    return next(iter(named), None) if stated is None else stated


def refuse_mixed(table: DataTable, entry: DriverEntry, driver: str, variable: str, rows: Indices) -> None:
    """Refuse rows of several substances, stations, fractions or instruments, unless `where` asks for them."""
    parsed, free = table.parsed, {*unfiltered(table, entry)} - {variable}
    refuse_mixed_substances(table, driver, variable, rows)
    for column in station_columns(table):
        if parsed.names[column] in free and (labels := _several_labels(table, column, rows)):
            raise mixture(table, column, labels, labels[0])
    refuse_mixed_fractions(table, variable, rows)
    for column in (each for each, name in enumerate(parsed.worded) if INSTRUMENT.fullmatch(name)):
        labels = _several_labels(table, column, rows) if parsed.names[column] in free else []
        if labels and not _are_readings(table, column, labels) and _take_turns(table, column, rows):
            raise mixture(table, column, labels, labels[0])


def refuse_mixed_substances(table: DataTable, driver: str, variable: str, rows: Indices) -> None:
    """Refuse the values of a long table unless they are of one substance. The cure names one that fits the driver."""
    if (column := substance_column(table, variable)) is not None and (labels := _several_labels(table, column, rows)):
        meanings = {code: known.meaning for code, known in table.parsed.provider.substances.items()}
        fitting = (each for each in labels if likeness(meanings.get(each, each), driver, described=True))
        raise mixture(table, column, labels, next(fitting, None))


def refuse_mixed_fractions(table: DataTable, variable: str, rows: Indices) -> None:
    """Refuse rows of several fractions, media or statistics."""
    parsed = table.parsed
    kinds = [parsed.companion(name) for name in parsed.provider.kinds]
    for column, name in enumerate(parsed.worded):
        is_text = parsed.layout.kinds[column] == "t"
        if (SUBSTANCE.fullmatch(name) and is_text) or (FRACTION.fullmatch(name) and (is_text or " " in name)):
            kinds.append(column)
    for column in (each for each in kinds if each is not None and each != parsed.column(variable)):
        if (labels := _several_labels(table, column, rows)) and not _are_readings(table, column, labels):
            raise mixture(table, column, labels, labels[0])


def _several_labels(table: DataTable, column: int, rows: Indices) -> list[str]:
    """The labels that some rows have in a column, if they differ and `where` has not asked for them."""
    if not table.parsed.is_unique(table.parsed.names[column]):
        return []
    labels = table.used_labels(column, rows)
    return labels if len(labels) > 1 and not _is_asked_for(table, column, rows) else []


def _are_readings(table: DataTable, column: int, labels: list[str]) -> bool:
    return table.parsed.layout.kinds[column] == "n" and any(re.search(r"[.,]\d*[1-9]", each) for each in labels)


def _is_asked_for(table: DataTable, column: int, rows: Indices) -> bool:
    """Whether a column's labels only go with those that `where` lists in another, as names go with codes."""
    asked = [table.labels(name)[1][rows] for name in table.options.where or {}]
    return bool(asked) and len(distinct_rows([*asked, table.labels_at(column)[1][rows]])[0]) == len(
        distinct_rows(asked)[0]
    )


def _take_turns(table: DataTable, column: int, rows: Indices) -> bool:
    """Whether instruments' rows alternate, as when they ran side by side and did not just relieve one another."""
    label_of_row = table.labels_at(column)[1][rows]
    turns = np.diff(np.flatnonzero(np.diff(label_of_row, prepend=-1, append=-1)))
    brief = int(np.count_nonzero(turns <= _BRIEF_TURN))
    return len(turns) > len(set(label_of_row)) and brief >= min(10, len(rows) / (2 * _BRIEF_TURN))


def warn_of_alternating_labels(
    table: DataTable, entry: DriverEntry, rows: Indices, values: Array, notes: Notes
) -> None:
    """Warn of a column, whatever its name, whose labels take turns and go with jumps in the values."""
    parsed, rows, values = table.parsed, rows[:_ROWS_COMPARED], values[:_ROWS_COMPARED]
    for name in unfiltered(table, entry):
        column = parsed.column(name)
        if parsed.layout.kinds[column] != "t" and not _NUMBERED_LABEL.fullmatch(parsed.worded[column]):
            continue
        labels, label_of_row = table.labels_at(column, rows)
        turns, counts = np.flatnonzero(np.diff(label_of_row)), np.bincount(label_of_row)
        if len(labels) < 2 or counts.min() < _FEWEST_TURNS or _BRIEF_TURN * len(turns) < len(rows):
            continue
        means = np.bincount(label_of_row, values) / counts
        steps, expected = np.diff(values)[turns], np.diff(means[label_of_row])[turns]
        jumps = np.mean(steps * expected > 0) > 0.9 and np.std(steps - expected) < np.std(expected)
        if jumps and not _is_asked_for(table, column, rows):
            notes.ask(
                f"the rows take turns in '{name}' ({', '.join(labels[:6])}), and the values jump with them, but are "
                "read as one series. Choose with `where`, or list there those that belong together",
                Choice("One series"),
                *(Choice(each, {"where": {name: each}}) for each in labels[:_MOST_CHOICES]),
            )
            return


def warn_of_far_positions(table: DataTable, entry: DriverEntry, rows: Indices, notes: Notes) -> None:
    """Warn of rows from places far apart, as in a cruise's or a region's table that names no stations."""
    parsed = table.parsed
    for column, name in enumerate(parsed.worded):
        if (
            re.fullmatch("lat|latitude|lon|longitude", name)
            and parsed.layout.kinds[column] == "n"
            and parsed.is_unique(parsed.names[column])
        ):
            degrees = [
                float(each) for each in table.used_labels(column, rows) if re.fullmatch(r"-?\d{1,3}(\.\d*)?", each)
            ]
            if (
                degrees
                and max(degrees) - min(degrees) > _FAR_APART
                and not any(isinstance(each, list) for each in (entry.where or {}).values())
            ):
                notes.warn(
                    f"the rows lie at {parsed.names[column]} {min(degrees):g} to {max(degrees):g}, but are read as one "
                    "place. Choose with `where`"
                )
                return


def unfiltered(table: DataTable, entry: DriverEntry) -> list[str]:
    """The columns that the entry makes no use of."""
    parsed = table.parsed
    used = {parsed.find(name) for name in [*(entry.where or {}), str(entry.variable), entry.depth or ""]}
    used.update(table.read_times().columns)
    return [name for column, name in enumerate(parsed.names) if column not in used and parsed.is_unique(name)]


def mixture(table: DataTable, column: int, labels: list[str], likeliest: str | list[str] | None) -> InputError:
    """The error for rows whose labels in a column show several series. Its cure keeps the rest of `where`."""
    name = table.parsed.names[column]
    shown = ", ".join(labels[:6]) + (", ..." if len(labels) > 6 else "")
    where = {**(table.options.where or {}), name: likeliest or "..."}
    chosen = ", ".join(
        " = ".join(json.dumps(each, ensure_ascii=False, default=str) for each in pair) for pair in where.items()
    )
    other = (
        f', or add depth = "{name}" to read a profile'
        if "depth" in plain(name)
        else ", or list those that belong together"
    )
    ordered = [likeliest, *(each for each in labels[:_MOST_CHOICES] if each != likeliest)] if likeliest else []
    return Ambiguity(
        f"the rows mix several series, which differ in '{name}' ({shown})",
        f"Choose with where = {{ {chosen} }}{other}",
        *(Choice(each if isinstance(each, str) else " and ".join(each), {"where": {name: each}}) for each in ordered),
    )


def refuse_interleaved(table: DataTable, entry: DriverEntry, firsts: Indices, seconds: Indices, rows: int) -> None:
    """Refuse pairs of rows with one stamp if they are many, and a label, a position or a clock tells them apart."""
    if 4 * len(firsts) < rows or table.parsed.provider.samples:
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
                raise mixture(table, table.parsed.column(name), labels, labels[0])


def check_side_by_side(table: DataTable, variable: str, notes: Notes) -> None:
    """Refuse, or warn of, a variable that stands beside other dates than those that are read."""
    parsed, used = table.parsed, table.read_times().columns
    own = parsed.layout.kinds.rfind("d", 0, parsed.column(variable))
    if own < 0 or own in used:
        return
    between = range(min(own, used[0]) + 1, max(own, used[0]))
    cause = f"'{variable}' stands beside '{parsed.names[own]}', but time is read from '{parsed.names[used[0]]}'"
    cure = "Name its own dates as `time`, under a name that no other column has"
    if any(not parsed.names[each] and parsed.layout.kinds[each] == "-" for each in between):
        raise InputError(cause, cure)
    if any(parsed.layout.kinds[each] == "n" for each in between if each not in used):
        notes.warn(f"{cause}. {cure}")
