"""What a 3-D grid's water adds to the output, and leaves out of a large one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from photic.quantities.arrays import Array, ratio
from photic.quantities.notes import Notes
from photic.quantities.variables import DEPTH, Output, Variable
from photic.water.stock import Stock
from photic.water.transport.drag import Stand

_LARGE_FIELD = 50e6  # bytes of output, past which only the pools that a planner needs are written by default
_ALWAYS_WRITTEN = ("nitrate", "effluent_nitrogen")


def pools_worth_writing(variables: list[Variable], bytes_each: int, notes: Notes) -> list[Variable]:
    """The water's variables, with most of them made details if they are large."""
    if bytes_each <= _LARGE_FIELD:
        return variables
    notes.assume(
        "The run is large, so of the water's pools only nitrate is written, unless output.variables lists more."
    )
    return [
        each if each.name in _ALWAYS_WRITTEN else replace(each, output=replace(each.output, detail=True))
        for each in variables
    ]


def farm_variables(stock: Stock, profiles: Array, stands: Sequence[Stand], speed: Array) -> list[Variable]:
    """`profiles` (pool, layer) is the surrounding water."""

    def drawdown() -> Array:
        return np.asarray(sum(profiles[row] - stock.concentration[row] for row in stock.rows(("nitrate", "ammonium"))))

    def leaf_area_density() -> Array:
        return ratio(sum(stand.leaf_area() for stand in stands), stock.thickness)

    short = Output("mmol m-3", "Nitrate and ammonium short of the surrounding water's", DEPTH)
    leaves = Output("m2 m-3", "One-sided leaf area of all producers per volume of water", DEPTH)
    current = Output("m s-1", "Current speed among the producers in the last step", DEPTH, detail=True)
    return [
        *([Variable("nitrogen_drawdown", short, drawdown)] if "nitrate" in stock.names else []),
        Variable("leaf_area_density", leaves, leaf_area_density),
        Variable("local_current_speed", current, lambda: speed),
    ]
