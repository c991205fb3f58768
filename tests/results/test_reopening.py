"""A result keeps its numbers, holds no file open, and can be opened again."""

import gc
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray

import photic
from photic.results import reading
from photic.results.tables import read_written_table, write_table
from scenarios import assert_same_bits, kelp_scenario

SHORT = kelp_scenario({"time.end": date(2023, 2, 4), "output.variables": ["kelp_dry_weight", "layer_par"]})


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("photic.report.page.render_report", lambda *_: "")


@pytest.fixture
def large(monkeypatch, tmp_path):
    """Every result counts as too large for memory. Returns the links that keep such results."""
    for module in ("results.reading", "running.result"):
        monkeypatch.setattr(f"photic.{module}.MOST_BYTES_READ_WHOLE", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return lambda: list(tmp_path.rglob(".photic-in-use*"))


def open_files(folder):
    handles = Path("/proc/self/fd")
    return [each for each in handles.glob("*") if str(folder) in str(each.resolve())]


@pytest.mark.parametrize("format", ["netcdf", "zarr"])
@pytest.mark.parametrize("size", ["small", "large"])
def test_each_run_into_a_folder_keeps_its_own_numbers(tmp_path, request, format, size):
    links = request.getfixturevalue("large") if size == "large" else list
    changes = [{"output.format": format, "producers.kelp.density": density} for density in (10, 20)]
    datasets = [photic.run(SHORT, tmp_path / "out", changes=each).dataset for each in changes]
    np.testing.assert_array_equal(
        *(each["kelp_dry_weight"] for each in (pickle.loads(pickle.dumps(datasets[1])), datasets[1]))
    )
    shutil.rmtree(tmp_path / "out")
    for each in changes:
        dataset, expected = datasets.pop(0), photic.run(SHORT, changes=each).dataset
        part = {"time": [3, 1], "depth": slice(1, None, 2)}
        assert_same_bits(dataset.isel(part), expected.isel(part))
        xarray.testing.assert_identical(dataset, expected)
        assert not open_files(tmp_path)
    del dataset
    gc.collect()
    assert not links()


def test_without_links_a_replaced_result_says_so(tmp_path, large, monkeypatch):
    def refuse(*_):
        raise OSError("no links on this file system")

    monkeypatch.setattr(reading.os, "link", refuse)
    first = photic.run(SHORT, tmp_path / "out")
    assert first.dataset["kelp_dry_weight"][0] > 0
    photic.run(SHORT, tmp_path / "out", changes={"site.depth": 20})
    with pytest.raises(photic.InputError, match="has been replaced"):
        first.dataset.load()


def test_a_study_reopens_with_its_summary_and_tables_and_saves_again(tmp_path):
    sites = [{"name": name, "depth": depth} for name, depth in (("007", 9), ("NA", 1))]
    vary = {"producers.kelp.density": [5, 20]}
    changes = {"grid.kind": "map", "grid.sites": sites, "ensemble": {"vary": vary, "members": 3}}
    (tmp_path / "scenario.toml").write_text("# mine")
    result = photic.ensemble(SHORT, tmp_path, changes=changes)
    photic.open_result(tmp_path / "result.nc").save(tmp_path / "copy")
    reopened = photic.open_result(tmp_path / "copy")
    xarray.testing.assert_identical(reopened.dataset, result.dataset)
    np.testing.assert_equal(reopened.summary, result.summary)
    assert set(reopened.tables) == set(result.tables) == {"members", "bands", "left_out"}
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(reopened.tables[name], table, check_dtype=False, check_exact=True)


def test_text_in_a_table_stays_text(tmp_path):
    table = pd.DataFrame(
        {"=name": ["007", "NA", "=1+1", "'a"], "site": list("1234"), "x": [0.1, np.nan, -np.inf, 1e-9]}
    )
    write_table(tmp_path / "table.csv", table)
    assert read_written_table(tmp_path / "table.csv").astype(str).equals(table.astype(str))


@pytest.mark.parametrize("name", ["summary.json", "result.nc", "scenario.toml"])
def test_a_damaged_or_missing_file_is_named(tmp_path, name):
    photic.run(SHORT, tmp_path)
    (tmp_path / name).write_text("{broken")
    with pytest.raises(photic.InputError, match=f"{name}: this file of the result is damaged"):
        photic.open_result(tmp_path)
    (tmp_path / name).unlink()
    with pytest.raises(photic.InputError, match=r"is missing|not a folder with a finished result"):
        photic.open_result(tmp_path)


def test_runs_on_several_threads_read_and_write_netcdf_together(tmp_path):
    times = pd.date_range("2023-01-01", periods=3, freq="30D")
    xarray.Dataset({"sst": ("time", [5.0, 6, 7], {"units": "degC"})}, {"time": times}).to_netcdf(tmp_path / "sst.nc")
    changes = {"forcing.temperature": {"file": str(tmp_path / "sst.nc"), "variable": "sst"}}
    expected = photic.run(SHORT, changes=changes).dataset

    def work(number):
        photic.run(SHORT, tmp_path / str(number), changes=changes)
        return [photic.open_result(tmp_path / str(number)).dataset for _ in range(3)][-1]

    with ThreadPoolExecutor(4) as pool:
        for dataset in pool.map(work, range(8)):
            assert_same_bits(dataset, expected)
