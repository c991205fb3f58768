"""What a whole run, and the commands, make of forcing."""

import tomllib

import numpy as np
import pytest

import photic
from forcing.support import grid, saved, series_file, text_file
from photic.cli.check import check
from photic.cli.inspect import inspect
from photic.quantities.drivers import DRIVERS
from photic.quantities.units import conversion
from scenarios import kelp_scenario, photic_command, write_scenario


def test_no_default_is_silent(tmp_path, capsys):
    with pytest.raises(photic.InputError, match=r"forcing\.nitrate.*needs nitrate"):
        photic.run(kelp_scenario(without=["forcing.nitrate"]))
    with pytest.raises(photic.InputError, match=r"forcing\.amonium.*Did you mean 'ammonium'"):
        photic.run(kelp_scenario({"forcing.amonium": 1}))
    entry = series_file(tmp_path, [5, 6], every="1D", outside="hold")
    scenario = kelp_scenario({"forcing.temperature": entry | {"file": str(entry["file"])}})
    assumptions = photic.run(scenario).summary["assumptions"]
    for expected in (
        "forcing.ammonium is not given",
        "interpolation is linear",
        "19 d of the run lie outside",
        "spread over",
    ):
        assert any(expected in assumption for assumption in assumptions), expected
    check(write_scenario(tmp_path / "scenario.toml", scenario))
    printed = capsys.readouterr().out
    assert all(assumption in printed for assumption in assumptions if assumption.startswith("forcing"))


def test_output_is_in_the_declared_unit_whatever_the_input_was_in(tmp_path):
    packing = {"thetao": {"dtype": "int16", "scale_factor": 0.01, "add_offset": 280, "_FillValue": -1}}
    given = {
        "forcing.temperature": saved(tmp_path, grid([283.15] * 21, units="K"), encoding=packing),
        "forcing.nitrate": "0.1400672 mg N/L",
    }
    dataset = photic.run(kelp_scenario(given)).dataset
    for name in ("temperature", "nitrate"):
        assert conversion(dataset[name].units, DRIVERS[name].unit) == (1, 0)
        assert "scale_factor" not in {**dataset[name].attrs, **dataset[name].encoding}
        np.testing.assert_allclose(dataset[name], 10, rtol=1e-6)


def test_inspect_shows_the_file_and_marks_what_only_the_user_knows(tmp_path, capsys):
    rows = "".join(f"01/02/2023 {hour}:00;{hour},5;3\n" for hour in (0, 1, 2, 3, 20))
    inspect(str(text_file(tmp_path, f"Date;Water temp (°C);NO3\n{rows}")))
    shown, lines = capsys.readouterr().out.split("(`file` is relative to it):")
    assert all(text in shown for text in ("semicolon", "°C", "5.7", "2023-02-01 20:00", "1, up to 17 h"))
    assert lines.count("CHECK") == 4
    tables = tomllib.loads(lines)
    assert {"timezone", "date_order"} < set(tables["sources"]["data"])
    assert tables["forcing"]["temperature"] == {"source": "data", "variable": "Water temp (°C)", "max_gap": "17 h"}


def test_inspect_refuses_a_file_that_is_no_data_with_one_message(tmp_path):
    (tmp_path / "photo.csv").write_bytes(b"\x89PNG\0\1\2\3" * 9)
    finished = photic_command("inspect", tmp_path / "photo.csv")
    assert finished.returncode == 2
    assert finished.stderr.count("\n") == 1
    assert "photo.csv: this is neither text" in finished.stderr
