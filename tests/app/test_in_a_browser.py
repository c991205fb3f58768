"""The planner as its users meet it, in Chromium."""

import threading
import zipfile

import pytest

import photic
from photic.app.questions import QUESTIONS
from planners import Visit, laboratory_file, logger_file, run_from_the_command_line

MARKUP = '<img src=x onerror="document.title=1"> & "bay"'


@pytest.fixture(params=[1280, pytest.param(375, marks=pytest.mark.slow)], ids=["desktop", "phone"])
def visit(request, browser, address, monkeypatch):
    monkeypatch.setattr(QUESTIONS["sugar-kelp"], "step", "12 h")  # for speed
    visit = Visit(browser, address, request.param)
    yield visit
    visit.page.context.close()


def test_from_two_files_to_a_report_and_a_plan_that_repeats(visit, tmp_path):
    page, example = visit.page, visit.figures()
    assert 0 < example[0] < example[1] < example[2] and "This is an example" in page.inner_text("#answer")

    # One of the two files is damaged.
    visit.click("Use your own data")
    lines = logger_file().splitlines()
    damaged = "\n".join([*lines[:500], lines[500].split(",")[0] + ",451", *lines[501:]])
    assert visit.upload("water", {"logger.csv": damaged.encode(), "lab.csv": laboratory_file().encode()}) == "asking"
    assert page.is_disabled("[data-save=report]")
    page.select_option(".file .check select", label="America/New York, with daylight saving")
    visit.wait()
    assert "Line 501 of logger.csv" in page.inner_text("[data-need=temperature] .error")

    # Its cure is to add it again, corrected. Then each check is settled by a choice.
    visit.upload("water", {"logger.csv": logger_file().encode()})
    page.select_option(".file .check select", label="UTC-05:00 all year")
    visit.wait()
    assert page.locator(".need:has(select :checked:has-text('.csv')) polyline").count() == 2
    assert visit.click("The nitrogen alone") == "failed" and "covers 2023-09-01" in page.inner_text(".check")
    assert visit.click("Move my dates 3 years back") == "ready"
    before = visit.figures()
    assert before != example and "10 May 2024" in page.inner_text(".lead")

    # A measurement narrows the range.
    assert visit.measure("2024-04-28", "8.5 9.2 8.9") == "ready"
    after = visit.figures()
    assert after[2] - after[0] < 0.5 * (before[2] - before[0]) and page.locator(".plot .point").count() == 1

    visit.click("Save")
    visit.fill("Name of this plan", MARKUP)
    report, plan = visit.save("report", tmp_path), visit.save("plan", tmp_path)
    text = report.read_text(encoding="utf-8")
    assert "&lt;img src=x" in text and "<img src=x" not in text and str(tmp_path.parent) not in text
    assert f"{after[0]:g} to {after[2]:g}" in text

    zipfile.ZipFile(plan).extractall(tmp_path)
    assert run_from_the_command_line(tmp_path)["kelp_line_yield"] == after
    visit.click("Plan")
    visit.click("Back to the example")
    assert visit.figures() == example
    visit.click("Save")
    assert visit.upload("plan", {plan.name: plan.read_bytes()}) == "ready"
    assert visit.figures() == after and visit.box("Name of this plan").input_value() == MARKUP
    assert page.title() == "Photic planner"


def test_sliders_mistakes_comparing_and_cancelling(visit, monkeypatch):
    page, example = visit.page, visit.figures()
    visit.click("Keep this plan")
    page.get_by_label("Slider: Harvest").fill("-40")
    assert visit.wait() == "ready" and visit.box("Harvest").input_value() == "2027-03-31"
    assert visit.figures()[1] < 0.8 * example[1]
    rows = page.locator(".comparison .row").all_inner_texts()
    assert "Harvest: 10 May 2027" in rows[0] and "Harvest: 31 Mar 2027" in rows[1]
    visit.click("Go back to it")
    assert visit.figures() == example and visit.box("Harvest").input_value() == "2027-05-10"

    visit.click("ft, lb")
    assert visit.figures()[1] == pytest.approx(example[1] * 0.672, rel=0.05)
    assert visit.box("Depth of the line").input_value() == "6.56"
    visit.box("Distance between lines").fill("20")
    assert visit.fill("Depth of the line", MARKUP) == "wrong"
    page.reload()
    assert visit.wait() == "wrong" and visit.box("Distance between lines").input_value() == "20"
    assert visit.box("Depth of the line").input_value() == MARKUP
    assert MARKUP in page.inner_text("[data-key='producer.depth'] .error")

    stopped = threading.Event()

    def endless(scenario, changes, progress):
        try:
            while not stopped.wait(0.05):
                progress(1, 4)
        finally:
            stopped.set()

    try:
        with monkeypatch.context() as patch:
            patch.setattr(photic, "run", endless, raising=False)
            visit.box("Depth of the line").fill("8")
            page.wait_for_selector("#progress[value='0.25']")
            assert visit.click("Cancel") == "stopped" and stopped.wait(30)
    finally:
        stopped.set()
    assert visit.click("Go on") == "ready" and visit.box("Depth of the line").input_value() == "8"
