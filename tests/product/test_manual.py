"""The manual's commands and snippets run, its links lead somewhere, and its tables are current."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import photic
from photic.producers.registry import model_names
from scenarios import assert_budgets_close

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A comment <!-- file: NAME --> before a block saves it under that name.
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def runnable_blocks(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (file, kind, text)
        for file, kind, text in blocks
        if file or kind in ("python", "console") or text.startswith("format = 1")
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable_blocks(page)], ids=lambda page: page.stem)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {}
    for file, kind, text in runnable_blocks(page):
        if kind == "python" and not file:
            exec(compile(text, str(page), "exec"), namespace)
        elif kind == "console":
            for command in re.findall(r"^\$ (.*)", text, re.MULTILINE):
                done = subprocess.run(command, shell=True, capture_output=True, text=True)
                assert done.returncode == 0, f"{command}\n{done.stderr}"
        else:
            Path(file or "scenario.toml").write_text(text, encoding="utf-8")
            if text.startswith("format = 1"):
                assert_budgets_close(photic.run(file or "scenario.toml").summary["budgets"], 1e-6)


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
