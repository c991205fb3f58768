"""Ensembles: how members are drawn, and that each is its single run."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import photic
from photic.producers.registry import find_model, model_names
from scenarios import assert_budgets_close, assert_is_single_run, assert_same_bits, kelp_scenario, short_demo

M1, DEPTH = "producers.kelp.parameters.small_frond_growth", "producers.kelp.depth"


def ensemble(vary, changes=None, output=None, **settings):
    scenario = kelp_scenario({"time.end": date(2023, 2, 4), **(changes or {})})
    return photic.ensemble({**scenario, "ensemble": {"vary": vary, **settings}}, output)


@pytest.mark.parametrize("model", model_names())
def test_a_member_is_its_single_run_for_every_producer(model, tmp_path):
    demo = short_demo(model, tmp_path)
    name = next(name for name, table in demo.tables.producers.items() if table["model"] == model)
    values = photic.Simulation(demo).written()["producers"][name]["parameters"]
    parameters = [
        each.name
        for each in find_model(model).declared_parameters
        if not each.choices and each.name in values and each.parse(values[each.name])
    ]
    vary = {f"producers.{name}.parameters.{each}": {"relative": 0.002} for each in parameters}
    vary[f"forcing.{next(iter(demo.tables.forcing))}.scale"] = [0.9, 1.0]
    result = photic.ensemble(demo, changes={"ensemble": {"members": 12, "vary": vary}})
    assert_budgets_close(result.summary["budgets"])
    members = result.tables["members"].dropna(subset=f"{name}_final_dry_weight")
    assert members[f"{name}_final_dry_weight"].nunique() == len(members) > 1
    for _, member in members.iloc[[0, -1]].iterrows():
        single = photic.run(demo, changes={key: member[key] for key in vary})
        assert_is_single_run(result.dataset.isel(member=int(member["member"])), single.dataset)
        assert member[f"{name}_peak_dry_weight"] == single.summary["producers"][name]["peak_dry_weight"]


def test_by_default_the_published_bounds_are_drawn_from(tmp_path):
    demo = short_demo("giant_kelp", tmp_path, steps=6)
    result = photic.ensemble(demo, changes={"ensemble.members": 20, "producers.kelp.preset": "mag2020"})
    bounded = {each.name: each.bounds for each in find_model("giant_kelp").declared_parameters if each.bounds}
    drawn = {key.split(".")[-1]: own for key, own in result.tables["members"].items() if ".parameters." in key}
    assert drawn.keys() == bounded.keys()
    for name, (lowest, highest) in bounded.items():  # a Latin hypercube has one member in each twentieth
        assert sorted(((drawn[name] - lowest) / (highest - lowest) * 20).astype(int)) == list(range(20))


def test_each_distribution_is_drawn_in_the_keys_unit():
    vary = {
        DEPTH: ["100 cm", "3 m"],
        "producers.kelp.density": {"loguniform": [1, 100]},
        "producers.kelp.seed_weight": {"lognormal": ["2000 mg", 1.5]},
        "producers.kelp.parameters.m1": {"triangular": [0.05, 0.06, 0.2]},
        "forcing.temperature.offset": {"normal": ["0 K", "1.8 degF"]},
        "forcing.nitrate": {"normal": [1, 2]},
        "forcing": {"par": {"scale": {"relative": 0.25}}},
    }
    members = ensemble(vary, members=400).tables["members"]
    for key, expected in {
        DEPTH: stats.uniform(1, 2),
        "producers.kelp.density": stats.loguniform(1, 100),
        "producers.kelp.seed_weight": stats.lognorm(np.log(1.5), scale=2),
        M1: stats.triang(1 / 15, 0.05, 0.15),
        "forcing.temperature.offset": stats.norm(0, 1),
        "forcing.nitrate.value": stats.truncnorm(-0.5, np.inf, 1, 2),  # no negative nitrate
        "forcing.par.scale": stats.uniform(0.75, 0.5),
    }.items():
        assert stats.kstest(members[key], expected.cdf).statistic <= 1 / 400 + 1e-9, key


def test_listed_values_make_a_grid_and_share_their_draws(tmp_path):
    vary = {
        "producers.kelp.preset": {"values": ["broch2012", "broch2013"]},
        "producers.kelp.planting": {"from": date(2023, 2, 1), "to": date(2023, 2, 3), "count": 3},
        DEPTH: [1, 3],
    }
    result = ensemble(vary, output=tmp_path, members=2)
    members = pd.read_csv(tmp_path / "members.csv")
    assert len(members.drop_duplicates(list(vary))) == 12
    assert members[DEPTH].nunique() == 2
    member = result.tables["members"].iloc[9]
    assert (member["producers.kelp.preset"], member["producers.kelp.planting"].day) == ("broch2013", 2)
    changes = {"time.end": date(2023, 2, 4), **{key: member[key] for key in vary}}
    assert_is_single_run(result.dataset.isel(member=9), photic.run(kelp_scenario(changes)).dataset)
    assert_same_bits(result.dataset, photic.ensemble(tmp_path / "scenario.toml").dataset)


def test_bands_and_percentiles_are_those_of_the_members(tmp_path):
    result = ensemble({"producers.kelp.density": [5, 20]}, output=tmp_path, members=30, percentiles=[90, 10, 50])
    weights = result.dataset["kelp_dry_weight"]
    bands = result.tables["bands"].query("output == 'kelp_dry_weight'")
    np.testing.assert_allclose(bands[["p10", "p50", "p90"]].T, weights.quantile([0.1, 0.5, 0.9], "member"))
    answer = json.loads((tmp_path / "summary.json").read_text())["ensemble"]["answers"]["kelp_final_dry_weight"]
    assert answer["percentiles"]["p90"] == pytest.approx(bands["p90"].iloc[-1])
    assert answer["mean"] == pytest.approx(result.summary["producers"]["kelp"]["final_dry_weight"])
    assert "among the members" in (tmp_path / "report.html").read_text()


def test_the_seed_alone_decides_the_members():
    first, same, other = (ensemble({DEPTH: [1, 3]}, members=5, seed=seed).tables["members"] for seed in (0, 0, 2))
    assert first.equals(same)
    assert not first.equals(other)


def test_impossible_members_are_left_out_and_counted():
    least, most = (f"producers.kelp.parameters.{each}_nitrogen_reserve" for each in ("minimum", "maximum"))
    result = ensemble({least: [0.01, 0.02], most: [0.015, 0.025]}, members=40)
    members = result.tables["members"]
    impossible = members[least] >= members[most]
    assert 0 < impossible.sum() == 40 - result.summary["ensemble"]["members_run"]
    assert members["kelp_final_dry_weight"].isna().equals(impossible)
    assert result.tables["left_out"]["member"].tolist() == members["member"][impossible].tolist()
    assert f"{impossible.sum()} of the 40 members cannot run" in result.summary["warnings"][0]
    assert result.tables["bands"].notna().all(axis=None)


def test_members_are_found_out_even_if_their_error_names_no_column():
    reserves = {"values": [0.011, 0.5, 0.012, 0.013, 0.6]}
    result = ensemble({"producers.kelp.nitrogen_reserve": reserves})
    assert result.tables["left_out"]["member"].tolist() == [1, 4]
    single = photic.run(kelp_scenario({"time.end": date(2023, 2, 4), "producers.kelp.nitrogen_reserve": 0.013}))
    assert_is_single_run(result.dataset.isel(member=3), single.dataset)


def test_an_ensemble_of_a_map_has_every_member_at_every_cell(tmp_path):
    changes = {"grid.kind": "map", "grid.depths": [4, 6, 9], "blocks.columns": 2}
    result = ensemble({M1: {"values": [0.05, 0.2]}}, changes, tmp_path)
    single = photic.run(kelp_scenario({"time.end": date(2023, 2, 4), **changes, M1: 0.2}))
    assert_is_single_run(result.dataset.isel(member=1), single.dataset)
    final = result.tables["members"]["kelp_final_dry_weight"][1]
    assert final == pytest.approx(single.summary["producers"]["kelp"]["final_dry_weight"], rel=1e-14)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "ensemble.vary: nothing says what to vary"),
        ({"vary": [M1]}, "no published bounds"),
        ({"vary": {"m1": [1, 2]}}, "Give its whole path"),
        ({"vary": {"producers.kelp.parameters.m11": [1, 2]}}, "Did you mean 'm1'"),
        ({"vary": {"producers.klep.depth": [1, 2]}}, "Did you mean 'kelp'"),
        ({"vary": {DEPTH: [3, 1]}}, "do not rise"),
        ({"vary": {DEPTH: [1, 2, 3]}}, "list the values"),
        ({"vary": {DEPTH: ["1 kg", "2 kg"]}}, "wrong dimension"),
        ({"vary": {DEPTH: [20, 30]}}, "below the bed"),
        ({"vary": {DEPTH: {"gaussian": [1, 2]}}}, "no distribution 'gaussian'"),
        ({"vary": {DEPTH: {"loguniform": [0, 2]}}}, "above 0"),
        ({"vary": {"producers.kelp.preset": ["a", "b"]}}, "only certain values"),
        ({"vary": {M1: [0, 1], "producers.kelp.parameters.m1": [0, 1]}}, "given twice"),
        ({"vary": {DEPTH: [1, 2]}, "members": 10**12}, "past the limit"),
        ({"vary": {DEPTH: [1, 2]}, "member": 5}, "Did you mean 'members'"),
    ],
)
def test_a_bad_ensemble_is_refused_before_anything_is_written(table, message, tmp_path):
    with pytest.raises(photic.InputError, match=message):
        photic.ensemble({**kelp_scenario(), "ensemble": table}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
