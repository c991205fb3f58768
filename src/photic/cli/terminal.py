"""What the commands print: tables, progress and notes. Users' text is never read as markup."""

import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

_WIDTH_OF_A_FILE = 200
_SECONDS_BETWEEN_DRAWINGS = 0.1


def _console() -> Console:
    width = None if sys.stdout.isatty() else _WIDTH_OF_A_FILE
    return Console(markup=False, highlight=False, emoji=False, width=width)


def print_table(headings: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> None:
    """Print rows of text in aligned columns."""
    table = Table(box=box.SIMPLE_HEAD, show_header=headings is not None, show_edge=False, pad_edge=False)
    for heading in headings or ():
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = _console()
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_paragraphs(paragraphs: Iterable[str]) -> None:
    """Print each on its own line, which on a terminal breaks between words."""
    for paragraph in paragraphs:
        print(textwrap.fill(paragraph, _console().width) if sys.stdout.isatty() else paragraph)


def print_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def working(description: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on a terminal, and say when kernels are being compiled."""
    from photic.kernels.compiling import on_first_compilation

    def announce() -> None:
        print("Compiling the model. This happens once; later runs start at once.", flush=True)

    with (
        Progress(
            console=Console(stderr=True),
            auto_refresh=False,  # its thread would keep a run from forking
            transient=True,
            disable=not sys.stderr.isatty(),
            redirect_stdout=sys.stdout.isatty(),
        ) as bar,
        on_first_compilation(announce),
    ):
        task, drawn_at = bar.add_task(description, total=None), 0.0

        def show(done: int, total: int) -> None:
            nonlocal drawn_at
            if time.monotonic() > drawn_at + _SECONDS_BETWEEN_DRAWINGS:
                bar.update(task, completed=done, total=total, refresh=True)
                drawn_at = time.monotonic()

        yield show
