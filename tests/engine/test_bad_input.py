"""Bad input is refused before the run, with its place, cause and cure."""

import codecs

import numpy as np
import pytest
import tomli_w

import photic
from photic.engine.scenario import parse_change
from scenarios import kelp_scenario, photic_command, write_scenario

SHORT_FILE = {"file": "short.csv", "variable": "temperature", "units": "degC", "timezone": "UTC"}

# changes, keys removed, the key named, and words of the message
CASES = {
    "unknown key": ({"site.lattitude": 60}, [], "site.lattitude", "Did you mean 'latitude'"),
    "unknown table": ({"forcings": {}}, [], "forcings", "Did you mean 'forcing'"),
    "unknown driver": ({"forcing.nitrat": 1}, [], "forcing.nitrat", "'nitrate'"),
    "unknown model": ({"producers.kelp.model": "sugarkelp"}, [], "producers.kelp.model", "'sugar_kelp'"),
    "unknown preset": ({"producers.kelp.preset": "broch2014"}, [], "producers.kelp.preset", "Did you mean"),
    "unknown parameter": ({"producers.kelp.parameters.Isatt": 1}, [], "producers.kelp.parameters.Isatt", "'Isat'"),
    "unknown output": ({"output.variables": ["kelp_dryweight"]}, [], "output.variables", "'kelp_dry_weight'"),
    "unknown grid": ({"grid.kind": "colum"}, [], "grid.kind", "'column'"),
    "wrong dimension": ({"site.depth": "10 s"}, [], "site.depth", "dimension"),
    "reciprocal unit": ({"forcing.extinction": "2 m"}, [], "forcing.extinction", "dimension"),
    "unknown unit": ({"site.depth": "10 metars"}, [], "site.depth", "not a known unit"),
    "decimal comma": ({"site.depth": "10,5 m"}, [], "site.depth", "decimal point"),
    "out of range": ({"site.latitude": 95}, [], "site.latitude", "up to 90"),
    "not a number": ({"producers.kelp.density": float("nan")}, [], "producers.kelp.density", "out of range"),
    "true for a number": ({"site.depth": True}, [], "site.depth", "not a quantity"),
    "negative parameter": ({"producers.kelp.parameters.m1": -1}, [], "producers.kelp.parameters.m1", "at least 0"),
    "one parameter twice": ({"producers.kelp.parameters": {"Isat": "90 W m-2", "I_sat": "90 W m-2"}},
                            [], "producers.kelp.parameters.I_sat", "twice"),
    "wrong choice": ({"producers.kelp.direction": "sideways"}, [], "producers.kelp.direction", "'down' or 'up'"),
    "missing driver": ({}, ["forcing.current_speed"], "forcing.current_speed", "kelp"),
    "missing light": ({}, ["forcing.par"], "forcing.par", "shortwave"),
    "missing latitude": ({}, ["site.latitude"], "site.latitude", "missing"),
    "missing end": ({}, ["time.end"], "time.end", "missing"),
    "missing format": ({}, ["format"], "format", "format = 1"),
    "later format": ({"format": 2}, [], "format", "upgrade"),
    "no producer": ({}, ["producers"], "producers", "nothing to grow"),
    "no seed": ({}, ["producers.kelp.seed_weight"], "producers.kelp", "seed_weight"),
    "forcing too short": ({"forcing.temperature": SHORT_FILE}, [], "forcing.temperature", "2023-02-03"),
    "below the bed": ({"producers.kelp.depth": "12 m"}, [], "producers.kelp.depth", "below the bed"),
    "grid below the bed": ({"grid.depth": "12 m"}, [], "grid.depth", "below the bed"),
    "impossible photosynthesis": ({"producers.kelp.parameters.alpha": 0.001}, [], "producers.kelp.parameters", "I_sat"),
    "end before start": ({"time.end": "2022-01-01"}, [], "time.end", "not after"),
    "not a date": ({"time.start": "01/02/2023"}, [], "time.start", "2024-11-30"),
    "output between steps": ({"time.output": "90 min"}, [], "time.output", "whole number"),
    "step without its unit": ({"time.step": 1}, [], "time.step", '"1 h"'),
    "step too long": ({"time.step": "2 d"}, [], "producers.kelp", "time.step"),
    "harvest before planting": ({"producers.kelp.harvest": ["2023-01-01"]}, [], "producers.kelp.harvest", "planting"),
    "planting after the end": ({"producers.kelp.planting": "2024-01-01"}, [], "producers.kelp.planting", "outside"),
    "unusable name": ({"producers": {"my kelp": {}}}, [], "producers.my kelp", "letters"),
    "uneven members": ({"site.latitude": {"per_column": [1, 2, 3]}, "site.depth": {"per_column": [9, 9]}},
                       [], "site.depth", "3 columns"),
    "too many steps": ({"time.step": "0.01 s"}, [], "time.step", "172,800,000"),
    "too many layers": ({"grid.layers": 10**9}, [], "grid.layers", "2,000"),
    "too much output": ({"grid.layers": 2000, "time.step": "1 s", "time.output": "1 s"}, [], "time.output", "100 GB"),
}  # fmt: skip


def write_case(folder, name):
    changes, without, _, _ = CASES[name]
    (folder / "short.csv").write_text("time,temperature\n2023-02-01,8\n2023-02-02,8\n2023-02-03,8\n")
    return write_scenario(folder / "case.toml", kelp_scenario(changes, without))


@pytest.mark.parametrize("name", CASES)
def test_the_error_names_place_cause_and_cure(tmp_path, name):
    with pytest.raises(photic.InputError) as raised:
        photic.Simulation(write_case(tmp_path, name))
    error, (_, _, key, words) = raised.value, CASES[name]
    assert error.key.startswith(key)
    assert error.file and error.cause and error.cure
    assert words in str(error)


def test_the_error_gives_the_line(tmp_path):
    path = write_case(tmp_path, "below the bed")
    with pytest.raises(photic.InputError) as raised:
        photic.run(path)
    assert path.read_text().splitlines()[raised.value.line - 1] == 'depth = "12 m"'


@pytest.mark.parametrize("name", ["unknown key", "forcing too short", "impossible photosynthesis"])
def test_the_command_exits_2_with_one_message_and_leaves_results_alone(tmp_path, name):
    output = tmp_path / "results"
    output.mkdir()
    (output / "result.nc").write_bytes(b"earlier")
    done = photic_command("run", write_case(tmp_path, name), "-o", output)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1 and CASES[name][3] in done.stderr
    assert [(path.name, path.read_bytes()) for path in output.iterdir()] == [("result.nc", b"earlier")]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("format = 1\ntitle = “Kelp”\n", 2, "curly"),
        ("format = 1\n[site]\ndepth = 5 m\n", 3, "quotes"),
        ('format = 1\ntitle = "C:\\data\\kelp"\n', 2, "forward slashes"),
    ],
)
def test_broken_toml(tmp_path, text, line, words):
    (tmp_path / "broken.toml").write_text(text, encoding="utf-8")
    with pytest.raises(photic.InputError, match=words) as raised:
        photic.run(tmp_path / "broken.toml")
    assert raised.value.line == line


def test_a_missing_or_binary_scenario(tmp_path):
    (tmp_path / "binary.toml").write_bytes(b"\x89HDF\r\n\xff")
    for path in (tmp_path / "absent.toml", tmp_path, tmp_path / "binary.toml"):
        with pytest.raises(photic.InputError):
            photic.run(path)


@pytest.mark.parametrize(("start", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (b"", "utf-16")])
def test_a_scenario_as_windows_saves_it(tmp_path, start, encoding):
    text = tomli_w.dumps(kelp_scenario({"forcing.nitrate": "6 µM"})).replace("\n", "\r\n")
    (tmp_path / "saved.toml").write_bytes(start + text.encode(encoding))
    assert np.all(photic.Simulation(tmp_path / "saved.toml")["nitrate"] == 6)


def test_changes_from_the_command_line():
    assert parse_change("site.depth=12") == ("site.depth", 12)
    assert parse_change("time.step = 30 min") == ("time.step", "30 min")
    assert parse_change('a.b=["x", "y"]') == ("a.b", ["x", "y"])
    with pytest.raises(photic.InputError, match="VALUE"):
        parse_change("site.depth")
