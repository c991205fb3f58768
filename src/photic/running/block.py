"""One block of a study's columns, run from start to end. It is all that a thread or a worker is given."""

import hashlib
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from photic.engine.restart import load_checkpoint
from photic.engine.scenario import Scenario
from photic.engine.simulation import Simulation
from photic.engine.totals import Totals
from photic.errors import InputError
from photic.io.series import Indices
from photic.observations.sampling import Sampler
from photic.observations.scores import Observations
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.time import format_duration
from photic.results.records import RecordStore
from photic.running.columns import Variation
from photic.running.resolved import agreed, shared_part
from photic.running.runner import Progress, records_taken, run_to_end

Refusals = list[tuple[Indices, InputError]]  # columns that cannot run, and why
# Reading files takes turns anyway. This way the first block steps while the second reads.
_BUILDING = threading.Lock()


@dataclass(frozen=True)
class Block:
    """Columns that can share a simulation. A 3-D grid counts as one column, and is a block of its own."""

    scenario: Scenario  # of a column or a 3-D grid, without the studies' tables
    values: Variation
    members: Indices  # of each column
    cells: Indices
    area: Array | None  # m², if the cells have one
    times: Array  # of the result's records
    shapes: Mapping[str, tuple[int, ...]]  # of each recorded variable, in one column at one time
    observations: Observations | None
    path: Path | None = None  # where its records go as they come, and its checkpoint beside them


@dataclass
class Part:
    """Columns of a block that ran together. There are several only where some columns were refused in mid-run."""

    columns: Indices  # in the block
    numbers: Indices  # of its records in the result; a last one that has no place there is left out
    records: RecordStore


@dataclass
class Finished:
    """What a block came to."""

    totals: Totals
    parts: list[Part] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    refusals: Refusals = field(default_factory=list)
    written: dict[str, Any] | None = None  # what its columns' resolved scenarios share
    samples: Array = field(default_factory=lambda: np.empty((0, 3)))  # member, observation and modelled value


def build(scenario: Scenario, values: Variation) -> Simulation:
    """The simulation of some columns, which records nothing yet."""
    changes = {**values.changes(alone=scenario.connected), "output.variables": []}
    loaded = Scenario.load(scenario, changes)
    loaded.columns = values.count  # which may all be alike
    return Simulation(loaded)


def sift(
    attempt: Callable[[Indices], Simulation], columns: Indices, refusals: Refusals
) -> Iterator[tuple[Indices, Simulation]]:
    """What `attempt` makes of the columns that it accepts, in as few parts as it takes to find the others."""
    waiting = [columns]
    while waiting:
        columns = waiting.pop()
        try:
            simulation = attempt(columns)
        except InputError as error:
            at_fault = np.ones(1, np.bool_) if len(columns) == 1 else np.asarray(error.columns, np.bool_)
            if at_fault.shape == columns.shape and at_fault.any():
                refusals.append((columns[at_fault], error.with_traceback(None)))
                waiting += [] if at_fault.all() else [columns[~at_fault]]
            else:
                waiting += np.array_split(columns, 2)[::-1]
        else:
            yield columns, simulation


def run_block(block: Block, progress: Progress | None = None) -> Finished:
    """Run the columns that are valid, and list the others."""
    count, finished = block.values.count, Finished(Totals(np.unique(block.members)))
    ready: dict[bytes, Simulation] = {}
    valid: list[Indices] = []

    def built(columns: Indices) -> Simulation:
        with _BUILDING:
            return ready.pop(columns.tobytes(), None) or build(block.scenario, block.values.take(columns))

    def run(columns: Indices) -> Simulation:
        path = (
            block.path if block.path is None or len(columns) == sum(map(len, valid)) else part_path(block.path, columns)
        )
        checkpoint = path and path.with_suffix(".checkpoint")
        simulation, part = _set_up(block, built(columns), columns, path)
        if checkpoint and checkpoint.exists() and not _resumed(simulation, part.records, checkpoint):
            simulation, part = _set_up(block, built(columns), columns, path)
        run_to_end(simulation, part.records, checkpoint, progress)
        finished.parts.append(part)
        return simulation

    # Building is cheap beside running, so the valid columns are found first, and then run together.
    for columns, simulation in sift(built, np.arange(count), finished.refusals):
        valid.append(columns)
        ready = {columns.tobytes(): simulation}
    for columns, simulation in sift(run, np.concatenate(valid), finished.refusals) if valid else ():
        members = np.repeat(block.members[columns], simulation.grid.columns // len(columns))
        finished.totals.take_in(simulation.totals(members, None if block.area is None else block.area[columns]))
        if isinstance(sampler := simulation.watcher, Sampler):
            samples = np.column_stack([block.members[columns][sampler.columns], sampler.rows, sampler.state["samples"]])
            finished.samples = np.concatenate([finished.samples, samples])
        finished.notes.take_in(simulation.notes)
        finished.written = agreed(finished.written, shared_part(simulation.written()))
    return finished


def _set_up(block: Block, simulation: Simulation, columns: Indices, path: Path | None) -> tuple[Simulation, Part]:
    recorder = simulation.recorder
    recorder.selected = [name for name in block.shapes if name in recorder.variables]
    for name in recorder.selected:
        if recorder.shapes[name][1:] != block.shapes[name][1:]:
            raise InputError(f"{name} would have another shape here", "Give every column the same layers and groups")
    shapes = {name: (len(columns), *block.shapes[name]) for name in recorder.selected}
    simulation.record = recorder.take_record()
    if block.observations is not None:
        Sampler(simulation, block.observations, block.cells[columns])
    records = RecordStore(shapes, simulation.clock.records, path)
    return simulation, Part(columns, _record_numbers(simulation, block.times), records)


def part_path(path: Path, columns: Indices) -> Path:
    """Where the records of some of a block's columns go."""
    return path.with_stem(f"{path.stem}-{hashlib.sha256(columns.tobytes()).hexdigest()[:16]}")


def _resumed(simulation: Simulation, records: RecordStore, checkpoint: Path) -> bool:
    """A block whose checkpoint or records cannot be used runs again from its start, and loses only time."""
    try:
        load_checkpoint(simulation, checkpoint)
    except InputError:
        return False
    return records.holds(records_taken(simulation))


def _record_numbers(simulation: Simulation, times: Array) -> Indices:
    """Where the records of a column, which may have a shorter span, go in the result. Its last may have no place."""
    own = simulation.clock.record_times()
    numbers = np.searchsorted(times, own - 1e-3).clip(max=len(times) - 1)
    fitting = np.abs(times[numbers] - own) < 1e-3
    if not fitting[:-1].all() or own[-1] > times[-1]:
        raise InputError(
            "this column's records do not fall on those of the whole run",
            f"Keep it within [time], and start it a whole number of output intervals "
            f"({format_duration(times[1] - times[0])}) after time.start",
            key="time",
        )
    return np.asarray(numbers[fitting])
