"""The commands of the studies, which all take the same arguments."""

from collections.abc import Callable

from photic.cli.options import Changes, OutputOption, Resume, ScenarioFile, Scheduler
from photic.cli.run import carry_out


def _study(name: str, doing: str, purpose: str) -> Callable[..., None]:
    """The command for the function `photic.NAME`."""

    def command(
        scenario: ScenarioFile,
        output: OutputOption,
        changes: Changes = None,
        resume: Resume = False,
        scheduler: Scheduler = None,
    ) -> None:
        carry_out(name, doing, scenario, output, changes, resume=resume, scheduler=scheduler)

    command.__name__, command.__doc__ = name, purpose
    return command


forecast = _study("forecast", "Forecasting", "Give ranges for the season, narrowed by any [observations].")
ensemble = _study("ensemble", "Running the members", "Run many times with uncertain values, and give the spread.")
sensitivity = _study("sensitivity", "Running the samples", "Find which keys an answer depends on (Morris or Sobol).")
calibrate = _study("calibrate", "Fitting", "Fit keys to observations, and write the fitted scenario.")
optimize = _study("optimize", "Searching", "Find the best dates, depth or density within bounds.")
