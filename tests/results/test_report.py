"""The report, in a real browser."""

import os
import shutil

import pytest

import photic
from scenarios import kelp_scenario

TITLE = '<script>document.title="run"</script><img src=x> Kelp & "co" $^$ ' + "long" * 30


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if (path := os.environ.get("PHOTIC_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("Chromium is not on the PATH; set PHOTIC_CHROMIUM to use one elsewhere")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    changes = {"title": TITLE, "producers.kelp.harvest": ["2023-02-20"], "producers.kelp.line_spacing": "5 m"}
    return folder / "report.html", photic.run(kelp_scenario(changes), folder).summary


@pytest.mark.parametrize("width", [1280, 360])
def test_the_report_opens_with_the_answer_offline_and_fits(browser, report, width):
    path, summary = report
    page = browser.new_context(viewport={"width": width, "height": 900}, offline=True).new_page()
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(path.as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()] and not errors
    assert page.title() == TITLE and page.inner_text("h1") == TITLE
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("document.images.length > 5 && [...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    headings = page.locator("h2").all_inner_texts()
    assert headings[:3] == ["The answer", "Growth", "What limited growth"]
    assert headings[-2:] == ["Budgets", "Assumptions and sources"]
    first = page.locator(".cards dd").first
    assert first.inner_text() == f"{summary['producers']['kelp']['wet_yield']:.3g} t/ha"
    assert first.bounding_box()["y"] < 900
    text = page.inner_text("main")
    assert all(words in text for words in ("kg/m", "not sequestration", "need calibration"))
