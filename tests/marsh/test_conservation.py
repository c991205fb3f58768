"""Budgets, positivity and independence of the columns, through whatever may befall a marsh."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import photic
from marshes import TAXA, carbon, daily, marsh, species, vegty_csv
from photic.engine.restart import load_checkpoint, save_checkpoint
from photic.kernels.threads import threads
from scenarios import assert_budgets_close, assert_same_bits

START = date(2021, 1, 1)


def hard_years(folder, years, sediment, water):
    """Cover that changes each year, long floods, long droughts, and too little nitrogen."""
    random = np.random.default_rng(7)
    for year in range(2021, 2021 + years):
        shares = random.dirichlet(np.ones(5))[:4] * (np.arange(4) != year % 4)
        vegty_csv(folder / f"{year}.csv", {1: dict(zip(("SPAL", "SPPA", "SALA", "SALA2"), shares, strict=True))})
    level = np.repeat(random.choice([-0.3, 0.0, 0.1, 0.8], 13 * years), 30)
    cover = {"file": str(folder / "{year}.csv")}
    return marsh(
        {
            "time.start": START,
            "time.end": date(2021 + years, 1, 1),
            "time.output": "10 d",
            "grid.layers": 3,
            "water.mode": water,
            "sediment.mode": sediment,
            "sediment.ammonium": "0.1 g m-3",
            "sediment.adsorbed_phosphate": "3 g m-3",
            "forcing.water_level": daily(folder / "level.csv", level, "m", START),
            "forcing.salinity": daily(folder / "salinity.csv", 5 - 4 * level, "psu", START),
            "producers.wiregrass": species("SPPA", cover, allocation=True, parameters={"root_depth": 0.12}),
            "producers.bulltongue": species("SALA", cover, parameters={"Mgr": 2}),
            "producers.shrub": species("SALA2", cover, growth="age", parameters={"Mi": 0.1}),
        },
        cover=cover,
    )


@pytest.mark.parametrize(
    ("sediment", "water"),
    [
        pytest.param("prescribed", "prescribed", marks=pytest.mark.slow),
        pytest.param("dynamic", "prescribed", marks=pytest.mark.slow),
        ("dynamic", "dynamic"),
    ],
)
def test_ten_hard_years(tmp_path, sediment, water):
    result = photic.run(hard_years(tmp_path, 10, sediment, water))
    budgets, dataset = result.summary["budgets"], result.dataset
    assert max(budgets[each]["relative_residual"] for each in ("carbon", "nitrogen", "phosphorus", "sulfur")) < 1e-10
    assert all(each.min() >= 0 for name, each in dataset.items() if not name.endswith(("_release", "_uptake", "level")))
    assert dataset["grass_limitation_nitrogen"].min() < 0.2
    assert dataset["grass_flood_length"].max() > 25
    assert (dataset["grass_cover"] == 0).any()
    for name, answers in result.summary["producers"].items():
        assert len(answers["production"]) == 10
        assert carbon(result, name).min() >= 0.1 * (1 - 1e-12) < carbon(result, name).max() / 5


def test_a_restart_gives_the_same_bits(tmp_path):
    scenario = hard_years(tmp_path, 3, "dynamic", "prescribed")
    first, second = photic.Simulation(scenario), photic.Simulation(scenario)
    for _ in range(365 + 183):
        first.step()
    save_checkpoint(first, tmp_path / "checkpoint.npz")
    load_checkpoint(second, tmp_path / "checkpoint.npz")
    while not first.finished:
        first.step(), second.step()
    np.testing.assert_equal(first.record, second.record)
    np.testing.assert_equal(*(each.producers[0].yearly_totals() for each in (first, second)))


def test_the_written_scenario_gives_the_same_bits(tmp_path):
    scenario = hard_years(tmp_path, 2, "dynamic", "prescribed")
    scenario["producers"]["bulltongue"] |= {"cover": {"2021": 0.01, "2022": 0}, "target": "3 t/ha"}
    result = photic.run(scenario, tmp_path / "out")
    assert_same_bits(result.dataset, photic.run(tmp_path / "out/scenario.toml").dataset)


def between(low, high):
    return st.floats(low, high, allow_subnormal=False).map(lambda value: round(value, 6))


PARAMETERS = st.fixed_dictionaries(
    {
        "root_depth": between(0.01, 1),
        "height": between(0.01, 3),
        "Mi": between(0, 0.4),
        "lag": between(0, 6),
        "crit_depth": between(0, 0.5),
        "VBFrMaxU": between(0.01, 1),
        "Mgr": between(0, 30),
        "G20": between(0, 2),
        "Ms20": between(0, 0.02),
    }
)
SPECIES = st.fixed_dictionaries(
    {
        "model": st.just("marsh"),
        "preset": st.sampled_from(TAXA),
        "cover": st.fixed_dictionaries({"2021": between(0, 0.33), "2022": between(0, 0.33)}),
        "carbon": between(0, 2000),
        "parameters": PARAMETERS,
    }
).flatmap(lambda table: st.sampled_from([table, {**table, "allocation": True}, {**table, "growth": "age"}]))
NEW_YEAR = {"time.start": date(2021, 12, 20), "time.end": date(2022, 1, 13)}


@pytest.mark.slow
@settings(max_examples=15)
@given(
    community=st.lists(SPECIES, min_size=1, max_size=3),
    levels=st.lists(between(-0.5, 2), min_size=3, max_size=6),
    pools=st.lists(st.sampled_from([0, 1e-3, 5, 1e4]), min_size=6, max_size=6),
    layers=st.lists(between(0.01, 0.3), min_size=1, max_size=4),
    mode=st.sampled_from(["prescribed", "dynamic"]),
    step=st.sampled_from(["6 h", "1 d"]),
)
def test_any_marsh_closes_its_budgets(community, levels, pools, layers, mode, step):
    forms = ("ammonium", "nitrate", "phosphate", "adsorbed_phosphate", "sulfate", "sulfide")
    with tempfile.TemporaryDirectory() as folder:
        changes = {
            "time.step": step,
            "grid.layers": 3,
            "sediment": {"mode": mode, "layers": layers, **dict(zip(forms, pools, strict=True))},
            "forcing.water_level": daily(Path(folder, "level.csv"), np.repeat(levels, 4), "m", NEW_YEAR["time.start"]),
            "producers": {f"s{index}": table for index, table in enumerate(community)},
        }
        result = photic.run(marsh(NEW_YEAR | changes))
    assert_budgets_close(result.summary["budgets"])
    for name, variable in result.dataset.items():
        assert name.endswith(("_release", "_uptake", "level")) or variable.min() >= 0, name
    assert all(carbon(result, name).min() >= 0.1 * (1 - 1e-12) for name in changes["producers"])


def test_each_column_is_its_own_run():
    varied = {
        "producers.grass.cover.2021": [0.5, 0.0, 0.3],
        "producers.grass.cover.2022": [0.0, 0.4, 0.3],
        "producers.grass.parameters.root_depth": [0.05, 0.15, 0.5],
        "producers.grass.parameters.kg": [1.0, 1.05, 1.1],
        "producers.shrub.parameters.half_age": [20, 50, 100],
        "forcing.air_temperature": [5, 5, 25],
        "site.depth": [0, 0.1, 1],
        "sediment.ammonium": [1, 50, 2000],
    }
    base = {
        **NEW_YEAR,
        "sediment.mode": "dynamic",
        "output.variables": ["grass_*", "shrub_*"],
        "producers.grass": species("SPAL", {}, allocation=True),
        "producers.shrub": species("TYDO", 0.4, growth="age"),
    }
    together = photic.run(marsh(base | {key: {"per_column": values} for key, values in varied.items()})).dataset
    for column in range(3):
        alone = photic.run(marsh(base | {key: values[column] for key, values in varied.items()})).dataset
        assert_same_bits(alone, together.isel(member=column))


@pytest.mark.parametrize("growth", ["seasonal", "age"])
def test_a_column_does_not_depend_on_its_neighbours(tmp_path, growth):
    """Long patches, short gaps and wide ones, through floods and a new cover."""
    kinds = [(0.5, 0.0), (0.0, 0.4), (0.0, 0.0), (0.2, 0.3)]
    random = np.random.default_rng(3)
    kind = np.repeat([3, *random.integers(4, size=80)], [300, *random.choice([1, 2, 7, 8, 9, 30], 80)])
    level = daily(tmp_path / "level.csv", np.repeat([0.1, 0.8, -0.1], 8), "m", NEW_YEAR["time.start"])
    changes = NEW_YEAR | {"forcing.water_level": level, "sediment.ammonium": 5, "output.variables": ["grass_*"]}

    def run(before, after):
        return photic.run(marsh(changes, cover={"2021": before, "2022": after}, growth=growth)).dataset

    together = run(*({"per_column": each.tolist()} for each in np.array(kinds)[kind].T))
    for index, covers in enumerate(kinds):
        for name, alone in run(*covers).items():
            if name.startswith("grass_"):
                assert (together[name].isel(member=kind == index) == alone).all(), name


def test_threads_give_the_same_bits():
    cover = {"per_column": np.random.default_rng(5).choice([0, 0.2, 0.9], 80_000).tolist()}
    found = []
    for count in (1, 2):
        with threads(count):
            simulation = photic.Simulation(marsh({"sediment.ammonium": 5}, cover=cover))
            simulation.step(), simulation.step()
            found.append([simulation[f"grass_{name}"] for name in ("carbon", "nitrogen_uptake")])
    np.testing.assert_array_equal(*found)
    assert found[0][1].max() > 0
