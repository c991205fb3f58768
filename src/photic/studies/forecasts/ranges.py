"""What a single run adds to its summary: the ranges of a field preset, and its economics."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from photic.engine.simulation import Simulation
from photic.engine.snapshot import state_bytes
from photic.errors import InputError
from photic.running.forked import meanwhile
from photic.running.result import Result, ResultTables
from photic.running.runner import Progress
from photic.running.study import Additions, Study, open_study
from photic.studies.economics import Economics, economics_of
from photic.studies.forecasts.answers import bands_of, check_targets, needed_outputs, ranges_of
from photic.studies.forecasts.future import Future
from photic.studies.forecasts.measured import measured_in, refuse_measuring_twice
from photic.studies.forecasts.residuals import Scatter
from photic.studies.forecasts.settings import USUAL_MEMBERS, ForecastSettings
from photic.studies.forecasts.uncertainty import Uncertainty, has_uncertainty

# The work of a member is its steps times the bytes of its state. Unlike a timing, that is the same on any computer.
_WORK_FOR_NOTHING = 4e9  # about a second
_MOST_STEPS = 30_000
_FEWEST_MEMBERS = 40
_CENTRAL, _LEARNED = 0.25, 0.85  # the shares of the work that are done after the central run, and after any learning

_Ranged = tuple[dict[str, Any], ResultTables]  # what the members add to the summary, and their tables


class Outlook:
    """Checks its tables before the run, and adds to the summary after it."""

    def __init__(self, simulation: Simulation, progress: Progress | None) -> None:
        self._simulation, self._progress, scenario = simulation, progress, simulation.scenario
        self._settings = ForecastSettings.of(scenario)
        check_targets(self._settings, simulation)
        refuse_measuring_twice(scenario, self._settings)
        self._economics = Economics.read(scenario, simulation, simulation.notes)
        self.members = self._count()
        self._started: Callable[[], _Ranged | None] = lambda: None
        if self.members and self._settings.learned_from is not None:
            with open_study(scenario, None, False, None, None) as study:
                Uncertainty(study)
            simulation.notes.inputs |= study.notes.inputs

    @property
    def progress(self) -> Progress | None:
        """For the central run, which is only the first part of the work if there are members."""
        return self._part(0.0, _CENTRAL) if self.members and not self._is_brief else self._progress

    @property
    def _is_brief(self) -> bool:
        """Whether the members were not asked for, and so are as few as take a moment."""
        settings = self._settings
        return all(each is None for each in (settings.ranges, settings.members, settings.measured_in))

    def _part(self, first: float, last: float) -> Progress | None:
        progress, steps = self._progress, self._simulation.clock.steps
        first, last = (1.0, 1.0) if self._is_brief else (first, last)
        return progress and (
            lambda done, total: progress(round(steps * (first + (last - first) * done / total)), steps)
        )

    def _count(self) -> int:
        simulation, settings = self._simulation, self._settings
        asked = settings.ranges or (settings.ranges is None and (settings.members or settings.measured_in) is not None)
        if not any(map(has_uncertainty, simulation.producers)) or simulation.grid.columns > 1:
            if settings.ranges or settings.target_yield:
                simulation.notes.warn(
                    "Only a single site with a field preset is given ranges and chances. For a map or a 3-D grid, "
                    "use `photic forecast`."
                )
            return 0
        if settings.ranges is False:
            return 0
        steps = simulation.clock.steps
        cheap = min(USUAL_MEMBERS, int(_WORK_FOR_NOTHING / (steps * state_bytes(simulation))) // 20 * 20)
        if asked:
            return settings.members or max(cheap, _FEWEST_MEMBERS)
        if cheap < _FEWEST_MEMBERS or steps > _MOST_STEPS:
            simulation.notes.assume(
                "These figures have no ranges, because members of so large a run would be slow. For ranges, add "
                "`ranges = true` under [forecast], or run `photic forecast`."
            )
            return 0
        return cheap

    def __call__(self, summary: dict[str, Any]) -> ResultTables:
        if self._economics is not None:
            summary |= economics_of(self._simulation.totals(), self._economics)
        if not self.members:
            return {}
        added, tables = self._started() or self._run_members()
        for key, value in added.items():
            summary[key] = summary[key] + value if isinstance(value, list) else value
        return tables

    @contextmanager
    def started(self) -> Iterator["Outlook"]:
        """Members that are over in a moment run beside the central run, where that is possible."""
        if self.members and self._is_brief:
            with meanwhile(self._run_members, self._simulation.notes.inputs) as self._started:
                yield self
        else:
            yield self

    def _run_members(self) -> _Ranged:
        simulation, random = self._simulation, np.random.default_rng(self._settings.seed)
        learned = _LEARNED if self._settings.measured_in else _CENTRAL
        scenario = simulation.scenario.without("observations")
        with open_study(scenario, None, False, None, self._part(_CENTRAL, learned)) as study:
            future, uncertainty = Future.arrange(study, self._settings.future), Uncertainty(study)
            if measured := measured_in(study, uncertainty):
                points, scatter = measured.members(simulation.clock, random)
            else:
                points, scatter = uncertainty.draw(self.members, random), Scatter(uncertainty.presets, simulation.clock)
                scatter.draw(self.members, 1, random)
            members = future.dealt_to(uncertainty.variation(points))
            recorded = needed_outputs(simulation, scatter)
            try:
                combined = study.run(members, variables=recorded, progress=self._part(learned, 1.0))
                combined.refuse_if_none_ran()
            except InputError as error:
                return {"warnings": [f"There are no ranges, because the members cannot run: {error}"]}, {}
        scatter.apply(combined)
        ranges, by_member = ranges_of(combined, recorded, self._settings, self._economics)
        ranges |= {"years": len(future.years), **(measured.summary if measured else {})}
        assumptions = [
            f"The ranges are those of {ranges['members']} members, drawn from what the preset does not know "
            f"of a new site{', with this forcing taken as true' * (len(future.years) < 2)}."
            f"{' `photic forecast` narrows them by measurements.' * (not measured)}",
            *study.notes.assumptions,
            *combined.refusals_in_words(),
        ]
        inputs = {str(path): checksum for path, checksum in (simulation.notes.inputs | study.notes.inputs).items()}
        added = {"ranges": ranges, "assumptions": assumptions, "warnings": study.notes.warnings, "inputs": inputs}
        tables = {**bands_of(combined, recorded), "members": members.table().join(pd.DataFrame(by_member))}
        return added, tables | (measured.tables if measured else {})


def run_map(study: Study, csv: bool) -> Result:
    """A map has no ranges. Its economics are those of the mean of its cells."""
    ForecastSettings.of(study.scenario)
    economics = Economics.read(study.scenario, study.preflight().simulation, study.notes)
    combined = study.run()
    combined.refuse_if_none_ran()
    return study.result(combined, Additions(economics_of(combined.totals, economics)), csv)
