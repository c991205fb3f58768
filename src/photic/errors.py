"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure.

    Where only some columns are at fault, `columns` is their mask, so that a study can run the others.
    """

    def __init__(
        self,
        cause: str,
        cure: str = "",
        *,
        key: str = "",
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        columns: Any = None,
    ) -> None:
        super().__init__(cause, cure)
        self.cause = cause
        self.cure = cure
        self.key = key
        self.file = file
        self.line = line
        self.columns = columns

    def __str__(self) -> str:
        place = [str(self.file or ""), f"line {self.line}" if self.line else "", self.key]
        where = ", ".join(filter(None, place))
        cause = self.cause if self.cause.endswith((".", "?")) else f"{self.cause}."
        ends_in_lines_to_paste = "\n" in self.cure
        cure = (
            self.cure if not self.cure or self.cure.endswith((".", "?")) or ends_in_lines_to_paste else f"{self.cure}."
        )
        return f"{where + ': ' if where else ''}{cause} {cure}".strip()


@contextmanager
def under_key(prefix: str, unless: tuple[str, ...] = ()) -> Iterator[None]:
    """Place every InputError raised inside under the key `prefix`, unless it is in one of those tables."""
    try:
        yield
    except InputError as error:
        if not f"{error.key}.".startswith(tuple(f"{table}." for table in (prefix, *unless))):
            error.key = f"{prefix}.{error.key}".strip(".")
        raise


@contextmanager
def in_file(file: str | PathLike[str]) -> Iterator[None]:
    """Place every InputError raised inside that names no file in `file`."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        raise


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else a list of them."""
    known = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean '{known[nearest[0]]}'?"
    if not known:
        return "Remove it"
    names = list(known.values())
    return f"Use one of: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}"
