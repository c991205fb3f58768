"""A study's trial of a few of its columns: what is wrong with all of them, and the shape of the result."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from photic.engine.recorder import select_variables
from photic.engine.scenario import Scenario
from photic.engine.simulation import Simulation
from photic.engine.snapshot import state_bytes
from photic.errors import InputError
from photic.io.series import Indices
from photic.quantities.notes import Notes
from photic.quantities.variables import Variable
from photic.results.layout import ResultLayout
from photic.running.block import Refusals, build, sift
from photic.running.columns import Columns
from photic.running.maps import Map

_MOST_GROUPS_TRIED = 200
_COLUMNS_TRIED = 8
# Well below this, Python's share of a step tells, and threads wait for each other's turn in it.
_MOST_COLUMNS_IN_A_BLOCK = 24_000
_MOST_STATE_BYTES = 32 * 2**20
_MOST_RECORD_BYTES = 192 * 2**20


@dataclass(frozen=True)
class Preflight:
    """What holds for every block."""

    scenario: Scenario  # that the blocks set their keys in
    simulation: Simulation  # of a few valid columns, at its start
    layout: ResultLayout  # of one column (or 3-D grid), with every variable that there is
    selected: list[str]  # the variables that the scenario asks for
    state_bytes: int  # of one column

    @property
    def width(self) -> int:
        """The simulated columns in one of the study's: more than one in a 3-D grid."""
        return math.prod(len(self.layout.coordinates[name].values) for name in self.layout.column_dimensions)

    def shapes(self, variables: list[str]) -> dict[str, tuple[int, ...]]:
        """The shape of each variable in one column at one time."""
        shapes = self.layout.shapes()
        return {name: shapes[name] for name in variables}

    def block_size(self, variables: list[str]) -> int:
        """The most columns that run together."""
        if self.scenario.connected:
            return 1
        if self.scenario.tables.blocks:
            return self.scenario.tables.blocks.columns
        recorded = 8 * self.layout.clock.records * sum(map(math.prod, self.shapes(variables).values()))
        by_memory = min(_MOST_STATE_BYTES // self.state_bytes, _MOST_RECORD_BYTES // max(1, recorded))
        return max(1, min(_MOST_COLUMNS_IN_A_BLOCK, by_memory))


def run_preflight(scenario: Scenario, columns: Columns, grid: Map, notes: Notes) -> Preflight:
    """Build some columns of each group. It is an error if none can run, or if a listed site's files are at fault."""
    refusals: Refusals = []
    found: Preflight | None = None
    variables: dict[str, Variable] = {}
    for sample in _samples(columns, alone=scenario.connected):
        for valid, simulation in sift(partial(_build, scenario, columns), sample, refusals):
            variables |= simulation.recorder.variables
            notes.inputs |= simulation.notes.inputs
            if found is None or _deepest(simulation) > _deepest(found.simulation):
                size = max(1, state_bytes(simulation) // len(valid))
                found = Preflight(scenario, simulation, ResultLayout.of(simulation), [], size)
        if found and scenario.connected:
            break
    for at_fault, error in refusals:
        reads_badly = error.key.startswith(("forcing", "sources")) and not columns.members.values
        if found is None or (reads_badly and grid.names is not None):
            raise _at_cell(error, grid, at_fault[0] % columns.cells.count) if found else error
    assert found is not None
    outputs = {name: variable.output for name, variable in variables.items()}
    layout = replace(found.layout, outputs=outputs, clock=scenario.tables.time.clock())
    if not scenario.connected:
        layout = replace(layout, column_dimensions=())
    alone = columns.count == 1 and not scenario.connected
    return replace(found, layout=layout, selected=select_variables(variables, scenario.tables.output.variables, alone))


def _build(scenario: Scenario, columns: Columns, which: Indices) -> Simulation:
    return build(scenario, columns.take(which))


def _deepest(simulation: Simulation) -> float:
    return float(simulation.grid.depth.max())


def _samples(columns: Columns, alone: bool) -> list[Indices]:
    """From each group, evenly spaced columns and those in which a key is at its least or greatest."""
    samples: list[Indices] = []
    for group in columns.groups()[:_MOST_GROUPS_TRIED]:
        places = np.linspace(0, len(group) - 1, _COLUMNS_TRIED).astype(np.intp).tolist()
        sample = group[np.unique(places + columns.take(group).extremes())]
        samples += np.split(sample, len(sample)) if alone else [sample]
    return samples


def _at_cell(error: InputError, grid: Map, cell: int) -> InputError:
    error.cause = f"at the site {grid.label(cell)}, {error.cause}"
    return error
