"""A year of the published 15.6 ha giant kelp farm, against a vectorised NumPy ADI of its transport alone.

It also sets the long steps against the plain scheme, tries them under a tide and over a sediment, and sets the farm
against one of ten times the area.
The baseline is timed on a sample of its steps. Each run has a process of its own, and writes its result and report.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray

import photic
from photic.engine.scenario import Scenario
from photic.water.transport.flow import rotated

SHARED = Path(os.environ.get("PHOTIC_SHARED", Path(__file__).parents[2] / "shared"))
SCENARIO = SHARED / "scenarios/giant_kelp_farm.toml"
START, SPRING = date(2001, 11, 18), date(2002, 3, 1)
WIDTH, HORIZONTAL, ORIENTATION, SHAPE, TRACERS = 10.0, 0.02, 133, (30, 43, 44), 3  # as in the scenario
FORCING = {
    "interpolated forcing (the default)": ({"sources.roms.interpolation": None}, "at least 30"),
    "daily values held": ({}, "at least 80, aim 150"),
}
# The plain scheme takes many minutes on the farm's own grid.
COARSE = {"grid.layers": 15, "grid.x_spacing": 20, "grid.y_spacing": 26, "grid.margin": 26}
COARSE |= {"output.variables": ["kelp_dry_weight"]}
PARTS = ("speed", "accuracy", "bed", "scaling")


class Run(NamedTuple):
    seconds: float
    stepping: float  # without starting and the report, which a short run would overweight
    memory: float  # GB at the peak
    summary: dict


def _timed(changes):
    start, scheme = changes.get("time.start", START), changes.get("water.transport", "fast")
    brief = {"time.end": start + timedelta(2), "producers.kelp.harvest": [start + timedelta(1)]}
    with tempfile.TemporaryDirectory() as folder:
        # This compiles or loads the kernels, and imports the plotting.
        photic.run(SCENARIO, folder, changes={**COARSE, **brief, "time.start": start, "water.transport": scheme})
        simulation = photic.Simulation(Scenario.load(SCENARIO, changes))  # a long run has loops compiled to suit it
        for _ in range(24 * (simulation.clock.steps > 24 * 30)):
            simulation.step()
        del simulation
        start, records = time.perf_counter(), []
        result = photic.run(SCENARIO, folder, changes=changes, progress=lambda *_: records.append(time.perf_counter()))
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        return Run(time.perf_counter() - start, records[-1] - records[0], memory, result.summary)


def timed(changes):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, changes).result()


def line_solver(faces):
    """Thomas's algorithm along the first axis, factored once, for the diffusion numbers of its faces."""
    inverse, upper = np.empty((2, len(faces) - 1))
    for k in range(len(inverse)):
        inverse[k] = 1 / (1 + faces[k] + faces[k + 1] - (faces[k] * upper[k - 1] if k else 0))
        upper[k] = faces[k + 1] * inverse[k]

    def solve(lines):
        lines[0] *= inverse[0]
        for k in range(1, len(lines)):
            lines[k] += faces[k] * lines[k - 1]
            lines[k] *= inverse[k]
        for k in range(len(lines) - 2, -1, -1):
            lines[k] += upper[k] * lines[k + 1]

    return solve


def adi_seconds_per_step(along, across, vertical, seconds, steps=100):
    """Douglas-Rachford steps of all the tracers at once, as (layer, y, x, tracer) inside a rim of ambient water."""
    padded = np.ones((*np.add(SHAPE, 2), TRACERS))
    inside, sideways = padded[1:-1, 1:-1, 1:-1], HORIZONTAL * seconds / WIDTH**2
    inside[:20, 2:-2, 2:-2] = 0.5
    by_z = seconds * np.concatenate([[0], 0.5 * (vertical[:-1] + vertical[1:]), vertical[-1:]])
    neighbours = [
        (padded[:-2, 1:-1, 1:-1], by_z[:-1]),
        (padded[2:, 1:-1, 1:-1], by_z[1:]),
        (padded[1:-1, :-2, 1:-1], sideways + np.maximum(across, 0) * seconds / WIDTH),
        (padded[1:-1, 2:, 1:-1], sideways + np.maximum(-across, 0) * seconds / WIDTH),
        (padded[1:-1, 1:-1, :-2], sideways + np.maximum(along, 0) * seconds / WIDTH),
        (padded[1:-1, 1:-1, 2:], sideways + np.maximum(-along, 0) * seconds / WIDTH),
    ]
    leaving = sum(weight for _, weight in neighbours)[:, None, None, None]
    solvers = [line_solver(each) for each in (by_z, np.full(SHAPE[1] + 1, sideways), np.full(SHAPE[2] + 1, sideways))]
    change, term, times = np.empty(inside.shape), np.empty(inside.shape), []
    for _ in range(steps):
        start = time.perf_counter()
        np.multiply(inside, -leaving, out=change)
        for values, weight in neighbours:
            change += np.multiply(values, weight[:, None, None, None], out=term)
        by_x = np.ascontiguousarray(change.transpose(2, 0, 1, 3))  # strided lines would be slower
        solvers[2](by_x)
        change[...] = by_x.transpose(1, 2, 0, 3)
        solvers[1](change.swapaxes(0, 1))
        solvers[0](change)
        inside += change
        times.append(time.perf_counter() - start)
    assert 0.4 < inside.min() < inside.max() < 1.1
    return float(np.median(times))


def baseline(days):
    """The Courant-limited steps of so many days of the farm's currents, and the seconds that each takes."""
    with xarray.open_dataset(SHARED / "models/giant_kelp/data/sbc_farm_forcing_2000_2004.nc") as forcing:
        water = forcing[["u", "v", "kz"]].sel(time=slice(str(START), None)).isel(time=slice(days))
        water = water.interp(depth=np.clip(np.arange(SHAPE[0]) + 0.5, *water["depth"].values[[0, -1]]))
        along, across = rotated(water["u"].values, water["v"].values, ORIENTATION)
        steps = np.ceil(86400 * (np.abs(along) + np.abs(across)).max(axis=1) / WIDTH)
        samples = [
            adi_seconds_per_step(along[day], across[day], water["kz"].values[day], 86400 / steps[day])
            for day in np.linspace(0, days - 1, 5, dtype=int)
        ]
    return steps.sum(), min(samples)


def speed(days):
    steps, per_step = baseline(days)
    rate = np.prod(SHAPE) * TRACERS / per_step
    print(f"NumPy ADI, transport alone: {steps:,.0f} steps at {rate:.1e} cells/s, {steps * per_step:,.0f} s")
    for label, (changes, target) in FORCING.items():
        seconds, _, memory, summary = timed(changes | ({} if days == 365 else {"time.end": START + timedelta(days)}))
        kelp, nitrogen = summary["producers"]["kelp"], summary["budgets"]["nitrogen"]
        print(f"Photic, {label}, {days} days with biology and output: {seconds:.1f} s, {memory:.2f} GB (limit 2)")
        print(f"  {steps * per_step / seconds:.0f} times as fast ({target} over a year)")
        print(f"  Peak {kelp['peak_dry_weight']:.0f} g dry m-2, harvest {kelp['wet_yield']:.1f} t wet ha-1")
        print(f"  Nitrogen closes to {nitrogen['relative_residual']:.0e} of its flux", flush=True)


def accuracy(whole, quick):
    case, what = ({}, "the farm-year") if whole else (COARSE, "the farm-year on a grid of a tenth of the cells")
    if quick:
        case, what = grown(10) | COARSE | {"producers.kelp.harvest": [SPRING + timedelta(10)]}, "ten days, coarse grid"
    for label, (changes, _) in list(FORCING.items())[: 1 if quick else None]:
        fast, plain = (timed(case | changes | {"water.transport": name}) for name in ("fast", "explicit"))
        print(f"Long steps against the plain scheme, {label}, {what}: {fast.seconds:.1f} and {plain.seconds:.1f} s")
        for key in ("peak_dry_weight", "harvested_dry_weight"):
            ours, theirs = (each.summary["producers"]["kelp"][key] for each in (fast, plain))
            print(
                f"  {key}: {ours:.2f} and {theirs:.2f} g m-2, {100 * (ours / theirs - 1):+.2f} % (limit 1)", flush=True
            )


def grown(days):
    """Some days of spring, with a canopy from the start."""
    changes = {"time.start": SPRING, "time.end": SPRING + timedelta(days), "producers.kelp.seed_length": "30 m"}
    return changes | {
        "producers.kelp.harvest": [],
        "output.variables": ["kelp_dry_weight", "nitrate", "nitrogen_drawdown"],
    }


def tide_and_sediment(days):
    """The farm on a bed at the foot of its grid, with long steps and with the water worked out in every step."""
    with tempfile.TemporaryDirectory() as folder:
        hours = np.arange(24 * days + 1)
        times = np.datetime64(SPRING) + hours.astype("timedelta64[h]")
        rows = (f"{each}:00Z,{np.sin(2 * np.pi * hour / 12.42):.4f}" for each, hour in zip(times, hours, strict=True))
        (tide := Path(folder) / "tide.csv").write_text("\n".join(["time,level", *rows]), encoding="utf-8")
        case = grown(days) | {"sources.roms.interpolation": None, "site.depth": "30 m"}
        for label, changes in (
            ("a tide of 2 m", {"forcing.water_level": {"file": str(tide), "variable": "level", "units": "m"}}),
            ("a dynamic sediment", {"sediment": {"mode": "dynamic", "ammonium": 50}}),
        ):
            long, short = (timed(case | changes | {"water.long_step_tolerance": each}) for each in (0.1, 0))
            ours, theirs = (each.summary["farm"]["nitrogen"]["kelp"]["uptake"] for each in (long, short))
            print(
                f"With {label}, for {days} days: long steps are {short.stepping / long.stepping:.1f} times as fast as "
                f"hourly ones, and move the uptake by {100 * (ours / theirs - 1):+.2f} %",
                flush=True,
            )


def scaling(days):
    larger = {"producers.kelp.farm.backbones": 48, "producers.kelp.farm.backbone_length": "1250 m"}
    small, large = timed(grown(days)), timed(grown(days) | larger)
    print(f"Ten times the area, for {days} days (limit about 12 times):")
    for name, unit in (("seconds", "s in all"), ("stepping", "s of stepping"), ("memory", "GB")):
        first, second = getattr(small, name), getattr(large, name)
        print(f"  {first:.2f} and {second:.2f} {unit}, {second / first:.1f} times")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument(
        "--quick", action="store_true", help="a few days, of which starting and the report are much; no bed or scaling"
    )
    parser.add_argument("--whole", action="store_true", help="run the plain scheme on the farm's own grid")
    options = parser.parse_args()
    if not SCENARIO.is_file():
        print(f"Skipped: the third-party data are not at {SHARED}; set PHOTIC_SHARED to use them.")
        sys.exit(0)
    if options.only in (None, "speed"):
        speed(10 if options.quick else 365)
    if options.only in (None, "accuracy"):
        accuracy(options.whole, options.quick)
    if options.only == "bed" or not (options.only or options.quick):
        tide_and_sediment(3 if options.quick else 15)
    if options.only == "scaling" or not (options.only or options.quick):
        scaling(3 if options.quick else 15)


if __name__ == "__main__":
    main()
