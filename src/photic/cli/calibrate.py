"""`photic calibrate`."""

from photic.cli.options import Changes, OutputOption, Resume, ScenarioFile, Scheduler
from photic.cli.run import carry_out


def calibrate(
    scenario: ScenarioFile,
    output: OutputOption,
    changes: Changes = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Fit keys to observations, and write the fitted scenario."""
    carry_out("calibrate", "Fitting", scenario, output, changes, resume=resume, scheduler=scheduler)
