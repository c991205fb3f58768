"""What measurements do to a forecast."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import photic
from photic.running import workers
from photic.studies.forecasts.update import update
from scenarios import assert_same_bits
from seasons import HARVEST, measured, season, width

DATES = ("2023-02-10", "2023-02-24", "2023-03-10")
LEARNED = Path(__file__).with_name("learned_format_1.json")


def length(result):
    return result.summary["ranges"]["answers"]["kelp_frond_length"]


@pytest.fixture(scope="module")
def prior():
    return photic.forecast(season())


@pytest.fixture(scope="module")
def truth():
    """The lengths of a site that grows a third faster than the preset."""
    faster = {"producers.kelp.parameters.small_frond_growth": 1.0, "forecast.ranges": False}
    return photic.run(season(faster)).dataset["kelp_frond_length"]


@pytest.fixture(scope="module")
def seen(truth, tmp_path_factory):
    return measured(tmp_path_factory.mktemp("seen"), [(day, float(truth.sel(time=day))) for day in DATES])


@pytest.fixture(scope="module")
def updated(seen):
    return photic.forecast(season(seen))


def test_the_sampler_finds_a_posterior_known_by_quadrature():
    def model(points):
        rows, first, second = points[:, 0].T
        return np.column_stack([np.exp(0.5 * first) + effects[rows.astype(int), 0], first + second]) / 0.3

    random, effects, observed = np.random.default_rng(1), np.linspace(-0.3, 0.3, 7)[:, None], np.array([2, 0.5]) / 0.3
    start = np.column_stack([random.integers(7, size=800), random.standard_normal((800, 2))])[:, None]
    found = update(
        start,
        model(start),
        model,
        {0: lambda modelled: observed - modelled},
        [effects],
        lambda _, normals: normals,
        random,
    )[:, 0]
    grid = np.stack(np.meshgrid(range(7), *[np.linspace(-5, 5, 101)] * 2), axis=-1).reshape(-1, 3)
    weights = np.exp(-0.5 * (((observed - model(grid[:, None])) ** 2).sum(axis=1) + (grid[:, 1:] ** 2).sum(axis=1)))
    mean = np.average(grid, 0, weights)
    spread = np.sqrt(np.average((grid - mean) ** 2, 0, weights))
    assert (np.abs(found.mean(axis=0) - mean) < 0.15 * spread).all()
    assert found.std(axis=0) == pytest.approx(spread, rel=0.1)


def test_measurements_narrow_the_range_around_the_truth(prior, updated, truth):
    before, after = length(prior), length(updated)
    assert updated.summary["forecast"]["before"]["kelp_frond_length"] == before
    assert after["low"] < truth[-1] < after["high"]
    assert abs(after["median"] - truth[-1]) < abs(before["median"] - truth[-1]) / 2
    assert 1.15 < width(after) < width(before) ** 0.6
    assert updated.dataset.sizes["member"] == 100
    assert "nitrate" not in updated.dataset  # nor any other profile, unless it is asked for
    assert np.median(updated.dataset["kelp_frond_length"][:, -1]) == pytest.approx(after["median"], rel=0.05)
    assert updated.summary["warnings"] == photic.run(season({"forecast.ranges": False})).summary["warnings"]


def test_later_measurements_are_scored_and_not_learned_from(seen, truth, tmp_path):
    rows = [(DATES[0], float(truth.sel(time=DATES[0])))]
    alone = photic.forecast(season(measured(tmp_path, rows)))
    hindcast = photic.forecast(season({**seen, "forecast.as_of": DATES[0]}))
    assert_same_bits(alone.dataset, hindcast.dataset)
    assert hindcast.tables["comparison"]["used"].tolist() == [True, False, False]
    assert width(length(alone)) > 1.3


def test_replicates_that_disagree_count_for_less(tmp_path):
    close, apart = (
        photic.forecast(season(measured(tmp_path, [(DATES[2], each) for each in values]))).tables["comparison"]
        for values in ((0.59, 0.6, 0.61), (0.2, 0.6, 1.0))
    )
    assert width(apart.iloc[0]) > 1.2 * width(close.iloc[0])


def test_a_measurement_out_of_reach_warns_and_leaves_the_range_wide(prior, tmp_path):
    result = photic.forecast(season(measured(tmp_path, [(day, 60) for day in DATES])))
    assert result.summary["forecast"]["out_of_reach"] == 3
    assert any("cannot reach" in each for each in result.summary["warnings"])
    assert width(length(result)) > width(length(prior)) ** 0.7
    assert length(prior)["low"] < length(result)["median"] < length(prior)["high"]


def test_a_crop_that_weighs_nothing_is_taken_as_failing_and_left_unsure(prior, tmp_path):
    result = photic.forecast(season(measured(tmp_path, [(day, 0) for day in DATES], "date,kelp_frond_wet_weight")))
    assert any("worst tenth of sites" in each for each in result.summary["warnings"])
    assert 1.5 * length(result)["median"] < length(result)["high"] < length(prior)["median"] / 2


def test_one_slip_among_good_measurements_is_set_aside(updated, truth, tmp_path):
    rows = [*((day, float(truth.sel(time=day))) for day in DATES), ("2023-03-12", 75)]
    result = photic.forecast(season(measured(tmp_path, rows)))
    assert result.tables["comparison"]["out_of_reach"].tolist() == [False, False, False, True]
    assert length(result)["median"] == pytest.approx(length(updated)["median"], rel=0.1)


def test_each_named_site_learns_from_its_own_measurements(tmp_path):
    rows = [("good", DATES[2], 0.8), ("poor", DATES[2], 0.25)]
    sites = {"grid.kind": "map", "grid.sites": [{"name": name} for name in ("good", "new", "poor")]}
    result = photic.forecast(season({**sites, **measured(tmp_path, rows, "site,date,kelp_frond_length")}))
    bands = result.tables["site_bands"].query("output == 'kelp_frond_length'").groupby("site").last()
    assert bands["p50"]["good"] > 1.3 * bands["p50"]["new"] > 1.3**2 * bands["p50"]["poor"]
    assert (bands["p90"] / bands["p10"]).idxmax() == "new"


def test_the_harvest_table_agrees_with_the_planned_harvest():
    result = photic.forecast(season({**HARVEST, "forecast.target_yield": "1 kg m-1"}))
    table, ranges = result.tables["harvest"].set_index("time"), result.summary["ranges"]
    for key in ("line_yield", "nitrogen_removed"):
        assert table[f"{key}_median"]["2023-03-22"] == pytest.approx(result.tables["members"][f"kelp_{key}"].median())
    assert table["chance_of_line_yield_1"]["2023-03-22"] == pytest.approx(ranges["chances"][0]["chance"])
    window = result.summary["forecast"]["harvest"]["kelp"]
    assert window["open_ended"]
    assert "2023-03-22" < window["from"] <= window["best"] == "2023-04-01"


def test_a_sudden_loss_at_the_last_visit_widens_the_range_down_to_it(tmp_path):
    rows = [("2023-03-01", 1.0), ("2023-03-11", 1.5), ("2023-03-27", 0.1)]
    summary = photic.forecast(season(measured(tmp_path, rows, "date,kelp_line_biomass"))).summary
    crop = summary["ranges"]["answers"]["kelp_line_biomass"]
    assert any("It widens the range" in each for each in summary["warnings"])
    assert crop["low"] < 0.5 < 1.5 < crop["high"]


def test_a_weighed_harvest_settles_the_yield_whatever_its_date_and_no_window_follows(tmp_path):
    seen = measured(tmp_path, [("2023-04-01", 2.0)], "date,kelp_line_yield")
    summary = photic.forecast(season({"producers.kelp.harvest": date(2023, 3, 10), **seen})).summary
    found = summary["ranges"]["answers"]["kelp_line_yield"]
    assert found["low"] < 2 < found["high"] < 1.6 * found["low"]
    assert not summary["forecast"]["harvest"]


def test_what_was_learned_moves_the_next_season(prior, updated, tmp_path):
    updated.save(tmp_path)
    assert "The forecast" in (tmp_path / "report.html").read_text()
    later = photic.forecast(season({"forecast.learned_from": tmp_path}))
    assert 1.1 * length(prior)["median"] < length(later)["median"] < length(updated)["median"]
    assert width(length(updated)) < width(length(later)) < width(length(prior))
    with pytest.raises(photic.InputError, match="its result would take the file's place"):
        photic.forecast(season({"forecast.learned_from": tmp_path}), tmp_path)


def test_format_1_of_what_was_learned_is_read():
    short = {"time.end": date(2023, 1, 3), "forecast.members": 400, "forecast.learned_from": LEARNED}
    saved, found = json.loads(LEARNED.read_text()), photic.forecast(season(short)).summary["forecast"]["learned"]
    at = found["parameters"].index(saved["parameters"][0])
    assert found["sites"][""]["mean"][at] == pytest.approx(0.7 * saved["sites"][""]["mean"][0], abs=0.005)
    assert found["sites"][""]["until"] == "2024-03-20"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "newer version"),
        ("{", "", "not what a forecast learned"),
        ("0.018", "-0.5", "damaged"),
        ("sugar_kelp/field", "giant_kelp/field", "another preset"),
    ],
)
def test_bad_saved_knowledge_is_refused(tmp_path, old, new, message):
    (tmp_path / "learned.json").write_text(LEARNED.read_text().replace(old, new))
    with pytest.raises(photic.InputError, match=f"learned.json, forecast.learned_from: .*{message}"):
        photic.forecast(season({"forecast.learned_from": tmp_path}))


def test_a_forecast_in_blocks_resumes_to_the_same_numbers(seen, updated, tmp_path, monkeypatch):
    def stop(done, total):
        if done > 0.7 * total:
            raise KeyboardInterrupt

    scenario, blocks, run_block = season({**seen, "blocks.columns": 50}), [], workers.run_block
    with pytest.raises(KeyboardInterrupt):
        photic.forecast(scenario, tmp_path, progress=stop)
    monkeypatch.setattr(workers, "run_block", lambda *arguments: blocks.append(1) or run_block(*arguments))
    monkeypatch.setattr("photic.report.page.render_report", lambda *_: "")
    assert_same_bits(photic.forecast(scenario, tmp_path, resume=True).dataset, updated.dataset)
    assert len(blocks) <= 4  # of 9


def test_a_published_preset_is_told_of_the_field_one():
    with pytest.raises(photic.InputError, match=r'producers.kelp.preset: a forecast needs .* preset = "field"'):
        photic.forecast(season({"producers.kelp.preset": "broch2012", "producers.kelp.seed_weight": 0.05}))
