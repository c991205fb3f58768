"""What a report opens with, and the page in a real browser."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import photic
from photic.demos import write_demo
from photic.plugin import Headline
from photic.producers.registry import find_model
from photic.report.answers import summary_rows
from photic.report.figures import label_time, new_panel
from scenarios import install_model, kelp_scenario

ROOT = Path(__file__).parents[2]
HARVESTED = {"producers.kelp.harvest": ["2023-02-15"], "producers.kelp.line_spacing": "5 m"}
TITLE = '<script>document.title="run"</script><img src=x> Kelp & "co" $^$ ' + "long" * 30


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    late = {"producers.kelp.harvest": ["2023-02-15", "2024-01-01"]}  # the second is after the run, which warns
    return folder / "report.html", photic.run(kelp_scenario({"title": TITLE, **HARVESTED, **late}), folder)


@pytest.mark.parametrize("width", [1280, 360])
def test_the_report_opens_with_the_answer_offline_and_fits(browser, report, width):
    path, result = report
    page = browser.new_context(viewport={"width": width, "height": 900}, offline=True).new_page()
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(path.as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()] and not errors
    assert page.title() == TITLE and page.inner_text("h1") == TITLE
    kelp = result.summary["producers"]["kelp"]
    sentence = f"The harvest is {kelp['line_yield']:.2g} kg/m of line, or {kelp['wet_yield']:.2g} t/ha, in wet weight."
    assert page.inner_text(".sentence") == sentence
    assert page.locator("img:visible").count() == 1 and page.locator("table:visible").count() == 0
    assert page.locator("#answer img").bounding_box()["y"] < 700
    in_sight = page.inner_text("main")
    assert all(words in in_sight for words in ("not been fitted", 'preset = "field"', "falls after the run"))

    for heading in page.locator("summary").all():
        heading.click()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("document.images.length > 5 && [...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    text = page.inner_text("main")
    assert all(words in text for words in (f"{kelp['wet_yield']:.3g} t/ha", "not sequestration", "Residual"))
    assert "Final dry weight" not in text


def test_a_crops_curves_end_at_its_harvest(report):
    _, result = report
    assert not result.dataset["kelp_frond_length"].values[14:].any()
    for figure in (result.plot(), result.plot("kelp_frond_length")):
        curve = figure.axes[0].lines[0].get_ydata()
        assert (curve[:14] > 0).all() and np.isnan(curve[14:]).all()
    assert result.plot("kelp_wet_yield").axes[0].lines[0].get_ydata()[[0, -1]].astype(bool).tolist() == [False, True]


def test_each_producer_says_how_far_its_preset_was_tested():
    other = {"model": "sugar_kelp", "preset": "field", "depth": "1 m", "density": "10 m-2", "harvest": "2023-02-20"}
    first, _, second, preset, _, tested, untested = photic.run(
        kelp_scenario({"producers.farmed": other, "forecast.members": 20})
    ).answer.splitlines()
    assert first.startswith("farmed: The harvest is") and second.startswith("kelp: Nothing is harvested")
    assert untested.startswith("kelp: The parameters have not been fitted")
    assert preset.startswith("farmed: ") and find_model("sugar_kelp").presets["field"].tested in tested


def test_a_field_preset_opens_with_its_median_and_range():
    scenario = kelp_scenario({**HARVESTED, "producers.kelp.preset": "field", "forecast.members": 20})
    result = photic.run(scenario)
    harvest = result.summary["ranges"]["answers"]["kelp_line_yield"]
    sentence, spread, *_ = result.answer.splitlines()
    assert sentence.startswith(f"The harvest is about {harvest['median']:.2g} kg/m")
    assert spread == f"The 80 % range is {harvest['low']:.2g} to {harvest['high']:.2g} kg/m."
    assert "have no range" in photic.run(scenario, changes={"forecast.ranges": False}).answer


def test_a_median_of_nothing_is_not_given_as_certain():
    result = photic.run(kelp_scenario({**HARVESTED, "producers.kelp.preset": "field", "forecast.members": 20}))
    for key in ("line_yield", "wet_yield"):
        result.summary["ranges"]["answers"][f"kelp_{key}"] |= {"low": 0.0, "median": 0.0, "high": 1.5}
    assert "That is not certain" in result.answer and "reaches 1.5 kg/m." in result.answer


def test_an_ensemble_opens_with_its_median_and_range():
    ensemble = {"members": 6, "percentiles": [10, 50, 90], "vary": {"forcing.par.scale": [0.2, 1]}}
    result = photic.ensemble(kelp_scenario({**HARVESTED, "ensemble": ensemble}))
    low, middle, high = np.percentile(result.tables["members"]["kelp_line_yield"], [10, 50, 90])
    sentence, spread, *_ = result.answer.splitlines()
    assert sentence.startswith(f"The harvest is about {middle:.2g} kg/m")
    assert spread.startswith(f"80 % of the 6 members give {low:.2g} to {high:.2g} kg/m. That covers only")


def test_a_plug_in_gets_an_opening_and_may_write_its_own(monkeypatch):
    install_model(monkeypatch, "sea_lettuce", ROOT / "tests/product/released_plugin/sea_lettuce.py", "SeaLettuce")
    result = photic.run(kelp_scenario({"producers": {"mat": {"model": "sea_lettuce"}}}))
    final = result.summary["producers"]["mat"]["final_dry_weight"]
    assert result.answer.startswith(f"The dry weight never rises above that at the start, and ends at {final:.2g} g/m²")
    headlines = (Headline("{harvested_dry_weight} was cut."), Headline("{final_dry_weight} floats after {duration}."))
    monkeypatch.setattr(find_model("sea_lettuce"), "headlines", headlines)
    assert re.match(r"[\d.]+ g/m² floats after 20 days\.\n", result.answer)


def test_a_marsh_that_drowns_says_when():
    site = {"elevation": "0.1 m", "mean_sea_level": "0 m", "mean_high_water": "0.7 m", "sea_level_rise": "40 mm/yr"}
    result = photic.run(
        {
            "format": 1,
            "time": {"start": date(2025, 9, 1), "end": date(2045, 9, 1), "step": "730.5 h", "output": "365.25 d"},
            "site": {"latitude": 31.5, **site},
            "grid": {"layers": 1},
            "forecast": {"members": 20},
            "sediment": {"accretion": True},
            "forcing": {"air_temperature": 20, "suspended_sediment": "20 mg/L"},
            "producers": {"grass": {"model": "marsh", "preset": "spartina_alterniflora", "cover": 1}},
        }
    )
    year = result.summary["ranges"]["answers"]["marsh_drowning_year"]
    sentence, spread, *_ = result.answer.splitlines()
    assert sentence.startswith(f"The marsh drowns around {year['median']:.0f};")
    assert spread.startswith(f"The 80 % range is {year['low']:.0f} to ")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("marsh", "The marsh&#39;s plants produce 1.1 g/m² of carbon"),
        ("cells", "The cells fix 1 g/m² of carbon"),
        ("ensemble", "90 % of the 4 members give"),
        ("farm", "in dry weight"),
    ],
)
def test_results_of_the_first_release_get_an_opening(name, words, tmp_path):
    result = photic.open_result(ROOT / "tests/product/format_1" / name / "finished")
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    top = re.sub(r"</?span.*?>", "", page[: page.index("<details")])
    assert words in top and top.count("<img") == 1 and "not been fitted" in top
    assert "Removal at harvest" not in page
    assert not any("nothing" in value for _, _, value in summary_rows(result.summary))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("span", ["170s", "170m", "65h", "80D", "1000D"])
def test_dates_have_ticks_for_a_span_just_short_of_three_units(span):
    start, (_, axes) = np.datetime64("2024-01-03T00:00:00"), new_panel()
    axes.plot([start, start + np.timedelta64(int(span[:-1]), span[-1])], [0, 1])
    label_time(axes)
    assert 2 <= len(axes.get_xticks()) <= 6


def test_the_two_yields_of_a_range_agree(tmp_path):
    scenario = write_demo("giant-kelp", tmp_path)
    changes = {"time.end": "2024-04-02", "time.step": "3 h", "forecast.members": 20}
    members = photic.run(scenario, changes=changes).tables["members"]
    np.testing.assert_allclose(members["kelp_wet_yield"], members["kelp_line_yield"] * 10 / 4)  # lines 4 m apart


def test_the_site_at_which_a_marsh_drowns_is_named(tmp_path):
    answer = photic.run(write_demo("marsh-century", tmp_path)).answer
    assert "at 1 of the 3 sites (20 mm a year);" in answer


def test_named_sites_are_listed_by_name(tmp_path):
    sites = [{"name": "<b>Inner"}, {"name": "Outer", "producers.kelp.density": 20}]
    result = photic.run(kelp_scenario({**HARVESTED, "grid.kind": "map", "grid.sites": sites}), tmp_path)
    page = re.sub(r"</?span.*?>", "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    for name, harvest in zip(("&lt;b&gt;Inner", "Outer"), result.dataset["kelp_line_yield"][:, -1], strict=True):
        assert f"<td>{name}</td><td>{harvest:.3g} kg/m</td>" in page
