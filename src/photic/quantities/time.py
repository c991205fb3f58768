"""The one clock. Instants are seconds since 1970-01-01 UTC."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import PlainSerializer, PlainValidator

from photic.errors import InputError
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.quantity import listed_per_column

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_instant(given: object) -> float:
    """A date, a date and time, or the ISO text of one. Without an offset it is UTC."""
    moment = given
    if isinstance(moment, np.datetime64):
        moment = moment.astype("datetime64[us]").item()
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(moment.strip())
        except ValueError:
            moment = None
    if isinstance(moment, datetime):
        return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH).total_seconds()
    if isinstance(moment, date):
        return (moment - _EPOCH.date()).total_seconds()
    raise InputError(f"'{given}' is not a date", "Write it like 2024-11-30 or 2024-11-30T06:00:00-05:00")


def _parse_instants(given: object) -> PerColumn:
    members = list(given) if isinstance(given, np.ndarray) else listed_per_column(given)
    return parse_instant(given) if members is None else np.array([parse_instant(each) for each in members])


def as_datetime(instant: float) -> datetime:
    """An instant as a UTC datetime."""
    return _EPOCH + timedelta(seconds=float(instant))


def as_dates(instants: ArrayLike) -> NDArray[np.datetime64]:
    """Instants as NumPy's dates."""
    microseconds = np.round(np.asarray(instants) * 1e6).astype("int64")
    return np.asarray(microseconds.astype("datetime64[us]"))


def _write_instants(instants: PerColumn) -> object:
    if isinstance(instants, np.ndarray):
        return {"per_column": [as_datetime(instant) for instant in instants]}
    return as_datetime(instants)


def format_instant(instant: float) -> str:
    """An instant for a message: its date, with the time unless that is midnight UTC."""
    return as_datetime(instant).strftime("%Y-%m-%d %H:%M UTC" if instant % SECONDS_PER_DAY else "%Y-%m-%d")


def format_duration(seconds: float) -> str:
    """A duration for a message, in the largest unit that it fills."""
    for unit, length in (("d", SECONDS_PER_DAY), ("h", 3600.0), ("min", 60.0)):
        if seconds >= length:
            return f"{seconds / length:.4g} {unit}"
    return f"{seconds:.4g} s"


@lru_cache(maxsize=64)
def _days_since_new_year(day: int) -> int:
    return as_datetime(day * SECONDS_PER_DAY).timetuple().tm_yday - 1


def day_of_year(instant: float) -> float:
    """Days since 1 January 00:00 UTC of the instant's year, with their fraction."""
    day, seconds = divmod(instant, SECONDS_PER_DAY)
    return _days_since_new_year(int(day)) + seconds / SECONDS_PER_DAY


# Fields of a Table. Instants also takes an array of datetime64, or { per_column = [...] }.
Instant = Annotated[float, PlainValidator(parse_instant), PlainSerializer(as_datetime)]
Instants = Annotated[PerColumn, PlainValidator(_parse_instants), PlainSerializer(_write_instants)]


class Step(NamedTuple):
    """One step of a run."""

    number: int  # 0 for the first
    start: float
    end: float
    seconds: float
    days: float


@dataclass(frozen=True)
class Clock:
    """The steps of a run. The last is shortened if the span is no whole number of them."""

    start: float
    end: float
    step_seconds: float
    output_seconds: float  # a whole number of steps

    @cached_property
    def steps(self) -> int:
        """How many steps the run takes."""
        return max(1, math.ceil((self.end - self.start) / self.step_seconds - 1e-9))

    @cached_property
    def steps_per_record(self) -> int:
        """Steps between two records of the output."""
        return round(self.output_seconds / self.step_seconds)

    @property
    def records(self) -> int:
        """How many records the output has: the start, every output interval, and the end."""
        return 1 + math.ceil(self.steps / self.steps_per_record)

    def instant(self, steps_done: int) -> float:
        """The time after so many steps."""
        return self.end if steps_done >= self.steps else self.start + steps_done * self.step_seconds

    def record_times(self, first: int = 0, count: int | None = None) -> Array:
        """The instants of consecutive records, by default of all."""
        steps = np.arange(first, first + (count or self.records)) * self.steps_per_record
        return np.where(steps >= self.steps, self.end, self.start + steps * self.step_seconds)

    def step(self, number: int) -> Step:
        """The step that follows `number` finished ones."""
        start, end = self.instant(number), self.instant(number + 1)
        return Step(number, start, end, end - start, (end - start) / SECONDS_PER_DAY)
