"""The four settings of the tidal flume in the MALG manual (Deltares 2019, section 4.2).

The manual gives no results, so this checks what the case was made for: the fronds lie in the layers
that their depths and the tide say, and no mass is made or lost as they pass from one to another.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import output_folder
from matplotlib.figure import Figure

import photic
from photic.demos import write_demo
from photic.engine.scenario import Scenario

SEED = 903 / 2500  # g m-2, in one cell of 50 by 50 m
FOOT, STRETCHED = 2.2, 7.0  # m
SETTINGS = {
    "903 g": (1, False),
    "100 times the mass": (100, False),
    "903 g, stretched to 7 m": (1, True),
    "100 times the mass, stretched to 7 m": (100, True),
}


def start(path, mass, stretch):
    kelp = {
        "model": "sugar_kelp",
        "depth": FOOT,
        "seed_biomass": mass * SEED,
        "seed_weight": "0.04 g",
        "plot": {"x": [1450, 1500], "y": [450, 500]},
        "parameters": {"length_from_biomass": True, "stretch": stretch, "maximum_length": STRETCHED},
    }
    changes = {"producers": {"kelp": kelp}, "time.end": "2024-03-04", "time.step": "30 min"}
    return photic.Simulation(Scenario.load(path, changes))


def expected_shares(length, depth):
    """Of a frond that hangs from FOOT and is cut off by the bed, in 20 equal layers."""
    tip = min(FOOT + length, depth)
    return np.diff(np.clip(np.linspace(0, depth, 21), FOOT, tip)) / (tip - FOOT)


def run(path, mass, stretched):
    """The share of the weight in each layer through time, and the worst of each error."""
    simulation = start(path, mass, 1)
    if stretched:
        simulation = start(path, mass, STRETCHED / simulation["kelp_frond_length"].max())
    cell, shares, misplaced, unshared = simulation["kelp_dry_weight"].argmax(), [], 0.0, 0.0
    while not simulation.finished:
        simulation.step()
        shares.append(simulation["kelp_layer_dry_weight"][cell] / simulation["kelp_dry_weight"][cell])
        expected = expected_shares(simulation["kelp_frond_length"][cell], 10 + simulation["water_level"][cell])
        misplaced = max(misplaced, np.abs(shares[-1] - expected).max())
        unshared = max(unshared, abs(shares[-1].sum() - 1))
    residual = max(budget["relative_residual"] for budget in simulation.budgets().values())
    return np.array(shares), misplaced, unshared, residual


def main():
    figure, passed = Figure(figsize=(10, 6), layout="constrained"), True
    print(f"{'Setting':38}{'Foot in layers':>16}{'Tip in layers':>15}{'Misplaced':>11}{'Sum - 1':>9}{'Budgets':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = write_demo("flume", Path(folder))
        for axes, (name, setting) in zip(figure.subplots(2, 2).flat, SETTINGS.items(), strict=True):
            shares, *errors = run(path, *setting)
            foot, tip = 1 + (shares > 0).argmax(axis=1), 20 - (shares[:, ::-1] > 0).argmax(axis=1)
            spans = [f"{each.min()} to {each.max()}" for each in (foot, tip)]
            print(f"{name:38}{spans[0]:>16}{spans[1]:>15}{errors[0]:11.0e}{errors[1]:9.0e}{errors[2]:9.0e}")
            passed &= bool(np.ptp(foot) and np.ptp(tip) and max(errors) < 1e-9)
            hours = np.arange(1, len(shares) + 1) / 2
            figure.colorbar(
                axes.pcolormesh(hours, np.arange(1, 21), shares.T, cmap="YlGn"), label="Share of the weight"
            )
            axes.set(title=name, xlabel="Hours", ylabel="Sigma layer", ylim=(20.5, 0.5), yticks=[1, 5, 10, 15, 20])
    figure.savefig(output_folder() / "flume.png", dpi=110)
    print(f"{'Passed' if passed else 'FAILED'}; the figure is {output_folder() / 'flume.png'}")
    sys.exit(not passed)


if __name__ == "__main__":
    main()
