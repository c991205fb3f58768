"""How fast cells walk and photosynthesise, beside vectorised NumPy in the same run.

Photic is timed through whole steps of a simulation, forcing and budgets included. Rates are moves
of one cell per second of wall time, the best of a few tries; those per CPU second follow in
brackets. OpenDrift is timed too where it is installed.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import photic
from photic.kernels.threads import thread_count

HEIGHT, LAYERS, BACKGROUND, AMPLITUDE, SINKING = 18.0, 18, 1e-4, 1e-2, 1e-5  # m, and m2 s-1 and m s-1
EXTINCTION, OPTIMAL_LIGHT, LIGHT, INHIBITION_TIME = 0.4, 300.0, 800.0, 3600.0  # m-1, ly d-1, s
SUB_STEP, SUB_STEPS, TRIES = 10.0, 60, 5
START = datetime(2024, 7, 1)
CENTRES = (np.arange(LAYERS) + 0.5) * HEIGHT / LAYERS


def cosine(depth):
    return BACKGROUND + AMPLITUDE / 2 * (1 - np.cos(2 * np.pi / HEIGHT * depth))


def cosine_slope(depth):
    return np.pi * AMPLITUDE / HEIGHT * np.sin(2 * np.pi / HEIGHT * depth)


def scenario(cells, lit, diffusivity=None):
    step = SUB_STEP * SUB_STEPS
    return {
        "format": 1,
        "time": {"start": START, "end": START + timedelta(days=1), "step": f"{step} s"},
        "site": {"latitude": 46, "depth": HEIGHT},
        "grid": {"layers": LAYERS},
        "forcing": {
            "par": {"value": f"{LIGHT * lit} ly/d", "diel": False},
            "temperature": 20,
            "nitrate": 5,
            "chlorophyll": 2,
            "extinction": EXTINCTION,
            "diffusivity": diffusivity or {"profile": "cosine", "background": BACKGROUND, "amplitude": AMPLITUDE},
        },
        "producers": {
            "cells": {
                "model": "phytoplankton",
                "particles": cells,
                "walk_step": SUB_STEP,
                "parameters": {"sinking_speed": SINKING, "inhibition_time": f"{INHIBITION_TIME} s"},
            }
        },
    }


def tabulated(folder):
    """The cosine profile's values at the layers' centres, as a file."""
    path = Path(folder) / "diffusivity.csv"
    rows = [f"{day},{depth},{cosine(depth)}" for day in ("2024-07-01", "2024-07-02") for depth in CENTRES]
    path.write_text("\n".join(["time,depth,k", *rows]) + "\n")
    return {"file": str(path), "variable": "k", "depth": "depth", "units": "m2 s-1", "timezone": "UTC"}


def numpy_step(cells, lit, from_table=False):
    """A function that takes SUB_STEPS sub-steps, as one would write it with NumPy."""
    random = np.random.default_rng(1)
    state = {"depth": random.uniform(0, HEIGHT, cells), "inhibition": np.zeros(cells), "made": 0.0}
    memory, fine = np.exp(-SUB_STEP / INHIBITION_TIME), np.linspace(0, HEIGHT, 2049)

    def reader(function):
        table = function(fine)
        return lambda depth: table.take((depth * (2048 / HEIGHT) + 0.5).astype(np.intp), mode="clip")

    diffusivity, slope = (reader(cosine), reader(cosine_slope)) if from_table else (cosine, cosine_slope)

    def mirror(depth):
        return HEIGHT - np.abs(HEIGHT - np.abs(depth))

    def step():
        depth, inhibition = state["depth"], state["inhibition"]
        for _ in range(SUB_STEPS):
            if lit:
                light = LIGHT / OPTIMAL_LIGHT * np.exp(-EXTINCTION * depth)
                rise = np.expm1(light)
                steady = 1 - light / rise
                inhibition = steady + (inhibition - steady) * memory
                state["made"] += np.e * np.mean(rise / (1 + rise) * (1 - inhibition))
            drift = slope(depth) * SUB_STEP
            spread = np.sqrt(6 * SUB_STEP * diffusivity(depth + 0.5 * drift))
            depth = mirror(mirror(depth + drift + random.uniform(-1, 1, cells) * spread) + SINKING * SUB_STEP)
        state.update(depth=depth, inhibition=inhibition)

    return step


def opendrift_step(cells):
    """A function that takes the same sub-steps with OpenDrift's vertical mixing, through a constant diffusivity."""
    from opendrift.models.oceandrift import OceanDrift

    def step():
        model = OceanDrift(loglevel=50)
        for key, value in {
            "environment:constant:land_binary_mask": 0,
            "environment:constant:sea_floor_depth_below_sea_level": HEIGHT,
            "environment:fallback:ocean_vertical_diffusivity": AMPLITUDE / 2,
            "general:use_auto_landmask": False,
            "drift:vertical_mixing": True,
            "vertical_mixing:diffusivitymodel": "constant",
            "vertical_mixing:timestep": SUB_STEP,
        }.items():
            model.set_config(key, value)
        depths = np.random.default_rng(1).uniform(0, HEIGHT, cells)
        model.seed_elements(lon=4, lat=60, z=-depths, number=cells, time=START)
        model.run(steps=10, time_step=SUB_STEP * SUB_STEPS)

    return step


def speeds(step, moves, tries=TRIES):
    """Moves a second of wall time, and of CPU time."""
    times = []
    for _ in range(tries):
        wall, processor = time.perf_counter(), time.process_time()
        step()
        times.append((time.perf_counter() - wall, time.process_time() - processor))
    return moves / np.min(times, axis=0)


def compare(label, ours, theirs, rival="NumPy"):
    print(
        f"  {label:<38} Photic {ours[0]:8.2e} ({ours[1]:8.2e})   {rival} {theirs[0]:8.2e} ({theirs[1]:8.2e})"
        f"   {ours[0] / theirs[0]:5.1f} times ({ours[1] / theirs[1]:.1f})"
    )


def peak_memory(cells):
    """Run in a process of its own: a step, its record, and then the bytes that it all took."""
    simulation = photic.Simulation(scenario(cells, lit=True))
    simulation.step()
    simulation["cells_photosynthesis"], simulation["cells_cell_fraction"]
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer cells")
    parser.add_argument("--memory-of", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.memory_of:
        peak_memory(arguments.memory_of)
        return
    cells, many = (20_000, 500_000) if arguments.quick else (100_000, 10_000_000)
    moves = cells * SUB_STEPS
    print(f"{cells:,} cells on {thread_count()} threads, in moves a second")
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for label, lit, from_table in (
            ("walk, cosine", False, False),
            ("walk and photosynthesis, cosine", True, False),
            ("walk, tabulated", False, True),
            ("walk and photosynthesis, tabulated", True, True),
        ):
            simulation = photic.Simulation(scenario(cells, lit, tabulated(folder) if from_table else None))
            simulation.step()
            found[label] = speeds(simulation.step, moves, 4 * TRIES)
            compare(label, found[label], speeds(numpy_step(cells, lit, from_table), moves))
    numbers, results = np.random.default_rng(1).uniform(size=(2, 2000))
    roots = speeds(lambda: [np.sqrt(numbers, out=results) for _ in range(500)], 500 * len(numbers))[1]
    print(f"  Each move takes a square root, which alone would allow {roots:.2e} moves a CPU second.")
    if find_spec("opendrift"):
        compare("walk", found["walk, cosine"], speeds(opendrift_step(cells), 10 * moves, 1), "OpenDrift")
    else:
        print("  OpenDrift is not installed, and was not timed.")
    command = [sys.executable, __file__, "--memory-of", str(many)]
    peak = int(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    print(f"{many:,} cells: the whole process peaks at {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
