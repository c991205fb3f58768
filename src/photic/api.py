"""`photic.run`, and a function for each study."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

from photic.engine.scenario import Scenario, ScenarioSource
from photic.engine.simulation import Simulation
from photic.errors import InputError
from photic.running.result import Result
from photic.running.runner import Progress
from photic.running.single import run_single
from photic.running.study import Study, open_study
from photic.studies.forecasts.ranges import Outlook, run_map

Folder = str | os.PathLike[str] | None


def run(
    scenario: ScenarioSource,
    output: Folder = None,
    *,
    changes: Mapping[str, object] | None = None,
    resume: bool = False,
    csv: bool = False,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario, given as a file's path or a dictionary. Bad input raises `InputError`.

    With an `output` folder the result's files are written there as the run goes, `resume` continues
    a run that was stopped, and `csv` adds timeseries.csv. `changes` sets dotted keys, as in
    `{"site.depth": "8 m"}`. `progress(done, total)` is called at least every second or so, and an
    exception from it cancels the run, which can then be resumed. A map's blocks run on threads,
    or on the Dask cluster whose address (or client) is `scheduler`.
    """
    if output is None and (resume or csv):
        raise InputError("resume and csv need a folder", "Give the output folder too", key="output")
    loaded = Scenario.load(scenario, changes)
    if loaded.kind == "map":
        return _study(partial(run_map, csv=csv), loaded, output, None, resume, scheduler, progress)
    if scheduler is not None:
        raise InputError("only a map or a study runs on a cluster", "Run this scenario without it", key="--scheduler")
    simulation = Simulation(loaded)
    with loaded.located(), Outlook(simulation, progress).started() as outlook:
        return run_single(simulation, None if output is None else Path(output), resume, csv, outlook.progress, outlook)


class StudyOptions(TypedDict, total=False):
    """The keyword arguments of a study, which mean what they do in `run`."""

    changes: Mapping[str, object] | None
    resume: bool
    scheduler: Any
    progress: Progress | None


def ensemble(scenario: ScenarioSource, output: Folder = None, **options: Unpack[StudyOptions]) -> Result:
    """Run the scenario's [ensemble]. The dataset has a dimension `member`, and `tables` the members and bands."""
    from photic.studies.ensemble import run_ensemble

    return _study(run_ensemble, scenario, output, **options)


def sensitivity(scenario: ScenarioSource, output: Folder = None, **options: Unpack[StudyOptions]) -> Result:
    """Run the scenario's [sensitivity]. The indices are in `summary` and `tables`."""
    from photic.studies.sensitivity import run_sensitivity

    return _study(run_sensitivity, scenario, output, **options)


def calibrate(scenario: ScenarioSource, output: Folder = None, **options: Unpack[StudyOptions]) -> Result:
    """Fit the keys of [calibrate] to the [observations], and return the run of the fitted scenario."""
    from photic.studies.calibration import run_calibration

    return _study(run_calibration, scenario, output, **options)


def optimize(scenario: ScenarioSource, output: Folder = None, **options: Unpack[StudyOptions]) -> Result:
    """Search the bounds of [optimize], and return the run of the best plan."""
    from photic.studies.optimisation import run_optimisation

    return _study(run_optimisation, scenario, output, **options)


def forecast(scenario: ScenarioSource, output: Folder = None, **options: Unpack[StudyOptions]) -> Result:
    """Give ranges for the run, narrowed by any [observations]. The dataset has a dimension `member`."""
    from photic.studies.forecasts.forecast import run_forecast

    return _study(run_forecast, scenario, output, **options)


def _study(
    carry_out: Callable[[Study], Result],
    scenario: ScenarioSource,
    output: Folder,
    changes: Mapping[str, object] | None = None,
    resume: bool = False,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    with open_study(Scenario.load(scenario, changes), output, resume, scheduler, progress) as study:
        return carry_out(study)
