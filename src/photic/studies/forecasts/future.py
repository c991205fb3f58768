"""The forcing of a forecast past the end of its files."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from photic.engine.scenario import Scenario
from photic.io.continuation import ShortSeries
from photic.running.columns import Variation
from photic.running.keys import Key, look_up
from photic.running.study import Study

_MOST_YEARS = 10  # each is a simulation of its own


@dataclass
class Future:
    """The drivers that end too soon, and the years back that the members take them from."""

    keys: list[str] = field(default_factory=list)
    years: list[int] = field(default_factory=list)  # none for a climatology

    @classmethod
    def arrange(cls, study: Study, kind: str) -> "Future":
        """Have the study's scenario go on wherever a file ends before the run does."""
        keys: list[str] = []
        years: set[int] = set()
        asked = _averaged(study.scenario) if kind == "years" else []
        if asked:
            study.adopt(Scenario.load(study.scenario, dict.fromkeys(asked)))
        while (short := _short_series(study)) is not None:
            entry, key = look_up(study.scenario.raw, short.key.split(".")), f"{short.key}.continue_with"
            if not short.years or key in keys or not isinstance(entry, Mapping):
                short.cure = (
                    "A forecast goes on with earlier years of the same file, and this one has none for those dates. "
                    'Add last year\'s records or a climatology, end the run sooner, or add outside = "hold"'
                )
                raise short
            keys.append(key)
            years |= set(short.years)
            study.adopt(Scenario.load(study.scenario, {key: "climatology"}))
        found = cls(keys, sorted(years)[:_MOST_YEARS] if kind == "years" else [])
        if keys:
            drivers = ", ".join(key.split(".")[-2] for key in keys)
            how = f"the mean of their {len(years)} earlier years, so the range lacks the difference between years"
            if len(years) == 1:
                how = "the one earlier year that they hold, so the range lacks the difference between years"
            elif found.years:
                how = f"each of their {len(found.years)} {'latest ' * (len(years) > _MOST_YEARS)}earlier years in turn"
            tell = study.notes.assume if set(keys) <= set(asked) else study.notes.warn
            tell(f"The files of {drivers} end before the run does. The forecast goes on with {how}.")
        return found

    def dealt_to(self, members: Variation) -> Variation:
        """Members that take the years in turn. Each has the same year for all of its drivers."""
        if len(self.years) < 2:
            return members
        dealt = np.resize(np.array(self.years, object), members.count)
        return Variation(members.count, {**members.values, **{Key(name): dealt for name in self.keys}})


def _averaged(scenario: Scenario) -> list[str]:
    """The keys of drivers that go on with the mean of their years. Members can take those years one by one."""
    return [
        f"forcing.{name}.continue_with"
        for name, entry in scenario.raw.get("forcing", {}).items()
        if isinstance(entry, Mapping)
        and entry.get("continue_with") == "climatology"
        and entry.get("outside", "error") == "error"
    ]


def _short_series(study: Study) -> ShortSeries | None:
    try:
        study.preflight()
    except ShortSeries as error:
        if error.years is None:
            raise
        return error
    return None
