"""A map of sugar kelp, from a NetCDF file to its report, against the bare rate laws in vectorised NumPy.

Photic reads daily temperature and light and weekly nitrate, keeps budgets, and writes its default variables.
The baseline is handed its forcing as arrays, and keeps and writes nothing. Ten times the cells are then run for
a tenth of the year (the whole year with --long), each map in a process of its own, for its peak memory.
"""

import argparse
import math
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import netCDF4
import numpy as np

import photic
from photic.forcing.sun import day_length
from photic.kernels.threads import thread_count
from photic.producers.sugar_kelp.parameters import PARAMETERS
from photic.producers.sugar_kelp.photosynthesis import inhibition, peak_photosynthesis
from photic.producers.sugar_kelp.season import Season
from photic.quantities.constants import NITROGEN_MASS, PAR_SHARE_OF_SHORTWAVE, PHOTONS_PER_JOULE

START = date(2023, 1, 1)
DEPTH, EXTINCTION, SPEED, DENSITY, SEED_WEIGHT = 5.0, 0.15, 0.1, 10.0, 0.05
BASELINE_CELLS = 8192  # NumPy is quickest on about so many at a time, which stay in the cache
MOST_MEMORY = 2e9


def axes(side):
    return np.linspace(54, 64, side), np.linspace(-5, 10, side)


def fields(day, north, east):
    """Generated forcing that differs in every cell."""
    ripple, angle = np.sin(7 * north + 3 * east + day / 9), 2 * np.pi * day / 365
    return {
        "temperature": 9.5 - 5 * np.cos(angle - 0.8) - 0.2 * (north - 59) + ripple,
        "nitrate": 0.5 + 4 * (1 + np.cos(angle - 0.5)) * (1 + 0.2 * ripple),
        "shortwave": (115 - 100 * np.cos(angle + 0.17)) * (1 + 0.3 * ripple),
    }


def write_forcing(path, side, days):
    north, east = axes(side)
    with netCDF4.Dataset(path, "w") as file:
        daily, weekly = np.arange(days + 1), np.arange(0, days + 7, 7)
        since = f"days since {START}"
        for name, values, units in (
            ("latitude", north, "degrees_north"),
            ("longitude", east, "degrees_east"),
            ("time", daily, since),
            ("week", weekly, since),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = units
        for name, along, units in (
            ("temperature", "time", "degC"),
            ("shortwave", "time", "W m-2"),
            ("nitrate", "week", "mmol m-3"),
        ):
            file.createVariable(name, "f4", (along, "latitude", "longitude")).units = units
        for day in range(weekly[-1] + 1):
            for name, values in fields(day, north[:, None], east).items():
                if (day % 7 == 0) if name == "nitrate" else (day <= days):
                    file[name][day // 7 if name == "nitrate" else day] = values


def scenario(forcing, days, output, preset, layers=1):
    kelp = {"model": "sugar_kelp", "preset": preset, "depth": 2, "density": DENSITY, "seed_weight": SEED_WEIGHT}
    return {
        "format": 1,
        "time": {"start": START, "end": START + timedelta(days), "output": output},
        "site": {"depth": DEPTH},
        "grid": {"kind": "map", "like": "temperature", "layers": layers},
        "forcing": {
            **{name: {"file": str(forcing), "variable": name} for name in ("temperature", "nitrate", "shortwave")},
            "current_speed": SPEED,
            "extinction": EXTINCTION,
        },
        "producers": {"kelp": kelp},
    }


def timed_map(folder, days, output, preset, layers):
    """Seconds, CPU seconds, peak memory, and the first cells' frond area at the end."""
    fortnight = {"time.end": START + timedelta(14), "output.variables": ["kelp_dry_weight"]}
    photic.run(
        scenario(folder / "forcing.nc", days, output, preset, layers), changes=fortnight
    )  # compiles, or loads, kernels
    started, cpu = time.perf_counter(), time.process_time()
    result = photic.run(scenario(folder / "forcing.nc", days, output, preset, layers), folder / "result")
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, cpu, peak, result.dataset["kelp_frond_area"][-1].values.ravel()[:BASELINE_CELLS]


def run_map(side, days, output, preset="broch2012", layers=1):
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        write_forcing(Path(folder) / "forcing.nc", side, days)
        seconds, cpu, peak, area = pool.submit(timed_map, Path(folder), days, output, preset, layers).result()
        written = (Path(folder) / "result" / "result.nc").stat().st_size
    print(
        f"Photic, {preset}, {side**2:,} cells of {layers} layer(s) for {days} days: {seconds:.1f} s, "
        f"{side**2 * days / 365 / seconds:,.0f} site-years a second; "
        f"{1e9 * cpu / (side**2 * days * 24):.0f} ns of CPU a cell and step; "
        f"{peak / 1e9:.2f} GB of memory, {written / 1e9:.2f} GB written"
    )
    return seconds, peak, area


def numpy_rate_laws(side, days):
    """Seconds in the rate laws of Broch and Slagstad (2012) for the first cells, and their final frond area."""
    north, east = (each.ravel()[:BASELINE_CELLS] for each in np.meshgrid(*axes(side), indexing="ij"))
    record = PARAMETERS.pack({})[0]
    p = argparse.Namespace(**{name: float(record[name]) for name in record.dtype.names})
    uninhibited, step = p.photosynthetic_efficiency * p.saturating_light, 1 / 24
    table = np.array([inhibition(peak_photosynthesis(each / 100, record), record) for each in range(-500, 3000)]).T
    current, season = 1 - math.exp(-SPEED / p.current_scale), Season(north)
    dimming = PAR_SHARE_OF_SHORTWAVE * PHOTONS_PER_JOULE * -math.expm1(-EXTINCTION * DEPTH) / (EXTINCTION * DEPTH)
    least_n, most_n, least_c = p.minimum_nitrogen_reserve, p.maximum_nitrogen_reserve, p.minimum_carbon_reserve
    structural_n = p.structural_carbon * p.structural_nitrogen_to_carbon
    structure = np.full(
        len(north), DENSITY * SEED_WEIGHT / (1 + least_n + least_c + p.carbon_reserve_mass * (0.6 - least_c))
    )
    nitrogen, carbon, seconds = least_n * structure, 0.6 * structure, 0.0
    latitudes, row = np.unique(north, return_inverse=True)
    for day in range(days):
        water, sky = fields(day + 0.5, north, east), fields(day, north, east)["shortwave"]
        lit = np.array([day_length(each, day + 0.5) / 24 for each in latitudes])[row]
        hours = np.arange(25)[:, None] / 24 + east / 360 - 0.5
        light = 12 * np.diff(np.sin(np.pi * np.clip(hours / lit, -0.5, 0.5)), axis=0) * sky * dimming
        season.move_to(day + 0.5)
        week, along = divmod(day + 0.5, 7)
        before, after = (fields(7 * each, north, east)["nitrate"] for each in (week, week + 1))
        temperature, nitrate = water["temperature"], (before + along / 7 * (after - before)) * NITROGEN_MASS
        change = season.now
        started = time.thread_time()  # on an idle computer, the same as the time that passes
        for hour in range(24):
            n, c, blades = nitrogen / structure, carbon / structure, structure / p.area_density
            area = blades / DENSITY
            growth = (
                (p.small_frond_growth * np.exp(-np.minimum((area / p.critical_area) ** 2, 200)) + p.large_frond_growth)
                * np.clip(np.minimum(0.08 * temperature + 0.2, (19 - temperature) / 4), 0, 1)
                * (p.photoperiod_amplitude * (1 + np.sign(change) * np.sqrt(np.abs(change))) + p.photoperiod_minimum)
                * np.maximum(0, np.minimum(1 - least_n / n, 1 - least_c / c))
            )
            erosion = 1 / (1 + 999_999 * np.exp(-p.erosion_exponent * area))
            room = np.maximum(0, (most_n - n) / (most_n - least_n))
            uptake = p.maximum_nitrogen_uptake * current * nitrate / (p.nitrogen_half_saturation + nitrate) * room
            u, decay = np.take(table, (100 * temperature + 500.5).astype(np.intp), axis=1)
            relative = light[hour] / p.saturating_light
            fixed = uninhibited * (1 - np.exp(-u * relative)) * np.exp(-decay * relative) / u
            kept = np.exp(p.exudation_exponent * np.minimum(0, least_c - c))
            warming = 1 / p.respiration_reference_temperature - 1 / (temperature + 273.15)
            respired = p.reference_respiration * np.exp(p.respiration_arrhenius * warming)
            built = growth * structure
            nitrogen += step * (blades * uptake - structural_n * built - erosion * nitrogen)
            carbon += step * (blades * (fixed * kept - respired) - p.structural_carbon * built - erosion * carbon)
            structure += step * (built - erosion * structure)
            left = np.minimum(1, (carbon / structure + p.structural_carbon) / (p.structural_carbon + least_c))
            structure, nitrogen = left * structure, left * nitrogen
            carbon = np.maximum(carbon, least_c * structure)
        seconds += time.thread_time() - started
    return seconds, structure / p.area_density / DENSITY


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small map for two months")
    parser.add_argument("--long", action="store_true", help="run ten times the cells for the whole year")
    parser.add_argument("--output", default="7 d", help="the interval between records")
    options = parser.parse_args()
    side, days = (128, 60) if options.quick else (300, 365)
    print(f"{thread_count()} threads, hourly steps, a record every {options.output}")
    before, expected = numpy_rate_laws(side, days)
    seconds, _, area = run_map(side, days, options.output)
    baseline = (before + numpy_rate_laws(side, days)[0]) / 2  # either side, since a shared computer's speed drifts
    print(
        f"NumPy, {len(area):,} cells: {len(area) * days / 365 / baseline:,.0f} site-years a second; "
        f"{1e9 * baseline / (len(area) * days * 24):.0f} ns of CPU a cell and step"
    )
    ratio, difference = baseline * side**2 / len(area) / seconds, np.abs(area / expected - 1).max()
    print(f"Photic is {ratio:.2f} times as fast (target 2); their frond areas differ by up to {difference:.1%}")
    field = run_map(side, days, options.output, "field")[0]
    print(f"The field preset, with its further processes, is {ratio * seconds / field:.2f} times as fast")
    larger, span = round(side * math.sqrt(10)), days if options.long else days // 10
    short = seconds if options.long else run_map(side, span, options.output)[0]
    print(f"Ten layers take {run_map(side, span, options.output, layers=10)[0] / short:.1f} times as long as one")
    long, peak, _ = run_map(larger, span, options.output)
    growth = long / short * side**2 / larger**2
    print(f"At ten times the cells, a cell takes {growth:.2f} times as long, in {peak / 1e9:.2f} GB (target 2)")
    return difference < 0.05 and (options.quick or (ratio >= 2 and growth < 1.2 and peak < MOST_MEMORY))


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
