"""The test case of the MALG manual's section 4.1: one frond on the bed of a ten-layer dynamic column.

The manual gives no oxygen, DIC, alkalinity, wind or mixing, so those here are illustrative. Nothing is fitted.
"""

import sys

import numpy as np
import pandas as pd
import PyCO2SYS
from common import output_folder, shared_folder
from matplotlib.figure import Figure
from sugar_kelp_norway import FIRST_OF_AUGUST, curve_error

import photic
from photic.quantities.constants import SEAWATER_DENSITY

EXTINCTION, DEPTH, SALINITY = 0.18, 10, 34
COLUMN = {
    "grid.layers": 10,
    "water.mode": "dynamic",
    "water.flushing": "1 d-1",  # the manual imposes nitrate; here it arrives with the surrounding water
    "forcing.extinction": EXTINCTION,
    # The series is the light at the frond, so the surface gets more by what is lost down to the lowest layer's mean.
    "forcing.par.scale": np.exp(EXTINCTION * (DEPTH - 1)) * EXTINCTION / -np.expm1(-EXTINCTION),
    "forcing.salinity": SALINITY,
    "forcing.oxygen": "290 mmol m-3",
    "forcing.dic": "2130 mmol m-3",
    "forcing.alkalinity": "2330 mmol m-3",
    "producers.kelp.depth": DEPTH,
    "producers.kelp.direction": "up",
}


def run(shared, changes):
    return photic.run(shared / "scenarios/sugar_kelp_norway.toml", changes={**COLUMN, **changes})


def main():
    shared = shared_folder()
    result = run(shared, {})
    data, bare = result.dataset, run(shared, {"producers.kelp.density": 1e-9}).dataset
    days = (data.time.values - np.datetime64("2019-01-01")) / np.timedelta64(1, "D")
    folder = shared / "models/sugar_kelp/data/norway"
    paper, observed = pd.read_csv(folder / "paper_model_area.csv"), pd.read_csv(folder / "sjotun_observations.csv")

    figure = Figure(figsize=(12, 9), layout="constrained")
    area, nitrate, oxygen, ph, *changes = figure.subplots(3, 2, sharex=True).flat
    area.plot(days, 100 * data.kelp_frond_area, label="Photic")
    area.plot(paper.day + FIRST_OF_AUGUST, paper.area, "k:", label="Broch and Slagstad (2012)")
    area.set(title="Frond area (dm²)")
    area.legend()
    for axes, name, title in (
        (nitrate, "nitrate", "Nitrate (mmol/m³)"),
        (oxygen, "oxygen", "Oxygen (mmol/m³)"),
        (ph, "ph", "pH"),
    ):
        axes.plot(days, data[name][:, 0], label="top layer")
        axes.plot(days, data[name][:, -1], label="lowest layer")
        axes.set(title=title)
        axes.legend()
    for axes, name, title in zip(changes, ("oxygen", "ph"), ("Oxygen (mmol/m³)", "pH"), strict=True):
        change = (data[name] - bare[name]).values.T
        limit = np.abs(change).max()
        figure.colorbar(axes.pcolormesh(days, data.depth, change, cmap="RdBu", vmin=-limit, vmax=limit))
        axes.set(title=f"{title} at midnight, less that without kelp", ylabel="Depth (m)", ylim=(DEPTH, 0))
        print(f"The frond changes {name} by {change.min():+.3g} to {change.max():+.3g}")
    figure.supxlabel("Days since 1 January of the first year")
    figure.savefig(output_folder() / "malg_column.png", dpi=100)

    per_kilogram = 1000 / SEAWATER_DENSITY
    expected = PyCO2SYS.sys(
        par1=per_kilogram * data.alkalinity.values, par2=per_kilogram * data.dic.values, par1_type=1, par2_type=2,
        temperature=data.temperature.values, salinity=SALINITY,
    )  # fmt: skip
    scores = [
        (
            "Frond area, RMSE to the paper (dm²)",
            curve_error(paper.day + FIRST_OF_AUGUST, paper.area, days, 100 * data.kelp_frond_area),
            0.6,
        ),
        ("pH, largest difference from PyCO2SYS", np.abs(data.ph.values - expected["pH"]).max(), 0.002),
    ]
    for element, target in (("carbon", 0.03), ("nitrogen", 0.0035)):
        rows = observed[observed.variable.str.startswith(element)]
        error = curve_error(rows.t_days, rows.value, days, data[f"kelp_tissue_{element}"])
        scores.append((f"Tissue {element}, RMSE to Sjøtun (1993) (g/g)", error, target))
        scores.append(
            (f"Budget of {element}, relative residual", result.summary["budgets"][element]["relative_residual"], 1e-10)
        )
    for name, score, target in scores:
        print(f"{name}: {score:.3g} (target {target})")
    return all(score <= target for _, score, target in scores)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
