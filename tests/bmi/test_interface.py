"""The interface as a host meets it: names, grids, pointers, shade, drag and mistakes."""

import os
import shlex
import subprocess
import sys
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import cf_units
import numpy as np
import pytest
from standard_names.standardname import is_valid_name

import photic
from hosts import get, started
from photic.bmi import PhoticBmi
from scenarios import KELP, assert_budgets_close, install_model, kelp_scenario, write_scenario

HOUR, DAY = 3600.0, 86400.0
EXAMPLE = Path(__file__).parents[2] / "examples/sea_lettuce/sea_lettuce.py"
SUGAR_KELP = KELP["producers"]["kelp"]
MEADOW = {"model": "seagrass", "preset": "posidonia_sinuosa"}
ALL_FIVE = {
    "time.end": date(2023, 2, 3),
    "sediment": {"ammonium": 300, "phosphate": 100, "sulfate": 3000},
    **{"forcing.wave_height": 1, "forcing.wave_period": 8, "forcing.air_temperature": 20, "forcing.diffusivity": 1e-3},
    "producers.giant": {"model": "giant_kelp", "depth": "4 m"},
    "producers.meadow": MEADOW,
    "producers.reeds": {"model": "marsh", "preset": "SPAL", "cover": 0.2},
    "producers.cells": {"model": "phytoplankton", "population": 1, "particles": 20},
}
DYNAMIC = {"water.mode": "dynamic", "water.flushing": 1}
THREE_SITES = {"site.depth": {"per_column": [5, 10, 20]}}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def shape(model, name):
    grid = model.get_var_grid(name)
    return tuple(model.get_grid_shape(grid, np.empty(model.get_grid_rank(grid), dtype=np.int32)))


@pytest.mark.slow
def test_bmi_tester_passes_with_all_five_producers(tmp_path):
    write_scenario(tmp_path / "scenario.toml", kelp_scenario(ALL_FIVE))
    command = "import sys; from bmi_tester.main import main; sys.exit(main())"
    arguments = ["photic.bmi:PhoticBmi", "--root-dir", ".", "--config-file", "scenario.toml"]
    # Since version 8, pytest must be told that the tester keeps its fixtures above its tests.
    tester = shlex.quote(find_spec("bmi_tester").submodule_search_locations[0])
    options = f"-q -p no:cacheprovider --confcutdir={tester} -W 'error:not a valid standard name'"
    done = subprocess.run(
        [sys.executable, "-c", command, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_ADDOPTS": options},
        capture_output=True,
        text=True,
        check=False,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
    assert done.stdout.count(" passed") == 4


@pytest.mark.parametrize("changes", [THREE_SITES, {**DYNAMIC, "sediment.mode": "dynamic"}], ids=["sites", "dynamic"])
def test_every_variable_has_a_valid_name_unit_and_size(changes):
    model = started(kelp_scenario({**ALL_FIVE, **changes, "producers.Odd__name_": SUGAR_KELP}))
    model.update()
    assert "odd_name__dry_weight" in model.get_output_var_names()
    for name in model.get_input_var_names() + model.get_output_var_names():
        assert name.count("__") == 1 and is_valid_name(name)
        assert cf_units.Unit(model.get_var_units(name)).is_udunits(), name
        assert get(model, name).nbytes == model.get_var_nbytes(name) == 8 * np.prod(shape(model, name))


def test_a_host_that_keeps_the_nitrate_matches_a_closed_dynamic_column():
    dense = {"producers.kelp.density": 1e4, "forcing.diffusivity": 0, "time.end": date(2023, 2, 5)}
    model, nitrate = started(kelp_scenario(dense)), np.full(5, 6.0)
    while model.get_current_time() < model.get_end_time():
        model.set_value("forcing__nitrate", nitrate)
        model.set_value("water__nitrate_available", 2 * nitrate)
        model.update()
        nitrate += HOUR * (get(model, "water__nitrate_source") - get(model, "water__nitrate_sink")) / 2
        assert (nitrate >= 0).all()
    decays = {f"{kind}_decay": 0 for kind in ("dissolved", "fast", "slow", "refractory")}
    inert = {"water": {"mode": "dynamic", "flushing": 0, "nitrification": 0, **decays}}
    data = photic.run(kelp_scenario({**dense, **inert})).dataset.isel(time=-1)
    assert nitrate.min() < 0.01
    np.testing.assert_allclose(nitrate, data.nitrate, rtol=1e-9, atol=1e-11)
    assert get(model, "kelp__nitrogen") == pytest.approx(float(data.kelp_nitrogen), rel=1e-9)


def test_values_run_over_the_columns_fastest():
    model = started(kelp_scenario(THREE_SITES))
    assert shape(model, "forcing__nitrate") == (5, 3) and shape(model, "forcing__par") == (3,)
    assert get(model, "water__layer_thickness").reshape(5, 3)[0].tolist() == [1, 2, 4]
    assert model.get_grid_y(1, np.empty(5)).tolist() == [2, 6, 10, 14, 18]
    model.set_value_at_indices("forcing__nitrate", np.arange(1, 15, 3), 0.0)
    model.update()
    taken = get(model, "water__nitrate_sink").reshape(5, 3).sum(axis=0)
    assert taken[0] > 0 == taken[1] < taken[2]
    assert model.get_value_at_indices("forcing__nitrate", np.empty(2), [3, 4]).tolist() == [6, 0]


def test_a_3d_grid_is_depth_by_y_by_x_with_one_surrounding_water():
    grid = {"kind": "3d", "layers": 5, "x": [0, 40], "y": [0, 20], "spacing": 10}
    model = started(kelp_scenario({"grid": grid}))
    assert shape(model, "vegetation__drag") == (5, 2, 4)
    assert model.get_grid_x(1, np.empty(4)).tolist() == [5, 15, 25, 35]
    nitrate = np.zeros((5, 2, 4))
    nitrate[:, 1, 2] = 6
    model.set_value("forcing__nitrate", nitrate)
    model.update()
    assert np.argwhere(get(model, "water__nitrate_sink").reshape(5, 2, 4)).tolist() == [[0, 1, 2], [1, 1, 2]]
    with pytest.raises(photic.InputError, match="differ from column to column"):
        started(kelp_scenario({"grid": grid, "water.mode": "dynamic"})).set_value("forcing__nitrate", nitrate)


def test_a_secchi_depth_that_the_host_sets_dims_the_light():
    model = started(kelp_scenario({"forcing.secchi_depth": 5}, without=["forcing.extinction"]))
    for secchi_depth in (2, 8):
        model.set_value("forcing__secchi_depth", secchi_depth)
        model.update()
        assert get(model, "forcing__extinction") == pytest.approx(1.7 / secchi_depth)


def test_pointers_follow_the_run_and_set_inputs():
    pointed, called = started(kelp_scenario()), started(kelp_scenario())
    nitrate, weight = pointed.get_value_ptr("forcing__nitrate"), pointed.get_value_ptr("kelp__nitrogen")
    before = weight.copy()
    nitrate[:] = 1.0
    called.set_value("forcing__nitrate", 1.0)
    for model in (pointed, called):
        model.update_until(DAY)
    assert before != weight == get(called, "kelp__nitrogen")
    with pytest.raises(ValueError, match="read-only"):
        weight[:] = 0


def test_in_dynamic_water_the_host_sets_the_surroundings():
    model = started(kelp_scenario({**DYNAMIC, "producers.kelp.density": 1e-3}))
    model.set_value("forcing__nitrate", 0.0)
    model.update_until(DAY)
    assert get(model, "water__nitrate") == pytest.approx(6 / np.e, rel=0.03)
    with pytest.raises(photic.InputError, match=r"this is an output\. Set forcing__nitrate"):
        model.set_value("water__nitrate", 1.0)


def test_shade_and_drag_follow_from_giant_kelps_fronds():
    waves = {"forcing.wave_height": 1, "forcing.wave_period": 8, "forcing.par": {"value": 80, "diel": False}}
    model = started(kelp_scenario({**waves, "producers.kelp": {"model": "giant_kelp", "depth": 6, "density": 2}}))
    assert get(model, "vegetation__shade") == pytest.approx([0, 0, 2 * 109.98e-4, 0, 0])
    assert get(model, "vegetation__leaf_area_density") == pytest.approx([0, 0, 117 * 32.2e-4, 0, 0])
    assert get(model, "vegetation__drag") == pytest.approx(0.0148 / 4 * get(model, "vegetation__leaf_area_density"))
    shade = get(model, "vegetation__shade")
    model.update()
    light = get(model, "water__layer_par")
    assert light[3] / light[1] == pytest.approx(np.exp(-0.4 - shade[2]))


def test_a_meadows_drag_is_its_own_stress():
    model = started(kelp_scenario({"producers.kelp": MEADOW}))
    model.set_value("forcing__current_speed", 0.3)
    model.update()
    drag = get(model, "vegetation__drag")
    assert not drag[:-1].any()
    assert 0 < 1025 * drag[-1] * 2 * 0.3**2 == pytest.approx(get(model, "kelp__drag_stress")[0], rel=2e-3)


def test_a_plug_in_needs_no_code_of_its_own(monkeypatch):
    install_model(monkeypatch, "sea_lettuce", EXAMPLE, "SeaLettuce")
    scenario = kelp_scenario({"producers": {"mat": {"model": "sea_lettuce"}}, "time.end": date(2023, 2, 2)})
    data, model = photic.run(scenario, changes={"forcing.nitrate": 2}).dataset.isel(time=-1), started(scenario)
    model.set_value("forcing__nitrate", 2)
    model.update_until(DAY)
    assert get(model, "mat__dry_weight") == data.mat_dry_weight.values
    assert 0 < DAY * get(model, "water__nitrate_sink")[0] == pytest.approx(float(data.mat_uptake_nitrate[0]))
    fixed, reduced = get(model, "water__dic_sink"), get(model, "water__nitrate_sink")
    assert get(model, "water__oxygen_source") == pytest.approx(fixed + 2 * reduced)
    assert_budgets_close(model.simulation.budgets())


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("set_value", ("forcing__nitrate", [1, 1, -1e-9, 1, 1]), "at index 2 is out of range.*clip"),
        ("set_value", ("forcing__temperature", 283.15), "at most 50, in degC"),
        ("set_value", ("forcing__nitrate", np.nan), "nan at index 0"),
        ("set_value", ("forcing__nitrate", np.ma.masked_equal([1, 2, 3, 4, 5], 4)), "nan at index 3"),
        ("set_value", ("forcing__nitrate", [1, 2]), "2 values are given for 5 places"),
        ("set_value", ("forcing__nitrate", "high"), "not numbers"),
        ("set_value", ("forcing__nitrat", 1), "forcing__nitrate"),
        ("set_value", ("forcing__water_level", 1), r"starting value in the scenario's \[forcing\]"),
        ("set_value", ("sediment__ammonium", 1), r"starting value in the scenario's \[sediment\]"),
        ("set_value", ("kelp__dry_weight", 1), "this is an output"),
        ("set_value", ("kelp_state__structure", -1), "kelp_state__structure: an amount cannot be negative"),
        ("set_value_at_indices", ("forcing__nitrate", [5], 1), "from 0 to 4"),
        ("get_value", ("forcing__nitrate", np.empty(4)), "room for 4 values, but there are 5"),
        ("get_value", ("forcing__nitrate", np.empty(5, dtype=int)), "float64"),
        ("update_until", (1.5 * HOUR,), "within a step"),
        ("update_until", (21 * DAY,), "outside the rest of the run"),
        ("update_until", (np.nan,), "outside the rest of the run"),
        ("get_grid_rank", (99,), "no grid 99"),
        ("get_grid_z", (1, np.empty(5)), "rank 1"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(method, arguments, message):
    model, untouched = started(kelp_scenario()), started(kelp_scenario())
    with pytest.raises(photic.InputError, match=message):
        getattr(model, method)(*arguments)
    for each in (model, untouched):
        each.update()
    assert get(model, "kelp__nitrogen") == get(untouched, "kelp__nitrogen")


def test_it_runs_only_between_initialize_and_the_end():
    with pytest.raises(photic.InputError, match="Call initialize"):
        PhoticBmi().update()
    model = started(kelp_scenario({"time.step": "7 h", "time.output": "7 h", "time.end": date(2023, 2, 2)}))
    model.update_until(model.get_end_time())
    assert model.get_current_time() == DAY
    with pytest.raises(photic.InputError, match="reached its end"):
        model.update()


def test_producers_whose_names_would_clash_are_refused():
    with pytest.raises(photic.InputError, match=r"producers\.kelp.*Rename"):
        started(kelp_scenario({"producers.Kelp": SUGAR_KELP}))
