"""The form, files and their checks, measurements, and saved plans, without a browser."""

import io
import re
import tomllib
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import photic
from photic.app import archive, report
from photic.app.answers import Range
from photic.app.datafiles import as_read
from photic.app.questions import QUESTIONS
from photic.app.units import rounded
from photic.app.wording import with_own_units
from photic.studies.forecasts.forecast import Forecast
from planners import Window, laboratory_file, logger_file, medians_and_ranges, run_from_the_command_line

STORED = Path(__file__).with_name("format_1")


def reopened(window, tmp_path):
    other = Window(tmp_path)
    assert "Opened" in other.upload({"plan.zip": window.saved()})
    return other


def contents(saved):
    """Each file of a zip. A scenario is read, because neither its header nor the order of its keys matters."""
    packed = zipfile.ZipFile(io.BytesIO(saved))
    files = {name: packed.read(name).decode() for name in packed.namelist()}
    return {name: tomllib.loads(text) if name.endswith(".toml") else text for name, text in files.items()}


def test_the_planner_uses_only_public_names():
    """The contract of import-linter forbids other modules, and this, other attributes."""
    source = "".join(path.read_text(encoding="utf-8") for path in Path(archive.__file__).parent.rglob("*.py"))
    assert set(re.findall(r"\bphotic\.(\w+)", source)) - {"app"} <= set(photic.__all__)


@pytest.mark.parametrize(
    ("question", "changes", "rises"),
    [
        ("sugar-kelp", {"producer.depth": "9 ft", "forcing.secchi_depth": "4 ft", "forecast.target_yield": "2"}, False),
        ("giant-kelp", {"producer.line_density": "0,2", "producer.harvest.1": ""}, False),
        ("seagrass", {"clearer": "40", "warmer": "0.5"}, True),
        ("marsh", {"sediment.placement.0.thickness": "8 in", "placed_in": "2090"}, True),
    ],
)
def test_each_example_answers_follows_its_plan_and_opens_again(window, tmp_path, question, changes, rises):
    window.do("ask", question=question)
    example = window.answer().headline
    assert example.low < example.median < example.high and not window.forecasts.latest.result.summary["warnings"]
    window.do("keep")
    for key, text in changes.items():
        window.type(key, text)
    changed = window.answer().headline
    assert changed.median != example.median and (changed.median > example.median) == rises
    window.do("use_units", system="us")
    assert "Plan A" in window.page() and not re.search(r"\bnan\b|unknown", window.page())
    assert reopened(window, tmp_path).scenario() == window.scenario()
    page = report.written(window.forecasts)
    assert window.answer().headline.span in page and "Plan A" in page and str(tmp_path) not in page
    assert not re.search(r"<button|<script|`|\[observations\]|forcing\.", page)

    zipfile.ZipFile(io.BytesIO(window.saved())).extractall(tmp_path / "saved")
    repeated = run_from_the_command_line(tmp_path / "saved")
    assert repeated == medians_and_ranges(window.forecasts.latest.result.summary)


@pytest.mark.parametrize(
    ("key", "text", "unit", "read"),
    [
        ("producer.depth", "2,5", "m", "2.5 m"),
        ("producer.depth", " 7' ", "m", "7 ft"),
        ("producer.depth", "6' 6\"", "m", "78 in"),
        ("producer.depth", "1 fathom", "ft", "1 fathom"),
        ("site.longitude", "70.5° W", "degree", -70.5),
        ("site.latitude", "43°42' N", "degree", 43.7),
        ("site.longitude", "152° 24' 36\" W", "degree", -152.41),
        ("site.longitude", "-70 07.5", "degree", -70.125),
        ("site.latitude", "43 7", "degree", "not one plain number"),
        ("site.latitude", "43°72' N", "degree", "not one plain number"),
        ("economics.price_per_kg", "0.45359237", "lb-1", 1.0),
        ("producer.depth", "1,200", "ft", "Is that 1200 or 1.200?"),
        ("producer.depth", "2 3", "m", "not one plain number"),
        ("producer.depth", "2 kg", "m", "“kg” is not a unit for this"),
        ("producer.depth", "nan", "m", "not a number"),
        ("producer.depth", "1e999", "m", "Give a smaller number"),
        ("producer.line_spacing", "0", "m", "Give more than 0"),
        ("site.depth", "40000", "ft", "Give 36089 ft or less"),  # the declared 11,000 m
        ("site.latitude", "", "degree", "Fill this in"),
        ("producer.planting", "0202-11-01", "", "Give a year from 1900"),
    ],
)
def test_a_box_is_read_in_the_users_unit_or_says_what_is_wrong(window, key, text, unit, read):
    window.type(key, text, unit)
    plan = window.workspace.plan
    assert plan.value(key).text == text
    try:
        assert plan.fields[key].read(plan.value(key)) == read
    except photic.InputError:
        assert read in window.forecasts.problems()[key] and window.forecasts.state == "wrong"


@pytest.mark.parametrize(
    ("question", "key", "text", "blamed"),
    [
        ("sugar-kelp", "producer.harvest.0", "2026-10-01", "producer.harvest.0"),
        ("sugar-kelp", "site.depth", "1", "producer.depth"),
        ("sugar-kelp", "economics.fixed_cost", "500", "economics.line_length"),
        ("seagrass", "time.end", "2026-03-01", "time.end"),
        ("marsh", "last_year", "2020", "last_year"),
        ("marsh", "site.mean_high_water", "-1", "site.mean_high_water"),  # which Photic itself refuses
    ],
)
def test_fields_that_disagree_are_marked(window, question, key, text, blamed):
    window.do("ask", question=question)
    window.type(key, text)
    assert window.run() in ("wrong", "failed") and list(window.forecasts.problems()) == [blamed]


def test_costs_in_feet_and_pounds(window):
    window.do("use_units", system="us")
    window.type("economics.line_length", "1000", "ft")
    window.type("economics.price_per_kg", "0.6", "lb-1")
    window.type("economics.cost_per_metre", "1.5", "ft-1")
    answer = window.answer()
    pounds, facts = (
        1000 * answer.headline.median,
        {each.label: each.value.replace(",", "") for each in (*answer.main_facts, *answer.facts)},
    )
    assert float(facts["The whole crop"].removesuffix(" lb")) == pytest.approx(pounds, rel=0.05)
    assert float(facts["Margin"]) == pytest.approx(0.6 * pounds - 1500, rel=0.1)
    assert float(facts["Break-even price"].removesuffix(" per lb")) == pytest.approx(1500 / pounds, rel=0.1)


def test_a_check_holds_the_answer_and_its_choice_changes_what_is_read(window):
    window.upload({"lab.csv": laboratory_file()})
    peaks = []
    for answer in ("The nitrogen alone", "The whole ion"):
        assert window.forecasts.state == "asking" and window.job is None
        window.settle(answer, need="nitrate")
        column = window.workspace.plan.columns["nitrate"]
        peaks.append(float(as_read(column, 0, 0).max()))
        window.do("reopen", need="nitrate", question=column.settled[0].question)
    assert peaks == pytest.approx([120 / 14.007, 120 / 62.004], rel=0.01)


def test_a_file_that_ends_too_soon_goes_on_by_choice_and_photic_run_takes_it(window, tmp_path):
    window.upload({"logger.csv": logger_file()})
    window.settle("UTC", file="logger.csv")
    assert window.run() == "failed"
    window.settle("Go on with the mean of its earlier years", need="temperature")
    assert window.run() == "ready" and reopened(window, tmp_path).scenario() == window.scenario()


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_sample_of_a_file_is_read_whole(window, question):
    window.do("ask", question=question)
    window.upload({"mine.csv": (sample := QUESTIONS[question].sample)})
    own = [each for each in window.workspace.plan.columns.values() if not each.file.is_example]
    assert len(own) == sample.splitlines()[0].count(",")


def test_a_column_with_a_word_among_its_numbers_is_not_passed_over_in_silence(window):
    window.upload(
        {"t.csv": "date,water temperature (°C),site\n2024-01-01,about 5,Bay\n2024-01-02,6,Bay\n2024-01-03,7,Bay"}
    )
    (remark,) = window.workspace.files["t.csv"].unreadable
    assert "about 5" in remark and "“water temperature (°C)” cannot be used" in window.page()


def test_a_code_for_no_data_is_cured_without_editing_the_file(window):
    window.upload({"t.csv": "date,water temperature (degC)\n2024-01-01,5\n2024-01-02,250\n2024-01-03,7\n"})
    assert "Line 3 of t.csv" in window.page()
    window.do("read_as", need="temperature", key="missing", text="250")
    assert as_read(window.workspace.plan.columns["temperature"], 0, 0).values[[0, -1]].tolist() == [5, 7]
    window.do("remove_file", name="t.csv")
    assert list(window.forecasts.problems()) == ["forcing.temperature"]


@pytest.mark.parametrize(
    "content", [b"", b"%PDF-1.7 report", b"<html>Sign in</html>", b"a,b\nc,d\n", bytes(range(256))]
)
def test_a_file_that_is_no_table_says_why_and_changes_nothing(window, content):
    before = window.scenario()
    window.upload({"water.csv": content})
    assert window.workspace.files["water.csv"].problem and window.scenario() == before
    assert "add it again" in window.page()


def test_every_providers_file_is_plotted_once_its_checks_are_settled(shared, tmp_path):
    plotted = 0
    for path in sorted((shared / "forcing_samples").glob("*.[ctr][sxd][vtb]")):
        window = Window(tmp_path)
        window.do("ask", question="marsh" if path.name.startswith(("coops", "usgs")) else "sugar-kelp")
        window.upload({path.name: path.read_bytes()})
        plan = window.workspace.plan
        while checks := plan.checks():
            assert "`" not in checks[0].question and " = " not in checks[0].question
            need = next((name for name, column in plan.columns.items() if column.check), None)
            window.settle(checks[0].options[0].label, **({"need": need} if need else {"file": path.name}))
        own = [column for column in plan.columns.values() if column.file.name == path.name]
        assert own and all(np.isfinite(as_read(column, 0, 0)).all() for column in own), path.name
        plotted += 1
    assert plotted >= 9


@pytest.mark.parametrize(("elevation", "verdict"), [("0.45", "Almost certainly."), ("-0.8", "Almost certainly not.")])
def test_a_marsh_keeps_up_with_a_slow_sea_unless_it_has_drowned_already(window, elevation, verdict):
    window.do("ask", question="marsh")
    for key, text in {"last_year": "2030", "site.sea_level_rise": "0.5", "site.elevation": elevation}.items():
        window.type(key, text)
    assert window.answer().verdict == verdict


def test_a_gauge_stands_in_for_a_marshs_datums(window):
    times = pd.date_range("2024-01-01", "2025-01-01", freq="h")
    levels = 0.2 + 0.7 * np.sin(2 * np.pi * np.arange(len(times)) / 12.42)
    window.do("ask", question="marsh")
    window.type("last_year", "2028")
    window.upload({"gauge.csv": pd.DataFrame({"time (UTC)": times, "water level (m)": levels}).to_csv(index=False)})
    window.settle("That is right", need="water_level")
    assert window.run() == "failed" and "Empty this box" in window.forecasts.problems()["site.mean_high_water"]
    window.type("site.mean_high_water", "")
    assert window.answer().headline.median == pytest.approx(25, abs=4)  # cm above the gauge's mean
    page = window.page()
    assert "Mean sea level (0.20 m) and the tides are your gauge" in page
    borrowed = re.search("Still the example's: (.*)", page)[1]
    assert "s rise" in borrowed and "mean sea level" not in borrowed and "tides" not in borrowed


def test_measurements_typed_or_from_a_file_give_the_same_answer(window, tmp_path):
    window.do("ask", question="seagrass")
    window.do("use_units", system="us")
    for day, value, wrong in (("2030-06-01", "5", "new.day"), ("2026-12-20", "5 x", "new.value")):
        window.type("new.day", day)
        window.type("new.value", value)
        window.do("add_measurement")
        assert list(window.forecasts.problems()) == [wrong] and window.workspace.draft["new.value"].text == value
    window.type("new.value", "5,5; 6")
    window.do("add_measurement")
    window.do("use_units", system="metric")
    typed, prior = window.answer().headline, window.answer().before
    assert typed.high - typed.low < 0.6 * (prior.high - prior.low) and typed.low < 5.75 * 0.3048 < typed.high
    assert reopened(window, tmp_path).workspace.plan.typed == window.workspace.plan.typed

    window.do("remove_measurements", day="2026-12-20", output="depth_limit")
    window.upload({"edge.csv": "Date;Edge (ft)\n20.12.2026;5,5\n20.12.2026;6\n"}, "measurements")
    window.do("add_measured_column", file="edge.csv", variable="Edge (ft)")
    assert window.answer().headline == typed and contents(reopened(window, tmp_path).saved()) == contents(
        window.saved()
    )

    # The measurements are of today's water, so they do not hold back the effect of clearing it.
    window.type("clearer", "100")
    assert window.answer().headline.median == pytest.approx(2 * typed.median, rel=0.1)


def test_a_slider_asks_what_if_of_a_measured_site_without_learning_again(window, monkeypatch):
    window.measure("2027-04-10", "6.5 7.2")
    measured = window.answer()
    monkeypatch.setattr(Forecast, "carry_out", None)
    window.type("producer.depth", "9")
    assert (
        window.answer().headline.median < 0.6 * measured.headline.median and "(depth of the line: 2 m)" in window.page()
    )
    window.type("producer.depth", "200 cm")
    window.type("forecast.target_yield", "3")
    assert window.answer().before == measured.before
    window.type("producer.harvest.0", "2027-03-01")  # before the measurement
    assert window.answer().headline.median < 0.6 * measured.headline.median and "You measured with" not in window.page()
    window.type("producer.depth", "9")
    window.do("note_as_measured")
    assert not window.workspace.plan.moved_since_measured()


def test_the_range_takes_in_each_year_of_a_long_file(window):
    days = pd.date_range("2021-07-01", "2024-06-30")
    rich = pd.DataFrame({"date": days, "nitrate (umol/L)": np.where((days >= "2022-07") & (days < "2023-07"), 0.2, 9)})
    window.upload({"lab.csv": rich.to_csv(index=False)})
    assert window.run() == "failed"
    window.settle("Go on with the mean of its earlier years", need="nitrate")
    window.job.run()
    window.forecasts.finish(window.job)
    assert window.forecasts.state == "adding" and "as certain" in window.page()
    in_the_mean_year = window.forecasts.latest.answer("metric").headline
    assert window.answer().headline.low < 0.5 * in_the_mean_year.low and "between 3 years" in window.page()


def test_a_demo_opens_with_its_files(window):
    from photic.demos import write_demo

    folder = write_demo("sugar-kelp", window.workspace.folder / "demo").parent
    remarks = window.upload({path.name: path.read_bytes() for path in folder.iterdir()})
    assert "no use for" in remarks and window.forecasts.state == "working"
    assert window.scenario()["forcing"]["nitrate"]["file"] == "forcing.csv"


@pytest.mark.parametrize("question", ["sugar-kelp", "seagrass", "marsh"])
def test_a_plan_with_its_measurements_in_one_scenario_opens_whole(window, question):
    saved = (STORED / f"{question}.zip").read_bytes()
    assert "Opened" in window.upload({"plan.zip": saved})
    stored, now = contents(saved), contents(window.saved())
    assert now["measured.toml"]["observations"] == stored["scenario.toml"].pop("observations")
    del now["measured.toml"], now["scenario.toml"]["forecast"]["measured_in"]
    assert now == stored and window.workspace.plan.typed[0].day > date(2023, 1, 1)


@pytest.mark.parametrize("unpacked", [False, True])
def test_a_stored_plan_opens_with_its_measurements_and_the_plans_kept_with_it(window, unpacked):
    packed = zipfile.ZipFile(path := STORED / "compared.zip")
    files = {name: packed.read(name) for name in packed.namelist()} if unpacked else {path.name: path.read_bytes()}
    assert window.upload(files) == f"Opened {'scenario.toml' if unpacked else path.name}."
    plan, kept = window.workspace.plan, window.workspace.kept
    assert {letter: len(each.typed) for letter, each in kept.items()} == {"A": 0, "B": 1} and len(plan.typed) == 2
    assert (plan.value("producer.depth").text, plan.as_measured().value("producer.depth").text) == ("4", "2")
    assert contents(window.saved()) == contents(path.read_bytes())


def test_kept_plans_are_answered_again_when_a_plan_is_opened(window, tmp_path):
    window.do("ask", question="seagrass")
    first = window.answer().headline
    window.do("keep")
    window.type("clearer", "50")
    other = reopened(window, tmp_path)
    assert other.answer().headline.median > first.median
    assert other.forecasts.kept["A"].answer("metric").headline == first


def test_figures_are_rounded_to_what_is_known():
    figures = [rounded(each) for each in (1234.5, 9.96, 0.04567, -3.21, 0, -1e-9)]
    assert figures == ["1,200", "10", "0.046", "−3.2", "0", "0"]
    assert Range(-22.4, 0.37, 51.8, "cm").middle == "0 cm" and Range(-757, 2618, 9618, "").middle == "2,600"


def test_prose_gains_feet_and_pounds():
    text = "It was 20 cm out, or 1,280 to 2,540 g m-2, at 3 m/s."
    assert (
        with_own_units(text, "us") == "It was 20 cm (7.9 in) out, or 1,280 to 2,540 g/m² (4.2 to 8.3 oz/ft²), at 3 m/s."
    )
