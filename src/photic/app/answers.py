"""An answer as the page shows it: a figure with its range, a sentence, and a few more facts."""

import math
from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

import photic
from photic.app.charts import Trace
from photic.app.units import System, Units, label, rounded

_MOST_FIGURES = 4
_ENDS = ("low", "median", "high")


class Range(NamedTuple):
    """A median, and the range that holds 8 outcomes in 10."""

    low: float
    median: float
    high: float
    unit: str  # as people write it

    @classmethod
    def of(cls, answer: Mapping[str, Any], units: Units | None = None, system: System = "metric") -> Self:
        """One of the `answers` in a summary's `ranges`. Without `units` it stays in its own."""
        low, median, high = (answer[end] for end in _ENDS)
        if units is None:
            return cls(low, median, high, label(answer["unit"]))
        low, median, high = (units.shown(each, answer["unit"], system) for each in (low, median, high))
        return cls(low, median, high, label(units.usual(system)))

    def times(self, factor: float, unit: str) -> "Range":
        """In another unit."""
        return Range(self.low * factor, self.median * factor, self.high * factor, unit)

    def figure(self, value: float) -> str:
        """To two figures, or more if the range is so narrow that they would hide it."""
        width = self.high - self.low
        if self.low < 0 < self.high:  # where a figure near 0 is no better known than the others
            decimals = -math.floor(math.log10(width / 20))
            return f"{round(float(f'{value:.2g}'), decimals) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")
        needed = (
            math.floor(math.log10(abs(value))) - math.floor(math.log10(width / 2)) + 1
            if width > 0 and abs(value) > 0
            else 0
        )
        return rounded(value, min(max(needed, 2), _MOST_FIGURES))

    @property
    def middle(self) -> str:
        """The median, with its unit."""
        return f"{self.figure(self.median)} {self.unit}".strip()

    @property
    def span(self) -> str:
        """The range, with its unit."""
        return f"{self.figure(self.low)} to {self.figure(self.high)} {self.unit}".strip()


class Fact(NamedTuple):
    """A further answer."""

    label: str
    value: str
    note: str = ""

    @classmethod
    def of(cls, label: str, found: Range) -> Self:
        """A median, with its range beneath."""
        return cls(label, found.middle, found.span if found.low < found.high else "")


@dataclass
class Answer:
    """The page reads "`lead` `headline`", and then the range."""

    lead: str
    headline: Range
    before: Range | None  # the headline without the measurements
    sentence: str = ""
    main_facts: list[Fact] = field(default_factory=list)  # which stand with the headline, in a comparison too
    facts: list[Fact] = field(default_factory=list)
    after: str = ""  # a word that follows the unit
    verdict: str = ""  # a word or two that come first


class Ranges:
    """The answers of a forecast, in one system of units."""

    def __init__(self, result: photic.Result, system: System) -> None:
        self._result, self._system = result, system
        self._answers = result.summary["ranges"]["answers"]

    def name(self, owner: str, key: str) -> str:
        """Of an answer; of one in parts, the last."""
        return [name for name, each in self._answers.items() if (each["owner"], each["key"]) == (owner, key)][-1]  # type: ignore[no-any-return]

    def of(self, owner: str, key: str, units: Units | None = None) -> Range:
        """An answer. The summary's is rounded already, and a second rounding in other units would show."""
        answer, members = self._answers[self.name(owner, key)], self.members(owner, key)
        if np.isfinite(members).all():
            answer = answer | dict(zip(_ENDS, np.percentile(members, [10, 50, 90]).tolist(), strict=True))
        return Range.of(answer, units, self._system)

    def before(self, owner: str, key: str, units: Units | None = None) -> Range | None:
        """What it was before the measurements, if there are any."""
        earlier = self._result.summary["ranges"].get("before")
        return Range.of(earlier[self.name(owner, key)], units, self._system) if earlier else None

    def members(self, owner: str, key: str) -> Any:
        """Each member's answer, in its own unit."""
        return self._result.tables["members"][self.name(owner, key)].to_numpy()

    def over_time(self, output: str, units: Units, records: slice = slice(None)) -> Trace:
        """An output's median and range at each record."""
        table = self._result.tables["bands"]
        rows, unit = table[table["output"] == output][records], self._result.dataset[output].attrs["units"]
        ends = (units.shown(rows[end].to_numpy(), unit, self._system) for end in ("p50", "p10", "p90"))
        return Trace("plan", "This plan", rows["time"].to_numpy(), *ends)


def verdict(chance: float) -> str:
    """The answer to a question of yes or no."""
    words = ("Almost certainly not.", "Probably not.", "It could go either way.", "Probably.", "Almost certainly.")
    return words[bisect((0.05, 0.35, 0.65, 0.95), chance)]


def chance_in_words(chance: float) -> str:
    """To the nearest 5 %, and never certain."""
    return "under 5 %" if chance < 0.05 else "over 95 %" if chance > 0.95 else f"{5 * round(20 * chance)} %"
