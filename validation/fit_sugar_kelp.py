"""Fit sugar kelp's field preset, and judge it on farms left out. With --write, update the preset.

It takes about three minutes. Limfjord's failed crop is not fitted to. Run fit_sugar_kelp_spreads.py after it.
"""

import argparse
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import shared_folder
from field_sets._kelp_lines import read_lines
from field_sets.sugar_kelp import straight_line
from fitting import Fit, Prior, fit, write_draws
from kelp_replay import Replay

from photic.producers.sugar_kelp.model import SugarKelp

PRESET = SugarKelp.presets["field"]
FOLDS = Path(__file__).with_name("sugar_kelp_folds.json")  # the fits without each farm, for the hindcasts

# Medians lie near the published presets' values where a parameter means the same, and are judgements otherwise.
PRIORS = {
    "small_frond_growth": Prior(0.9, 1.5),  # seedlings grow at up to 0.215 a day, after the other factors
    "critical_area": Prior(1.5e-3, 2.5),
    "slowing_exponent": Prior(0.45, 1.3),  # a blade that grows from its base alone has 0.5
    "photoperiod_amplitude": Prior(0.5, 1.6, 0.9),  # the factor's mean is held at 1
    "nitrogen_half_saturation": Prior(0.035, 2),
    "reference_respiration": Prior(0.15, 2),
    "exudation_exponent": Prior(0.7, 2),
    "tip_loss_rate": Prior(0.02, 2),
    "crowded_line": Prior(60, 2),
    "length_factor": Prior(4.3, 1.2),  # from the blades of Rhode Island and New England
    "seedling_length": Prior(0.003, 1.8),
}
# An error is ln(modelled + floor) - ln(measured + floor), over this standard deviation.
FLOOR_AND_DEVIATION = {
    "frond_length": (0.5, 0.1),
    "frond_area": (2e-4, 0.5),
    "frond_wet_weight": (10, 0.15),
    "line_biomass": (0.2, 0.3),
    "tissue_nitrogen": (0.01, 0.07),
    "tissue_carbon": (0, 0.06),  # as close, for its range, as the nitrogen
    "area_produced": (0.1, 0.5),
}
INDEPENDENT_MEANS = 8  # that each set counts as, shared equally among its quantities


class Problem:
    def __init__(self, shared: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            lines = read_lines(shared, Path(scratch))
            groups = [["Rhode Island", "Austevoll", "Tanks", "New England"], ["Sjøtun"]]  # the second is twice as long
            self._replays = [Replay([line for line in lines if line.farm in farms]) for farms in groups]
        lines = [line for replay in self._replays for line in replay.lines]
        self.means = means = pd.concat([line.table() for line in lines], ignore_index=True)
        self._floor, self._deviation = np.array([FLOOR_AND_DEVIATION[each] for each in means.output]).T
        # The weight at harvest is what a grower asks for. The tanks' carbon shows only their unknown first reserve.
        last = (means.days == means.groupby("name").days.transform("max")) & (means.output == "frond_wet_weight")
        self._quantity = means.output.where(~last, "at harvest")
        self._used = (means.farm != "Tanks") | (means.output != "tissue_carbon")

    def model(self, values: dict[str, np.ndarray]) -> np.ndarray:
        """(member, mean)."""
        return np.hstack([replay(with_mean_season(values), len(values["critical_area"])) for replay in self._replays])

    def fit(self, keep: pd.Series, start: Fit | None = None) -> Fit:
        kept = self.means.assign(quantity=self._quantity)[keep & self._used]
        shares = kept.groupby(["farm", "quantity"]).value.transform("size") * kept.groupby("farm").quantity.transform(
            "nunique"
        )
        weights = np.sqrt(INDEPENDENT_MEANS / shares.reindex(self.means.index).fillna(np.inf).to_numpy())
        plots = (self.means.output == "line_biomass").to_numpy()

        def misfits(values):
            measured = self.means.value.to_numpy()
            errors = weights * np.log((self.model(values) + self._floor) / (measured + self._floor)) / self._deviation
            # Plots of one season share their unknown forcing, so they tell more of density than of the level.
            by_season = errors[:, plots].reshape(len(errors), -1, 4)
            within = 2 * (by_season - by_season.mean(axis=2, keepdims=True))
            return np.hstack([errors, within.reshape(len(errors), -1)])

        return fit(misfits, PRIORS, start, 12 if start is None else 6)

    def best(self, fitted: Fit) -> np.ndarray:
        return self.model({name: np.array([value]) for name, value in fitted.values.items()})[0]


def with_mean_season(values: dict) -> dict:
    return {**values, "photoperiod_minimum": 1 - values["photoperiod_amplitude"]}


def print_skill(means: pd.DataFrame, columns: list[str]) -> None:
    """The figures that the preset is held to."""

    def rmse(farm: str, output: str, factor: float = 1, digits: int = 1):
        own = means[(means.farm == farm) & (means.output == output)]
        own = own.groupby(["name", "days"]).mean(numeric_only=True) if farm == "Tanks" else own
        return [round(factor * float(np.sqrt(np.mean((own[each] - own.value) ** 2))), digits) for each in columns]

    last = means[(means.farm == "Austevoll") & (means.output == "frond_wet_weight")].groupby("name").last()
    plots = means[means.output == "line_biomass"]
    seasons = plots.groupby(plots.name.str[:4]).mean(numeric_only=True)
    rows = {
        "Rhode Island, RMSE of length, cm": rmse("Rhode Island", "frond_length", 100),
        **{
            f"Austevoll, {name}, last weight over measured": (row[columns] / row.value) for name, row in last.iterrows()
        },
        **{
            f"New England, {name}, kg a metre over measured": (row[columns] / row.value)
            for name, row in seasons.iterrows()
        },
        "Tanks, RMSE of nitrogen, mg/g": rmse("Tanks", "tissue_nitrogen", 1000, 2),
        "Sjøtun, RMSE of carbon, mg/g": rmse("Sjøtun", "tissue_carbon", 1000),
        "Sjøtun, RMSE of nitrogen, mg/g": rmse("Sjøtun", "tissue_nitrogen", 1000, 2),
    }
    print(
        pd.DataFrame({name: list(row) for name, row in rows.items()}, index=columns)
        .T.astype(float)
        .round(2)
        .to_string()
    )


def write_preset(fitted: Fit) -> None:
    text = PRESET.path.read_text(encoding="utf-8")
    values = "".join(f"{name} = {value:.4g}\n" for name, value in with_mean_season(fitted.values).items())
    text = re.sub(r"(large_frond_growth = 0\n# Fitted\n)(.+\n)+", lambda found: found[1] + values, text)
    PRESET.path.write_text(text, encoding="utf-8")
    write_draws(PRESET.path.with_suffix(".csv"), with_mean_season(fitted.draws()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    options, problem = parser.parse_args(), Problem(shared_folder())
    means = problem.means
    whole = problem.fit(means.value.notna())
    print(*(f"{name} = {value:.3g}" for name, value in whole.values.items()), sep="\n")
    means["fitted"], folds = problem.best(whole), {}
    for name, out in [
        *((site, means.site == site) for site in means.site.unique()),
        ("Rhode Island", means.farm == "Rhode Island"),
    ]:
        folds[name] = problem.fit(~out, whole)
        suffix = ", its sites together" if name == "Rhode Island" else ""
        means.loc[out, f"left out{suffix}"] = problem.best(folds[name])[out]
        means.loc[out, f"line{suffix}"] = straight_line(means, ~out)[0][out]
    print_skill(means, ["fitted", "left out", "line", "left out, its sites together", "line, its sites together"])
    if options.write:
        write_preset(whole)
        rounded = {
            name: {key: float(f"{value:.4g}") for key, value in with_mean_season(each.values).items()}
            for name, each in folds.items()
        }
        FOLDS.write_text(json.dumps(rounded, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
