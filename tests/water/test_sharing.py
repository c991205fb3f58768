"""Producers that compete for one body of water."""

from datetime import date
from itertools import permutations

import numpy as np
import pytest

import photic
from columns import CHEMISTRY, GIANT_KELP, SUGAR_KELP, WAVES, assert_none_negative, column, run
from photic.quantities.constants import NITROGEN_MASS
from photic.water.account import Account, gain
from photic.water.pools import WATER_POOLS
from photic.water.stock import Stock
from scenarios import assert_budgets_close, assert_same_bits

DENSE_SUGAR_KELP = {**SUGAR_KELP, "density": "1000 m-2"}
DENSE_GIANT_KELP = {**GIANT_KELP, "density": "100 m-2"}


def test_demands_are_met_pro_rata_and_rounding_overdraws_nothing():
    random = np.random.default_rng(7)
    stock = Stock(["nitrate"], WATER_POOLS, 10 ** random.uniform(-3, 1, (500, 4)))
    stock.concentration[...] = 10 ** random.uniform(-12, 2, stock.concentration.shape)
    held = stock.concentration[0] * stock.thickness
    accounts = [Account((gain("uptake", "nitrate"),), WATER_POOLS, 500, 4) for _ in range(3)]
    for account in accounts:
        account.demand[..., 0] = held * 10 ** random.uniform(-2, 1, held.shape)
        stock.admit(account)
    wanted = sum(account.demand[..., 0] for account in accounts)
    stock.share_out()
    for account in accounts:
        np.testing.assert_allclose(account.share[..., 0], np.minimum(1, held / wanted), rtol=1e-12)
        account.amount += account.demand * account.share
    stock.settle()
    assert (stock.concentration > 0).all()  # above the floor, so nothing was made up
    taken = sum(account.total(0) for account in accounts)
    np.testing.assert_allclose(stock.concentration[0] * stock.thickness + taken, held, rtol=1e-14)


def test_the_order_of_producers_changes_no_bit():
    producers = {"sugar": DENSE_SUGAR_KELP, "giant": DENSE_GIANT_KELP, "lower": {**SUGAR_KELP, "depth": "3 m"}}
    first, *others = (
        run(column({**CHEMISTRY, **WAVES, "time.end": date(2023, 2, 8), "producers": dict(order)}))
        for order in permutations(producers.items())
    )
    assert first.nitrate[-1].min() < 0.1  # they did compete
    for other in others:
        assert_same_bits(first, other)


def test_two_halves_of_a_crop_share_as_the_whole_does():
    half = {**SUGAR_KELP, "density": "5e4 m-2"}
    whole = run(column({**CHEMISTRY, "producers": {"kelp": {**half, "density": "1e5 m-2"}}}))
    halves = run(column({**CHEMISTRY, "producers": {"first": half, "last": half}}))
    np.testing.assert_array_equal(halves.first_nitrogen, halves.last_nitrogen)
    np.testing.assert_allclose(2 * halves.first_nitrogen, whole.kelp_nitrogen, rtol=1e-9)


def test_one_producer_shades_another():
    below = {**SUGAR_KELP, "depth": "6 m"}
    changes = {**CHEMISTRY, **WAVES, "water.flushing": 1000}
    alone = run(column({**changes, "producers": {"below": below}}))
    shaded = run(column({**changes, "producers": {"below": below, "giant": {**DENSE_GIANT_KELP, "depth": "3 m"}}}))
    assert shaded.below_carbon[-1] < 0.95 * alone.below_carbon[-1]


def test_a_long_step_draws_on_the_water_that_flushes_in():
    changes = {"water.flushing": 24, "forcing.nitrate": 0.1, "producers.kelp.density": 200}
    hourly, daily = (photic.run(column({**changes, "time.step": step})) for step in ("1 h", "1 d"))
    first, second = (each.dataset.kelp_uptake_nitrate[1:4].sum("depth").mean() for each in (hourly, daily))
    assert first > 3 * 0.1 * 4  # thrice what the kelp's two layers hold at once
    assert float(second) == pytest.approx(float(first), rel=0.1)
    assert_none_negative(daily.dataset)
    assert_budgets_close(daily.summary["budgets"])


@pytest.mark.parametrize(("step", "density", "warned"), [("1 d", 1, True), ("1 h", 1, False), ("1 d", 1e-3, False)])
def test_a_long_step_that_empties_a_layer_is_warned_of(step, density, warned):
    changes = {**WAVES, "time.step": step, "forcing.nitrate": 0.5, "time.end": date(2023, 2, 11)}
    result = photic.run(column({**changes, "producers": {"giant": {**GIANT_KELP, "density": density}}}))
    assert any("emptied a layer" in warning for warning in result.summary["warnings"]) == warned


def test_kelp_grows_and_the_water_shows_it():
    data = run(column(CHEMISTRY))
    start, end = data.isel(time=0).mean("depth"), data.isel(time=-1).mean("depth")
    assert end.kelp_dry_weight > 1.5 * start.kelp_dry_weight
    assert end.nitrate < start.nitrate - 1 and end.oxygen > start.oxygen and end.ph > start.ph


@pytest.mark.parametrize(
    ("producers", "step"),
    [
        ({"sugar": DENSE_SUGAR_KELP}, "1 h"),
        ({"giant": DENSE_GIANT_KELP}, "1 d"),
        ({"sugar": DENSE_SUGAR_KELP, "giant": DENSE_GIANT_KELP}, "4 h"),
        ({"paying": {**DENSE_GIANT_KELP, "parameters": {"debit_new_fronds": True}}}, "1 d"),
    ],
    ids=["sugar", "giant", "both", "giant that pays for its fronds"],
)
def test_a_closed_tank_a_hundred_times_overstocked_for_five_years(producers, step):
    changes = {**CHEMISTRY, **WAVES, "time.end": date(2028, 2, 1), "time.step": step, "producers": producers}
    result = photic.run(column({**changes, "forcing.wind_speed": 0}))
    data, budgets = result.dataset, result.summary["budgets"]
    assert_none_negative(data)
    assert data.nitrate.min() < 0.05 * data.nitrate[0, 0]  # the kelp does strip the water
    assert set(budgets) == {"nitrogen", "carbon", "phosphorus"}
    assert_budgets_close(budgets)
    for budget in budgets.values():  # nothing crosses the walls, and nothing is created
        assert set(budget) == {"initial", "final", "residual", "relative_residual"}
    kelp = sum(data[f"{name}_nitrogen"] for name in producers)
    water = 2 * NITROGEN_MASS * (data.nitrate + data.ammonium + data.don + data.pon).sum("depth")
    assert float(abs(kelp - kelp[0]).max()) > 0.5
    np.testing.assert_allclose(kelp - kelp[0], water[0] - water, atol=1e-10 * float(kelp[0]), rtol=1e-10)
