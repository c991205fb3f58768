"""`photic ensemble`."""

from photic.cli.options import Changes, OutputOption, Resume, ScenarioFile, Scheduler
from photic.cli.run import carry_out


def ensemble(
    scenario: ScenarioFile,
    output: OutputOption,
    changes: Changes = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Run members drawn from distributions, and give percentile bands."""
    carry_out("ensemble", "Running the members", scenario, output, changes, resume=resume, scheduler=scheduler)
