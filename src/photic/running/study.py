"""A study under way: members at the cells of a map, run in blocks and put together as one result."""

import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray

from photic.engine.recorder import refuse_too_much_output
from photic.engine.restart import fingerprint
from photic.engine.scenario import STUDY_TABLES, Scenario
from photic.errors import InputError
from photic.io.series import Indices
from photic.kernels.threads import thread_count
from photic.observations.measurements import read_observations
from photic.observations.scores import Observations
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.results.folder import OutputFolder
from photic.results.summary import add_result_metrics, summarise
from photic.running import workers
from photic.running.block import Block, Finished
from photic.running.columns import Columns, Variation
from photic.running.combined_result import CombinedResult
from photic.running.keys import look_up, ready_for
from photic.running.maps import as_column, read_map
from photic.running.preflight import Preflight, run_preflight
from photic.running.resolved import resolved
from photic.running.result import Result, ResultTables, publish
from photic.running.runner import SECONDS_BETWEEN_REPORTS, Progress, refuse_too_much_memory
from photic.running.store import BlockStore

MOST_COLUMNS = 50_000_000
AS_WRITTEN = Variation()  # one member, which changes nothing

# A smaller block spends its time in Python, where threads would only wait for one another.
_BYTES_WORTH_A_THREAD = 300_000
_STEPS_OF_PROGRESS = 1000


@dataclass
class Additions:
    """What a study adds to the result of its last run."""

    summary: dict[str, Any] = field(default_factory=dict)
    tables: ResultTables = field(default_factory=dict)
    coordinates: dict[str, xarray.Variable] = field(default_factory=dict)
    compared: dict[str, Array] = field(default_factory=dict)  # further values beside the observations
    modelled: Array | None = None  # of each observation, in place of the members' median
    unset: list[str] = field(default_factory=list)  # keys that the study set, to leave out of the written scenario


class Study:
    """Runs any number of batches of members. With a folder, each finished block is kept until the result is."""

    def __init__(
        self,
        scenario: Scenario,
        stack: ExitStack,
        output: OutputFolder | None = None,
        resume: bool = False,
        scheduler: Any = None,
        progress: Progress | None = None,
    ) -> None:
        if scenario.columns > 1:
            raise InputError(
                "a map or a study makes its own columns, so `per_column` cannot be used",
                "Give one value, and list the others in grid.sites or the study's `vary`",
            )
        self.scenario, self._asked = scenario, scenario
        self.notes = Notes()
        self.map = read_map(scenario, self.notes)
        self.progress = progress
        self._stack, self._output, self._resume, self._scheduler = stack, output, resume, scheduler
        self._store: BlockStore | None = None
        self._client: Any = None
        self._started = False
        self._as_written: Preflight | None = None
        self.fold: str | None = None  # the column of the observations that divides them into folds
        self.observations: Observations | None = None  # read with the first preflight

    def adopt(self, scenario: Scenario) -> None:
        """Go on with other values of the scenario's keys, such as fitted ones."""
        self.scenario, self._as_written = scenario, None
        self.map = read_map(scenario, Notes())

    def preflight(self, members: Variation = AS_WRITTEN) -> Preflight:
        """Check that some columns can run, and find the shape of their result."""
        if members is AS_WRITTEN and self._as_written is not None:
            return self._as_written
        columns = Columns(members, self.map.cells)
        if columns.count > MOST_COLUMNS:
            raise InputError(
                f"{members.count:,} members at {self.map.cells.count:,} cells are past the limit of "
                f"{MOST_COLUMNS:,} columns",
                "Use fewer members or cells",
            )
        ready = ready_for(self.scenario, columns.keys)
        tables = {name: table for name, table in ready.raw.items() if name not in STUDY_TABLES}
        column = Scenario({**tables, "grid": as_column(ready)}, folder=ready.folder)
        preflight = run_preflight(column, columns, self.map, self.notes)
        if members is AS_WRITTEN:
            self._as_written = preflight
        if self.observations is None and self.scenario.tables.observations is not None:
            self.observations = read_observations(
                self.scenario, preflight.simulation, preflight.layout, self.map.sites(), self.notes, self.fold
            )
        return preflight

    def run(
        self,
        members: Variation = AS_WRITTEN,
        preflight: Preflight | None = None,
        variables: list[str] | None = None,
        observed: bool = True,
        cells: Indices | None = None,
        progress: Progress | None = None,
    ) -> CombinedResult:
        """Run every member at every cell, or at some. By default it records what the scenario asks for."""
        preflight, columns = preflight or self.preflight(members), Columns(members, self.map.cells)
        observations = self.observations if observed else None
        if variables is None or (not variables and observations is not None and observations.needs_records):
            variables = preflight.selected
        shapes, times = preflight.shapes(variables), preflight.layout.clock.record_times()
        size = (
            8 * len(times) * members.count * math.prod(self.map.sizes.values()) * sum(map(math.prod, shapes.values()))
        )
        (refuse_too_much_output if self._output else refuse_too_much_memory)(size)
        refuse_too_much_memory(24 * members.count * len(observations or ()))
        self._start()
        joined = any(each.joins_cells for each in preflight.simulation.communities)
        parts = columns.blocks(preflight.block_size(variables), cells, joined=joined)

        def block(number: int) -> Block:
            owners, own = divmod(parts[number], columns.cells.count)
            return Block(
                preflight.scenario,
                columns.take(parts[number]),
                owners,
                own,
                self.map.area[own] if "cell_area" in self.map.coordinates else None,
                times,
                shapes,
                observations,
            )

        paths = [self._store.path_of(block(number)) if self._store else None for number in range(len(parts))]
        finished = {number: kept for number, path in enumerate(paths) if (kept := self._kept(path))}
        tasks = (
            (number, replace(block(number), path=path)) for number, path in enumerate(paths) if number not in finished
        )
        report = _Reporter(parts, progress or self.progress)
        report.finish(finished)
        if self._client is not None:
            results = workers.on_cluster(self._client, tasks, report)
        elif len(parts) > 1 < thread_count() and preflight.state_bytes * columns.count > _BYTES_WORTH_A_THREAD * len(
            parts
        ):
            results = workers.on_threads(tasks, report)
        else:
            results = workers.in_turn(tasks, report)
        try:
            for number, each in results:
                self._refuse_other_inputs(each.notes)
                if self._store and (path := paths[number]):
                    self._store.save(path, each)
                finished[number] = each
                report.finish([number])
        finally:
            results.close()
        blocks = [(part, finished[at]) for at, part in enumerate(parts)]
        return CombinedResult(preflight, columns, self.map, variables, blocks, observations)

    def _start(self) -> None:
        """Nothing is written or thrown away before the input has been checked."""
        if self._started:
            return
        self._started = True
        if self._scheduler is not None:
            self._client = self._stack.enter_context(workers.connected(self._scheduler))
        if self._output is not None:
            self._output.refuse_replacing(self.notes.inputs)
            self._store = BlockStore(self._output.work / "blocks", fingerprint(self._asked, self.notes))
            self._stack.enter_context(self._output.writing(fresh=not (self._resume and self._store.resumable())))
            self._store.begin()

    def _kept(self, path: Path | None) -> Finished | None:
        kept = self._store.load(path) if self._store and path and self._resume else None
        if kept is not None:
            self._refuse_other_inputs(kept.notes)
        return kept

    def _refuse_other_inputs(self, theirs: Notes) -> None:
        for path, checksum in theirs.inputs.items():
            if path.exists():
                self.notes.record_input(path)
            if self.notes.inputs.get(path, checksum) != checksum:
                raise InputError(
                    "this input is not the same for all blocks",
                    "Leave it unchanged, give any workers the same file, and run without --resume",
                    file=path,
                )

    def result(self, combined: CombinedResult, additions: Additions | None = None, csv: bool = False) -> Result:
        """The result of a run, published if the study has a folder."""
        additions = additions or Additions()
        combined.refuse_if_none_ran()
        scenario = self._written(combined)
        for *path, last in (name.split(".") for name in additions.unset):
            (look_up(scenario, path) or {}).pop(last, None)
        if self._output is None:
            dataset = combined.dataset(combined.variables).assign_coords(additions.coordinates)
            summary, tables = self._summarise(combined, dataset, additions)
            return Result(dataset, summary, scenario, tables)
        pieces = combined.pieces(combined.variables, additions.coordinates)
        conclude = partial(self._summarise, combined, additions=additions)
        return publish(self._output, pieces, combined.preflight.layout.clock.records, scenario, conclude, csv)

    def _written(self, combined: CombinedResult) -> dict[str, Any]:
        keys = combined.columns.keys
        written = resolved(combined.shared, combined.preflight.scenario, keys)
        written["grid"] = {**self.map.written, **written.get("grid", {}), **self.map.written}
        written["output"] = self.scenario.tables.output.written()
        return written | self.scenario.study_tables()

    def _summarise(
        self, combined: CombinedResult, dataset: xarray.Dataset, additions: Additions
    ) -> tuple[dict[str, Any], ResultTables]:
        notes, tables = Notes(), dict(additions.tables)
        for each in (self.notes, combined.notes):
            notes.take_in(each)
        if combined.blocks > 1:
            notes.assume(f"The run was made in {combined.blocks:,} blocks. Counts in these remarks are those of one.")
        for sentence in combined.refusals_in_words():
            notes.warn(f"{sentence} They are missing from the result, and listed in the table left_out.")
        if combined.refusals:
            tables["left_out"] = combined.left_out()
        if "member" not in dataset.dims:  # this one need not be gathered in memory
            add_result_metrics(combined.totals, [dataset])
        totals = combined.full_totals if "member" in dataset.dims else combined.totals
        summary = summarise(
            totals, dataset, notes, (combined.columns.count - combined.refused) * combined.preflight.width
        )
        if self.observations is not None:
            median = pd.DataFrame(combined.modelled()).median().to_numpy()
            modelled = median if additions.modelled is None else additions.modelled
            tables |= self.observations.add_to(summary, modelled, **additions.compared)
        return {**summary, **additions.summary}, tables


class _Reporter:
    """Turns the blocks' progress into that of the whole, which never goes back."""

    def __init__(self, parts: list[Indices], progress: Progress | None) -> None:
        self._parts, self._progress = parts, progress
        self._total, self._done, self._told = sum(map(len, parts)), 0, -1
        self._report_at = 0.0

    def __call__(self, running: Mapping[int, float]) -> None:
        done = self._done + sum(share * len(self._parts[number]) for number, share in running.items())
        told = max(self._told, int(_STEPS_OF_PROGRESS * done // self._total))
        if self._progress and (told > self._told or time.monotonic() >= self._report_at):
            self._told, self._report_at = told, time.monotonic() + SECONDS_BETWEEN_REPORTS
            self._progress(told, _STEPS_OF_PROGRESS)

    def finish(self, numbers: Iterable[int]) -> None:
        self._done += sum(len(self._parts[number]) for number in numbers)
        self({})


@contextmanager
def open_study(
    scenario: Scenario, output: str | os.PathLike[str] | None, resume: bool, scheduler: Any, progress: Progress | None
) -> Iterator[Study]:
    """A study, whose errors name the scenario's file and line, and whose cluster is let go at the end."""
    if output is None and resume:
        raise InputError("resume needs a folder", "Give the output folder too", key="output")
    with scenario.located(), ExitStack() as stack:
        yield Study(
            scenario, stack, None if output is None else OutputFolder(Path(output)), resume, scheduler, progress
        )
