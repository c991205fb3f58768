"""The `photic` command."""

import sys
from typing import Annotated

import typer

from photic.cli.check import check
from photic.cli.demo import demo
from photic.cli.describe import describe
from photic.cli.inspect import inspect
from photic.cli.new import new
from photic.cli.planner import planner
from photic.cli.run import run
from photic.cli.start_up import collect_garbage_seldom
from photic.cli.studies import calibrate, ensemble, forecast, optimize, sensitivity
from photic.errors import InputError
from photic.version import __version__

_BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (demo, new, run, forecast, check, inspect, describe, ensemble, sensitivity, calibrate, optimize):
    app.command()(command)
app.command("app")(planner)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"photic {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Simulate what grows in sunlit water. Start with `photic demo`."""


def main() -> None:
    """Run a command; on bad input print one message and exit with status 2."""
    collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console without µ must not end the run
    try:
        app(prog_name="photic")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
