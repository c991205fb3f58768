"""The description of a file."""

from dataclasses import dataclass, field

import numpy as np

from photic.io.stamps import median_spacing
from photic.quantities.arrays import Array
from photic.quantities.notes import Check


@dataclass(frozen=True)
class TimeSpan:
    """When a variable has values. Durations are in seconds."""

    first: float
    last: float
    spacing: float
    gaps: int  # of more than twice the usual spacing
    longest_gap: float

    @classmethod
    def of(cls, times: Array) -> "TimeSpan | None":
        """The span of some instants, in any order."""
        times = np.unique(times[~np.isnan(times)])
        if not len(times):
            return None
        spacing, steps = median_spacing(times), np.diff(times)
        return cls(times[0], times[-1], spacing, int(np.sum(steps > 2 * spacing)), steps.max(initial=0))


@dataclass(frozen=True)
class Summary:
    """A variable's values, in the file's own unit."""

    count: int
    minimum: float
    mean: float
    maximum: float

    @classmethod
    def of(cls, values: Array) -> "Summary":
        """The summary of the values that are not missing."""
        values = values[~np.isnan(values)]
        return cls(len(values), values.min(), values.mean(), values.max()) if len(values) else cls(0, *[np.nan] * 3)


@dataclass(frozen=True)
class Item:
    """One variable."""

    name: str
    unit: str | None
    summary: Summary | None  # None if its values were not read
    span: TimeSpan | None
    meaning: str = ""
    standard_name: str = ""
    problem: str = ""
    keys: dict[str, object] = field(default_factory=dict)  # that its entry needs besides `variable`, such as `where`
    checks: tuple[Check, ...] = ()
    driver: str | None = None  # that its provider says it measures; "" for none of them
    units_of_rows: tuple[str, ...] = ()  # where they differ


@dataclass
class Contents:
    """One file."""

    format: str
    facts: dict[str, str] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    options: dict[str, tuple[object, Check | None]] = field(default_factory=dict)  # for its source, with any doubt
    remarks: list[str] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)  # that bear on every variable
    is_table: bool = False

    @property
    def usable(self) -> list[Item]:
        """The variables that have values and can be read."""
        return [item for item in self.items if not item.problem and (item.summary is None or item.summary.count)]

    @property
    def option_checks(self) -> dict[str, Check]:
        """The options that are guesses."""
        return {key: doubt for key, (_, doubt) in self.options.items() if doubt}
