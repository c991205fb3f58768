"""Whether the planner's words lead a newcomer to the next step, and keep them from a wrong conclusion."""

import html
import re

import pytest

from photic.app import report, views
from photic.app.fields import Typed
from planners import laboratory_file

NOTEBOOK = "Date,Blade length (in),Notes\n1/20/2027,7,thin\n2/24/2027,18,\n"


def panel(window, name):
    return html.unescape(views.panel(name, window.forecasts))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("Date,Water temp\n10/20/2025,warm\n11/20/2025,48\n12/22/2025,42\n", "'warm' is not a number"),
        ("Date,Water temp,Sal,Notes\n10/20/2025,55,30,calm\n11/20/2025,4 8,31,3\n", "'4 8' is not a number"),
    ],
)
def test_a_slip_in_a_column_without_a_unit_is_named(window, text, fault):
    notices = window.upload({"t.csv": text})
    assert "needs correcting" in notices and "Choose below" not in notices
    assert fault in panel(window, "water") and "calm" not in panel(window, "water")


def test_a_day_that_does_not_exist_has_a_cure_that_needs_no_scenario(window):
    window.upload({"t.csv": "Date,Water temp (F)\n10/20/2026,55\n11/20/2026,48\n12/32/2026,42\n"})
    shown = panel(window, "water")
    assert "Line 4 of t.csv" in shown and "add it again" in shown and "date_order" not in shown


def test_a_notebook_is_taken_for_what_it_holds(window):
    window.upload({"lab.csv": laboratory_file()})
    window.upload({"notebook.csv": NOTEBOOK}, "measurements")
    shown = panel(window, "measurements")
    assert "Which column holds the blade length?" in shown and "lab.csv" not in shown
    window.do("add_measured_column", file="notebook.csv", variable="Blade length (in)")
    assert window.forecasts.chart == "frond_length" and "“Blade length (in)”</span>" in panel(window, "measurements")
    window.do("measure", what="line_biomass")
    assert "No column is in a unit of wet weight on the line" in panel(window, "measurements")


def test_a_slip_among_measurements_and_an_unfair_comparison_are_warned_of(window):
    window.do("use_units", system="us")
    window.type("producer.harvest.0", "2027-02-01")
    window.run()
    window.do("keep")
    assert "compared fairly" not in panel(window, "comparison")
    window.do("measure", what="frond_length")
    window.measure("2027-01-15", "354")
    window.run()
    warning = re.search("The model cannot reach.*", panel(window, "answer"))[0]
    assert re.search(r"it expects [\d.]+ to [\d.]+ m \([\d.]+ to [\d.]+ ft\)", warning) and "still pulls" in warning
    assert "compared fairly" in panel(window, "comparison") and "compared fairly" in report.written(window.forecasts)


def test_the_examples_species_and_sunlight_are_pointed_out_far_from_its_site(window):
    window.do("ask", question="seagrass")
    window.do("use_units", system="us")
    window.type("site.latitude", "25 N")
    assert window.answer().facts[0].value == "5.9 ft"
    shown = panel(window, "answer")
    assert "species" in re.search("Still the example's: .*", shown)[0] and "far from you" in shown
    assert "<b>Basis.</b> Seven summers" in shown


@pytest.mark.parametrize(
    ("key", "given", "words"),
    [
        ("site.depth", Typed("5 fathoms", "ft"), "5 fathoms"),
        ("site.depth", Typed("6 ft 6", "ft"), "6 ft 6"),
        ("site.depth", Typed("30", "ft"), "30 ft"),
        ("site.latitude", Typed("43.7 N", "degree"), "43.7 N"),
    ],
)
def test_a_typed_unit_is_not_followed_by_another(window, key, given, words):
    assert window.workspace.plan.fields[key].in_words(given, "us") == words


def test_a_gauges_questions_are_in_a_managers_words(window):
    window.do("ask", question="marsh")
    rows = "".join(f"2024/01/01,{hour:02}:00,0.{hour},0.{hour}\n" for hour in range(24))
    window.upload({"gauge.csv": "Date,Time (GMT),Predicted (ft),Verified (ft)\n" + rows})
    assert window.forecasts.check_of("water_level").question.startswith("More than one column")
    window.settle("Verified (ft)", need="water_level")
    assert "MLLW" in window.forecasts.check_of("water_level").question
