"""What a result writes, and how it shows itself."""

import csv
import json
import sys

import numpy as np
import pytest
import xarray

import photic
from photic.producers.sugar_kelp.model import SugarKelp
from photic.report.answers import figure, readable_unit
from photic.results.tables import as_text
from scenarios import assert_same_bits, kelp_scenario, write_scenario


@pytest.fixture(scope="module")
def result():
    return photic.run(kelp_scenario({"producers.kelp.harvest": ["2023-02-20"], "title": "<b>Line</b> $1 & $2"}))


def test_saved_files_hold_the_result_and_run_again_to_the_same_bits(result, tmp_path):
    result.save(tmp_path, csv=True)
    with xarray.open_dataset(tmp_path / "result.nc") as saved:
        assert_same_bits(saved, result.dataset)
        assert saved.kelp_dry_weight.dims == ("time",) and saved.nitrate.dims == ("time", "depth")
    assert json.loads((tmp_path / "summary.json").read_text()) == {**result.summary, "tables": ["timeseries.csv"]}
    assert_same_bits(photic.run(tmp_path / "scenario.toml").dataset, result.dataset)
    with (tmp_path / "timeseries.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows[1]["time"] == "2023-02-02T00:00:00Z"
    assert [float(row["kelp_dry_weight (g m-2)"]) for row in rows] == list(result.dataset.kelp_dry_weight.values)


def test_the_peak_includes_what_was_harvested(result):
    kelp = result.summary["producers"]["kelp"]
    assert kelp["peak_dry_weight"] == kelp["harvested_dry_weight"] > result.dataset.kelp_dry_weight.max()


def test_a_users_own_scenario_in_the_folder_is_kept(tmp_path):
    path = write_scenario(tmp_path / "scenario.toml", kelp_scenario())
    text = path.read_text()
    photic.run(path, tmp_path)
    assert path.read_text() == text and (tmp_path / "scenario.resolved.toml").exists()


def test_a_users_own_time_series_is_kept_and_a_stale_one_of_ours_is_not(result, tmp_path):
    (tmp_path / "timeseries.csv").write_text("mine")
    result.save(tmp_path, csv=True)
    assert (tmp_path / "timeseries.photic.csv").read_text().startswith("time,")
    result.save(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["mine"]


def test_a_run_never_replaces_what_it_reads(result, tmp_path):
    result.save(tmp_path, csv=True)
    earlier = (tmp_path / "timeseries.csv").read_bytes()
    speed = {"file": str(tmp_path / "timeseries.csv"), "variable": "kelp_frond_length (m)", "units": "m s-1"}
    with pytest.raises(photic.InputError, match="would take the file's place"):
        photic.run(kelp_scenario({"forcing.current_speed": speed}), tmp_path)
    assert (tmp_path / "timeseries.csv").read_bytes() == earlier


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks")
def test_a_second_run_into_a_busy_folder_is_refused(result, tmp_path):
    def intrude(done, total):
        if done == total:
            with pytest.raises(photic.InputError, match="another run"):
                photic.run(kelp_scenario({"producers.kelp.density": 20}), tmp_path)

    first = photic.run(kelp_scenario(), tmp_path, progress=intrude)
    assert_same_bits(first.dataset, photic.run(kelp_scenario()).dataset)


@pytest.mark.parametrize("factor", [1.001, np.nan])
def test_a_model_that_makes_mass_is_reported(monkeypatch, factor):
    grow = SugarKelp.grow

    def grow_and_misreport(self, step):
        grow(self, step)
        self.water.amount *= factor

    monkeypatch.setattr(SugarKelp, "grow", grow_and_misreport)
    assert "nitrogen budget does not close" in " ".join(photic.run(kelp_scenario()).summary["warnings"])


def test_a_result_can_be_saved_over_itself_and_replaced(tmp_path):
    first = photic.run(kelp_scenario(), tmp_path)
    first.save(tmp_path)
    second = photic.run(kelp_scenario({"producers.kelp.density": 20}), tmp_path)
    assert second.dataset.kelp_dry_weight[-1] == 2 * first.dataset.kelp_dry_weight[-1]


def test_a_file_in_the_folders_place_is_refused(result, tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(photic.InputError, match="cannot be written"):
        result.save(tmp_path / "taken")


def test_members_are_written_side_by_side(tmp_path):
    photic.run(kelp_scenario({"producers.kelp.density": np.array([1.0, 2.0])}), tmp_path, csv=True)
    with (tmp_path / "timeseries.csv").open() as file:
        first = next(csv.DictReader(file))
    assert [float(first[f"kelp_dry_weight [{member}] (g m-2)"]) for member in (0, 1)] == pytest.approx([2, 4])
    assert photic.run(tmp_path / "scenario.toml").dataset.sizes["member"] == 2


def test_text_stays_text_in_cells():
    assert [as_text(cell) for cell in ("=1+1", " @SUM(A1)", "-2+3", "kelp")] == ["'=1+1", "' @SUM(A1)", "'-2+3", "kelp"]


def test_notebook_views(result):
    assert "Wet weight harvested" in repr(result) and "residual" in repr(result)
    assert "&lt;b&gt;Line" in result._repr_html_()
    growth, limits = result.plot().axes
    weight = result.dataset.kelp_dry_weight
    np.testing.assert_array_equal(growth.lines[0].get_ydata(), weight.where(weight > 0))
    assert {line.get_label() for line in limits.lines} == {"temperature", "nitrogen", "light", "season"}
    assert result.plot("layer_par").axes[0].get_ylabel() == "Depth (m)"
    with pytest.raises(photic.InputError, match="kelp_frond_area"):
        result.plot("kelp_frondarea")


def test_figures_and_units_as_people_read_them():
    assert [figure(each) for each in (0.012345, 999.7, 123456.7, -0.0, None)] == [
        "0.0123",
        "1,000",
        "123,457",
        "0",
        "none",
    ]
    assert [readable_unit(each) for each in ("g m-2 d-1", "m-2", "m2 s-1", "degC")] == [
        "g/m²/d",
        "per m²",
        "m²/s",
        "°C",
    ]
