"""Where blocks run, and stopping and resuming them, change no number."""

import os
import signal
import threading
import time
from datetime import date

import numpy as np
import pytest
import xarray

import photic
from photic.kernels.threads import threads
from photic.running import workers
from scenarios import assert_same_bits, kelp_scenario, photic_command, write_scenario
from seasons import measured, season

SITES = [{"latitude": 30 + number, "depth": 1 + number} for number in range(24)]
MAP = kelp_scenario({"grid.kind": "map", "grid.sites": SITES, "blocks.columns": 2, "time.end": date(2023, 2, 11)})
SEARCH = kelp_scenario(
    {
        "time.end": date(2023, 2, 5),
        "producers.kelp.harvest": date(2023, 2, 5),
        "optimize": {"vary": {"producers.kelp.depth": [0, 9]}, "generations": 5, "population": 8},
    }
)


@pytest.fixture(scope="module")
def expected():
    return photic.run(MAP)


@pytest.fixture
def blocks_run(monkeypatch):
    """The blocks that are really run."""
    calls, run_block = [], workers.run_block
    monkeypatch.setattr(workers, "run_block", lambda block, *rest: calls.append(block) or run_block(block, *rest))
    return calls


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def assert_same_result(first, second):
    assert_same_bits(first.dataset, second.dataset)
    assert first.summary == second.summary
    assert all(table.equals(second.tables[name]) for name, table in first.tables.items())


def stop_at(share):
    def progress(done, total):
        if done >= share * total:
            raise KeyboardInterrupt

    return progress


def test_threads_give_the_same_numbers_and_report_progress(expected, monkeypatch):
    monkeypatch.setattr("photic.running.study._BYTES_WORTH_A_THREAD", 0)
    reports = []
    with threads(3):
        assert_same_result(photic.run(MAP, progress=lambda done, total: reports.append(done / total)), expected)
    assert reports == sorted(reports)
    assert reports[0] < reports[-1] == 1


def test_a_cluster_gives_the_same_numbers_from_the_command_line(cluster, expected, tmp_path):
    path = write_scenario(tmp_path / "map.toml", MAP)
    done = photic_command("run", path, "-o", tmp_path / "out", "--scheduler", cluster.scheduler.address)
    assert done.returncode == 0, done.stderr
    with xarray.open_dataset(tmp_path / "out" / "result.nc") as dataset:
        assert_same_bits(dataset, expected.dataset)
    assert all(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_search_on_a_cluster_finds_the_same_plan(cluster):
    assert_same_result(photic.optimize(SEARCH, scheduler=cluster), photic.optimize(SEARCH))


def test_a_forecast_on_a_cluster_gives_the_same_members(cluster, tmp_path):
    scenario = season({"forecast.members": 20, **measured(tmp_path, [("2023-03-01", 0.5)])})
    there, here = photic.forecast(scenario, scheduler=cluster), photic.forecast(scenario)
    assert_same_bits(there.dataset, here.dataset)


def test_a_worker_killed_in_the_middle_of_a_block_changes_nothing(cluster):
    longer = {"time.end": date(2023, 5, 1), "blocks.columns": 3}
    killed = []

    def kill_a_busy_worker(done, total):
        while done and not killed:
            busy = cluster.run(lambda dask_worker: dask_worker.state.executing_count and os.getpid())
            killed.extend(list(filter(None, busy.values()))[:1])
            if killed:
                os.kill(killed[0], signal.SIGKILL)
            time.sleep(0.01)

    result = photic.run(MAP, changes=longer, scheduler=cluster, progress=kill_a_busy_worker)
    assert killed[0] not in cluster.run(os.getpid, on_error="ignore").values()
    assert_same_result(result, photic.run(MAP, changes=longer))


def test_a_single_run_and_a_malformed_address_are_refused(tmp_path):
    with pytest.raises(photic.InputError, match="only a map or a study"):
        photic.run(kelp_scenario(), scheduler="unused")
    with pytest.raises(photic.InputError, match="no Dask scheduler"):
        photic.run(MAP, tmp_path / "out", scheduler=" ")
    assert not (tmp_path / "out").exists()


def test_a_stopped_map_runs_only_its_unfinished_and_damaged_blocks(expected, tmp_path, blocks_run):
    with pytest.raises(KeyboardInterrupt):
        photic.run(MAP, tmp_path, progress=stop_at(0.55))
    assert [path.name for path in tmp_path.iterdir()] == [".photic-unfinished"]
    first, second, *others = sorted(tmp_path.rglob("*.npz"))
    assert len(others) == 4
    first.write_bytes(first.read_bytes()[:100])
    second.with_suffix(".records").write_bytes(b"")
    blocks_run.clear()
    assert_same_result(photic.run(MAP, tmp_path, resume=True), expected)
    assert len(blocks_run) == 8
    assert not (tmp_path / ".photic-unfinished").exists()


@pytest.mark.parametrize(("count", "damaged"), [(1, False), (2, False), (1, True)])
def test_a_block_resumes_where_it_stopped(tmp_path, monkeypatch, count, damaged):
    monkeypatch.setattr("photic.running.study._BYTES_WORTH_A_THREAD", 0)
    monkeypatch.setattr(workers, "_SECONDS_BETWEEN_REPORTS", 0.001)
    changes, steps, step = {"blocks.columns": 12}, [], photic.Simulation.step
    whole, stopped = photic.run(MAP, changes=changes), threading.Event()

    def counted(simulation):
        if count > 1 and simulation.steps_done > 100 and not stopped.is_set():
            time.sleep(0.02)  # so that the stop comes before the end
        steps.append(1)
        return step(simulation)

    monkeypatch.setattr(photic.Simulation, "step", counted)
    with threads(count):
        with pytest.raises(KeyboardInterrupt):
            photic.run(MAP, tmp_path, changes=changes, progress=stop_at(0.2))
        stopped.set()
        checkpoints = list(tmp_path.rglob("*.checkpoint"))
        assert len(checkpoints) == count
        if damaged:
            checkpoints[0].write_bytes(b"")
        assert_same_result(photic.run(MAP, tmp_path, changes=changes, resume=True), whole)
    assert len(steps) == 2 * 240 + 96 * damaged


def test_an_input_error_from_progress_is_not_blamed_on_the_cells():
    def refuse(done, total):
        if done:
            raise photic.InputError("enough")

    with pytest.raises(photic.InputError, match="enough"):
        photic.run(MAP, progress=refuse)


def test_a_stopped_search_goes_on_from_its_finished_generations(tmp_path, blocks_run):
    whole, blocks = photic.optimize(SEARCH), len(blocks_run)

    def stop(done, total):
        if len(blocks_run) > blocks + 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        photic.optimize(SEARCH, tmp_path, progress=stop)
    blocks_run.clear()
    assert_same_result(photic.optimize(SEARCH, tmp_path, resume=True), whole)
    assert len(blocks_run) <= blocks - 4


def test_resuming_is_refused_once_the_scenario_or_an_input_has_changed(tmp_path, blocks_run):
    file = tmp_path / "water.csv"
    file.write_text("time,t (degC)\n2023-01-01,5\n2023-03-01,6\n")
    changes = {"forcing.temperature": {"file": str(file), "variable": "t"}}
    with pytest.raises(KeyboardInterrupt):
        photic.run(MAP, tmp_path / "out", changes=changes, progress=stop_at(0.3))
    with pytest.raises(photic.InputError, match="the scenario has changed"):
        photic.run(MAP, tmp_path / "out", changes={**changes, "producers.kelp.density": 11}, resume=True)
    file.write_text("time,t (degC)\n2023-01-01,5\n2023-03-01,7\n")
    with pytest.raises(photic.InputError, match=r"water\.csv has changed"):
        photic.run(MAP, tmp_path / "out", changes=changes, resume=True)
    blocks_run.clear()
    result = photic.run(MAP, tmp_path / "out", changes=changes)
    assert len(blocks_run) == 12
    assert np.isfinite(result.summary["producers"]["kelp"]["final_dry_weight"])
