"""The loop over columns: the same bits however it is compiled or threaded, and clear refusals."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import TypingError

import photic
from photic.kernels.column_loop import ColumnLoop, active_ranges
from photic.kernels.threads import threads
from photic.kernels.views import View
from photic.plugin import ColumnProducer, Parameter, ParameterSet, Scratch, State, equation, output
from photic.producers import column_producer, registry
from scenarios import assert_same_bits, kelp_scenario

PARAMETERS = ParameterSet(Parameter("rate", 2, "1", "A rate"))


def test_a_large_runs_vectorised_loop_gives_the_bits_of_the_general_one(monkeypatch):
    random, columns = np.random.default_rng(1), 203
    kelp = {"model": "sugar_kelp", "preset": "field", "seed_area": random.uniform(1e-6, 0.3, columns), "density": 300}
    kelp["parameters"] = {"small_frond_growth": random.uniform(0.3, 0.9, columns)}
    changes = {
        "producers.kelp": kelp,
        "grid.layers": 1,
        "time.end": "2023-02-04",
        "forcing.par": random.uniform(0, 9, columns),
    }
    scenario = kelp_scenario({**changes, "output.variables": ["kelp_dry_weight", "kelp_*_dic", "kelp_erosion_*"]})
    general = photic.run(scenario).dataset
    monkeypatch.setattr(column_producer, "_WORTH_SPECIALISING", 0)
    with threads(3):
        assert_same_bits(photic.run(scenario).dataset, general)


def test_as_plain_python_it_gives_the_same_numbers():
    script = "import photic, scenarios; print(photic.run(scenarios.kelp_scenario({'time.end': '2023-02-03'})).summary['budgets']['carbon']['final'])"  # noqa: E501
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    plain = subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=Path(__file__).parents[1])
    compiled = photic.run(kelp_scenario({"time.end": "2023-02-03"})).summary["budgets"]["carbon"]["final"]
    assert float(plain) == pytest.approx(compiled, rel=1e-12)


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 1])
def test_only_the_active_columns_are_stepped_and_each_once(share):
    def add(s, p, dt):
        s.count += p.rate * dt

    where, count = np.random.default_rng(1).random(3000) < share, np.zeros(3000)
    loop = ColumnLoop([add], {"s": View({"count": count}, 3000, writable=True)}, PARAMETERS.pack({}))
    with threads(3):
        loop(active_ranges(where), 0.5, 10**6)
    np.testing.assert_array_equal(count, where)


def test_a_misspelt_name_or_argument_is_named():
    def misspelt(env):
        return env.nitrat

    def unknown(water):
        return water

    views = {"env": View({"nitrate": np.zeros(1)}, 1, writable=False)}
    with pytest.raises(TypingError, match=r"'nitrat' is not declared\. This view has: nitrate"):
        ColumnLoop([misspelt], views, PARAMETERS.pack({}))
    with pytest.raises(TypeError, match="cannot take 'water', only p, dt, env"):
        ColumnLoop([unknown], views, PARAMETERS.pack({}))


def test_an_equation_takes_arrays_from_python():
    @equation
    def pair(x, y):
        return (x + y, x / y) if x > 0 else (0.0, 0.0)

    total, quotient = pair(np.array([[1.0], [-1.0]]), y=[2.0, 0.0])
    assert total.tolist() == [[3, 1], [0, 0]] and quotient.tolist() == [[0.5, np.inf], [0, 0]]


class Thermometer(ColumnProducer):
    title = citation = "Counts how often its conditions are worked out"
    declared_parameters = PARAMETERS
    needed_drivers = ("temperature",)
    uses_light = False
    states = (State("biomass", "g m-2", content={"carbon": 0, "nitrogen": 0}),)
    scratch = (Scratch("calls", unit="1"), "warmth")

    def conditions(p, env, work):
        work.calls += 1
        work.warmth = p.rate * env.temperature[0]

    def grow(s, work, dt):
        s.biomass += work.warmth * dt

    @output("g m-2", "Degree days, doubled")
    def dry_weight(self):
        return self.state["biomass"]


def test_conditions_run_again_only_when_their_driver_changes(monkeypatch, tmp_path):
    entry = type("Entry", (), {"load": staticmethod(lambda: Thermometer)})
    monkeypatch.setitem(registry._installed(), "thermometer", entry)
    (tmp_path / "water.csv").write_text(
        "time,temperature\n2023-02-01T00:00Z,4\n2023-02-02T00:00Z,7\n2023-02-03T00:00Z,7\n"
    )
    held = {
        "file": str(tmp_path / "water.csv"),
        "variable": "temperature",
        "units": "degC",
        "interpolation": "previous",
    }
    changes = {"producers": {"probe": {"model": "thermometer"}}, "forcing.temperature": held, "time.end": "2023-02-03"}
    last = photic.run(kelp_scenario(changes)).dataset.isel(time=-1)
    assert last.probe_calls == 2 and last.probe_dry_weight == pytest.approx(2 * (4 + 7))
