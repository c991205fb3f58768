"""`photic run`."""

from photic.cli.options import Changes, Csv, OutputOption, Resume, ScenarioFile, Scheduler, parse_changes


def run(
    scenario: ScenarioFile,
    output: OutputOption,
    changes: Changes = None,
    resume: Resume = False,
    csv: Csv = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a scenario, and write its results and report."""
    from photic import api
    from photic.cli.terminal import print_table, print_warnings, working
    from photic.results.answers import summary_rows

    with working("Simulating") as progress:
        result = api.run(
            scenario,
            output,
            changes=parse_changes(changes),
            resume=resume,
            csv=csv,
            scheduler=scheduler,
            progress=progress,
        )
    result.dataset.close()
    print(f"\n{result.summary['title']}\n")
    print_table(None, summary_rows(result.summary))
    print(f"\nThe report, with the run's assumptions, is {output / 'report.html'}")
    print_warnings(result.summary["warnings"])
