"""Data files and their columns, as `photic.inspect` reads them, with the checks that the user has settled.

Both are immutable, so that a plan that is kept for comparison goes on meaning what it did.
"""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import xarray

import photic
from photic import InputError
from photic.app.wording import explained, plain

EXAMPLE = "example-"  # begins the name of a file of made-up data
FILE_KEYS = frozenset({"timezone", "date_order", "decimal", "sheet", "encoding", "time", "time_units"})
BEYOND_THE_END = frozenset({"outside", "continue_with"})  # one answer holds for all of a file's columns
_A_PROBLEM = "a run would stop at this"  # begins a check that is no question
_MISTYPED_NUMBER = re.compile(r"'[-\d.][-\d., ]*\D?' is not a number")


class Option(NamedTuple):
    """One answer to a check."""

    label: str
    changes: Mapping[str, Any]
    driver: str | None = None  # that the column then is; "" for none


class Check(NamedTuple):
    """A doubt about a file, and the answers to choose from."""

    question: str
    options: tuple[Option, ...]

    @classmethod
    def of(cls, question: str, choices: Iterable[Any], *, of_a_column: bool = False) -> Self:
        """From one of Photic's checks. One without choices is confirmed or declined."""
        options = tuple(Option(each.label, each.changes, each.driver) for each in choices)
        declined = (Option("Do not use this column", {}, ""),) if of_a_column else ()
        return cls(plain(question), options or (Option("That is right", {}), *declined))

    @property
    def keys(self) -> set[str]:
        """The keys that its answers set."""
        return {key for option in self.options for key in option.changes}


class Settled(NamedTuple):
    """A check's question, and the answer chosen."""

    question: str
    answer: Option


@dataclass(frozen=True, eq=False)
class DataFile:
    """A file that was uploaded, or came with an example or a saved plan."""

    path: Path
    settled: tuple[Settled, ...] = ()
    given: Mapping[str, Any] | None = None  # the options of the saved plan that it came with, which leave no doubt

    @property
    def name(self) -> str:
        """As the user knows it."""
        return self.path.name

    @property
    def is_example(self) -> bool:
        """Whether its data are made up."""
        return self.name.startswith(EXAMPLE)

    @cached_property
    def _inspected(self) -> Any:
        try:
            keys = _without_none(_keys(self.given or {}, self.settled) | dict.fromkeys(BEYOND_THE_END))
            return photic.inspect(self.path, **keys)
        except InputError as error:
            return error
        except Exception:
            logging.getLogger(__name__).exception("Reading %s failed", self.name)
            return InputError("Photic went wrong while reading this file", "Save it as CSV")

    @property
    def inspection(self) -> Any:
        """What `photic.inspect` finds, or None if it cannot be read."""
        return None if isinstance(self._inspected, InputError) else self._inspected

    @property
    def problem(self) -> str:
        """Why it cannot be read, unless a check would settle that."""
        return explained(self._inspected) if self.inspection is None and self.check is None else ""

    @property
    def variables(self) -> list[Any]:
        """Those that hold numbers, each with a `name` and a `unit`."""
        return list({each.name: each for each in self.inspection.contents.usable}.values()) if self.inspection else []

    @property
    def unreadable(self) -> list[str]:
        """Why each column that seems meant for numbers, by its unit or by the cell at fault, cannot be used."""
        items = self.inspection.contents.items if self.inspection else []
        return [
            f"“{each.name}” cannot be used. {plain(each.problem)}"
            for each in items
            if each.problem and (each.unit or not self.variables or _MISTYPED_NUMBER.search(each.problem))
        ]

    @property
    def options(self) -> dict[str, Any]:
        """The keys with which to read it."""
        found = self.inspection.contents.options if self.inspection else {}
        return {key: value for key, (value, _) in found.items()}

    @property
    def check(self) -> Check | None:
        """The next open check that bears on the whole file."""
        if self.inspection is None:
            return check_in(self._inspected, self.settled)
        contents = self.inspection.contents
        doubts = [] if self.given is not None else [*contents.option_checks.values(), *contents.checks]
        return _first_open([Check.of(each.question, each.choices) for each in doubts], self.settled)


@dataclass(frozen=True, eq=False)
class Column:
    """A variable of a file, read as a driver."""

    file: DataFile
    variable: str
    driver: str
    settled: tuple[Settled, ...] = ()
    given: Mapping[str, Any] | None = None  # its entry in the saved plan that it came with
    presumed: Mapping[str, Any] = field(default_factory=dict)  # keys that the question sets

    @cached_property
    def _proposal(self) -> Any:
        if self.given is not None or self.file.inspection is None:
            return None
        try:
            return self.file.inspection.propose(self.driver, self.variable, **_keys(self.presumed, self.settled))
        except InputError:  # the run then says why, beside this column
            return None

    @property
    def entry(self) -> dict[str, Any]:
        """Its table for [forcing], but for `file`."""
        known = {**self.presumed, **(self.given or {})} if self._proposal is None else self._proposal.entry
        entry = _keys({"variable": self.variable, **known}, (*self.file.settled, *self.settled))
        return _without_none(entry | {"file": None})

    @property
    def check(self) -> Check | None:
        """The next open check, once those of its file are settled."""
        if self._proposal is None or self.file.check is not None:
            return None
        doubts = [each for each in self._proposal.checks if not each.question.startswith(_A_PROBLEM)]
        checks = [Check.of(each.question, each.choices, of_a_column=True) for each in doubts]
        return _first_open(checks, (*self.file.settled, *self.settled))

    def with_answer(self, question: str, answer: Option) -> Self:
        """This column with one more check settled, which may make it another variable."""
        variable = answer.changes.get("variable", self.variable)
        return replace(self, variable=variable, settled=with_settled(self.settled, question, answer))


@lru_cache(maxsize=64)
def as_read(column: Column, latitude: float, longitude: float) -> xarray.DataArray | InputError:
    """All of a column's values as a run takes them, with every gap bridged."""
    entry = column.entry | {"file": column.file.path, "max_gap": "100000 d"}
    try:
        return photic.read_driver(column.driver, entry, latitude=latitude, longitude=longitude)
    except InputError as error:
        return error


def check_in(error: InputError, settled: Iterable[Settled] = ()) -> Check | None:
    """The open check that an error amounts to, if it comes with choices."""
    choices = getattr(error, "choices", ())
    return _first_open([Check.of(error.cause, choices)], settled) if choices else None


def with_settled(settled: Iterable[Settled], question: str, answer: Option) -> tuple[Settled, ...]:
    """The answers so far and one more, which replaces any to the same question."""
    return (*(each for each in settled if each.question != question), Settled(question, answer))


def _first_open(checks: Iterable[Check], settled: Iterable[Settled]) -> Check | None:
    answered = {each.question for each in settled}
    return next((check for check in checks if check.question not in answered), None)


def _keys(known: Mapping[str, Any], settled: Iterable[Settled]) -> dict[str, Any]:
    keys = dict(known)
    for _, answer in settled:
        rows = {"where": {**keys["where"], **more}} if (more := answer.changes.get("where")) and "where" in keys else {}
        keys |= {**answer.changes, **rows}
    return keys


def _without_none(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}
