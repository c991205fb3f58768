"""Whole farms: layout, canopy, depletion, plumes, the bed, and the long steps."""

import numpy as np
import pytest

import photic
from farms import LAYOUT, check_values, farm_scenario, field, finished, series, total
from photic.engine.restart import load_checkpoint, save_checkpoint
from photic.engine.scenario import Scenario
from photic.kernels.threads import threads
from photic.producers.giant_kelp.drift import Drift
from photic.producers.giant_kelp.model import GiantKelp
from photic.water.transport.water import FarmWater
from scenarios import KELP, assert_budgets_close, short_demo

PEN = {"x": "-20 m", "y": "20 m", "depth": "0.5 m", "lower_depth": "4 m", "ammonium": "2 kg N/d"}
SEASON = {"time.end": "2023-03-03", "producers.kelp.harvest": ["2023-03-03"], "producers.kelp.farm.plant_spacing": 0.2}
SUGAR = {**KELP["producers"]["kelp"], "density": "1500 m-2"}


def changeable_weather(folder, days=30, interpolation="previous"):
    """Daily currents that turn and slacken, and nitrate that comes and goes."""
    day = np.arange(days + 1)
    columns = {
        "east": 0.04 * np.sin(day * 1.1),
        "north": 0.01 * np.cos(day * 2.3),
        "nitrate": 2 + 1.8 * np.sin(day * 0.9),
    }
    driver = series(folder / "weather.csv", 24 * day, **columns)
    return {
        "grid.orientation": 0,
        "forcing.current_speed": None,
        "forcing.current_east": driver("east", "m s-1", interpolation=interpolation),
        "forcing.current_north": driver("north", "m s-1", interpolation=interpolation),
        "forcing.nitrate": driver("nitrate", "mmol m-3", interpolation=interpolation),
        "water.canopy_drag": "two_layer",
    }


def test_the_published_farm_runs_and_has_its_plants(shared):
    _, expected = check_values(shared, "farm_layout")
    simulation = photic.Simulation(Scenario.load(shared / "scenarios/giant_kelp_farm.toml", {"time.end": "2001-11-20"}))
    (kelp,) = simulation.producers
    assert kelp.state["plants"] @ simulation.grid.area == pytest.approx(expected["plants"], rel=1e-8)
    assert kelp.coverage @ simulation.grid.area / 1e4 == pytest.approx(expected["area_ha"], rel=1e-8)
    for _ in range(30):
        simulation.step()
    assert_budgets_close(simulation.budgets())


def test_the_canopy_spreads_as_the_published_filter_does(shared):
    _, expected = check_values(shared, "canopy_spread")
    spread = Drift(np.arange(10.0), np.arange(10.0), 1).outwards(900 * np.eye(81)[40])
    assert (spread[40], spread.sum()) == pytest.approx((expected["centre"], expected["total"]))


def test_a_canopy_on_uneven_cells_keeps_its_mass_and_gets_what_it_takes():
    random = np.random.default_rng(1)
    x, y = np.cumsum(random.uniform(0.3, 9, 8)), np.cumsum(random.uniform(0.3, 9, 6))
    area, (blades, uptake) = np.outer(np.diff(y), np.diff(x)).ravel(), random.random((2, 35))
    spread = Drift(x, y, 7)
    assert area @ spread.outwards(blades) == pytest.approx(area @ blades, rel=1e-13)
    assert area @ (spread.outwards(blades) * uptake) == pytest.approx(area @ (blades * spread.back(uptake)), rel=1e-13)


def test_the_canopy_shades_and_feeds_in_the_lanes():
    simulation = finished(farm_scenario({"time.end": "2023-02-01T13:00"}))
    lane, open_water = (5, 5), (0, 0)
    assert field(simulation, "kelp_dry_weight")[lane] == 0
    uptake = field(simulation, "kelp_uptake_nitrate")[lane]
    assert uptake[0] > 0 and not uptake[1:].any()
    light = field(simulation, "layer_par")
    assert light[lane][1] < 0.999 * light[open_water][1]
    assert_budgets_close(simulation.budgets())


def test_the_downstream_end_yields_less_in_a_steady_poor_current():
    result = photic.run(farm_scenario(SEASON))
    per_metre = result.dataset["kelp_line_yield"].isel(time=-1).sel(y=7.5, x=slice(15, 185)).values
    assert (np.diff(per_metre) < 0).all() and 0 < per_metre[-1] < 0.8 * per_metre[0]
    kelp, nitrogen = result.summary["producers"]["kelp"], result.summary["farm"]["nitrogen"]["kelp"]
    assert kelp["area"] == pytest.approx(0.8)
    assert kelp["line_yield"] * 2000 == pytest.approx(kelp["wet_yield"] * 0.8 * 1000)  # 2 km of line
    assert -nitrogen["harvest"] == pytest.approx(kelp["nitrogen_removed"] * 0.8)
    assert nitrogen["uptake"] > -nitrogen["harvest"] and nitrogen["relative_residual"] < 1e-12
    budget = result.summary["budgets"]["nitrogen"]
    assert abs(budget["residual"]) < 1e-9 * abs(budget["kelp_harvest"]) and budget["inflow"] > -budget["outflow"] > 0


@pytest.mark.parametrize("transport", ["fast", "explicit"])
def test_a_nearly_empty_farm_matches_one_column(transport, tmp_path):
    """In stratified water, whose profile the grid's own mixing must not wear away."""
    rows = series(tmp_path / "profile.csv", [0, 0, 0, 999, 999, 999], depth=[0, 5, 8] * 2, nitrate=[0.1, 0.6, 6] * 2)
    sparse = {**SEASON, "producers.kelp.farm": {**LAYOUT, "line_spacing": "200 m", "plant_spacing": "10 m"}}
    sparse |= {"forcing.nitrate": rows("nitrate", "mmol m-3", depth="depth"), "forcing.diffusivity": 1e-3}
    del sparse["producers.kelp.farm.plant_spacing"]
    farm = photic.run(farm_scenario({**sparse, "water.transport": transport}))
    column = photic.run(farm_scenario({**sparse, "grid": {"depth": "8 m", "layers": 8}, "water.mode": "prescribed"}))
    for key in ("peak_dry_weight", "wet_yield", "line_yield"):
        assert farm.summary["producers"]["kelp"][key] == pytest.approx(
            column.summary["producers"]["kelp"][key], rel=0.005
        )


@pytest.fixture
def solves(monkeypatch):
    """The steps in which the water is worked out afresh."""
    steps, transport = [], FarmWater.transport
    monkeypatch.setattr(FarmWater, "transport", lambda water, step: (steps.append(step), transport(water, step)))
    return steps


@pytest.mark.parametrize(("interpolation", "most"), [("previous", 0.3), ("linear", 0.5)])
def test_long_steps_keep_the_plain_schemes_answers(interpolation, most, solves, tmp_path):
    changes = {**SEASON, **changeable_weather(tmp_path, interpolation=interpolation)}
    fast = photic.run(farm_scenario(changes)).summary
    assert len(solves) < most * 30 * 24
    plain = photic.run(farm_scenario({**changes, "water.transport": "explicit"})).summary
    assert_budgets_close(fast["budgets"])
    for key in ("peak_dry_weight", "harvested_dry_weight"):
        assert fast["producers"]["kelp"][key] == pytest.approx(plain["producers"]["kelp"][key], rel=0.01)


def test_the_tolerance_bounds_how_far_the_held_forcing_strays(solves, tmp_path):
    ramp = series(tmp_path / "ramp.csv", [0, 48], nitrate=[1, 9])
    for tolerance in (0, 0.05, 0.2):
        changes = {"forcing.nitrate": ramp("nitrate", "mmol m-3"), "time.end": "2023-02-03"}
        simulation, held = photic.Simulation(farm_scenario({**changes, "water.long_step_tolerance": tolerance})), []
        while not simulation.finished:
            simulation.step()
            held.append(simulation.environment.forcing.values["nitrate"][0, 0])
        exact = 1 + (np.arange(48) + 0.5) / 6
        assert np.mean(held) == pytest.approx(5, rel=1e-12)
        assert 0.4 * tolerance <= np.sqrt(np.mean((exact / held - 1) ** 2)) <= 1.1 * tolerance + 1e-12


def test_counted_steps_show_in_the_outputs_as_booked_ones_do(monkeypatch):
    scenario = farm_scenario({"time.end": "2023-02-03", "time.output": "1 h", "output.variables": ["kelp_*"]})
    simulation, counted = photic.Simulation(scenario), 0
    while not simulation.finished:
        simulation.step()
        counted += simulation.producers[0].water.standing
    assert counted > 24
    quick = photic.run(scenario).dataset
    monkeypatch.setattr(GiantKelp, "_may_count", False)
    for name, values in photic.run(scenario).dataset.data_vars.items():
        np.testing.assert_allclose(quick[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("case", ["tide", "sediment"])
def test_a_tide_and_a_sediment_take_long_steps_too(case, solves, tmp_path):
    hours = np.arange(97) / 2
    tide = series(tmp_path / "tide.csv", hours, level=0.5 * np.sin(hours / 2), east=0.08 + 0.05 * np.cos(hours / 2))
    changes = {"site.depth": "8 m", "time.end": "2023-02-03", "producers.kelp.farm.plant_spacing": 0.05}
    if case == "tide":
        changes |= {"forcing.water_level": tide("level", "m"), "forcing.current_speed": tide("east", "m s-1")}
        changes |= {"time.step": "20 min"}
    else:
        changes |= {"sediment": {"mode": "dynamic", "ammonium": 200}, "water.sinking_speed": 100}
    fast = finished(farm_scenario(changes))
    assert len(solves) < 0.5 * fast.steps_done
    plain = finished(farm_scenario({**changes, "water.transport": "explicit"}))
    assert_budgets_close(fast.budgets())
    for name in ("kelp_nitrogen", "sediment_ammonium") if case == "sediment" else ("kelp_nitrogen",):
        assert fast[name].sum() == pytest.approx(plain[name].sum(), rel=0.005)
    if case == "sediment":  # a step's release comes all at once, so both overstate what the lowest layer holds
        fine = finished(farm_scenario({**changes, "water.transport": "explicit", "time.step": "10 min"}))
        assert fine["ammonium"].sum() < fast["ammonium"].sum() < plain["ammonium"].sum()


def tidal_current(folder, step):
    """Ten days of a weak tide, which carries the same water to and fro through a dense farm."""
    hours = np.arange(481) / 2
    tide = series(folder / "tide.csv", hours, east=0.015 * np.sin(2 * np.pi * hours / 12.42))
    currents = {
        "forcing.current_speed": None,
        "forcing.current_east": tide("east", "m s-1"),
        "forcing.current_north": 0,
    }
    farm = {"producers.kelp.farm.backbones": 1, "producers.kelp.farm.plant_spacing": 0.1, "grid.layers": 2}
    return {**currents, **farm, "time.end": "2023-02-11", "time.step": step, "grid.x_spacing": 1, "grid.y_spacing": 20}


def test_implicit_steps_follow_a_tide(tmp_path):
    changes = {**tidal_current(tmp_path, "2 h"), "water.horizontal_diffusivity": 0.02}
    fast, plain = (photic.run(farm_scenario({**changes, "water.transport": each})) for each in ("fast", "explicit"))
    uptakes = [each.summary["farm"]["nitrogen"]["kelp"]["uptake"] for each in (fast, plain)]
    assert uptakes[0] != uptakes[1] and uptakes[0] == pytest.approx(uptakes[1], rel=0.02)
    assert_budgets_close(fast.summary["budgets"])


@pytest.mark.parametrize(("step", "warned"), [("1 h", False), ("6 h", True), ("1 d", True)])
def test_a_step_in_which_the_tide_cancels_is_warned_of(step, warned, tmp_path):
    warnings = photic.Simulation(farm_scenario(tidal_current(tmp_path, step))).notes.warnings
    assert any("Shorten time.step" in each for each in warnings) == warned


def test_still_water_gives_no_more_than_it_holds():
    still = {"forcing.current_speed": 0, "water.horizontal_diffusivity": 0, "site.depth": "8 m", "forcing.don": 0}
    simulation = photic.Simulation(farm_scenario({**still, "producers.kelp.farm.plant_spacing": "0.01 m"}))
    held, start = 2 * 8 * 0.01400672 * simulation.grid.area.sum(), total(simulation, "kelp_nitrogen")
    while not simulation.finished:
        simulation.step()
        assert simulation["nitrate"].min() >= 0 and total(simulation, "kelp_nitrogen") - start < held
    assert simulation["nitrate"].min() < 0.1 and "inflow" not in simulation.budgets()["nitrogen"]
    assert_budgets_close(simulation.budgets())


def test_a_plume_converges_on_the_analytic_one():
    speed, sideways, vertical, load, errors = 0.05, 0.05, 0.002, 1.0, []
    for width in (8, 4, 2):
        half = 40 + width / 2
        grid = {"x": [-16 - width / 2, 80 + width / 2], "y": [-half, half], "spacing": width, "layers": 80 // width + 1}
        changes = {
            "time.end": "2023-02-01T08:00",
            "site.depth": 2 * half / 5,
            "grid": {"kind": "3d", **grid},
            "forcing.current_speed": speed,
            "forcing.diffusivity": vertical,
            "water.horizontal_diffusivity": sideways,
            "water.point_sources.pen": {"x": 0, "y": 0, "depth": half / 5, "ammonium": 86400 * load},
            "producers.kelp": {**SUGAR, "density": "1e-6 m-2"},
        }
        simulation = finished(farm_scenario(changes, without=["forcing.don"]))
        across, heights = np.arange(-40, 41, width)[:, None], np.arange(-40, 41, width) / 5
        distance = np.sqrt(64**2 + across**2 + heights**2 * sideways / vertical)
        exact = load / (4 * np.pi * np.sqrt(sideways * vertical) * distance)
        exact *= np.exp(-speed * (distance - 64) / (2 * sideways))
        errors.append(np.abs(field(simulation, "effluent_nitrogen")[:, 80 // width] - exact).max() / exact.max())
    assert errors[0] > 1.8 * errors[1] > 1.8**2 * errors[2] and errors[2] < 0.025


def test_a_pens_plume_feeds_the_farm_behind_it_and_is_recovered():
    poor = {**SEASON, "time.end": "2023-02-11", "producers.kelp.harvest": ["2023-02-11"], "forcing.nitrate": 0}
    poor |= {"forcing.don": 0, "producers.kelp.seed_quota": 10}
    behind, before = (
        photic.run(farm_scenario({**poor, "water.point_sources.pen": {**PEN, "x": x}})).summary for x in (-20, 240)
    )
    assert_budgets_close(behind["budgets"])
    assert behind["budgets"]["nitrogen"]["point_sources"] * behind["farm"]["grid_area"] * 10 == pytest.approx(20)
    assert behind["producers"]["kelp"]["nitrogen_removed"] > 1.1 * before["producers"]["kelp"]["nitrogen_removed"]
    # The pen is the only supply, so all but the seed is its nitrogen, also what the canopy took in the lanes.
    books, traced = behind["farm"]["nitrogen"]["kelp"], behind["water"]
    assert traced["effluent_taken_up"] / 100 * 20 == pytest.approx(books["uptake"], rel=0.01)
    from_pen = traced["effluent_recovered"] / traced["effluent_offset"]
    assert 1 > from_pen > books["uptake"] / (books["uptake"] + books["initial"])
    assert before["water"]["effluent_taken_up"] < 0.01 * traced["effluent_taken_up"]


def test_plots_share_a_grid_and_the_one_behind_gets_less():
    plots = {name: {**SUGAR, "plot": {"x": [start, start + 50], "y": [0, 33]}} for name, start in (("a", 0), ("b", 80))}
    gases = {"forcing.oxygen": 280, "forcing.dic": 2100, "forcing.alkalinity": 2300, "time.end": "2023-02-03T15:00"}
    result = photic.run(farm_scenario({"producers": plots, **gases}))
    first, second = result.summary["producers"].values()
    assert first["area"] == second["area"] == pytest.approx(0.165)
    uptake = [each["uptake"] for each in result.summary["farm"]["nitrogen"].values()]
    assert 0 < uptake[1] < 0.9 * uptake[0]
    afternoon = result.dataset.isel(time=-1)
    assert afternoon["oxygen"].max() > 281 and afternoon["ph"].max() > afternoon["ph"].min() + 0.005
    assert_budgets_close(result.summary["budgets"])


def test_a_pens_waste_settles_on_the_bed_downstream():
    changes = {
        "site.depth": "8 m",
        "water.sinking_speed": "200 m d-1",
        "water.point_sources.pen": {"x": 0, "y": 17, "depth": 0.5, "pon": "1 kg N/d"},
        "sediment": {"mode": "dynamic", "ammonium": 10},
        "time.end": "2023-02-03",
    }
    simulation = finished(farm_scenario(changes))
    along = field(simulation, "sediment_pon")[..., 0].sum(axis=0)
    assert 2 <= along.argmax() <= 4  # it sinks for an hour, and drifts 65 m
    assert simulation["sediment_pon"][:, 0] @ simulation.grid.area * 0.1 * 14e-6 > 0.8 * 2
    assert_budgets_close(simulation.budgets())


@pytest.mark.parametrize("case", ["pen", "interpolated", "tide and sediment"])
def test_a_run_gives_the_same_bits_resumed_and_on_any_threads(case, tmp_path):
    changes = changeable_weather(tmp_path, interpolation="previous" if case == "pen" else "linear")
    changes |= {"time.start": "2023-02-02", "time.end": "2023-02-03T05:00"}
    if case == "pen":
        changes |= {"water.point_sources.pen": PEN}
    elif case == "tide and sediment":
        level = series(tmp_path / "tide.csv", [0, 60], level=[-1, 1])("level", "m")
        changes |= {"forcing.water_level": level, "site.depth": 8, "sediment": {"mode": "dynamic", "ammonium": 200}}
        changes |= {"time.end": "2023-02-02T12:00"}
    scenario = farm_scenario({**changes, "producers.kelp.harvest": ["2023-02-02T07:00"], "grid.x_spacing": 4})
    with threads(1):
        unbroken = finished(scenario)
    resumed = photic.Simulation(scenario)
    with threads(3):
        while not resumed.finished:
            if resumed.steps_done % 3 != 1:  # so that some long steps are resumed, and some begin after one was
                save_checkpoint(resumed, tmp_path / "checkpoint.npz")
                resumed = photic.Simulation(scenario)
                load_checkpoint(resumed, tmp_path / "checkpoint.npz")
            resumed.step()
            assert_budgets_close(resumed.budgets())
    for name in unbroken.variables:
        np.testing.assert_array_equal(resumed[name], unbroken[name], err_msg=name)
    assert resumed.budgets() == unbroken.budgets()


def test_fronds_move_between_sigma_layers_with_the_tide(tmp_path):
    tide = series(tmp_path / "tide.csv", [0, 6, 12], level=[-2, 2, -2])
    kelp = {**SUGAR, "depth": "2.2 m", "seed_weight": "0.001 g", "plot": {"x": [0, 20], "y": [0, 5]}}
    changes = {"site.depth": 10, "grid.depth": 10, "grid.layers": 20, "time.end": "2023-02-01T12:00"}
    simulation = photic.Simulation(
        farm_scenario({**changes, "forcing.water_level": tide("level", "m"), "producers.kelp": kelp})
    )
    layers = []
    while not simulation.finished:
        simulation.step()
        by_layer = simulation["kelp_layer_dry_weight"]
        np.testing.assert_allclose(by_layer.sum(axis=1), simulation["kelp_dry_weight"], rtol=1e-12)
        layers.append(by_layer.sum(axis=0).argmax())
    assert (layers[5], layers[11]) == (3, 5)
    assert_budgets_close(simulation.budgets())


@pytest.mark.parametrize("model", ["seagrass", "marsh"])
def test_a_rooted_plot_grows_as_its_column_does(model, tmp_path):
    """Per area of the plot, which here cuts through cells."""
    if model == "marsh":
        changes = {
            "producers": {"grass": {"model": "marsh", "preset": "SPAL", "cover": 0.5}},
            "water.mode": "prescribed",
        }
        changes |= {"sediment": {"ammonium": "5 g m-3", "phosphate": "5 g m-3", "sulfate": "100 g m-3"}}
        demo = Scenario.load(farm_scenario({**changes, "forcing.air_temperature": 20, "forcing.salinity": 15}))
    else:
        demo = short_demo(model, tmp_path, steps=30)
    column = Scenario.load(demo, {"grid": {"layers": 3}, "forcing.current_speed": 0.05, "site.depth": 0.2})
    plots = {f"producers.{name}.plot": {"x": [0, 35], "y": [0, 22]} for name in demo.raw["producers"]}
    alone, placed = photic.run(column), photic.run(column, changes={"grid.kind": "3d", **plots})
    for name, producer in alone.summary["producers"].items():
        assert placed.summary["producers"][name]["final_dry_weight"] == pytest.approx(
            producer["final_dry_weight"], rel=0.01
        )
        assert not placed.dataset[f"{name}_dry_weight"].isel(x=0).any()


def test_the_report_shows_the_farm(tmp_path):
    photic.run(farm_scenario({"producers.kelp.harvest": ["2023-02-05"], "water.point_sources.pen": PEN}), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("Wet weight harvested: kelp", "From end to end", "Drawdown, along", "point sources, across", "kg N"):
        assert words in page
    again = photic.run(tmp_path / "scenario.toml")
    curve = again.plot().axes[0].lines[0].get_ydata()
    assert curve[-1] == pytest.approx(again.summary["producers"]["kelp"]["final_dry_weight"])
