"""The manual's commands and snippets run, its links lead somewhere, and its tables are current."""

import json
import re
import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest

import photic
from manual import BLOCK, ROOT, before_and_after_the_edit, run_page, runnable_blocks
from photic.demos import demo_names
from photic.producers.registry import model_names

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("photic.report.page.render_report", lambda *_: "")  # slow, and every demo's is tested
    for module in ("ranges", "forecast"):
        monkeypatch.setattr(f"photic.studies.forecasts.{module}.USUAL_MEMBERS", 40)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if runnable_blocks(page) and page.parent.name != "tutorials"], ids=lambda p: p.stem
)
def test_a_page_runs_from_top_to_bottom(page, in_a_new_folder):
    run_page(page)


def test_the_kelp_tutorial_shows_what_it_says(in_a_new_folder):
    page, first = run_page(ROOT / "docs/tutorials/kelp.md"), photic.open_result("farm/results")
    forecast = photic.open_result("farm/forecast")
    plantings = page["result"].dataset["kelp_line_yield"][:, -1]
    before, after = (run.summary["ranges"]["answers"]["kelp_line_yield"] for run in (first, forecast))
    assert after["median"] < before["median"] and after["high"] - after["low"] < before["high"] - before["low"]
    assert (np.diff(plantings) < 0).all() and first.summary["warnings"] == []
    standing = first.dataset["kelp_line_biomass"]
    assert standing.sel(time="2024-03-15") < 0.5 * standing.max()


def test_the_seagrass_tutorial_shows_what_it_says(in_a_new_folder):
    run_page(ROOT / "docs/tutorials/seagrass.md")
    runs = map(photic.open_result, ("results", "clearer"))
    limits = [run.summary["producers"]["eelgrass"]["depth_limit"]["whole run"] for run in runs]
    assert limits[1] < 4 and limits[1] == pytest.approx(1.5 * limits[0], rel=0.02)


def test_the_marsh_tutorial_shows_what_it_says(in_a_new_folder):
    run_page(ROOT / "docs/tutorials/marsh.md")
    raised = photic.open_result("raised")
    years = [run.summary["communities"]["marsh"]["drowning_year"] for run in (photic.open_result("results"), raised)]
    assert 2045 < years[0] < years[1] < 2100 and raised.summary["warnings"] == []


def test_the_changed_equation_has_the_effect_that_its_page_shows(in_a_new_folder):
    for power, run in zip((1, 2), before_and_after_the_edit(), strict=True):
        np.testing.assert_allclose(run["factor"], run["nitrate"] ** power / (run["nitrate"] ** power + 4**power))
        mat = run["result"].dataset.isel(time=-1)
        assert mat["mat_limitation_nitrogen"] == pytest.approx(2.5**power / (2.5**power + 4**power))
        assert (mat["mat_dry_weight"] > 11) == (power == 1)


def test_the_notebook_runs(in_a_new_folder):
    cells, namespace = json.loads((ROOT / "docs/notebook.ipynb").read_text(encoding="utf-8"))["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec(re.sub(r"(?m)^%.*", "", "".join(cell["source"])), namespace)
    plt.close("all")
    assert namespace["harvest"][0] > namespace["harvest"][-1] > 0


def test_the_reference_lists_every_public_name():
    listed = re.search(r"members: \[(.*?)\]", (ROOT / "docs/reference.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    assert {*re.findall(r"\w+", listed), "__version__"} == set(photic.__all__)


def test_the_gallery_shows_every_demo():
    gallery = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"`photic demo ([a-z-]+)`", gallery)) == demo_names()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)[^)\s]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("model", model_names())
def test_each_model_has_a_page_with_a_current_table(model):
    page = (ROOT / f"docs/models/{model}.md").read_text(encoding="utf-8")
    assert f"<!-- parameters: {model} -->" in page
    current = runpy.run_path(str(ROOT / "docs/parameter_tables.py"))["with_current_tables"](page)
    assert page == current, "run python docs/parameter_tables.py"
