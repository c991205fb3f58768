"""Scenarios that cannot run say why."""

from datetime import date

import pytest

import photic
from marshes import daily, marsh, species


@pytest.mark.parametrize(
    ("changes", "table", "message"),
    [
        ({}, {"cover": 60}, r'grass.cover: .*looks like percent.*Write 0.6 or "60 %"'),
        ({}, {"cover": {"2021": 0.5, "2022": 40}}, r"cover.2022: .*looks like percent"),
        ({}, {"cover": {"per_column": [0.5, 40]}}, "looks like percent"),
        ({}, {"cover": "2021_V_vegty.csv"}, 'Write cover = { file = "2021_V_vegty.csv" }'),
        ({}, {"cover": [0.5, 0.4]}, "which year is which"),
        ({}, {"cover": -0.1}, "out of range"),
        ({}, {"cover": {"2022": 0.5}}, r"grass.cover: the cover starts in 2022, but the run in 2021"),
        ({}, {"cover": {}}, "nothing says where the cover comes from"),
        ({}, {"cover": {"fiel": "a.csv"}}, "Did you mean 'file'"),
        ({}, {"cover": {"file": "a.csv", "scale": 0.01}}, "cover.scale: this key does not apply"),
        ({}, {"cover": {"source": "lavegmod"}}, "there is no source 'lavegmod'"),
        ({"producers.reed": species("PHAU7", 0.501)}, {}, r"sums to 1.001 in 2021.*grass 0.5, reed 0.501"),
        (
            {"time.end": date(2023, 1, 1), "producers.reed": species("PHAU7", {"2021": 0.5, "2022": 0.7})},
            {},
            "sums to 1.2 in 2022",
        ),
        ({"time.step": "20 d"}, {}, r"time.step: a step of 20 d is too long.*0.06 d-1.*below 16.67 d"),
        ({}, {"parameters": {"Mi": 0.95}}, "too long for grass's mortality"),
        ({}, {"growth": "age", "parameters": {"Mi": 1}}, r"drowning_rate \(Mi\) is 1 d-1"),
        ({"forcing": {"temperature": 20}}, {}, "needs air_temperature, but the scenario gives only the water's"),
        ({"sediment": {}}, {}, "sediment.ammonium: marsh plants take their nitrogen from the sediment"),
        ({}, {"parameters": {"SwVegMod": 2}}, "parameters.SwVegMod: .*Give 0 for growth by age"),
        ({}, {"preset": "SPAR"}, "Did you mean 'SP"),
        ({}, {"carbon": 10, "biomass": 10}, "cannot be given by biomass and carbon"),
        ({}, {"root_carbon": 10}, "both foliage_carbon and root_carbon"),
        ({}, {"growth": "age", "target": 100}, "target: growth by age does not use this key"),
        ({}, {"growth": "age", "parameters": {"stem_share": 0.6}}, "shares add up to 1.1"),
        ({}, {"growth": "age", "parameters": {"Bmin": "30 t/ha"}}, "maximum_biomass is not above"),
        ({}, {"parameters": {"root_fast_detritus": 0.7}}, "add up to 1.1"),
        ({}, {"parameters": {"vn": [20, 200, 200]}}, "two rows of three"),
        ({}, {"season": [1, 2]}, "twelve values"),
        ({}, {"allocation": [[5, 1], [1, 0.7]]}, "do not rise"),
        ({}, {"foliage_fraction": 50}, r"grass.foliage_fraction: 50 is out of range"),
    ],
)
def test_refused(changes, table, message):
    with pytest.raises(photic.InputError, match=message):
        photic.Simulation(marsh(changes, **table))


def test_the_step_is_checked_against_the_hottest_day_to_come(tmp_path):
    table = {"parameters": {"Ms20": 0.05}}
    photic.Simulation(marsh({"forcing.air_temperature": daily(tmp_path / "a.csv", [20] * 15 + [33], "degC")}, **table))
    with pytest.raises(photic.InputError, match="at 35 °C"):
        hot = daily(tmp_path / "b.csv", [20] * 15 + [35], "degC")
        photic.Simulation(marsh({"forcing.air_temperature": hot}, **table))


def test_covers_that_sum_to_one_with_rounding_are_accepted():
    producers = {f"s{index}": species("SPAL", cover) for index, cover in enumerate([0.1, 0.2, 0.3, 0.4])}
    simulation = photic.Simulation(marsh({"producers": producers}))
    assert sum(simulation[f"{name}_cover"] for name in producers) == pytest.approx(1)


@pytest.mark.parametrize(("low_water", "cover", "warned"), [(0.4, 0.5, True), (0.2, 0.5, False), (0.4, 0, False)])
def test_water_that_never_falls_earns_a_warning(tmp_path, low_water, cover, warned):
    level = daily(tmp_path / "level.csv", [0.9, 0.9, low_water, 0.9], "m")
    warnings = photic.Simulation(marsh({"forcing.water_level": level}, cover=cover)).notes.warnings
    assert any("never falls" in each for each in warnings) == warned


def test_doubtful_choices_earn_a_warning():
    warnings = photic.Simulation(marsh({"site.latitude": -35}, parameters={"half_age": 50})).notes.warnings
    assert any('half_age has no effect unless growth = "age"' in each for each in warnings)
    assert any("northern season at a southern site" in each for each in warnings)
