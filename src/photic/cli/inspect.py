"""`photic inspect`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from photic.cli.options import parse_changes

if TYPE_CHECKING:
    from photic.forcing.inspection.contents import Item

_HEADINGS = ("Variable", "Unit", "Values", "Least", "Mean", "Greatest", "First (UTC)", "Last (UTC)", "Every", "Gaps")

_File = Annotated[str, typer.Argument(metavar="FILE", help="A table, workbook, NetCDF file or Zarr store.")]
_Options = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Read it with a source's option, as in --set date_order=dmy."),
]


def inspect(file: _File, options: _Options = None) -> None:
    """Show what a data file holds, and how a scenario reads it."""
    from photic.cli.terminal import print_table
    from photic.forcing.inspection import files

    inspection = files.inspect(file, **parse_changes(options))
    contents = inspection.contents
    print_table(None, [("File", file), ("Format", contents.format), *contents.facts.items()])
    print()
    print_table(_HEADINGS, map(_row, contents.items))
    described = [
        f"{item.name}: {item.problem or item.meaning}" for item in contents.items if item.problem or item.meaning
    ]
    for lines in (described, contents.remarks):
        if lines:
            print("", *(f"- {line}" for line in lines), sep="\n")
    print("\nFor the scenario (`file` is relative to it):\n")
    print("\n".join(inspection.lines))


def _row(item: "Item") -> list[str]:
    from photic.quantities.time import as_datetime, format_duration

    values, times = [""] * 4, [""] * 4
    if (summary := item.summary) is not None:
        figures = (summary.minimum, summary.mean, summary.maximum)
        values = [f"{summary.count:,}", *("" if math.isnan(figure) else f"{figure:.6g}" for figure in figures)]
    if (span := item.span) is not None:
        gaps = f"{span.gaps:,}, up to {format_duration(span.longest_gap)}" if span.gaps else "none"
        ends = (f"{as_datetime(instant):%Y-%m-%d %H:%M}" for instant in (span.first, span.last))
        times = [*ends, format_duration(span.spacing) if span.spacing else "", gaps]
    return [item.name, item.unit or " or ".join(item.units_of_rows) or "not stated", *values, *times]
