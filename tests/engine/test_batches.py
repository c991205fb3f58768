"""Steps taken as a batch give the bits of steps taken one at a time."""

from datetime import date

import numpy as np
import pytest

import photic
from photic.engine.scenario import Scenario
from photic.kernels.batching import Batch
from photic.kernels.threads import threads

COLUMNS = 2100
ALONG = np.linspace(0, 1, COLUMNS)


def by_column(values):
    return {"per_column": np.asarray(values).tolist()}


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "water.csv"
    hours = np.arange(0, 24 * 5, 8)
    rows = (f"{np.datetime64('2023-06-01T00:00') + np.timedelta64(at, 'h')}Z,{1 + 0.4 * np.sin(at)}" for at in hours)
    path.write_text("\n".join(["time,level", *rows]))
    return path


@pytest.fixture
def daily(tmp_path):
    path = tmp_path / "sun.csv"
    path.write_text("\n".join(["time,sun", *(f"2023-06-0{day},{150 + 30 * (day % 3)}" for day in range(1, 7))]))
    return {"file": str(path), "variable": "sun", "units": "W m-2"}


def scenario(table, daily, layers, changes):
    def series(unit, scale):
        return {"file": str(table), "variable": "level", "units": unit, "scale": scale}

    kelp = {"model": "sugar_kelp", "depth": 1, "density": 50, "seed_weight": 20, "harvest": "2023-06-03T05:00"}
    given = {
        "format": 1,
        "time": {"start": date(2023, 6, 1), "end": date(2023, 6, 4), "output": "30 h"},
        "site": {"depth": 4, "latitude": 55},
        "grid": {"layers": layers},
        "forcing": {
            "temperature": series("degC", by_column(5 + 6 * ALONG)),
            "nitrate": series("mmol m-3", by_column(1 + (ALONG > 0.5))),
            "current_east": series("m s-1", 0.1),
            "current_north": 0.02,
            "shortwave": daily,
        },
        "producers": {"kelp": {**kelp, "harvest_fraction": 0.5}},
    }
    return Scenario.load(
        given, {key: series(*each) if isinstance(each, tuple) else each for key, each in changes.items()}
    )


@pytest.mark.parametrize(
    ("layers", "changes"),
    [
        (
            1,
            {
                "site.latitude": by_column(50 + 30 * ALONG),
                "site.longitude": by_column(20 * ALONG),
                "forcing.extinction": 0.2,
            },
        ),
        (1, {"forcing.secchi_depth": ("m", 5), "time.step": "6 h"}),
        (3, {"forcing.extinction": ("m-1", 0.2), "producers.kelp.parameters.self_shading": 0.5}),
    ],
)
def test_a_batch_changes_no_bit(table, daily, layers, changes, monkeypatch):
    made, run = [], Batch.run
    monkeypatch.setattr(Batch, "run", lambda batch: (made.append(len(batch._calls)), run(batch)))
    batched, plain = (photic.Simulation(scenario(table, daily, layers, changes)) for _ in range(2))
    start = plain["kelp_dry_weight"]
    while not batched.finished:
        with threads(2):
            batched.advance()
        while plain.steps_done < batched.steps_done:
            plain.step()
        np.testing.assert_equal(batched.record, plain.record)
    np.testing.assert_equal(*({name: each[name] for name in plain.variables} for each in (batched, plain)))
    assert batched.budgets() == plain.budgets()
    assert any(made)
    assert (plain["kelp_dry_weight"] != start).all()
    assert plain["kelp_harvested_dry_weight"].all()
