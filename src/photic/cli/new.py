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
    print(f"Wrote {scenario}. Its forcing is generated, not measured. Run it as it is, or with your own:")
    paths = [f'"{path}"' if " " in str(path) else path for path in (scenario, scenario.parent / "results")]
    print(f"  photic run {paths[0]} -o {paths[1]}")
