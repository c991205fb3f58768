"""A study of a scenario with no table for it has a default, or names lines that work when pasted."""

import tomllib

import pytest

import photic
from photic.engine.scenario import Scenario
from photic.producers.registry import model_names
from photic.studies.checks import check_scenario
from scenarios import short_demo

STUDIES = {"ensemble": "Ensemble", "calibrate": "Calibration", "optimize": "Optimisation"}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("model", model_names())
def test_there_is_a_default_or_the_lines_to_add(model, study, tmp_path):
    scenario = Scenario.load(short_demo(model, tmp_path), {study: {}})
    (scenario.folder / "measured.csv").write_text(f"time,measured\n{scenario.raw['time']['end']:%Y-%m-%d},1\n")
    try:
        rows = check_scenario(scenario)[2]
    except photic.InputError as error:
        lines = str(error).partition("\n\n")[2]
        assert f"[{study}.vary]" in lines
        rows = check_scenario(Scenario.load(scenario, tomllib.loads(lines)))[2]
    title, varied = rows[-1]
    assert title == STUDIES[study]
    assert int(varied.split()[0]) >= 1
