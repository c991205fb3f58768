"""`photic run`."""

import sys
from pathlib import Path

from photic.cli.options import Changes, Csv, OutputOption, Resume, ScenarioFile, Scheduler, parse_changes
from photic.cli.start_up import import_libraries


def run(
    scenario: ScenarioFile,
    output: OutputOption,
    changes: Changes = None,
    resume: Resume = False,
    csv: Csv = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a scenario, and write its results and report."""
    carry_out("run", "Simulating", scenario, output, changes, resume=resume, csv=csv, scheduler=scheduler)


def carry_out(function: str, doing: str, scenario: Path, output: Path, changes: Changes, **options: object) -> None:
    """Call a function of the Python interface with a progress bar, and print what it found."""
    import_libraries(dask=options.get("scheduler") is not None)
    from photic import api
    from photic.cli.terminal import print_paragraphs, print_table, print_warnings, working
    from photic.report.answers import summary_rows
    from photic.report.forecasts import economics_rows
    from photic.report.study_tables import likely_tables, study_tables
    from photic.results.folder import OutputFolder
    from photic.running.forked import forks_allowed

    try:
        with working(doing) as progress, forks_allowed():
            work = getattr(api, function)
            result = work(scenario, output, changes=parse_changes(changes), progress=progress, **options)
    except KeyboardInterrupt:
        print("Stopped. Give the same command with --resume to continue.", file=sys.stderr)
        raise
    result.dataset.close()
    print(f"\n{result.summary['title']}\n")
    print_paragraphs(result.answer.splitlines())
    for table in likely_tables(result.summary):
        print()
        print_table([table.title, *table.headings[1:]], table.rows)
    if function == "run":
        print("\nOne run with the preset's own values:" * ("ranges" in result.summary))
        money = [("economics", what, f"{value} {unit}".strip()) for what, value, unit in economics_rows(result.summary)]
        print_table(None, [*money, *summary_rows(result.summary)])
    for table in study_tables(result.summary):
        print(f"\n{table.title}")
        print_table(table.headings, table.rows)
    print(f"\nFor the plots and all that was assumed, open this in a browser: {output / 'report.html'}")
    if function in ("calibrate", "optimize"):
        print(f"The scenario with these values is {output / OutputFolder(output).scenario_name()}")
    print_warnings(result.summary["warnings"])
