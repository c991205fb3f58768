"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario, a TOML file.")]
OutputOption = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in --set site.depth=12."),
]
Resume = Annotated[bool, typer.Option("--resume", help="Continue from where a stopped run left off.")]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run the blocks of a map or a study on this Dask cluster."),
]
Csv = Annotated[bool, typer.Option("--csv", help="Also write the time series as timeseries.csv.")]


def parse_changes(changes: list[str] | None) -> dict[str, object]:
    """The --set options, by dotted key."""
    from photic.engine.scenario import parse_change

    return dict(parse_change(change) for change in changes or [])
