"""`photic.run`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from photic.engine.scenario import Scenario, ScenarioSource
from photic.engine.simulation import Simulation
from photic.errors import InputError
from photic.results.result import Result
from photic.results.runner import Progress, run_in_memory, run_into_folder


def run(
    scenario: ScenarioSource,
    output: str | os.PathLike[str] | None = None,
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
    `{"site.depth": "8 m"}`. `progress(done, total)` is called now and then. A map's blocks run on
    threads, or on the Dask cluster whose address (or client) is `scheduler`.
    """
    if output is None and (resume or csv):
        raise InputError("resume and csv need a folder", "Give the output folder too", key="output")
    loaded = Scenario.load(scenario, changes)
    if loaded.kind == "map":
        from photic.studies.study import open_study

        with open_study(loaded, output, resume, scheduler, progress) as study:
            return study.result(study.run(), csv=csv)
    if scheduler is not None:
        raise InputError("only a map or a study runs on a cluster", "Run this scenario without it", key="--scheduler")
    simulation = Simulation(loaded)
    with loaded.located():
        if output is None:
            return run_in_memory(simulation, progress)
        return run_into_folder(simulation, Path(output), resume=resume, csv=csv, progress=progress)
