"""LAVegMod's coastwide size: 174,000 cells and seven taxa for a year at daily steps.

The baseline is the marsh's step in vectorised NumPy, in blocks that fit the cache, on arrays that are already in
memory. It does less than the product: the taxa share one flood clock, and the layers of sediment count as one.
The two take turns block by block, each on one thread, and must agree. The product's time is given for the same
step, and for the engine's whole step, which also reads the water levels from NetCDF and takes the monthly records.
Last, `photic run` goes from a generated .asc+ file of cover to the results, the report and the file for LAVegMod,
which gives the peak of memory.
"""

import argparse
import contextlib
import itertools
import math
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import xarray

import photic
from photic.engine.scenario import with_changes
from photic.kernels.threads import thread_count, threads
from photic.producers.marsh.model import Marsh
from photic.producers.marsh.parameters import NUTRIENTS, PARAMETERS, SEASON

PRESETS = {code: Marsh.presets[code] for code in ("SPAL", "SPPA", "SALA", "SALA2", "TYDO", "PHAU7", "ZIMI")}
CELLS, COLUMNS_OF_RASTER, DAYS, BLOCK = 174_000, 1000, 365, 4096
OTHER_CLASSES = 39  # with the taxa and the water, LAVegMod's 47
LAYERS = np.array([0.1, 0.2])
SEDIMENT = np.array([0.5, 5.0, 100.0])  # g m-3 of N, P and S: little enough nitrogen to limit dense stands
SCENARIO = f"""format = 1
time = {{ start = 2021-01-01, end = 2022-01-01, step = "1 d", output = "30 d" }}
site = {{ latitude = 29.5, depth = 0 }}
grid = {{ kind = "map", layers = 1 }}
sediment = {{ ammonium = "{SEDIMENT[0]} g m-3", phosphate = "{SEDIMENT[1]} g m-3", sulfate = "{SEDIMENT[2]} g m-3" }}
output.variables = ["*_foliage_carbon", "*_root_carbon"]
sources.lavegmod.file = "{{year}}_V_vegty.asc+"
forcing.water_level = {{ file = "hydrology.nc", variable = "stage" }}
forcing.air_temperature = {{ file = "hydrology.nc", variable = "air" }}
forcing.salinity = 5
""" + "".join(
    f'producers.{code} = {{ model = "marsh", preset = "{code}", cover.source = "lavegmod" }}\n' for code in PRESETS
)


def generate(folder, cells, dense):
    """Write the inputs, and return the cover (taxon, cell), the levels (day, cell) and the air's temperature."""
    random, taxa = np.random.default_rng(1), len(PRESETS)
    cover = random.uniform(0.2, 1, (taxa, cells))
    if not dense:  # belts from salt to fresh with about three taxa each, and ponds and bays in a third of the cells
        seaward = np.linspace(0, taxa - 1, cells) + random.normal(0, 0.3, cells)
        cover *= np.abs(np.arange(taxa)[:, None] - seaward) < 1.6
        cover *= np.sin(np.arange(cells) / 17) > -0.5
    cover = np.round(0.9 * cover / np.maximum(cover.sum(axis=0), 1), 4)
    table = pd.DataFrame(dict(zip(PRESETS, cover, strict=True)), pd.RangeIndex(1, cells + 1, name="CELLID"))
    table["WATER"] = 1 - cover.sum(axis=0)
    table = table.assign(**{f"OTHER{number}": "0.0000" for number in range(OTHER_CLASSES)})
    with (folder / "2021_V_vegty.asc+").open("w") as file:
        file.write(f"nrows {cells // COLUMNS_OF_RASTER}\nncols {COLUMNS_OF_RASTER}\nxllcorner 404710\n")
        file.write("yllcorner 3199480\ncellsize 480\nnodata_value -9999\n")
        np.savetxt(file, table.index.values.reshape(-1, COLUMNS_OF_RASTER), "%d")
        table.round(4).to_csv(file)
    day = np.arange(DAYS + 1)
    tide = 0.15 * np.sin(day / 2.3) + 0.5 * np.exp(-(((day - 130) / 20) ** 2))
    level = tide.astype("f4")[:, None] + (0.2 * np.sin(np.arange(cells) / 40)).astype("f4")
    air = 20 - 8 * np.cos(2 * np.pi * (day - 20) / 365)
    variables = {"stage": (("time", "CELLID"), level, {"units": "m"}), "air": ("time", air, {"units": "degC"})}
    coordinates = {"time": pd.date_range("2021-01-01", periods=DAYS + 1), "CELLID": table.index.values}
    xarray.Dataset(variables, coordinates).to_netcdf(folder / "hydrology.nc")
    (folder / "scenario.toml").write_text(SCENARIO)
    return cover, level, air


def shoots_of_the_day():
    """The season at the start, and in the middle of each day."""
    months = pd.date_range("2020-12-01", "2022-02-01", freq="MS")
    starts = ((months - pd.Timestamp("2021-01-01")) / pd.Timedelta(days=1)).values
    return np.interp([0, *(np.arange(DAYS) + 0.5)], (starts[1:] + starts[:-1]) / 2, [SEASON[-1], *SEASON, SEASON[0]])


def numpy_year(cover, level, air):
    """Foliage and root carbon (taxon, cell) after a year. All taxa root through both layers."""
    p = {
        each.name: np.array([[taxon.get(each.name, each.default)] for taxon in PRESETS.values()]) for each in PARAMETERS
    }
    one = {name: float(values[0, 0]) for name, values in p.items()}  # of those that all taxa share
    contents = [[1 / p[f"{part}_carbon_to_{each}"] for part in ("foliage", "root")] for each in NUTRIENTS]
    shoots = shoots_of_the_day()[:, None, None] * p["peak_shoots"]
    targets = (shoots + p["live_roots"]) / p["dry_weight_per_carbon"]
    fractions = shoots / (shoots + p["live_roots"])
    present, floor = cover > one["least_cover"], one["floor"]
    area = cover * present
    start = np.maximum(area * targets[0], floor)
    foliage, roots = start * fractions[0], start * (1 - fractions[0])
    flood, usable = np.zeros(cover.shape[1]), one["usable_share"] * SEDIMENT * LAYERS.sum()
    production, to_water, to_soil, *uptake = np.zeros((3 + len(NUTRIENTS), *cover.shape))
    for day in range(DAYS):
        theta_factor = one["growth_temperature_coefficient"] ** ((air[day] + air[day + 1]) / 2 - 20)
        depth = level[day].astype(np.float64)
        flood = np.where(depth > one["critical_depth"], flood + 1, 0)
        biomass, goal = foliage + roots, np.maximum(area * targets[day + 1], floor)
        senescence, drowning = (
            one["senescence_rate"] * theta_factor,
            one["drowning_rate"] * (flood > one["drowning_lag"]),
        )
        spare, grazing = biomass - floor, cover * one["grazing"]
        lost = np.minimum((senescence + drowning) * biomass + grazing, spare)
        hastened = np.minimum((one["senescence_acceleration"] * senescence + drowning) * biomass + grazing, spare)
        lost = np.where(biomass - lost > one["far_above_target"] * goal, hastened, lost)
        dead = lost / biomass
        dead_foliage, dead_roots = dead * foliage, dead * roots
        foliage -= dead_foliage
        roots -= dead_roots
        biomass -= lost
        rate = one["growth_rate"] * theta_factor
        grown = biomass * (1 + rate)
        grown = np.where(
            grown < one["far_below_target"] * goal, biomass * (1 + one["growth_acceleration"] * rate), grown
        )
        potential, growing = np.maximum(biomass, np.minimum(grown, goal)), present & (flood == 0)
        new_foliage = (fractions[day + 1] * potential - foliage) * growing
        new_roots = ((1 - fractions[day + 1]) * potential - roots) * growing
        demands = [new_foliage * in_foliage + new_roots * in_roots for in_foliage, in_roots in contents]
        granted = np.ones(cover.shape[1])
        for demand, most in zip(demands, usable, strict=True):
            granted = np.minimum(granted, most / np.maximum(np.maximum(demand, 0).sum(axis=0), most))
        foliage += granted * new_foliage
        roots += granted * new_roots
        production += granted * (new_foliage + new_roots)
        for total, demand in zip(uptake, demands, strict=True):
            total += granted * demand
        to_water += dead_foliage * (depth > 0)
        to_soil += dead_roots + dead_foliage * (depth <= 0)
    return foliage, roots


def timed(function, seconds, key):
    """The function, adding its time to `seconds[key]`."""

    def call(*arguments):
        start = time.perf_counter()
        result = function(*arguments)
        seconds[key] += time.perf_counter() - start
        return result

    return call


def step_product(folder, cells, seconds):
    """Foliage and root carbon (taxon, cell) after a year of the cells with these ids."""
    changes = {"grid.kind": "column", "site.cell": {"per_column": cells.tolist()}}
    with contextlib.chdir(folder):
        simulation = photic.Simulation(with_changes(tomllib.loads(SCENARIO), changes))
    parts = [(simulation.communities[0], name) for name in ("prepare", "settle_demands")]
    for part, name in [*parts, *itertools.product(simulation.producers, ("demand", "grow"))]:
        setattr(part, name, timed(getattr(part, name), seconds, "the same step in Photic"))
    step = timed(simulation.step, seconds, "the engine's whole step")
    while not simulation.finished:
        step()
    return [[simulation[f"{code}_{part}_carbon"] for code in PRESETS] for part in ("foliage", "root")]


def run_product(folder):
    """Seconds, and the peak of memory in GB."""
    command = [sys.executable, "-m", "photic", "run", folder / "scenario.toml", "-o", folder / "out"]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("photic run failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def compare(folder, cells, dense):
    cover, level, air = generate(folder, cells, dense)
    print(f"{cells:,} cells, with {np.count_nonzero(cover) / cells:.1f} of the 7 taxa in a cell on average")
    seconds, expected = Counter(), np.empty((2, *cover.shape))
    with threads(1):
        blocks = np.array_split(np.arange(cells), math.ceil(cells / BLOCK))
        step_product(folder, blocks[0] + 1, Counter())  # compiles the loops for so many cells
        for block in blocks:
            for half in np.array_split(block, 2):
                expected[:, :, half] = timed(numpy_year, seconds, "NumPy")(
                    cover[:, half].copy(), level[:, half].copy(), air
                )
            np.testing.assert_allclose(step_product(folder, block + 1, seconds), expected[:, :, block], rtol=1e-9)
    baseline = seconds.pop("NumPy")
    print(f"  NumPy: {baseline:.1f} s")
    for what, taken in seconds.items():
        print(f"  {what}: {taken:.1f} s, {baseline / taken:.1f} times as fast")
    del level
    taken, memory = run_product(folder)
    print(f"  photic run, with its files and report, on {thread_count()} threads: {taken:.1f} s, in {memory:.2f} GB")
    with xarray.open_dataset(folder / "out/result.nc") as result:
        found = [
            [result[f"{code}_{part}_carbon"][-1].values.ravel() for code in PRESETS] for part in ("foliage", "root")
        ]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the cells")
    cells = 17_000 if parser.parse_args().quick else CELLS
    with tempfile.TemporaryDirectory() as name:
        for dense in (False, True):
            compare(Path(name), cells, dense)


if __name__ == "__main__":
    main()
