"""Dynamic columns that the tests of water and sediment share."""

from datetime import date

import numpy as np

import photic
from scenarios import kelp_scenario

CHEMISTRY = {"forcing.oxygen": 280, "forcing.dic": 2100, "forcing.alkalinity": 2300, "forcing.phosphate": 0.5}
SUGAR_KELP = {
    "model": "sugar_kelp",
    "depth": "1.8 m",
    "density": "10 m-2",
    "seed_weight": "2 g",
    "parameters": {"phosphorus_store": True},
}
GIANT_KELP = {"model": "giant_kelp", "depth": "8 m", "density": "1 m-2"}
WAVES = {"forcing.wave_height": "0.5 m", "forcing.wave_period": "8 s", "forcing.don": 2}


def column(changes=None, without=()):
    """Sugar kelp in a closed dynamic column."""
    return kelp_scenario({"water.mode": "dynamic", "water.flushing": 0, **(changes or {})}, without)


def empty_column(changes=None, without=()):
    """The same at 20 degC, where rates are as given, with nothing planted until the last instant."""
    changes = {"time.end": date(2023, 2, 21), "forcing.temperature": 20, **(changes or {})}
    end = np.datetime64(changes["time.end"], "s")
    return column({"producers.kelp.planting": str(end - 1), **changes}, without)


def run(scenario):
    return photic.run(scenario).dataset


def series(folder, name, unit, values, hours=24):
    """A driver's table for evenly spaced values from the scenario's start."""
    times = np.datetime64("2023-02-01T00:00") + np.arange(len(values)) * np.timedelta64(hours, "h")
    rows = "".join(f"{time}Z,{value}\n" for time, value in zip(times, values, strict=True))
    (folder / f"{name}.csv").write_text(f"time,value\n{rows}")
    return {"file": str(folder / f"{name}.csv"), "variable": "value", "units": unit}


def assert_none_negative(data):
    pools = (
        "nitrate",
        "ammonium",
        "phosphate",
        "don",
        "doc",
        "dop",
        "pon",
        "poc",
        "pop",
        "oxygen",
        "dic",
        "alkalinity",
    )
    names = [name for name in data.data_vars if name.removeprefix("sediment_") in pools]
    assert names
    for name in names:
        assert (data[name].values >= 0).all(), name  # NaN fails too
