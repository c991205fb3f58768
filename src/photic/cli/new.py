"""`photic new`."""

from pathlib import Path
from typing import Annotated

import typer


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The example, such as sugar-kelp.")],
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to put it; by default ./NAME.")] = None,
) -> None:
    """Write an example's scenario and forcing, to edit."""
    from photic.demos import write_demo

    scenario = write_demo(name, folder or Path(name))
    print(f"Wrote {scenario}. Its forcing is generated: put your own in its place, then run")
    print(f"  photic run {scenario} -o {scenario.parent / 'results'}")
