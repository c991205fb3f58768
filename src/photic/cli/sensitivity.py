"""`photic sensitivity`."""

from photic.cli.options import Changes, OutputOption, Resume, ScenarioFile, Scheduler
from photic.cli.run import carry_out


def sensitivity(
    scenario: ScenarioFile,
    output: OutputOption,
    changes: Changes = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Find which keys an answer depends on (Morris or Sobol)."""
    carry_out("sensitivity", "Running the samples", scenario, output, changes, resume=resume, scheduler=scheduler)
