"""The loop that takes a simulation to its end. A single run and each block of a map or a study go through it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from photic.engine.restart import save_checkpoint
from photic.engine.simulation import Simulation
from photic.errors import InputError
from photic.results.records import RecordStore

# Told how much is done, and how much there is in all. Whatever it raises stops the run, which can then be resumed.
Progress = Callable[[int, int], None]

MOST_BYTES_IN_MEMORY = 4 * 10**9
SECONDS_BETWEEN_CHECKPOINTS = 5.0
SECONDS_BETWEEN_REPORTS = 0.5  # at most, unless a step takes longer
_CHECKPOINTS_SHARE_OF_TIME = 0.03


def refuse_too_much_memory(size: int) -> None:
    """Stop a run without a folder whose result, of `size` bytes, is past the limit."""
    if size > MOST_BYTES_IN_MEMORY:
        raise InputError(
            f"the result would take {size / 1e9:,.1f} GB, past the {MOST_BYTES_IN_MEMORY / 1e9:.0f} GB kept in memory",
            "Give an output folder, lengthen time.output, or list fewer output.variables",
            key="time.output",
        )


def records_taken(simulation: Simulation) -> int:
    """How many records a resumed simulation has behind it."""
    return simulation.steps_done and 1 + simulation.steps_done // simulation.clock.steps_per_record


def run_to_end(
    simulation: Simulation, records: RecordStore, checkpoint: Path | None, progress: Progress | None
) -> None:
    """Step a new or resumed simulation to its end. A checkpoint is kept up as it goes, and written at any stop."""

    def save() -> None:
        # A checkpoint always leaves a step to take, so that the last record is read from a stepped state.
        if checkpoint is not None and not simulation.finished:
            records.commit()
            save_checkpoint(simulation, checkpoint)

    def report() -> None:
        try:
            if progress:
                progress(simulation.steps_done, simulation.clock.steps)
        except BaseException:
            save()
            raise

    signals = _deferred_interrupt() if checkpoint else nullcontext(list[int]())
    with records.appending(records_taken(simulation)), signals as interrupted:
        if not simulation.steps_done:
            records.append(simulation.record)
            report()
        save_at, report_at = time.monotonic() + SECONDS_BETWEEN_CHECKPOINTS, None
        while not (simulation.finished or interrupted):
            if recorded := simulation.advance():
                records.append(simulation.record)
            now = time.monotonic()
            report_at = report_at or now + SECONDS_BETWEEN_REPORTS
            if recorded or now >= report_at:
                report()
                report_at = None
            if now >= save_at:
                began = time.monotonic()
                save()
                cost = time.monotonic() - began
                save_at = now + max(SECONDS_BETWEEN_CHECKPOINTS, cost / _CHECKPOINTS_SHARE_OF_TIME)
        save()
        records.commit()


@contextmanager
def _deferred_interrupt() -> Iterator[list[int]]:
    """Let Ctrl-C or a polite kill wait for the end of the step. A second one does not wait."""
    received: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield received
        return

    def receive(number: int, _: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    before = {number: signal.signal(number, receive) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        raise KeyboardInterrupt
