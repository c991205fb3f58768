"""A worksheet as tab-separated text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import Any

from photic.errors import InputError, suggestion
from photic.quantities.notes import Choice, Notes

_Sheets = dict[str, Callable[[], Iterable[Sequence[object]]]]

_ROWS_SAMPLED = 200
_ROWS_OF_HEADING = 20


def worksheet(raw: bytes, kind: str, sheet: str | None, notes: Notes) -> bytes:
    """The sheet with a name, or else the first with numbers."""
    from python_calamine import CalamineError, PasswordError

    text = io.StringIO()
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            sheets = _streamed(raw) if kind == "xlsx" else _whole(raw)
            titles = {title.strip().casefold(): title for title in sheets}
            if sheet is not None and sheet.strip().casefold() not in titles:
                raise InputError(f"there is no sheet '{sheet}'", suggestion(sheet, sheets), key="sheet")
            with_numbers = (title for title, rows in sheets.items() if _has_numbers(rows()))
            chosen = titles[sheet.strip().casefold()] if sheet else next(with_numbers, next(iter(sheets), ""))
            rows = (map(_cell_text, row) for row in sheets[chosen]())
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
            if len(sheets) > 1 and not sheet:
                _report_choice(sheets, chosen, notes)
    except InputError:
        raise
    except PasswordError:
        raise InputError("the workbook is protected by a password", "Save a copy without one") from None
    except (KeyError, ValueError, TypeError, SyntaxError, CalamineError):
        raise InputError("the workbook is damaged, or is no workbook", "Open it and save it again") from None
    if kind == "ods" and b'value-type="percentage"' in _part(raw, "content.xml"):
        notes.warn("cells that are shown as percentages are read as fractions, so 25% is 0.25. Save it as xlsx")
    return text.getvalue().encode() or b"\n"


def _report_choice(sheets: _Sheets, chosen: str, notes: Notes) -> None:
    """Sheets with the same heading, as for each line or month, hold rows that the user may expect to be read."""
    notes.assume(f"the sheet '{chosen}' is read (see `sheet`)")
    names = _heading(sheets[chosen]())
    if alike := [f"'{title}'" for title, rows in sheets.items() if title != chosen and _heading(rows()) == names != []]:
        notes.ask(
            f"only the sheet '{chosen}' is read, and not {', '.join(alike[:6])} with the same columns. Copy their "
            "rows into one sheet, or give `sheet`",
            *(Choice(title, {"sheet": title}) for title in dict.fromkeys([chosen, *sheets])),
        )


def _heading(rows: Iterable[Sequence[object]]) -> list[str]:
    """The first of the fullest rows of words."""
    filled = ([cell for cell in row if cell not in (None, "")] for row in islice(rows, _ROWS_OF_HEADING))
    worded = ([str(cell).strip().casefold() for cell in row] for row in filled if all(isinstance(c, str) for c in row))
    return max(worded, key=len, default=[])


def _part(raw: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def _streamed(raw: bytes) -> _Sheets:
    """An xlsx is read a row at a time, so that a stray cell far from the table costs no memory."""
    import openpyxl

    def rows(sheet: Any) -> Iterable[Sequence[object]]:
        sheet.reset_dimensions()  # which some programs state wrongly
        if not has_percentages:  # values alone are quicker to read
            return sheet.iter_rows(values_only=True)  # type: ignore[no-any-return]
        return ([*map(_as_shown, row)] for row in sheet.iter_rows())

    has_percentages = re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', _part(raw, "xl/styles.xml"))
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets}


def _as_shown(cell: Any) -> object:
    """A cell's value. One that is shown as 2.5% holds 0.025, which a heading such as "N (%)" would misstate."""
    is_percentage = isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    return f"{100 * cell.value:.15g}%" if is_percentage else cell.value


def _whole(raw: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook

    def rows(title: str) -> Iterable[Sequence[object]]:
        for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False):
            yield [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return {title: partial(rows, title) for title in book.sheet_names}


def _has_numbers(rows: Iterable[Sequence[object]]) -> bool:
    return any(isinstance(cell, int | float) for row in islice(rows, _ROWS_SAMPLED) for cell in row)


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime):  # stored as fractions of a day, so slightly off the second
        return (cell + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    return "" if cell is None else " ".join(str(cell).split())
