"""The check that a large map's loops work on several columns at once, exponentials included. For x86 processors.

It reads the machine code of each part of sugar kelp's step, and times that part in the processor's cache. Arithmetic
that is packed works on a vector of columns. The scalar rest serves the last few columns of a range.
"""

import re
import sys
import time

import numpy as np
from numba.core.caching import NullCache

import photic
from photic.kernels import column_loop
from photic.kernels.compiling import compile_with
from photic.kernels.threads import threads

COLUMNS = 2048
LANES = {"xmm": 2, "ymm": 4, "zmm": 8}


def at_noon(preset):
    """The kelp of a large run of one layer, in daylight."""
    kelp = {"model": "sugar_kelp", "preset": preset, "depth": 2, "density": 10, "seed_weight": 1}
    forcing = {"temperature": np.linspace(4, 14, COLUMNS), "nitrate": 5, "par": 30, "current_speed": 0.1}
    simulation = photic.Simulation(
        {
            "format": 1,
            "time": {"start": "2023-01-01", "end": "2024-01-01"},
            "site": {"depth": 5, "latitude": 58},
            "grid": {"layers": 1},
            "forcing": {**forcing, "extinction": 0.15},
            "producers": {"kelp": kelp},
        }
    )
    for _ in range(12):
        simulation.step()
    return simulation.producers[0]


def machine_code(loop):
    dispatcher = compile_with(loop._dispatcher.py_func, _nrt=False)
    dispatcher._cache = NullCache()  # stored code cannot be inspected
    dispatcher.compile(column_loop._SIGNATURE)
    return dispatcher.inspect_asm(column_loop._SIGNATURE.args)


def nanoseconds(loop, ranges):
    """For one column, at best."""
    times = []
    for _ in range(300):
        started = time.perf_counter()
        loop(ranges, 1e-6, 1)
        times.append(time.perf_counter() - started)
    return 1e9 * min(times) / COLUMNS


def main():
    vectorised = True
    for preset in sys.argv[1:] or ("broch2012", "field"):
        kelp = at_noon(preset)
        for (functions, out), loop in kelp._loops.items():
            if out != id(None):
                continue
            code = machine_code(loop)
            packed = re.findall(r"\tv(?:fn?m\w+|mul|div|sqrt)pd\t.*%(.mm)", code)
            scalar = re.findall(r"\tv(?:fn?m\w+|mul|div|sqrt)sd\t", code)
            calls = sorted(set(re.findall(r"\$(exp|log|pow|sin)\b", code)))
            vectorised &= len(packed) > 0.8 * len(scalar) and not calls
            print(
                f"{preset}, {functions[-1].__name__}: {nanoseconds(loop, kelp._active[0]):.1f} ns a column; "
                f"{len(packed)} packed products and quotients, of up to {max(map(LANES.get, packed), default=1)} "
                f"columns, and {len(scalar)} scalar; calls to the C library: {', '.join(calls) or 'none'}"
            )
    return vectorised


if __name__ == "__main__":
    with threads(1):
        sys.exit(0 if main() else 1)
