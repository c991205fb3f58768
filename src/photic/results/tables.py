"""A result's tables as CSV files, in which text stays text."""

from pathlib import Path
from typing import Any

import numpy as np

_NAMES = ("site", "cell", "fold")  # columns of names, which may look like numbers
_NUMBER = r"-?(inf|(0|[1-9]\d*)(\.\d+)?(e[+-]\d+)?)"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LONG_TABLE = 10_000  # rows


def as_text(cell: str) -> str:
    """Text that a spreadsheet shows as it is, rather than running it as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def write_table(path: Path, table: Any) -> None:
    """A pandas table, with ISO times in UTC."""
    if len(table) > _LONG_TABLE and all(map(_is_plain_number, table.dtypes)) and not table.isna().any(axis=None):
        return _write_numbers(path, table)
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = table[name].map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    safe = safe.rename(columns=as_text)
    safe.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ", encoding="utf-8")
    return None


def _is_plain_number(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and (dtype.kind == "i" or dtype == np.float64)


def _write_numbers(path: Path, table: Any) -> None:
    """The same text as pandas writes, several times as fast."""
    table.iloc[:0].rename(columns=as_text).to_csv(path, index=False, encoding="utf-8")
    columns = [
        [str(values[0].item())] * len(values) if (values == values[0]).all() else map(str, values.tolist())
        for values in (each.to_numpy() for _, each in table.items())
    ]
    with path.open("a", encoding="utf-8") as file:
        file.writelines(f"{row}\n" for row in map(",".join, zip(*columns, strict=True)))


def read_written_table(path: Path) -> Any:
    """A table that `write_table` wrote. Text stays text, even if it reads "NA" or "007"."""
    import pandas as pd

    def restored(cell: str) -> str:
        return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell

    if not path.read_bytes().strip():
        return pd.DataFrame()
    table = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""], skip_blank_lines=False)
    for name, cells in table.items():
        given = cells.dropna()
        if name not in _NAMES and given.str.fullmatch(_NUMBER).all():
            table[name] = cells.astype(int if cells.str.fullmatch(r"-?\d+", na=False).all() else float)
        elif len(given) and given.str.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ").all():
            table[name] = pd.to_datetime(cells, format="%Y-%m-%dT%H:%M:%SZ")
        elif len(given) and cells.isin(["True", "False"]).all():
            table[name] = cells == "True"
        else:
            table[name] = cells.map(restored, na_action="ignore").fillna("")
    return table.rename(columns=restored)
