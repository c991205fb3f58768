"""Entries that would read a file. A table's are tried out, so that whatever a run would warn of is a check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import InputError
from photic.forcing.adjustment import Adjustment
from photic.forcing.inspection.contents import Contents, Item, TimeSpan
from photic.forcing.inspection.matching import matches
from photic.forcing.inspection.reading import ANY_DAY, clock_over
from photic.forcing.opening import checked_records
from photic.forcing.stated_units import unit_choices
from photic.io.entries import DriverEntry
from photic.io.places import Places
from photic.io.readers import read_series
from photic.io.series import LIGHT, Series
from photic.io.tables.names import height_in
from photic.io.timeline import SPACINGS_IN_A_GAP, bridging
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.drivers import DRIVERS, Driver
from photic.quantities.notes import Ambiguity, Check, Choice, Notes
from photic.quantities.time import format_duration

_MOST_GUESSES = 8
_NOWHERE = Places(np.zeros(1), np.zeros(1), np.zeros((1, 1)))
_HALF_AN_HOUR = 1800.0
_ONE_RECORD = Check(
    "the file has a single time, whose values are held through the run. A pattern in `file` joins several files",
    (Choice("Hold them", {"outside": "hold"}),),
)


@dataclass(frozen=True)
class Proposal:
    """A driver that a file seems to hold."""

    driver: str
    entry: dict[str, Any]  # its whole table for [forcing], with the first choice of each check taken
    checks: tuple[Check, ...]


def propose(contents: Contents, file: str) -> dict[str, Proposal]:
    """The drivers that a file seems to hold, by name."""
    return {name: pair(contents, file, name, item, doubts, {}) for name, (item, doubts) in matches(contents).items()}


def pair(
    contents: Contents, file: str, driver: str, item: Item, doubts: list[Check], known: dict[str, object]
) -> Proposal:
    """One variable read as one driver. `known` are keys of its entry that are already settled."""
    source = {"file": file, **{key: value for key, (value, _) in contents.options.items()}}
    entry = Choice("", known).applied_to(Choice("", {"variable": item.name, **item.keys}).applied_to(source))
    entry, found = (_tried if contents.is_table else _as_described)(entry, item, DRIVERS[driver])
    checks = [*contents.option_checks.values(), *contents.checks, *doubts, *item.checks, *found]
    entry = Choice("", known).applied_to(entry)  # a key that is known to be absent stays so
    return Proposal(driver, entry, tuple({check.question: check for check in checks}.values()))


def _as_described(entry: dict[str, Any], item: Item, driver: Driver) -> tuple[dict[str, Any], list[Check]]:
    """A gridded file cannot be tried without a site."""
    checks = []
    if item.unit is None and "units" not in entry and driver.name != "salinity":
        checks.append(Check("the file states no unit", unit_choices(driver)))
    checks += _gap(item.span, entry)
    for check in checks:
        entry = check.choices[0].applied_to(entry)
    return entry, checks


def _gap(span: TimeSpan | None, entry: dict[str, Any]) -> list[Check]:
    if span is None or "max_gap" in entry or span.longest_gap <= SPACINGS_IN_A_GAP * span.spacing:
        return []
    bridge = Choice("Bridge it", {"max_gap": bridging(span.longest_gap)})
    refuse = Choice("Refuse a run that crosses it", {"max_gap": None})
    return [Check(f"max_gap bridges the longest gap, of {format_duration(span.longest_gap)}", (bridge, refuse))]


def _tried(entry: dict[str, Any], item: Item, driver: Driver) -> tuple[dict[str, Any], list[Check]]:
    """Read an entry as a run would, taking the first choice wherever the run would stop to ask."""
    checks: list[Check] = []
    for _ in range(_MOST_GUESSES):
        notes = Notes()
        try:
            read = DriverEntry.read(entry)
            series = read_series(read, driver, _NOWHERE, ANY_DAY, Path(), notes)
            if gap := _gap(TimeSpan.of(series.times), entry):
                checks, entry = checks + gap, gap[0].choices[0].applied_to(entry)
            if len(series.times) == 1 and not series.climatology and "outside" not in entry:
                checks, entry = [*checks, _ONE_RECORD], _ONE_RECORD.choices[0].applied_to(entry)
            read = DriverEntry.read(entry | {"outside": "hold"})
            read = checked_records(series, read, Adjustment.read(read, driver, 1), clock_over(series.times), notes)[1]
        except InputError as error:
            choices = error.choices if isinstance(error, Ambiguity) else ()
            if not choices:
                where = f"line {error.line}: " if error.line else ""
                return entry, [*checks, Check(f"a run would stop at this: {where}{error.cause}. {error.cure}")]
            checks.append(Check(error.cause, choices))
            entry = choices[0].applied_to(entry)
        else:
            checks += [*map(Check, notes.warnings), *notes.checks, *_of_light(series, read, driver)]
            break
    return entry, checks


def _of_light(series: Series, entry: DriverEntry, driver: Driver) -> list[Check]:
    """What tables of light often leave unsaid, and a run takes on trust."""
    checks = []
    span = TimeSpan.of(series.times)
    is_coarse = span is not None and _HALF_AN_HOUR <= span.spacing < SECONDS_PER_DAY
    if driver.name in LIGHT and is_coarse and entry.stamp == "instant" and series.stamp is None:
        labels = {"instant": "Readings", "end": "Means up to their stamps", "start": "Means from their stamps on"}
        question = "the values are taken as readings at their stamps. If they are means, give `stamp`"
        checks.append(Check(question, tuple(Choice(label, {"stamp": stamp}) for stamp, label in labels.items())))
    if driver.name == "par":
        depth = height_in(series.variable) if series.depths is None else float(series.depths.min())
        below = [Choice(f"At {each:g} m", {"at_depth": f"{each:g} m"}) for each in ([depth] if depth else (1, 2, 3, 5))]
        question = "the light is taken as that at the surface. If it was measured under water, give `at_depth`"
        checks.append(Check(question, (Choice("At the surface"), *below)))
    return checks
