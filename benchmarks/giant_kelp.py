"""A thousand giant kelp columns for a year at daily steps, from files to dataset.

The baseline is the same biology in NumPy, vectorised over columns, fronds and layers, and timed on a sample of the
columns without any reading or output. The two must agree, so it also checks the compiled model.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import photic
from photic.demos import write_demo
from photic.engine.scenario import Scenario
from photic.kernels.threads import thread_count, threads

TARGET = 8  # times NumPy
CASE = {
    **{"time.end": "2024-11-14", "time.step": "1 d", "grid": {"depth": "20 m", "layers": 20}},
    "producers.kelp": {
        "model": "giant_kelp",
        "preset": "mag2020",
        "depth": "20 m",
        "line_spacing": "6.5 m",
        "density": 0.154,
    },
}
PLACES = 64  # for fronds; a frond lives for at most 173 days, and one is born every 3 days or more
KINETICS = {"nitrate": (752, 10.2, 1), "ammonium": (739, 5.31, 1), "don": (12, 7.755, 0.2)}


def daily_forcing(scenario):
    """The drivers of every step of a single column."""
    simulation = photic.Simulation(scenario)
    while not simulation.finished:
        simulation.step()
        yield {name: values[0].copy() for name, values in simulation.environment.forcing.values.items()}


def blade_flux(day):
    """mg N m-2 d-1, from the holdfast up."""
    diffusivity, film = 3.65e-11 * day["temperature"] + 9.72e-10, 1e-5 / (0.33 * day["current_speed"])
    modes = (np.pi * np.arange(1, 26)[:, None]) ** 2
    renewal = (-np.expm1(-diffusivity * modes * day["wave_period"] / (2 * film**2)) / modes).sum(axis=0)
    velocity, flux = diffusivity / film + 4 * film / day["wave_period"] * renewal, 0.0
    for name, (maximum, half, share) in KINETICS.items():
        level = share * day[name] / half
        gamma = 1 + maximum / 3.6e6 / (velocity * half) - level
        flux += maximum * level / (level + (gamma + np.sqrt(gamma**2 + 4 * level)) / 2)
    return flux[::-1] * 24 * 0.01400672


def numpy_year(forcing, density):
    """The final dry weight of uncut plants at 20 m, in g m-2."""
    columns, height = len(density), np.arange(20)
    fixed = np.zeros((columns, PLACES, 20))
    store, age, onset = np.zeros((3, columns, PLACES))
    fixed[:, 0, 0] = store[:, 0] = 109.98
    bud = np.zeros(columns)
    for day in forcing:
        total = fixed.sum(axis=2)
        onset = np.where((age >= 150) & (onset == 0), total, onset)
        living, stored = (total > 0) & (onset == 0), store / np.maximum(total, 1e-99)
        fullness, floats = np.clip(stored / 3, 0, 1), fixed[..., -1] > 0
        tip = np.maximum(np.count_nonzero(fixed, axis=2) - 1, 0)
        length = tip + np.take_along_axis(fixed, tip[..., None], 2)[..., 0] / np.where(floats, 243.46, 109.98)
        position = np.where(height < tip[..., None], (height + 1) / np.maximum(length, 1)[..., None], 1)
        blade = 1 - 1 / (3.32 - 13.36 * position + 23.39 * position**2)
        dimming = 0.0384 + 0.0138 * day["chlorophyll"] + 1e-4 * density[:, None] * fixed.sum(axis=1)[:, ::-1]
        light = (day["par"] * np.exp(dimming - dimming.cumsum(axis=1)))[:, ::-1]
        warmth = np.clip(np.minimum(day["temperature"] / 14, (23 - day["temperature"]) / 3), 0, 1)[::-1]
        rate = -0.2 * warmth * np.expm1(-0.333 * np.maximum(light - 1.7864, 0))
        vigour = living * fullness * stored * (1 - np.tanh(length - 28.5)) / 2
        growth = rate[:, None] * vigour[..., None] * fixed
        withering = np.where(total < 0.1 * onset, 1, 0.1)[..., None]
        worn = fixed * np.where(living[..., None], 0.010915 * day["wave_height"] + 0.009 * blade, withering)
        area = np.where(floats[..., None], np.where(height == 19, 58.7e-4, 10.9e-4), 32.2e-4) * (2 / 0.94)
        store += living * ((1 - fullness) * (blade_flux(day) * area * blade * fixed).sum(axis=2) - 0.002 * store)
        store -= growth.sum(axis=2) + stored * worn.sum(axis=2)
        fixed += growth - worn
        capacity = np.where(living, 98.7 + 11.28 / (1 + np.exp(1.5 * (length - 24))), np.inf)
        for layer in range(19):
            excess = np.maximum(fixed[..., layer] - capacity, 0)
            fixed[..., layer] -= excess
            fixed[..., layer + 1] += excess
        mean_stored = (stored * living).sum(axis=1) / living.sum(axis=1)
        bud += (light[:, 0] > 1.7864) * (0.042 * (1 + np.minimum(mean_stored, 3)) + 0.17)
        age += 1
        parent = np.flatnonzero(bud >= 1)
        free = (total[parent] == 0).argmax(axis=1)
        bud[parent] -= 1
        fixed[parent, free, 0], store[parent, free] = 109.98, 109.98 * mean_stored[parent]
        age[parent, free] = onset[parent, free] = 0
    return density * fixed.sum(axis=(1, 2)) / 10


def fastest(repeats, function):
    """The shortest time of several calls, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 columns, once")
    columns, repeats = (200, 1) if parser.parse_args().quick else (1000, 3)
    density = np.linspace(0.05, 1, columns)
    with tempfile.TemporaryDirectory() as folder:
        path = write_demo("giant-kelp", Path(folder))
        scenario = Scenario.load(path, CASE)
        forcing = list(daily_forcing(scenario))  # which also compiles the model

        def run():
            return photic.run(scenario, changes={"producers.kelp.density": density})

        seconds, result = fastest(repeats, run)
        with threads(1):
            one_thread, _ = fastest(repeats, run)
    sample = slice(None, None, 20)
    baseline, expected = fastest(repeats, lambda: numpy_year(forcing, density[sample]))
    baseline *= columns / len(expected)
    difference = np.abs(result.dataset.kelp_dry_weight.isel(time=-1).values[sample] / expected - 1).max()
    print(f"{columns:,} columns of 20 layers for {len(forcing)} days; target {TARGET} times NumPy")
    for label, taken in ((f"{thread_count()} threads", seconds), ("1 thread", one_thread), ("NumPy, scaled", baseline)):
        print(
            f"{label:>14}: {taken:6.2f} s, {columns / taken:5.0f} plant-years a second, {baseline / taken:.1f} x NumPy"
        )
    print(f"Largest relative difference from NumPy in the final dry weight: {difference:.1e}")
    if not difference < 1e-6:
        raise SystemExit("The two disagree.")


if __name__ == "__main__":
    main()
