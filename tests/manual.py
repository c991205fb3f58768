"""Running the manual's pages as a reader would. Its tests use this, and so does the script that draws its pictures."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from typer.testing import CliRunner

import photic
from photic.cli.app import app
from scenarios import assert_budgets_close, install_model

ROOT = Path(__file__).parents[1]
# A comment <!-- file: NAME --> before a block saves it under that name, and <!-- add to: NAME --> appends it.
BLOCK = re.compile(r"(?:<!-- (?:file|add to): (\S+) -->\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def runnable_blocks(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (file, kind, text)
        for file, kind, text in blocks
        if file or kind in ("python", "console") or text.startswith("format = 1")
    ]


def run_page(page):
    """Save a page's files in the working folder, and run its scenarios, commands and Python. Returns its variables."""
    namespace, blocks = {}, runnable_blocks(page)
    commands = "".join(text for _, kind, text in blocks if kind == "console")
    for file, kind, text in blocks:
        if kind == "python" and not file:
            exec(compile(text, str(page), "exec"), namespace)
        elif kind == "console":
            for command in re.findall(r"^\$ (.*)", text, re.MULTILINE):
                program, *arguments = shlex.split(command, comments=True)
                assert program == "photic", f"{command}: put other programs in an sh block"
                done = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert done.exit_code == 0, f"{command}\n{done.output}"
        elif f"<!-- add to: {file} -->\n```{kind}\n{text}" in page.read_text(encoding="utf-8"):
            Path(file).write_text(f"{Path(file).read_text(encoding='utf-8')}\n{text}", encoding="utf-8")
        else:
            Path(file or "scenario.toml").write_text(text, encoding="utf-8")
            if text.startswith("format = 1") and f"photic run {file or 'scenario.toml'}" not in commands:
                assert_budgets_close(photic.run(file or "scenario.toml").summary["budgets"], 1e-6)
    return namespace


def before_and_after_the_edit():
    """The variables of the script in changing-an-equation.md, without and with the edit that the page shows."""
    blocks = {kind: text for _, kind, text in BLOCK.findall((ROOT / "docs/changing-an-equation.md").read_text("utf-8"))}
    old, new = ("".join(re.findall(rf"^[ {sign}](.*\n)", blocks["diff"], re.MULTILINE)) for sign in "-+")
    example = ROOT / "examples/sea_lettuce/sea_lettuce.py"
    source = example.read_text(encoding="utf-8")
    assert old in source
    (edited := Path("edited/sea_lettuce.py").absolute()).parent.mkdir()
    edited.write_text(source.replace(old, new), encoding="utf-8")
    Path("look.py").write_text(blocks["py"], encoding="utf-8")
    runs = []
    for file in (example, edited):
        with pytest.MonkeyPatch.context() as monkeypatch:
            install_model(monkeypatch, "sea_lettuce", file, "SeaLettuce")
            runs.append(runpy.run_path("look.py"))
    plt.close("all")
    return runs
