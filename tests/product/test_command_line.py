"""The commands, as a newcomer meets them."""

import os
import subprocess
import sys
from functools import partial

import pytest

from photic.cli.check import check
from photic.cli.run import run
from scenarios import photic_command


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "photic", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported
    assert not imported & {"numba", "xarray", "numpy", "pandas", "matplotlib"}


def test_a_command_has_help_and_names_a_missing_argument():
    assert "--resume" in photic_command("run", "--help").stdout
    done = photic_command("run")
    assert done.returncode == 2 and "Missing argument" in done.stderr


@pytest.mark.slow
def test_only_the_first_demo_compiles_and_it_says_so(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (photic_command("demo", cwd=tmp_path, env=environment) for _ in range(2))
    assert first.returncode == second.returncode == 0, first.stderr + second.stderr
    assert "Compiling" in first.stdout and "Compiling" not in second.stdout
    for words in ("generated", "Wet weight harvested", "Nitrogen removed", "Carbon removed", "limited by", "residual"):
        assert words in second.stdout


def test_new_check_and_run(tmp_path):
    assert photic_command("new", "sugar-kelp", "farm", cwd=tmp_path).returncode == 0
    checked = photic_command("check", "farm/scenario.toml", "--set", "time.step=2 h", cwd=tmp_path)
    assert "of 2 h" in checked.stdout and "forcing.csv" in checked.stdout
    done = photic_command("run", "farm/scenario.toml", "-o", "out", "--csv", "--set", "title=[red]x[/]", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "[red]x[/]" in done.stdout and (tmp_path / "out/timeseries.csv").exists()


def test_new_never_replaces_an_edited_file(tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    done = photic_command("new", "sugar-kelp", tmp_path)
    assert done.returncode == 2 and [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_describe():
    assert "sugar_kelp" in photic_command("describe").stdout
    described = photic_command("describe", "sugar_kelp").stdout
    assert all(word in described for word in ("ArDenMAL", "current_speed", "frond_area", "broch2013"))
    unknown = photic_command("describe", "sugar")
    assert unknown.returncode == 2 and "sugar_kelp" in unknown.stderr


@pytest.mark.parametrize(("command", "resumable"), [(partial(run, output=None), True), (check, False)])
def test_only_a_command_that_can_resume_offers_it_after_ctrl_c(command, resumable, monkeypatch, tmp_path, capsys):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("photic.engine.scenario.Scenario.load", interrupt)
    with pytest.raises(KeyboardInterrupt):
        command(tmp_path / "scenario.toml")
    assert ("--resume" in capsys.readouterr().err) == resumable


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_copy_of_the_process_works_only_where_that_is_safe():
    program = """
import os, threading
from pathlib import Path
from photic.running.forked import forks_allowed, meanwhile

def done_by_a_copy(work=os.getpid):
    with meanwhile(work, [Path(os.__file__).resolve()]) as outcome:
        return outcome() not in (None, os.getpid())

assert not done_by_a_copy()
with forks_allowed():
    assert done_by_a_copy() and not done_by_a_copy(lambda: 1 / 0)
    with open(os.__file__):
        assert not done_by_a_copy()
    threading.Thread(target=threading.Event().wait, daemon=True).start()
    assert not done_by_a_copy()
"""
    environment = {**os.environ, "NUMBA_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
