"""The trade between producers and moving water, one pool at a time. Amounts are in mmol m-2.

A cell is flushed many times in a step, so nothing is taken from or added to its stock at once.
Demand acts during the transport as a first-order sink, whose catch is credited to `pending`. The
producers draw on that, add their releases to it, and the balance is the next step's source.
"""

import numpy as np

from photic.compiled import compiled
from photic.quantities.arrays import Array
from photic.water.stock import Rows
from photic.water.transport.implicit import significant

_TRACE = 1e-9  # mmol m-3; a demand on less than this is scaled to it


@compiled
def settle(
    first: int, last: int, amount: Array, settled: Array, rows: Rows, effects: Array, oxygen: int, alkalinity: int,
    pending: Array,
) -> None:  # fmt: skip
    """Enter what one producer took and released."""
    for column in range(first, last):
        for slot in range(amount.shape[2]):
            row, own, on_oxygen, on_alkalinity = rows[slot], effects[slot, 0], effects[slot, 1], effects[slot, 2]
            if row < 0 and on_oxygen == 0 and on_alkalinity == 0:
                continue
            for layer in range(amount.shape[1]):
                moved = amount[column, layer, slot]
                if moved != 0:
                    settled[column, layer, slot] += moved
                    amount[column, layer, slot] = 0.0
                    if row >= 0:
                        pending[np.uint64(row), column, layer] += own * moved
                    if on_oxygen:
                        pending[oxygen, column, layer] += on_oxygen * moved
                    if on_alkalinity:
                        pending[alkalinity, column, layer] += on_alkalinity * moved


@compiled
def total_demand(first: int, last: int, demand: Array, rows: Rows, totals: Array) -> None:
    """Fill (slot, column) with each column's demand on the carried pools."""
    for column in range(first, last):
        for slot in range(demand.shape[2]):
            total = 0.0
            for layer in range(demand.shape[1] if rows[slot] >= 0 else 0):
                total += demand[column, layer, slot]
            totals[slot, column] = total


@compiled
def first_order_rates(wanted: Array, concentration: Array, wet: Array, seconds: float, sink: Array) -> None:
    """The sink in m s-1 that meets a demand if the concentration stays as the producers saw it."""
    for column in range(sink.shape[0]):
        for k in range(sink.shape[1]):
            sink[column, k] = wet[k] * wanted[column, k] / (seconds * max(concentration[column, k], _TRACE))


@compiled
def open_step(
    seconds: float, before: Array, wet: Array, repeats: float, start: Array, reacted: Array, pending: Array,
    gain: Array, source: Array,
) -> None:  # fmt: skip
    """Turn what is pending, and what reactions and loads made of `start`, into a source.

    `reacted` is put back to `start`. A debt that the cell cannot pay stays pending. `gain` holds
    the change of the step that was repeated, and is started afresh.
    """
    per_second = 1 / seconds
    for column in range(start.shape[0]):
        for k in range(len(before)):
            held, owed = start[column, k] * before[k], pending[column, k] + repeats * gain[column, k]
            gain[column, k] = -(held + owed)
            owed += (reacted[column, k] - start[column, k]) * before[k]
            fed = wet[k] * max(owed, -held)
            pending[column, k], source[column, k] = owed - fed, fed * per_second
            reacted[column, k] = start[column, k]
            start[column, k] *= wet[k]


@compiled
def close_step(
    seconds: float, after: Array, start: Array, end: Array, rate: Array, exposure: Array, ambient: Array,
    pending: Array, gain: Array,
) -> float:  # fmt: skip
    """Credit what the sink caught, and return the field's largest departure from the surrounding water."""
    disturbance = 0.0
    for column in range(start.shape[0]):
        for k in range(len(after)):
            value = end[column, k]
            pending[column, k] += seconds * rate[column, k] * exposure[column, k] + min(value, 0.0) * after[k]
            end[column, k] = value = max(value, 0.0)
            gain[column, k] += value * after[k] + pending[column, k]
            disturbance = max(disturbance, abs(value - ambient[k]))
    return disturbance


@compiled
def grant(start: Array, exposure: Array, wet: Array, share: Array) -> None:
    """The share of a demand that the sink caught."""
    for column in range(share.shape[0]):
        for k in range(share.shape[1]):
            share[column, k] = wet[k] * min(1.0, max(exposure[column, k], 0.0) / max(start[column, k], _TRACE))


@compiled
def set_shares(first: int, last: int, granted: Array, rows: Rows, share: Array) -> None:
    """Give every demand on a pool of a cell the same share."""
    for column in range(first, last):
        for slot in range(share.shape[2]):
            for layer in range(share.shape[1] if rows[slot] >= 0 else 0):
                share[column, layer, slot] = granted[np.uint64(rows[slot]), column, layer]


@compiled
def largest_change(start: Array, end: Array, wanted: Array, disturbance: float) -> float:
    """The step's largest change in any cell, over what is significant there. Where nothing feeds, less is."""
    largest = 0.0
    for column in range(start.shape[0]):
        for k in range(start.shape[1]):
            change, value = abs(end[column, k] - start[column, k]), end[column, k]
            scale = significant(value if wanted[column, k] > 0 else value + disturbance, disturbance)
            if change > largest * scale:
                largest = change / scale
    return largest
