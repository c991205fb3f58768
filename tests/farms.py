"""A small 3-D farm, and the check values of the published one."""

import json
from datetime import date

import numpy as np

import photic
from scenarios import kelp_scenario

LAYOUT = {
    "backbones": 2,
    "backbone_length": "200 m",
    "backbone_spacing": "20 m",
    "line_length": "10 m",
    "line_spacing": "2 m",
    "plant_spacing": "1 m",
}
_FARM = {
    "time.end": date(2023, 2, 5),
    "site": {"latitude": 34, "depth": "30 m"},
    "grid": {"kind": "3d", "depth": "8 m", "layers": 8, "x_spacing": "20 m", "y_spacing": "5 m", "margin": "10 m"},
    "water.mode": "dynamic",
    "forcing": {
        "temperature": "14 degC",
        "nitrate": "2 mmol m-3",
        "don": "2 mmol m-3",
        "par": "80 W m-2",
        "current_speed": "0.02 m s-1",
        "diffusivity": "1e-4 m2 s-1",
        "wave_height": "0.5 m",
        "wave_period": "8 s",
        "extinction": "0.1 m-1",
    },
    "producers.kelp": {"model": "giant_kelp", "depth": "5 m", "seed_length": "12 m", "farm": LAYOUT},
}


def farm_scenario(changes=None, without=()):
    """Four days of two backbones of giant kelp, seeded with a canopy, in a steady current."""
    return kelp_scenario({**_FARM, **(changes or {})}, without)


def finished(scenario):
    simulation = photic.Simulation(scenario)
    while not simulation.finished:
        simulation.step()
    return simulation


def field(simulation, name):
    """A variable as (y, x, ...)."""
    values = simulation[name]
    return values.reshape(*simulation.grid.shape[:2], *values.shape[1:])


def total(simulation, name):
    return float(np.sum(simulation[name] * simulation.grid.area))


def series(path, hours, **columns):
    """Write hourly values from the farm's start, and return a function that makes a driver of a column."""
    times = np.datetime64("2023-02-01T00:00") + (60 * np.asarray(hours)).astype("timedelta64[m]")
    rows = (",".join([f"{time}Z", *map(str, values)]) for time, *values in zip(times, *columns.values(), strict=True))
    path.write_text("\n".join([",".join(["time", *columns]), *rows]) + "\n", encoding="utf-8")
    return lambda name, units, **more: {"file": str(path), "variable": name, "units": units, **more}


def check_values(shared, name):
    """The inputs and expected values of one check."""
    checks = json.loads((shared / "models/giant_kelp/reference.json").read_text(encoding="utf-8"))["checks"]
    (check,) = (each for each in checks if each["id"] == name)
    return check["inputs"], check["expected"]
