"""A column's values, without those that are coded or flagged as bad, and with those below detection filled in."""

import re
from dataclasses import dataclass

import numpy as np

from photic.errors import InputError
from photic.io.entries import TableOptions
from photic.io.series import Indices, Mask
from photic.io.tables.fields import CellTexts, groups
from photic.io.tables.notation import Notation, read_notation
from photic.io.tables.numbers import parse_numbers
from photic.io.tables.parsed import ParsedTable
from photic.io.tables.providers.description import Flags
from photic.quantities.arrays import Array
from photic.quantities.notes import Ambiguity, Choice, Notes
from photic.quantities.units import conversion, converts

_CODES_FOR_NO_DATA = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -888.88)
SHARE_OF_LIMIT = {"half": 0.5, "zero": 0.0, "limit": 1.0, "missing": np.nan}
_IN_WORDS = {"half": "half the limit", "zero": "zero", "limit": "the limit", "missing": "no data"}
_SHARE_THAT_MATTERS = 0.15  # of values below detection, past which the rule for them draws a warning
_GOOD_FLAG = re.compile(r"(?i)|[012](\.0*)?|9|na|nan|ok|good|pass(ed)?|valid|accepted|approved|[agp=]")


@dataclass(frozen=True)
class Values:
    """A column as numbers."""

    numbers: Array  # NaN where there is no data
    from_limit: dict[int, Mask]  # by column of limits, the rows whose value is in that column's unit
    notes: Notes


def read_values(table: ParsedTable, column: int, rows: Indices, options: TableOptions) -> Values:
    """The values of some rows."""
    notes, name, known = Notes(), table.names[column], table.described(column)
    try:
        values, below = _as_written(table, column, rows, options, notes)
    except InputError as error:
        error.cause = f"in the column '{name}', {error.cause}"
        raise
    values[np.isin(values, [*options.missing_numbers(), *known.no_data])] = np.nan
    # In a column that really runs this low, such as a tidal discharge, these are values.
    coded = np.isin(values, _CODES_FOR_NO_DATA)
    if coded.any() and not (values[~coded] < -90).any():
        notes.assume(f"{values[coded][0]:g} in '{name}' is taken to mean no data: {np.count_nonzero(coded):,} rows")
        values[coded] = np.nan
    rejected = np.zeros(len(rows), np.bool_)
    chosen_by_user = {table.find(each) for each in options.where or {}}
    for flag_name, flags in known.flags.items():
        if (judge := table.companion(flag_name, column)) is not None and not (
            flags.is_guess and judge in chosen_by_user
        ):
            bad, undetected = _judged(table, column, judge, flags, rows, values, notes)
            rejected, below = rejected | bad, below | undetected
    values[rejected], below[rejected] = np.nan, False
    from_limit = _fill_undetected(table, column, rows, values, below, options, notes) if below.any() else {}
    values.flags.writeable = False
    return Values(values, from_limit, notes)


def _numbers(table: ParsedTable, cells: CellTexts, rows: Indices, options: TableOptions) -> Array:
    no_data = [*map(str, options.missing or []), *table.provider.no_data_words]
    layout = table.layout
    return parse_numbers(cells, table.fields.lines[rows], options.decimal, layout.delimiter, layout.decimal, no_data)


def _as_written(
    table: ParsedTable, column: int, rows: Indices, options: TableOptions, notes: Notes
) -> tuple[Array, Mask]:
    """The numbers in the cells, in the column's unit, and which of them are limits of detection."""
    cells, name = table.fields.cells(column, rows), table.names[column]
    below, worded = np.zeros(len(rows), np.bool_), _more_than_numbers(cells)
    if not len(worded):
        return _numbers(table, cells, rows, options), below
    listed = {str(each).strip().casefold() for each in (*(options.missing or []), *table.provider.no_data_words)}
    firsts, group = groups(cells[worded])
    texts = [cell.decode(errors="replace") for cell in cells[worded[firsts]].tolist()]
    decimal = options.decimal or table.layout.decimal or "."
    parts = [Notation(text) if text.casefold() in listed else read_notation(text, decimal) for text in texts]
    lines, remarks = table.fields.lines[rows[worded[firsts]]], np.array([each.remark for each in parts])
    if "unclear" in remarks and not (options.below_detection or table.described(column).limits):
        first = int(np.argmax(remarks == "unclear"))
        raise Ambiguity(
            f"'{texts[first]}' could mean not detected, or no data",
            f'Add below_detection = "zero" for the one, or missing = ["{texts[first]}"] for the other',
            Choice("Not detected", {"below_detection": "zero"}),
            Choice("No data", {"missing": [*(options.missing or []), texts[first]]}),
            line=int(lines[first]),
        )
    numbers = np.array([each.number.encode() for each in parts])
    cells = cells.astype(max(cells.dtype, numbers.dtype, key=lambda kind: kind.itemsize))
    cells[worded] = numbers[group]
    values, remarks = _numbers(table, cells, rows, options), remarks[group]
    if any(each.unit for each in parts):
        factors = np.array([_to_unit_of_column(table, column, *each) for each in zip(texts, parts, lines, strict=True)])
        with_unit = np.array([bool(each.unit) for each in parts])[group]
        bare = np.delete(np.arange(len(rows)), worded[with_unit])
        bare = bare[np.abs(values[bare]) > 0]
        if column in table.units_in_cells and len(bare) and (factors != (1, 0)).any():
            line = int(table.fields.lines[rows[bare[0]]])
            raise InputError("this number has no unit, and the others do not share one", "Add it", line=line)
        values[worded] = values[worded] * factors[group, 0] + factors[group, 1]
    below[worded] = np.isin(remarks, ("below", "unclear"))
    values[worded[remarks == "rejected"]] = np.nan
    for remark, report, sentence in (
        ("above", notes.warn, "above the method's range are read as its upper limit"),
        ("rejected", notes.assume, "with the qualifier R, for rejected, are left out"),
        ("qualified", notes.assume, "with a qualifier such as J, for estimated, are kept"),
    ):
        if count := np.count_nonzero(remarks == remark):
            report(f"values of '{name}' {sentence}: {count:,}")
    return values, below


def _more_than_numbers(cells: CellTexts) -> Indices:
    """The cells with anything but digits, signs, decimal marks and an exponent."""
    codes = cells.view(np.uint8)
    others = np.flatnonzero((codes > ord("9")) | (codes == ord("/")) | ((codes < ord("+")) & (codes > 0)))
    ahead = codes[np.minimum(others + 1, len(codes) - 1)]
    is_exponent = np.isin(codes[others], list(b"eE")) & (ahead >= ord("+")) & (others % cells.itemsize > 0)
    is_exponent &= (others + 1) % cells.itemsize > 0
    return np.flatnonzero(np.bincount(others[~is_exponent] // cells.itemsize))


def _to_unit_of_column(table: ParsedTable, column: int, text: str, cell: Notation, line: int) -> tuple[float, float]:
    """The scale and offset from a cell's own unit."""
    unit = table.units[column]
    if cell.unit in ("", unit):
        return 1.0, 0.0
    if not unit:
        cure = "Correct it, or state the unit of the other rows in the column's name, in brackets"
        raise InputError(f"'{text}' seems to have a unit, and the column has none", cure, line=int(line))
    target = {"C": "degC", "F": "degF"}.get(unit.upper(), unit)
    if not converts(cell.unit, target):
        raise InputError(f"'{text}' cannot be converted to the column's {unit}", "Correct it", line=int(line))
    return conversion(cell.unit, target)


def _judged(
    table: ParsedTable, column: int, judge: int, flags: Flags, rows: Indices, values: Array, notes: Notes
) -> tuple[Mask, Mask]:
    """The rows that a column of flags rejects, and those that it puts below detection."""
    labels, label_of_row = table.labels(judge, rows)
    name, judge_name, valued = table.names[column], table.names[judge], ~np.isnan(values)

    def flagged(pattern: str) -> Mask:
        return np.array([bool(pattern and re.search(pattern, label)) for label in labels])[label_of_row]

    rejected = flagged(flags.rejected)
    if count := np.count_nonzero(rejected & valued):
        if flags.is_guess:
            shown = ", ".join(labels[each] for each in np.unique(label_of_row[rejected]))
            notes.warn(
                f"values of '{name}' with {shown} in '{judge_name}' are taken to be bad, and are left out: {count:,}. "
                "To choose the flags yourself, list those to keep in `where`"
            )
        else:
            notes.assume(f"values of '{name}' flagged as rejected are left out: {count:,}")
    for pattern, meaning in flags.kept.items():
        if count := np.count_nonzero(flagged(pattern) & valued & ~rejected):
            notes.assume(f"values of '{name}' flagged as {meaning} are kept: {count:,}")
    below = flagged(flags.below_limit) | (flagged(flags.trace) & ~valued)
    if flags.explains_absence and (lost := flagged("^(?!NA$).") & ~(valued | rejected | below)).any():
        notes.warn(
            f"rows with no '{name}', of which '{judge_name}' says '{labels[label_of_row[lost][0]]}' or the like, are "
            f"left out: {np.count_nonzero(lost):,}. Put in a value if they are no gap"
        )
    if flags.is_guess:
        used = [labels[each] for each in np.unique(label_of_row[valued & ~rejected & ~below])]
        if len(used) > 1 and (not all(map(_GOOD_FLAG.fullmatch, used)) or {"0", "1"} <= set(used)):
            notes.warn(
                f"the values of '{name}' have different flags in '{judge_name}' ({', '.join(used[:8])}), whose meaning "
                "the file does not give, and all are used. List the flags to keep in `where`"
            )
    return rejected, below


def _fill_undetected(
    table: ParsedTable, column: int, rows: Indices, values: Array, below: Mask, options: TableOptions, notes: Notes
) -> dict[int, Mask]:
    """Put a share of its limit in the place of each value below detection, or zero if no limit is given."""
    from_limit = {}
    for name in table.described(column).limits:
        lacking = below & ~(values > 0)
        if (limits := table.companion(name, column)) is not None and lacking.any():
            cells = np.strings.lstrip(table.fields.cells(limits, rows[lacking]), b"< ")
            values[lacking] = _numbers(table, cells, rows[lacking], options)
            from_limit[limits] = lacking & (values > 0)
    rule = options.below_detection or "half"
    unknown = below & np.isnan(values)
    values[unknown] = 0.0
    values[below] *= SHARE_OF_LIMIT[rule]
    count, total = np.count_nonzero(below), np.count_nonzero(below | ~np.isnan(values))
    sentence = f"values of '{table.names[column]}' below the detection limit are read as {_IN_WORDS[rule]}"
    sentence += f"{', or as zero where no limit is given' * bool(unknown.any() and rule in ('half', 'limit'))}: "
    sentence += f"{count:,} of {total:,}"
    notes.assume(sentence)
    if options.below_detection is None and count > _SHARE_THAT_MATTERS * total:
        notes.ask(
            f'{sentence}. Give below_detection = "half" to confirm that, or "zero" or "limit"',
            *(Choice(_IN_WORDS[each].capitalize(), {"below_detection": each}) for each in ("half", "zero", "limit")),
        )
    return from_limit
