"""Bundles do in compiled code what they do as NumPy arrays."""

import numpy as np

from photic.kernels.bundles import bundles_for, fetch_ahead, get, put, summed, temporary
from photic.kernels.compiling import compiled, fused


@fused
def _doubled_sum(values):
    sums = temporary(1000)
    for index in range(bundles_for(len(values))):
        fetch_ahead(values, index, 10**9)
        put(sums, 999, get(sums, 999) + 2.0 * get(values, index))
    return summed(get(sums, 999))


@compiled
def _every_row(rows, totals):
    for row in range(len(rows)):
        totals[row] = _doubled_sum(rows[row])


def test_each_call_gets_fresh_zeros_and_gives_their_room_back():
    rows, totals = np.random.default_rng(1).random((2000, 24)), np.empty(2000)  # 128 MB of stack, if it were kept
    _every_row(rows, totals)
    np.testing.assert_allclose(totals, 2 * rows.sum(axis=1), rtol=1e-14)
    assert totals[0] == getattr(_doubled_sum, "py_func", _doubled_sum)(rows[0])
