"""`photic optimize`."""

from photic.cli.options import Changes, OutputOption, Resume, ScenarioFile, Scheduler
from photic.cli.run import carry_out


def optimize(
    scenario: ScenarioFile,
    output: OutputOption,
    changes: Changes = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Find the best dates, depth or density within bounds."""
    carry_out("optimize", "Searching", scenario, output, changes, resume=resume, scheduler=scheduler)
