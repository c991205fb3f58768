"""Seasons, floods, allocation, shared nutrients, and growth by age."""

from datetime import date

import numpy as np
import pytest

import photic
from marshes import TAXA, carbon, daily, marsh, species
from photic.producers.marsh.model import Marsh
from photic.producers.marsh.parameters import SEASON
from photic.producers.marsh.target import weekly_mean
from photic.report.answers import figure, summary_rows
from scenarios import assert_budgets_close, assert_same_bits

YEAR = {"time.start": date(2021, 1, 1), "time.end": date(2022, 1, 1)}
STEADY = {"target": 400, "foliage_fraction": 0.5}


def test_a_stand_that_keeps_to_its_target_replaces_what_senesces():
    result = photic.run(marsh({**YEAR, "time.output": "73 d"}, cover=1))
    mean_target = (np.mean(SEASON) * 793 + 1899) / 2.3
    assert result.summary["producers"]["grass"]["production"] == {
        "2021": pytest.approx(0.005 * 365 * mean_target, 2e-3)
    }


@pytest.mark.parametrize("preset", TAXA)
def test_shoots_follow_the_season_while_roots_hold(preset):
    traits, spring = Marsh.presets[preset], slice("2021-02-01", "2021-09-15")
    dataset = photic.run(marsh(YEAR, preset=preset)).dataset
    per_gram = 0.5 / traits["dry_weight_per_carbon"]
    may = dataset["grass_foliage_carbon"].sel(time="2021-05-17")
    assert may == pytest.approx(SEASON[4] * traits["peak_shoots"] * per_gram)
    roots = dataset["grass_root_carbon"].sel(time=spring)
    assert roots.values == pytest.approx(traits["live_roots"] * per_gram, rel=1e-3)


def test_target_and_share_of_foliage_come_from_files(tmp_path):
    target = daily(tmp_path / "target.csv", np.linspace(0.4, 0.5, 20), "kg C/m2")
    fraction = daily(tmp_path / "fraction.csv", np.linspace(20, 60, 20), "%")
    dataset = photic.run(marsh(target=target, foliage_fraction=fraction)).dataset
    assert dataset["grass_carbon"][1:].values == pytest.approx(np.linspace(200, 250, 20))
    assert dataset["grass_foliage_carbon"][-1] == pytest.approx(150)


def test_a_break_in_the_flood_resets_its_clock(tmp_path):
    level = daily(tmp_path / "level.csv", [1] * 5 + [0.3] + [1] * 7 + [-0.2], "m")
    result = photic.run(marsh({"forcing.water_level": level}, **STEADY, parameters={"Ms20": 0, "G20": 0, "Mi": 0.1}))
    assert result.dataset["grass_flood_length"][1:15].values.tolist() == [1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5, 6, 7, 0]
    assert carbon(result)[[11, 12, 13, 20]] == pytest.approx([200, 180, 162, 162])
    assert result.summary["producers"]["grass"]["limited_by"]["flooding"] == pytest.approx(12 / 20)


def test_rounding_in_short_steps_does_not_shorten_the_lag():
    changes = {"forcing.water_level": 1, "time.step": "0.1 d", "time.output": "0.1 d"}
    stand = carbon(photic.run(marsh(changes, **STEADY, parameters={"Ms20": 0, "lag": 0.3})))
    assert stand[3] == 200 > stand[4]


def test_growth_may_go_on_under_water():
    flooded = {"forcing.water_level": 1}
    assert carbon(photic.run(marsh(flooded, **STEADY)))[-1] < 170
    assert carbon(photic.run(marsh(flooded, **STEADY, parameters={"flooding_stops_growth": False})))[-1] == 200


def test_dead_shoots_go_to_the_water_or_in_a_dry_cell_to_the_soil(tmp_path):
    level = daily(tmp_path / "level.csv", [0.2] * 10 + [-0.1], "m")
    result = photic.run(marsh({"forcing.water_level": level, "grid.layers": 2}, **STEADY))
    dataset, per_day = result.dataset, 0.1 * 0.005 * 100 / 12.011e-3  # fast detritus from the shoots, or the roots
    assert dataset["grass_detritus_poc"][5].values == pytest.approx([per_day / 2] * 2)
    assert dataset["grass_detritus_sediment_poc"][5].values == pytest.approx([per_day / 3, 2 * per_day / 3])
    assert not dataset["grass_detritus_poc"][15].any()
    assert dataset["grass_detritus_sediment_poc"][15].values == pytest.approx([4 * per_day / 3, 2 * per_day / 3])
    added = result.summary["producers"]["grass"]["soil_organic_matter"]
    assert added == {"2021": pytest.approx((20 + 10) * 0.5 * 2.3)}


@pytest.mark.parametrize(("nitrogen", "factor"), [(0.9, 0.7), (3, 0.85), (5, 1), (50, 1.4)])
def test_nitrogen_shifts_carbon_to_the_shoots(nitrogen, factor):
    dataset = photic.run(marsh({"sediment.ammonium": f"{nitrogen} g m-3"}, **STEADY, allocation=True)).dataset
    assert (dataset["grass_foliage_carbon"] / dataset["grass_root_carbon"]).values == pytest.approx(factor)


@pytest.mark.parametrize("hours", [1, 24, 48, 240])
def test_allocation_remembers_one_week(hours):
    by_day, seconds = np.full((1, 8), 2.0), hours * 3600.0
    for step in range(480 // hours):
        mean = weekly_mean(by_day, np.array([9.0]), step * seconds, (step + 1) * seconds)
        assert mean[0] == pytest.approx(2 + min(7, (step + 1) * hours / 24))


def test_the_limit_holds_for_the_summed_demand_in_prescribed_sediment():
    changes = {"sediment.ammonium": "0.04 g m-3", "sediment.nitrate": "0.01 g m-3"}
    result = photic.run(marsh({**changes, "producers.reed": species("PHAU7", 0.4)}))
    taken = {form: sum(result.dataset[f"{name}_uptake_sediment_{form}"][1:] for name in ("grass", "reed")) for form in
             ("ammonium", "nitrate")}  # fmt: skip
    np.testing.assert_allclose(taken["ammonium"].T * 14.00672e-3, [[0.5 * 0.04 * 0.1] * 20, [0.5 * 0.04 * 0.2] * 20])
    np.testing.assert_allclose(taken["nitrate"], taken["ammonium"] / 4)
    assert result.summary["producers"]["reed"]["limited_by"] == {"nitrogen": 1}


def test_short_and_long_roots_take_what_is_usable_of_the_layer_that_they_share():
    changes = {"sediment.ammonium": "0.04 g m-3", "producers.reed": species("PHAU7", 0.4)}
    dataset = photic.run(marsh(changes, parameters={"root_depth": 0.1})).dataset
    grass, reed = (dataset[f"{name}_uptake_sediment_ammonium"][1:].values * 14.00672e-3 for name in ("grass", "reed"))
    assert grass[:, 0] + reed[:, 0] == pytest.approx(0.5 * 0.04 * 0.1)
    assert reed[:, 1] == pytest.approx(2 * reed[:, 0])
    assert not grass[:, 1].any()


def test_an_absent_species_stays_at_its_floor_and_changes_nothing():
    poor = {"sediment.ammonium": "0.05 g m-3"}
    alone = photic.run(marsh(poor, parameters={"root_depth": 0.15}))
    beside = photic.run(marsh({**poor, "producers.reed": species("PHAU7", 0.001)}, parameters={"root_depth": 0.15}))
    assert_same_bits(alone.dataset, beside.dataset[list(alone.dataset.data_vars)])
    assert carbon(beside, "reed") == pytest.approx(0.1)
    assert not any("reed" in term for term in beside.summary["budgets"]["carbon"])


def test_a_nutrient_that_is_not_given_does_not_limit():
    result = photic.run(marsh({"sediment": {"ammonium": "20 g m-3"}}))
    assert carbon(result) == pytest.approx(carbon(photic.run(marsh())))
    assert "sediment.phosphate is not given, so phosphorus never limits the marsh." in result.summary["assumptions"]
    assert_budgets_close(result.summary["budgets"])


def test_decaying_detritus_feeds_the_next_season():
    closed = {**YEAR, "time.end": date(2024, 1, 1), "sediment.mode": "dynamic", "sediment.diffusivity": 0}
    inert = {f"sediment.{kind}_decay": 0 for kind in ("fast", "slow", "refractory")}
    fed, starved = (
        photic.run(marsh(each)).summary["producers"]["grass"]["production"] for each in (closed, closed | inert)
    )
    assert starved["2022"] < 1e-6 * starved["2021"]
    assert fed["2022"] > 0.25 * fed["2021"] > 0


def test_the_species_add_up_to_the_marsh_year_by_year():
    changes = {"time.start": date(2021, 12, 20), "time.end": date(2022, 1, 13), "producers.reed": species("PHAU7", 0.3)}
    summary = photic.run(marsh(changes)).summary
    grass, reed = summary["producers"]["grass"], summary["producers"]["reed"]
    whole = summary["communities"]["marsh"]
    for key in ("production", "nitrogen_uptake", "phosphorus_uptake", "sulfur_uptake", "soil_organic_matter"):
        assert whole[key] == pytest.approx({year: grass[key][year] + reed[key][year] for year in ("2021", "2022")})
    rows = summary_rows(summary)
    assert ("reed", "Carbon produced, 2021 to 2022", f"{sum(reed['production'].values()):.3g} g/m²") in rows
    assert ("all marsh", "Carbon produced, 2021 to 2022", f"{figure(sum(whole['production'].values()))} g/m²") in rows


def test_the_years_do_not_depend_on_the_output():
    span = {"time.end": date(2023, 3, 1)}
    daily_run = photic.run(marsh(span))
    sparse = photic.run(marsh({**span, "time.output": "500 d", "output.variables": ["grass_carbon"]}))
    production = daily_run.dataset["grass_production"].sel(
        time=["2021-06-01", "2022-01-01", "2023-01-01", "2023-03-01"]
    )
    expected = dict(zip(("2021", "2022", "2023"), np.diff(production), strict=True))
    assert sparse.summary["producers"]["grass"]["production"] == pytest.approx(expected)


def curve(age):
    return 0.5 * (2500 - 2475 / (1 + np.exp(5 * (age - 200) / 200))) / 2.3


def by_age(changes=None, **parameters):
    return photic.run(marsh({**YEAR, **(changes or {})}, growth="age", parameters={"shape": 5, **parameters}))


def test_a_stand_follows_its_curve_in_five_fixed_compartments():
    result = by_age({"forcing": {}}, branch_share=0.1, stem_share=0.4)
    assert carbon(result)[1:] == pytest.approx([curve(age) for age in range(365)])
    parts = [
        result.dataset[f"grass_{part}_carbon"][-1] for part in ("stem", "foliage", "branch", "coarse_root", "root")
    ]
    assert np.array(parts) / carbon(result)[-1] == pytest.approx([0.4, 0.2, 0.1, 0.1, 0.2])
    assert_budgets_close(result.summary["budgets"])


def test_a_starved_stand_ages_more_slowly():
    dataset = by_age({"sediment.ammonium": "0.1 g m-3"}).dataset
    assert dataset["grass_age"][-1] < 300
    assert np.diff(dataset["grass_age"]) == pytest.approx(dataset["grass_limitation_nitrogen"][1:].values)


@pytest.mark.parametrize("regrowth", [True, False])
def test_a_drowned_stand_dies_on_after_the_flood(tmp_path, regrowth):
    level = daily(tmp_path / "level.csv", [0] * 200 + [1] * 6 + [0], "m", start=date(2021, 1, 1))
    result = by_age({"forcing.water_level": level}, Mi=0.1, regrowth=regrowth)
    stand, age = carbon(result), result.dataset["grass_age"].values
    assert stand[200:206] == pytest.approx(curve(199))
    low = 205 + np.argmax(stand[205:] < curve(0))
    assert stand[205 : low + 1] == pytest.approx(curve(199) * 0.9 ** np.arange(low - 204))
    assert (age[low + 1], stand[-1]) == pytest.approx((1, curve(364 - low)) if regrowth else (200, 0.1))
    assert result.dataset["grass_detritus_woody_poc"][206].item() == pytest.approx(0.05 * curve(199) / 12.011e-3)
    assert_budgets_close(result.summary["budgets"])


def test_published_switch_selects_growth_by_age():
    assert "grass_age" in photic.Simulation(marsh(parameters={"SwVegMod": 0})).variables


@pytest.mark.parametrize("growth", ["seasonal", "age"])
def test_a_flood_leaves_exactly_no_time_for_growth(tmp_path, growth):
    flood = {"time.step": "1 h", "forcing.water_level": daily(tmp_path / "level.csv", [0] * 3 + [1] * 18, "m")}
    limitation = photic.run(marsh(flood, growth=growth)).dataset["grass_limitation_flooding"].values
    assert limitation[1:].tolist() == [1] * 3 + [0] * 17
