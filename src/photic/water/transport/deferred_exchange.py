"""The exchange between producers and moving water, one pool at a time. Amounts are in mmol m-2.

A cell is flushed many times in a step, so nothing is taken from or added to its stock at once.
Demand acts during the transport as a first-order sink, whose catch is credited to `deferred`. The
producers draw on that, add their releases to it, and the balance is the next step's source.
"""

import numpy as np

from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array
from photic.water.stock import Rows

_TRACE = 1e-9  # mmol m-3; a demand on less than this is scaled to it


@compiled
def apply_fluxes(
    first: int, last: int, amount: Array, settled: Array, rows: Rows, effects: Array, oxygen: int, alkalinity: int,
    deferred: Array,
) -> None:  # fmt: skip
    """Enter what one producer took and released."""
    for column in range(first, last):
        for slot in range(amount.shape[2]):
            row, on_pool, on_oxygen, on_alkalinity = rows[slot], effects[slot, 0], effects[slot, 1], effects[slot, 2]
            if row < 0 and on_oxygen == 0 and on_alkalinity == 0:
                continue
            for layer in range(amount.shape[1]):
                moved = amount[column, layer, slot]
                if moved != 0:
                    settled[column, layer, slot] += moved
                    amount[column, layer, slot] = 0.0
                    if row >= 0:
                        deferred[np.uint64(row), column, layer] += on_pool * moved
                    if on_oxygen:
                        deferred[oxygen, column, layer] += on_oxygen * moved
                    if on_alkalinity:
                        deferred[alkalinity, column, layer] += on_alkalinity * moved


@compiled
def add_up_demand(first: int, last: int, demand: Array, rows: Rows, totals: Array) -> None:
    """Add each column's demand on the carried pools to (pool, column)."""
    for column in range(first, last):
        for slot in range(demand.shape[2]):
            if rows[slot] >= 0:
                total = 0.0
                for layer in range(demand.shape[1]):
                    total += demand[column, layer, slot]
                totals[rows[slot], column] += total


@compiled
def find_sinks(
    wanted: Array, seen: Array, wet: Array, seconds: float, removed: Array, rate: Array, sink: Array
) -> None:
    """The `rate` in m s-1 that meets a demand in the water that the producers saw. The `sink` adds `removed`."""
    for column in range(len(sink)):
        others = min(column, len(removed) - 1)
        for k in range(len(wet)):
            rate[column, k] = wet[k] * wanted[column, k] / (seconds * max(seen[column, k], _TRACE))
            sink[column, k] = rate[column, k] + removed[others, k]


@compiled
def open_long_step(
    seconds: float, steps: int, before: Array, wet: Array, repeats: int, start: Array, reacted: Array, deferred: Array,
    gain: Array, supplied: Array, source: Array,
) -> None:  # fmt: skip
    """Turn what is deferred, and what one step's reactions and loads made of `start`, into a source for some `steps`.

    `reacted` is put back to `start`. A debt that the cell cannot pay stays deferred. `gain`, of
    which the last long step booked `repeats`, is started afresh.
    """
    per_second = 1 / (steps * seconds)
    for column in range(start.shape[0]):
        for k in range(len(before)):
            held, owed = start[column, k] * before[k], deferred[column, k] + repeats * gain[column, k]
            gain[column, k] = -(held + owed)
            owed += steps * (reacted[column, k] - start[column, k]) * before[k]
            fed = wet[k] * max(owed, -held)
            deferred[column, k], source[column, k] = owed - fed, fed * per_second + supplied[k]
            reacted[column, k] = wet[k] * start[column, k]


@compiled
def close_long_step(
    seconds: float, steps: int, after: Array, wet: Array, seen: Array, end: Array, rate: Array, exposure: Array,
    deferred: Array, gain: Array, catch: Array, share: Array,
) -> None:  # fmt: skip
    """Credit what the sink caught, as a `share` of the demand too, and hold back the later steps' `gain`."""
    per_step = 1 / steps
    for column in range(end.shape[0]):
        total = 0.0
        for k in range(len(after)):
            value, caught = end[column, k], seconds * rate[column, k] * exposure[column, k]
            owed = deferred[column, k] + steps * caught + min(value, 0.0) * after[k]
            end[column, k] = value = max(value, 0.0)
            gain[column, k] = gained = (gain[column, k] + value * after[k] + owed) * per_step
            deferred[column, k] = owed - (steps - 1) * gained
            share[column, k] = wet[k] * min(1.0, max(exposure[column, k], 0.0) / max(seen[column, k], _TRACE))
            total += caught
        catch[column] = total


@compiled
def set_shares(first: int, last: int, granted: Array, rows: Rows, share: Array) -> None:
    """Give every demand on a pool of a cell the same share."""
    for column in range(first, last):
        for slot in range(share.shape[2]):
            for layer in range(share.shape[1] if rows[slot] >= 0 else 0):
                share[column, layer, slot] = granted[np.uint64(rows[slot]), column, layer]
