"""LAVegMod's coastwide size: 174,000 cells and seven taxa for a year at daily steps.

The product runs as a user would run it: `photic run`, from a generated .asc+ file of cover and a NetCDF file of
water levels by cell, to monthly results, the report and the file for LAVegMod. The baseline is the same step in
vectorised NumPy, in blocks that fit the cache. It reads and writes no file and keeps only the totals of its
fluxes. The two must agree. Times are wall-clock, and CPU where it says so.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray

from photic.producers.marsh.parameters import NUTRIENTS, PARAMETERS, PRESETS, SEASON

CELLS, COLUMNS_OF_RASTER, DAYS, BLOCK = 174_000, 1000, 365, 2048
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
    own = {
        each.name: np.array([[taxon.get(each.name, each.default)] for taxon in PRESETS.values()]) for each in PARAMETERS
    }
    one = {name: float(values[0, 0]) for name, values in own.items()}  # of those that all taxa share
    contents = [[1 / own[f"{part}_carbon_to_{each}"] for part in ("foliage", "root")] for each in NUTRIENTS]
    shoots = shoots_of_the_day()[:, None, None] * own["peak_shoots"]
    targets = (shoots + own["live_roots"]) / own["dry_weight_per_carbon"]
    fractions = shoots / (shoots + own["live_roots"])
    present, floor = cover > one["least_cover"], one["floor"]
    area = cover * present
    start = np.maximum(area * targets[0], floor)
    foliage, roots = start * fractions[0], start * (1 - fractions[0])
    flood, usable = np.zeros(cover.shape[1]), one["usable_share"] * SEDIMENT * LAYERS.sum()
    production, to_water, to_soil, *uptake = np.zeros((3 + len(NUTRIENTS), *cover.shape))
    for day in range(DAYS):
        warmth = one["growth_temperature_coefficient"] ** ((air[day] + air[day + 1]) / 2 - 20)
        depth = level[day].astype(np.float64)
        flood = np.where(depth > one["critical_depth"], flood + 1, 0)
        biomass, goal = foliage + roots, np.maximum(area * targets[day + 1], floor)
        senescence, drowning = one["senescence_rate"] * warmth, one["drowning_rate"] * (flood > one["drowning_lag"])
        spare, grazing = biomass - floor, cover * one["grazing"]
        lost = np.minimum((senescence + drowning) * biomass + grazing, spare)
        hastened = np.minimum((one["senescence_acceleration"] * senescence + drowning) * biomass + grazing, spare)
        lost = np.where(biomass - lost > one["far_above_target"] * goal, hastened, lost)
        dead = lost / biomass
        dead_foliage, dead_roots = dead * foliage, dead * roots
        foliage -= dead_foliage
        roots -= dead_roots
        biomass -= lost
        rate = one["growth_rate"] * warmth
        grown = biomass * (1 + rate)
        grown = np.where(
            grown < one["far_below_target"] * goal, biomass * (1 + one["growth_acceleration"] * rate), grown
        )
        wished, growing = np.maximum(biomass, np.minimum(grown, goal)), present & (flood == 0)
        new_foliage = (fractions[day + 1] * wished - foliage) * growing
        new_roots = ((1 - fractions[day + 1]) * wished - roots) * growing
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


def run_product(folder, threads):
    """Wall seconds, CPU seconds and the peak of memory in GB."""
    command = [sys.executable, "-m", "photic", "run", folder / "scenario.toml", "-o", folder / "out"]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"NUMBA_NUM_THREADS": str(threads)})
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("photic run failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def compare(folder, cells, dense):
    cover, level, air = generate(folder, cells, dense)
    print(f"{cells:,} cells, with {np.count_nonzero(cover) / cells:.1f} of the 7 taxa in a cell on average")
    start, start_cpu = time.perf_counter(), time.process_time()
    blocks = [slice(first, first + BLOCK) for first in range(0, cells, BLOCK)]
    expected = np.concatenate([numpy_year(cover[:, block], level[:, block], air) for block in blocks], axis=2)
    baseline, baseline_cpu = time.perf_counter() - start, time.process_time() - start_cpu
    print(f"  NumPy, the steps alone: {baseline:.1f} s (CPU {baseline_cpu:.1f} s)")
    del level
    for threads in sorted({1, os.cpu_count()}):
        seconds, cpu, memory = run_product(folder, threads)
        print(
            f"  photic run, files and all, on {threads} thread(s): {seconds:.1f} s (CPU {cpu:.1f} s), "
            f"{baseline / seconds:.1f} times as fast, in {memory:.2f} GB"
        )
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
        generate(Path(name), COLUMNS_OF_RASTER, dense=False)
        run_product(Path(name), 1)  # compiles
        for dense in (False, True):
            compare(Path(name), cells, dense)


if __name__ == "__main__":
    main()
