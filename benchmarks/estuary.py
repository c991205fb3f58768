"""Transport of eight pools on a generated mesh of 250,000 cells, against SciPy's solves of the same steps.

Photic's time is that of whole steps of a simulation: reading and checking the flows, the host's drivers, assembly,
solving and booking. SciPy's is of its solves alone, on a matrix that it is given. Both are CPU time on one thread.
Photic also carries a ninth pool, the original water, which takes a second bundle and is not counted.
It also sets the time against the number of cells, and the memory against the length of the stored period.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, spilu, splu

import photic
from photic.demos.tidal_flows import sigma_layers, tidal_flows
from photic.kernels.threads import threads
from photic.water.mesh.carrier import TOLERANCE

START, SECONDS, LAYERS, POOLS, CELL = datetime(2024, 1, 1), 600, 10, 8, 100.0
WARM_UP, STEPS = 4, 8


def bay(rows, places, intervals=WARM_UP + STEPS + 1):
    """A channel between drying flats, with eddies, from the middle of the flood. Its currents are alike at any size."""
    along, across = np.linspace(0, 1, rows + 1)[:, None], np.linspace(-1, 1, places + 1)
    x, y = np.broadcast_arrays(CELL * rows * along, CELL * places / 2 * across)
    bed = (14 - 6 * along[1:]) * np.exp(-((0.5 * (across[1:] + across[:-1]) / 0.6) ** 2)) - 0.9
    levels = 200 / rows * np.sin(2 * np.pi * SECONDS * (np.arange(intervals + 1) - 6) / 44_714)
    stream = 800 * np.sin(np.pi * x / 2500) * np.sin(np.pi * y / 1250) * np.clip(1 - (across / 0.5) ** 2, 0, None)
    stream[[0, -1]] = 0.0
    return tidal_flows(x, y, bed, levels.clip(-1, 1), SECONDS, sigma_layers(LAYERS), 50.0, 0.05, stream)


def write(made, folder):
    folder.mkdir()
    for name, content in made.files("bay", f"{START:%Y%m%d%H%M%S}").items():
        (folder / name).write_bytes(content)
    return folder / "bay.hyd"


def start(file, steps):
    """Each pool begins as its own patchwork, so that no solver finds its answer already there."""
    tracers = {f"pool_{number}": {"boundary": number / POOLS, "rivers": 1} for number in range(POOLS)}
    simulation = photic.Simulation(
        {
            "format": 1,
            "time": {"start": START, "end": START + timedelta(seconds=steps * SECONDS), "step": f"{SECONDS} s"},
            "site": {"latitude": 53},
            "grid": {"kind": "mesh", "flows": str(file)},
            "water": {"mode": "dynamic", "horizontal_diffusivity": 1, "tracers": tracers},
            "output": {"variables": []},
        }
    )
    x, y = simulation.grid.outlines.centres.T[..., None]
    patches = [np.sin(x / (300 + 100 * each)) * np.cos(y / (900 - 70 * each)) for each in range(POOLS)]
    simulation.set_state(
        {f"water.{name}": 1 + each * np.ones(LAYERS) for name, each in zip(tracers, patches, strict=True)}
    )
    return simulation


def time_photic(file):
    """The seconds a step, and the simulation after them."""
    simulation = start(file, WARM_UP + STEPS + 1)
    for _ in range(WARM_UP):
        simulation.step()
    began = time.process_time()
    for _ in range(STEPS):
        simulation.step()
    return (time.process_time() - began) / STEPS, simulation


def scipy_solvers(matrix):
    """Each gives all the pools from their right-hand sides and their last values, sharing one factorisation."""

    def direct(content, _):
        options = {"SymmetricMode": True}
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options).solve(content)

    def iterated(factors, content, last):
        preconditioner = LinearOperator(matrix.shape, factors.solve)
        pairs = zip(content.T, last.T, strict=True)
        solved = [gmres(matrix, own, guess, rtol=TOLERANCE, M=preconditioner, maxiter=50) for own, guess in pairs]
        return np.column_stack([values for values, _ in solved])

    def incomplete(content, last):
        return iterated(spilu(matrix.tocsc(), 1e-3, 5, permc_spec="NATURAL", diag_pivot_thresh=0.0), content, last)

    def by_columns(content, last):
        within = sparse.diags_array([matrix.diagonal(each) for each in (-1, 0, 1)], offsets=[-1, 0, 1])
        return iterated(splu(within.tocsc(), "NATURAL", diag_pivot_thresh=0.0), content, last)

    return {"GMRES, by columns": by_columns, "GMRES, incomplete LU": incomplete, "direct": direct}


def time_scipy(simulation):
    """For the next step, each solver's seconds, and its greatest difference from Photic in a cell with water."""
    carrier, faces = simulation.environment.water.carrier, simulation.grid.network.faces
    last = carrier.values[0].copy()
    simulation.step()
    matrix, wet = carrier.matrix(np.zeros(faces), np.zeros(faces)), simulation.grid.thickness.ravel() > 0
    scale = 1 / matrix.diagonal()  # cells differ in volume, and GMRES would neglect the small ones
    content = carrier.bundles[0].content * scale[:, None]
    for name, solve in scipy_solvers((sparse.diags_array(scale) @ matrix).tocsr()).items():
        began = time.process_time()
        values = solve(content, last)
        yield name, time.process_time() - began, np.abs(values - carrier.values[0])[wet].max()


def courant_numbers(simulation):
    network, interval = simulation.grid.network, simulation.grid.flows.interval(WARM_UP)
    flow, volume = interval.exchanges.flow, interval.before.ravel()
    leaving = np.bincount(np.where(flow > 0, network.source, network.target), np.abs(flow), volume.size)
    return SECONDS * leaving[volume > 0] / volume[volume > 0]


def _peak_memory(file, steps):
    simulation = start(file, steps)
    while not simulation.finished:
        simulation.step()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def memory_by_period(pool, folder, repeats):
    """For a period and a longer one, the MB on disk and the most in memory."""
    made = bay(50, 32, 12)
    for count in (repeats // 10, repeats):
        # There and back again, so that the flows balance however often they are stored.
        volumes, flows, areas = (made.records[name] for name in ("vol", "flo", "are"))
        records = {"vol": (volumes[:-1], volumes[:0:-1]), "flo": (flows[:-1], -flows[-2::-1])}
        records["are"] = (areas[:-1], areas[-2::-1])
        records = {name: np.vstack([*each * count, each[0][:1]]).astype("f4") for name, each in records.items()}
        stored = replace(made, records=records, stamps=SECONDS * np.arange(24 * count + 1))
        file = write(stored, folder / f"period_{count}")
        size = sum(each.stat().st_size for each in file.parent.iterdir()) / 1e6
        yield size, pool.submit(_peak_memory, file, 24 * count).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a mesh of 16,000 cells, and shorter periods")
    quick = parser.parse_args().quick
    sizes = [(25, 16), (50, 32)] if quick else [(50, 31), (100, 63), (200, 125)]
    # A new process starts with its parent's peak of memory, so they come from a server that is started first.
    context = multiprocessing.get_context("forkserver")
    with (
        tempfile.TemporaryDirectory() as folder,
        threads(1),
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        pool.submit(int).result()
        print(f"{'cells':>9} {'ms a step':>10} {'µs a cell, step and pool':>25} {'sweeps':>7}   Courant: median, 99 %")
        for rows, places in sizes:
            seconds, simulation = time_photic(write(bay(rows, places), Path(folder) / str(rows)))
            cells, courant = rows * places * LAYERS, np.percentile(courant_numbers(simulation), [50, 99])
            sweeps = simulation.environment.water.carrier.work[0]
            each = 1e6 * seconds / cells / POOLS
            print(f"{cells:9,} {1e3 * seconds:10.1f} {each:25.4f} {sweeps:7.1f}   {courant[0]:.2f}, {courant[1]:.2f}")
        print(f"\n{'SciPy, one step':<22} {'s':>8} {'over Photic':>12} {'greatest difference':>20}")
        ratios = []
        for name, own, difference in time_scipy(simulation):
            ratios.append(own / seconds)
            print(f"{name:<22} {own:8.2f} {own / seconds:12.1f} {difference:20.1e}", flush=True)
        print(f"Photic is {min(ratios):.1f} times as fast as the fastest of them.\n")
        for size, memory in memory_by_period(pool, Path(folder), 10 if quick else 30):
            print(f"A period of {size:,.0f} MB on disk runs in {memory:,.0f} MB.")
    return 0 if quick or min(ratios) >= 10 else 1


if __name__ == "__main__":
    sys.exit(main())
