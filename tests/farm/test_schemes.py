"""The transport schemes, against exact solutions and one another."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from farms import check_values
from photic.water.transport.adi import AlternatingDirections
from photic.water.transport.choice import build_scheme
from photic.water.transport.drag import Velocities
from photic.water.transport.explicit import Explicit
from photic.water.transport.faces import CellSizes, Faces, couple, flow_through, mixing_through
from photic.water.transport.scheme import Tracer

every_scheme = pytest.mark.parametrize("name", ["fast", "explicit", "adi"])
published_steps = pytest.mark.parametrize("name", ["explicit", "adi"])


def even_cells(shape, seconds, width=10.0, open_bottom=False):
    rows, count, layers = shape
    return CellSizes(
        np.full(rows, width), np.full(count, width), np.ones(layers), np.ones(layers), seconds, open_bottom
    )


def uniform_flow(cells, along, across=0.0):
    return Velocities(np.full(len(cells.before), along), np.full(len(cells.before), across))


def in_fixed_steps(name, cells, along, vertical, steps):
    flow = flow_through(cells, *uniform_flow(cells, along))
    mixing = mixing_through(cells, flow, 0.0, np.full(len(cells.before), vertical))
    if name == "explicit":
        return Explicit(cells, couple(cells, flow, mixing), steps)
    nothing = Faces._make(np.zeros_like(each) for each in flow)
    return AlternatingDirections(cells, couple(cells, flow, nothing), couple(cells, nothing, mixing), steps)


def tracer(concentration, ambient=0.0, sink=0.0, source=0.0, sinking=0.0, steps=1):
    values = np.array(concentration, dtype=float).reshape(-1, np.shape(concentration)[-1])
    nothing = np.zeros_like(values)
    return Tracer(values, nothing + source, nothing + sink, nothing[0] + ambient, sinking, nothing, steps)


@published_steps
def test_a_pulse_moves_with_the_current(name, shared):
    inputs, expected = check_values(shared, "advection_centroid")
    cells = even_cells((1, 40, 1), inputs["dt_s"] * inputs["steps"], inputs["dx_m"])
    pulse = tracer(np.eye(40)[5][:, None])
    in_fixed_steps(name, cells, inputs["u_m_s"], 0.0, inputs["steps"]).advance(pulse)
    mass, x = pulse.concentration[:, 0], inputs["dx_m"] * (np.arange(40) - 5)
    assert mass.sum() == pytest.approx(expected["mass"], rel=1e-8)
    assert mass @ x == pytest.approx(expected["shift_m"], rel=1e-8)
    assert mass @ (x - mass @ x) ** 2 == pytest.approx(expected["variance_m2_first_order_upwind"], rel=1e-8)


@published_steps
def test_nothing_leaks_through_the_surface(name, shared):
    inputs, expected = check_values(shared, "surface_no_flux")
    cells = even_cells((1, 1, inputs["layers"]), inputs["dt_s"] * inputs["steps"])
    film = tracer(np.eye(inputs["layers"])[:1])
    in_fixed_steps(name, cells, 0.0, inputs["Kz"], inputs["steps"]).advance(film)
    assert film.concentration.sum() == pytest.approx(expected["column_sum"], rel=1e-12)
    np.testing.assert_allclose(film.concentration[0, :5], expected["top_five"], rtol=1e-8)


@every_scheme
def test_a_steady_sink_draws_the_water_down(name, shared):
    inputs, expected = check_values(shared, "steady_drawdown")
    cells = even_cells((1, inputs["cells"], 1), 3600.0, inputs["dx"])
    scheme = build_scheme(name, cells, uniform_flow(cells, inputs["u"]), 0.0, np.zeros(1))
    water = tracer(np.ones((inputs["cells"], 1)), inputs["C_in"], inputs["first_order_sink_per_s"], steps=24)
    for _ in range(8):
        scheme.advance(water)
    assert water.concentration[-1, 0] == pytest.approx(expected["C_out_upwind"], rel=1e-6)


def random_case(name, seed):
    """Uneven cells under a tide, in a flow that differs on every face."""
    random = np.random.default_rng(seed)
    rows, count, layers = random.integers(1, 7, 3)
    before = random.uniform(0.5, 2, layers)
    after = before * random.choice([0.9, 1.0, 1.1])
    cells = CellSizes(random.uniform(5, 30, rows), random.uniform(5, 30, count), before, after, 1800.0, True)
    mean = random.normal(0, 0.05, (2, layers))
    flow = Velocities(
        mean[0] + random.normal(0, 0.02, (rows, count + 1, layers)),
        mean[1] + random.normal(0, 0.02, (rows + 1, count, layers)),
    )
    mixing = random.choice([0, 0.02, 2]), 10 ** random.uniform(-5, -1, layers)
    scheme = build_scheme(name, cells, flow, *mixing, parts=int(random.choice([1, 2])))
    return random, cells, scheme


@every_scheme
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_a_uniform_field_stays_uniform(name, seed):
    _, cells, scheme = random_case(name, seed)
    water = tracer(np.ones(cells.shape), ambient=1.0)
    scheme.advance(water)
    np.testing.assert_allclose(water.concentration, 1.0, rtol=0, atol=1e-12)


@every_scheme
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_the_faces_and_the_sink_account_for_every_change(name, seed):
    random, cells, scheme = random_case(name, seed)
    patchy = random.uniform(0, 5, cells.shape) * (random.random(cells.shape) < 0.5)
    shape = (len(cells.area), cells.shape[2])
    sink, source = random.uniform(0, 1e-3, shape), random.uniform(0, 1e-4, shape)
    water = tracer(patchy, random.uniform(0, 2, shape[1]), sink, source, sinking=1e-4)
    start = cells.area @ water.concentration @ cells.before
    crossed = scheme.advance(water)
    inside = cells.seconds * (source - sink * water.exposure).sum(axis=1)
    end = cells.area @ water.concentration @ cells.after
    assert end - start == pytest.approx(cells.area @ (crossed.inflow - crossed.outflow + inside), abs=1e-10 * end)
    assert name == "adi" or water.concentration.min() >= 0


def test_the_schemes_agree_on_a_sheared_wake():
    cells = even_cells((12, 20, 8), 3600.0, open_bottom=True)
    flow = Velocities(np.linspace(0.08, -0.02, 8), np.linspace(-0.01, 0.02, 8))
    sink = np.zeros(cells.shape)
    sink[3:9, 4:16, :5] = 5e-4
    ambient, fields = np.linspace(1, 3, 8), {}
    for name in ("explicit", "adi", "fast"):
        scheme = build_scheme(name, cells, flow, 0.02, np.full(8, 2e-3))
        water = tracer(np.broadcast_to(ambient, cells.shape), ambient, sink.reshape(-1, 8))
        for _ in range(12):
            scheme.advance(water)
        fields[name] = water.concentration
    drawdown = (ambient - fields["explicit"]).max()
    assert drawdown > 0.5
    assert np.abs(fields["adi"] - fields["explicit"]).max() < 1e-3 * drawdown
    assert np.abs(fields["fast"] - fields["explicit"]).max() < 1e-2 * drawdown


@pytest.mark.parametrize("steps", [1, 24])
@pytest.mark.parametrize(("along", "horizontal"), [(0.0, 5.0), (0.002, 1.0), (0.1, 0.02), (0.1, 50.0)])
def test_a_long_step_solves_its_equations(along, horizontal, steps):
    """Against a direct solve, also where diffusion and a counter-current make the sweeps slow."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import spsolve

    cells = even_cells((15, 30, 4), 3600.0)
    velocities, vertical = Velocities(along * np.array([1, 0.5, -0.5, -1]), np.zeros(4)), np.full(4, 1e-2)
    sink = np.zeros(cells.shape)
    sink[4:11, 5:25] = 1e-3
    water = tracer(np.ones(cells.shape), 1.0, sink.reshape(-1, 4), steps=steps)
    build_scheme("fast", cells, velocities, horizontal, vertical).advance(water)

    flow = flow_through(cells, *velocities)
    links, storage = couple(cells, flow, mixing_through(cells, flow, horizontal, vertical)), 1 / (steps * 3600)
    bands = {0: links.leaving.sum(axis=0).ravel() + storage + sink.ravel()}
    for axis, stride in enumerate((120, 4, 1)):
        bands[-stride], bands[stride] = (
            -links.from_before[axis].ravel()[stride:],
            -links.from_after[axis].ravel()[:-stride],
        )
    matrix = diags_array(list(bands.values()), offsets=list(bands), format="csc")
    exact = spsolve(matrix, storage + links.entering.ravel())
    assert np.abs(water.concentration.ravel() - exact).max() < 0.02 * (1 - exact).max()
