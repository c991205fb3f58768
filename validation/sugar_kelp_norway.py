"""Redraw figures 4.2 and 4.3 of the MALG manual against Sjøtun's (1993) observations. Nothing is fitted."""

import sys

import numpy as np
import pandas as pd
from common import output_folder, rmse, shared_folder
from matplotlib.figure import Figure

import photic

FIRST_OF_AUGUST = 212  # the digitised curves count days from here; all times below are days since 1 January 2019


def curve_error(days, values, model_days, model):
    """Times before the run are compared with its initial state."""
    return rmse(np.interp(days, model_days, model) - values)


def main():
    shared = shared_folder()
    folder = shared / "models/sugar_kelp/data/norway"
    data = photic.run(shared / "scenarios/sugar_kelp_norway.toml").dataset
    days = (data.time.values - np.datetime64("2019-01-01")) / np.timedelta64(1, "D")
    observed = pd.read_csv(folder / "sjotun_observations.csv")
    paper = pd.read_csv(folder / "paper_model_area.csv")
    produced = (100 * data.kelp_gross_growth.sum("depth") / 60).values
    produced[0] = produced[1]  # the first record closes no interval

    figure = Figure(figsize=(10, 7), layout="constrained")
    area, *others = figure.subplots(2, 2).flat
    area.plot(days, 100 * data.kelp_frond_area, label="Photic")
    area.plot(paper.day + FIRST_OF_AUGUST, paper.area, "k:", label="Broch and Slagstad (2012)")
    area.set(title="4.2 A: frond area (dm²)")
    area.legend()
    error = curve_error(paper.day + FIRST_OF_AUGUST, paper.area, days, 100 * data.kelp_frond_area)
    scores = [("Frond area against the paper's curve (dm²)", error, 0.6)]
    panels = [
        ("gross_area", "4.2 B: frond area produced (dm²/d)", produced, None),
        ("carbon", "4.3 A: carbon (g per g dry)", data.kelp_tissue_carbon, 0.03),
        ("nitrogen", "4.3 B: nitrogen (g per g dry)", data.kelp_tissue_nitrogen, 0.0035),
    ]
    for axes, (prefix, title, model, target) in zip(others, panels, strict=True):
        rows = observed[observed.variable.str.startswith(prefix)]
        axes.plot(days, model, label="Photic")
        for series, marker in (("circle", "o"), ("cross", "x")):
            points = rows[rows.series == series]
            axes.plot(points.t_days, points.value, f"k{marker}", fillstyle="none", label="Sjøtun (1993)")
        axes.set(title=title)
        axes.legend()
        scores.append((title, curve_error(rows.t_days, rows.value, days, model), target))
    figure.supxlabel("Days since 1 January of the first year")
    figure.savefig(output_folder() / "sugar_kelp_norway.png", dpi=110)

    for name, score, target in scores:
        print(f"{name}: RMSE {score:.4f}" + (f" (target {target})" if target else ""))
    return all(score <= target for _, score, target in scores if target)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
