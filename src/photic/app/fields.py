"""A field of the form: its wording is the planner's, and its kind, range and default are Photic's declarations."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple, Self

import photic
from photic import InputError
from photic.app.units import PLAIN, System, Units, typed, with_unit

YEARS = (1900, 2200)
LONGEST_TEXT = 200

_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.ASCII | re.DOTALL)
_FEET_AND_INCHES = re.compile(r"""(\d+) ?(?:ft|feet|['’′]) ?(\d+(?:\.\d+)?) ?(?:in|inches|["”″])?""")
_COMPASS = re.compile(r"°?\s*([NSEW]?)", re.IGNORECASE)
_DEGREES_AND_MINUTES = re.compile(
    r"""(-?)(\d{1,3})(?:[°º] ?| (?=\d\d))([0-5]?\d(?:\.\d+)?)"""
    r"""(?:['’′ ] ?([0-5]?\d(?:\.\d+)?)["”″]?|['’′])? ?([NSEWnsew]?)"""
)
_SPOKEN = {"'": "ft", '"': "in", "°C": "degC", "C": "degC", "°F": "degF", "F": "degF", "lbs": "lb", "kn": "knot"}
_SLIDER_STOPS = 60


class Typed(NamedTuple):
    """What stands in a box, right or wrong, and the unit beside it."""

    text: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Field:
    """One box of the form. `key` is one of `photic.describe`, or a bare word that the question turns into keys."""

    key: str
    label: str
    units: Units = PLAIN
    hint: str = ""
    optional: bool = False
    slider: tuple[float, float] | None = None  # in the metric unit; for a date, days either side of it
    shapes_the_past: bool = False  # its slider changes what would have been measured
    within: tuple[float, float] = (-math.inf, math.inf)  # in the metric unit
    kind: str = "number"  # or "year", "date", "choice" or "text"
    choices: tuple[tuple[str, str], ...] = ()  # each a value and its label
    positive: bool = False
    bare_unit: str = ""  # of a bare number in a scenario
    only_bare: bool = False  # the scenario takes no unit, as for a price, and so holds it in the metric one
    default: float | None = None  # in the metric unit

    def declared_in(self, keys: Mapping[str, Any]) -> Self:
        """This field with what Photic declares of its key."""
        if "." not in self.key or self.choices or self.only_bare or self.kind == "text":
            return self
        key = keys[re.sub(r"\.\d+", "", self.key)]
        if key.kind != "number":
            return replace(self, kind=key.kind, choices=tuple((each, each.capitalize()) for each in key.choices))
        units = replace(self.units, substance=key.substance)
        low, high = (units.shown(each, key.unit, "metric") for each in (key.minimum, key.maximum))
        return replace(
            self,
            units=units,
            within=(max(low, self.within[0]), min(high, self.within[1])),
            positive=self.positive or key.positive,
            bare_unit=key.unit,
            default=None if key.default is None else units.shown(key.default, key.unit, "metric"),
        )

    def read(self, given: Typed) -> Any:
        """The value for a scenario, or None for an optional box that is empty."""
        text = given.text.strip()
        if not text:
            if self.optional:
                return None
            raise InputError("Fill this in")
        if self.kind == "date":
            return _date(text)
        if self.kind == "choice" and text not in dict(self.choices):
            raise InputError("Choose one from the list")
        if self.kind in ("choice", "text"):
            return text
        number, unit = self._split(given)
        self._check_range(self.amount(given), unit)
        if self.kind == "year" and number % 1:
            raise InputError("Give a whole year, such as 2030")
        if self.only_bare:
            return float(f"{self.amount(given):.12g}")
        return number if unit in ("1", "degree") else f"{str(number).removesuffix('.0')} {unit}"

    def amount(self, given: Typed) -> float:
        """A number in the metric unit."""
        number, unit = self._split(given)
        try:
            return float(self.units.shown(number, unit, "metric"))
        except InputError:
            raise InputError(f"“{unit}” is not a unit for this", "Type the number alone") from None

    def agree(self, first: Typed, second: Typed) -> bool:
        """Whether two valid boxes mean the same. An empty one means 0."""
        if self.kind != "number":
            return first.text.strip() == second.text.strip()
        amounts = (self.amount(each) if each.text.strip() else 0.0 for each in (first, second))
        return math.isclose(*amounts, rel_tol=1e-9)

    def from_scenario(self, value: object) -> Typed:
        """What the box holds for a scenario's value."""
        if isinstance(value, date):
            return Typed(value.isoformat()[:10])
        if self.kind != "number":
            return Typed(str(value)[: 10 if self.kind == "date" else LONGEST_TEXT])
        found = _NUMBER.fullmatch(str(value).strip())
        number, unit = found.groups() if found else (str(value)[:LONGEST_TEXT], "")
        return Typed(number.removesuffix(".0"), unit or self.bare_unit or self.units.metric)

    def shown(self, given: Typed, system: System) -> Typed:
        """The box in a system of units. What cannot be converted stays as it was typed."""
        usual = self.units.usual(system)
        if self.kind != "number" or not given.text.strip():
            return Typed(given.text, usual)
        if given.unit in self.units.offered(system):
            return given
        try:
            return Typed(typed(self.units.shown(self.amount(given), self.units.metric, system)), usual)
        except InputError:
            is_strange = given.unit not in ("", self.units.metric, self.units.us)  # as an opened scenario's may be
            return Typed(f"{given.text} {given.unit}" if is_strange else given.text, usual)

    def in_words(self, given: Typed, system: System) -> str:
        """A valid value, for a sentence."""
        if not given.text.strip():
            return "none"
        if self.kind == "date":
            return day_in_words(_date(given.text))
        text, unit = self.shown(given, system)
        if self.kind == "number" and (found := _NUMBER.fullmatch(text.strip())) and found[2]:  # a unit is typed too
            return text.strip()
        return dict(self.choices).get(given.text) or with_unit(text, unit)

    def stops(self, system: System) -> tuple[float, float, float]:
        """The first and last stop of its slider, and a round step."""
        assert self.slider is not None
        if self.kind != "number":
            return *self.slider, 1
        low, high = (self.units.shown(each, self.units.metric, system) for each in self.slider)
        decade = 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STOPS))
        step = next(each * decade for each in (1, 2.5, 5, 10) if each * decade * _SLIDER_STOPS * 1.01 >= high - low)
        return round(math.ceil(low / step - 1e-9) * step, 9), round(math.floor(high / step + 1e-9) * step, 9), step

    def _split(self, given: Typed) -> tuple[float, str]:
        """The number, and the unit that is typed after it or else stands beside the box."""
        if self.units.metric == "degree" and (parts := _DEGREES_AND_MINUTES.fullmatch(given.text.strip())):
            degrees = round(int(parts[2]) + float(parts[3]) / 60 + float(parts[4] or 0) / 3600, 6)
            return -degrees if parts[1] or parts[5].upper() in ("S", "W") else degrees, "degree"
        if both := _FEET_AND_INCHES.fullmatch(given.text.strip()):
            return 12 * float(both[1]) + float(both[2]), "in"
        if (found := _NUMBER.fullmatch(given.text.strip().replace("−", "-"))) is None:
            raise InputError(f"“{given.text.strip()}” is not a number", "Type one, such as 2.5")
        digits, unit = found.groups()
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
            raise InputError(f"Is that {digits.replace(',', '')} or {digits.replace(',', '.')}?", "Type the one meant")
        try:
            number = float(digits.replace(",", "."))
        except ValueError:
            raise InputError(f"“{digits}” is not a number", "Type it without separators of thousands") from None
        if self.units.metric == "degree" and (compass := _COMPASS.fullmatch(unit)):
            return -abs(number) if compass[1].upper() in ("S", "W") else number, "degree"
        if re.search(r"\d", unit[:1]) or (unit and self.units.metric in ("1", "K", "degree")):
            raise InputError(f"“{given.text.strip()}” is not one plain number", "Type one, such as 2.5")
        return number, _SPOKEN.get(unit, unit) or given.unit or self.units.metric

    def _check_range(self, amount: float, unit: str) -> None:
        low, high = self.within
        slack = 1e-9 * abs(amount)
        if math.isfinite(amount) and low - slack <= amount <= high + slack and (amount > 0 or not self.positive):
            return
        ends = [photic.convert(each, self.units.metric, unit, self.units.substance) for each in self.within]
        least, most = (with_unit(typed(each), unit) for each in ends)
        if amount > high or not math.isfinite(amount):
            raise InputError(f"Give {most} or less" if math.isfinite(high) else "Give a smaller number")
        raise InputError("Give more than 0" if self.positive and low <= 0 else f"Give {least} or more")


def day_in_words(day: date) -> str:
    """As in 5 May 2024."""
    return f"{day.day} {day:%b %Y}"


def _date(text: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError("Give a whole date, with its day, month and year") from None
    if not YEARS[0] <= day.year <= YEARS[1]:
        raise InputError(f"Give a year from {YEARS[0]} to {YEARS[1]}")
    return day
