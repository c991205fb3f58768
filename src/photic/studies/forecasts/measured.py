"""`forecast.measured_in`: the members that another scenario's measurements narrowed, to be run under this plan."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from photic.engine.scenario import Scenario
from photic.errors import InputError
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.time import Clock
from photic.running.result import ResultTables
from photic.running.study import Study, open_study
from photic.studies.forecasts.residuals import Scatter
from photic.studies.forecasts.settings import ForecastSettings
from photic.studies.forecasts.uncertainty import Uncertainty

_KEY = "forecast.measured_in"
_MOST_REMEMBERED = 8


@dataclass(frozen=True)
class Measured:
    """What a forecast made of its measurements."""

    points: Array
    scatter: Scatter
    makeup: tuple[object, ...]  # what the points mean
    notes: Notes
    summary: dict[str, Any]
    tables: ResultTables

    def members(self, clock: Clock, random: np.random.Generator) -> tuple[Array, Scatter]:
        """The members, with their departures over the span of another run."""
        return self.points, self.scatter.over(clock, random)


# A forecast is slow, and the same files give the same one. So a second plan does not wait for it again.
_remembered: dict[Path, Measured] = {}


def refuse_measuring_twice(scenario: Scenario, settings: ForecastSettings) -> None:
    """Members that are narrowed already cannot be narrowed again."""
    if settings.measured_in is not None and scenario.tables.observations is not None:
        raise InputError("this scenario has [observations] too", "Keep all the measurements in one scenario", key=_KEY)


def measured_in(study: Study, uncertainty: Uncertainty) -> Measured | None:
    """The forecast of the scenario that this study's names, if it names one."""
    if (given := uncertainty.settings.measured_in) is None:
        return None
    refuse_measuring_twice(study.scenario, uncertainty.settings)
    path = (study.scenario.folder / Path(given).expanduser()).resolve()
    if not path.is_file():
        raise InputError(f"there is no file {path}", "Name the scenario that holds the measurements", key=_KEY)
    found = _remembered.pop(path, None)
    if found is None or not _is_current(found.notes):
        found = _forecast(path, study)
    _remembered[path] = found
    for stale in list(_remembered)[:-_MOST_REMEMBERED]:
        _remembered.pop(stale, None)
    if found.makeup != _makeup(uncertainty):
        cure = "Give both the same producers, presets, sites, forecast.members and forecast.learned_from"
        raise InputError(f"the members of {path.name} do not fit this scenario", cure, key=_KEY)
    study.notes.take_in(found.notes)
    return found


def _makeup(uncertainty: Uncertainty) -> tuple[object, ...]:
    labels = [each.label for each in uncertainty.parameters]
    return labels, uncertainty.sites, uncertainty.settings.members, uncertainty.learned


def _is_current(notes: Notes) -> bool:
    now = Notes()
    for path in filter(Path.exists, notes.inputs):
        now.record_input(path)
    return now.inputs == notes.inputs


def _forecast(path: Path, asking: Study) -> Measured:
    from photic.studies.forecasts.forecast import Forecast  # which is slow to import, and imports this

    notes = Notes()
    notes.record_input(path)
    with open_study(Scenario.load(path), None, False, None, asking.progress) as study:
        if study.scenario.tables.observations is None:
            raise InputError("this scenario has no measurements", "Give it [observations]", key=_KEY)
        forecast = Forecast(study)
        result = forecast.carry_out()
    points, scatter, uncertainty = forecast.narrowed
    found = result.summary["forecast"]
    notes.inputs |= study.notes.inputs
    notes.warnings += study.notes.warnings
    notes.assume(f"The members are those that the measurements of {path.name} narrowed.")
    summary = {"measurements": found["measurements"], "before": found.get("before", {})}
    return Measured(points, scatter, _makeup(uncertainty), notes, summary, {"measured": result.tables["comparison"]})
