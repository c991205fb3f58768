"""Fit how far a new farm lies from sugar kelp's field preset. With --write, update the preset's [uncertainty].

Each line is run with the parameters that were fitted without its farm, and the spreads are those under which the lines'
measured means are most probable. Limfjord's failed crop is not fitted to. It takes about two minutes.
"""

import argparse
import itertools
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w
from common import shared_folder
from field_sets._kelp_lines import Line, read_lines
from fit_sugar_kelp import FOLDS, PRESET
from fitting import Prior
from kelp_replay import Replay
from scipy.optimize import minimize
from scipy.special import logsumexp
from scipy.stats import norm, qmc

from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import Clock
from photic.studies.forecasts.evidence import LEAST_ERROR
from photic.studies.forecasts.residuals import Residual, Scatter, preset_residuals
from photic.studies.forecasts.uncertainty import with_failures

SPREADS = Path(__file__).with_name("sugar_kelp_spreads.json")  # the fits without each farm, for the hindcasts
# How many independent lines each counts as. Rhode Island's four farms share a hatchery and seasons, and count as two.
REGIONS = {"Rhode Island": 6, "Austevoll": 3, "New England": 3}

# Between sites. The medians are from the spread of measured seedlings and blades, and by judgement.
SITES = {
    "small_frond_growth": Prior(0.25, 2),
    "seedling_length": Prior(0.6, 2),
    "length_factor": Prior(0.25, 2),
    "tip_loss_rate": Prior(0.5, 2),
}
PRIORS = SITES | {
    "length": Prior(0.15, 2),  # the residuals of a blade's length, and of its area and weight
    "size": Prior(0.25, 2),
    "length_floor": Prior(0.1, 2),  # m, m² and g: a blade of 10 cm
    "area_floor": Prior(1e-3, 2),
    "weight_floor": Prior(0.3, 2),
    "length_odds": Prior(1, 3),  # of the variance that is shared, to that which is not
    "size_odds": Prior(1, 3),
}
# Not fitted. The density's is that of New England's plots, and the others are judgements.
HELD_SITES = {"maximum_nitrogen_uptake": 0.3, "usual_line_density": 0.8}
HELD_RESIDUALS = {"tissue_nitrogen": 0.15, "tissue_carbon": 0.1}
PATCHINESS = 0.28  # of the crop along a line: New England's plots of one cross differ 1.5-fold

# A quartic in the four logarithms stands in for the model. It is fitted to runs of these spreads.
TRIED = np.array([0.42, 1.4, 0.3, 1.6]) * norm.ppf(qmc.Sobol(4, rng=1).random(256))
POWERS = [
    list(each)
    for degree in range(5)
    for each in itertools.combinations_with_replacement(range(4), degree)
    if each.count(list(SITES).index("length_factor")) < 2  # which only scales the blade
]
DRAWS = 32
NORMALS = norm.ppf(qmc.Sobol(4, rng=2).random(1024))  # the sites over which a line's probability is averaged


def uncertainty(values: dict[str, float]) -> dict[str, dict[str, float]]:
    """The preset's tables."""
    length_share, size_share = (values[each] / (1 + values[each]) for each in ("length_odds", "size_odds"))
    size, crop = values["size"], float(np.hypot(values["size"], PATCHINESS))
    blade, weights = ("frond_area", "frond_wet_weight"), ("dry_weight", "wet_weight", "line_biomass")
    floors = (values[f"{each}_floor"] for each in ("length", "area", "weight"))
    return {
        "sites": {name: values[name] for name in SITES} | HELD_SITES,
        "residual": {"frond_length": values["length"]}
        | dict.fromkeys(blade, size)
        | dict.fromkeys(weights, crop)
        | HELD_RESIDUALS,
        "shared": {"frond_length": length_share}
        | dict.fromkeys(blade, size_share)
        | {"dry_weight": size_share * (size / crop) ** 2},
        "floor": dict(zip(("frond_length", *blade), floors, strict=True)),
    }


def give_to_preset(tables: dict[str, dict[str, float]]) -> None:
    """For the rest of this process."""
    PRESET.between_sites, PRESET.residual = tables["sites"], tables["residual"]
    PRESET.residual_shared, PRESET.residual_floor = tables["shared"], tables["floor"]


def terms(logarithms: np.ndarray) -> np.ndarray:
    within = np.clip(logarithms, TRIED.min(axis=0), TRIED.max(axis=0))
    return np.column_stack([within[:, each].prod(axis=1) for each in POWERS])


@dataclass
class Unseen:
    """A line, and what a fit that has not seen it gives for its means."""

    line: Line
    quartic: np.ndarray  # (term, mean)
    of_draws: np.ndarray  # (site, mean): what the preset's draws add to the logarithms

    def __post_init__(self) -> None:
        times, means = SECONDS_PER_DAY * self.line.days.to_numpy(), self.line.means
        drift = Residual({"any": 1.0})
        basis = Scatter({}, Clock(0, times.max(), SECONDS_PER_DAY, SECONDS_PER_DAY), ["any"]).design(
            [drift] * len(times), times
        )
        self._in_time, self._outputs = basis @ basis.T, [f"kelp_{each}" for each in means.output]
        self._values, self._errors = means.value.to_numpy(), means.error.fillna(0).to_numpy()

    def log_probability(self, sites: np.ndarray, residuals: dict[str, Residual]) -> float:
        own = [residuals[each] for each in self._outputs]
        spreads, floors = np.array([(each.spread, each.floor) for each in own]).T
        shared = np.array([each.parts["kelp"] for each in own]) / spreads
        alike = np.where(np.equal.outer(self._outputs, self._outputs), 1, np.outer(shared, shared))
        knees = np.maximum(floors / spreads, 1e-9)
        deviations = spreads * np.hypot(self._values, knees)
        errors = np.maximum(self._errors / deviations, LEAST_ERROR)
        root = np.linalg.cholesky(self._in_time * alike + np.diag(errors**2))
        modelled = np.exp(sites @ self.quartic + self.of_draws)
        misfits = (np.arcsinh(self._values / knees) - np.arcsinh(modelled / knees)) / spreads @ np.linalg.inv(root).T
        return logsumexp(-0.5 * (misfits**2).sum(axis=1)) - np.log(np.diag(root) * deviations).sum()


def run_unseen(lines: list[Line]) -> list[Unseen]:
    """Rhode Island's lines are run twice: without their own farm, and without all four, which share a hatchery."""
    folds = json.loads(FOLDS.read_text(encoding="utf-8"))
    cases = [(line, folds[name]) for line in lines for name in dict.fromkeys((line.site, line.farm))]
    factors = {
        name: np.concatenate([np.ones(len(TRIED)), draws[:DRAWS] / PRESET[name], [1]])
        for name, draws in PRESET.draws.items()
    }
    for name, logarithms in zip(SITES, TRIED.T, strict=True):
        factors[name][: len(TRIED)] = np.exp(logarithms)
    parameters = {name: np.concatenate([fold[name] * own for _, fold in cases]) for name, own in factors.items()}
    logarithms = np.log(Replay([line for line, _ in cases])(parameters, len(TRIED) + DRAWS + 1))
    ends, found = np.cumsum([len(line.means) for line, _ in cases])[:-1], []
    for (line, _), own in zip(cases, np.split(logarithms, ends, axis=1), strict=True):
        quartic = np.linalg.lstsq(terms(TRIED), own[: len(TRIED)])[0]
        quartic[0] = own[-1]  # the central run
        found.append(Unseen(line, quartic, np.resize(own[len(TRIED) : -1] - own[-1], (len(NORMALS), own.shape[1]))))
    return found


def fit_spreads(cases: list[Unseen]) -> dict[str, dict[str, float]]:
    """The most probable tables, to two figures."""
    farms = [each.line.farm for each in cases]
    weights = np.array([REGIONS[each] / farms.count(each) for each in farms])

    def tables(scores: np.ndarray) -> dict[str, dict[str, float]]:
        pairs = zip(PRIORS.items(), scores, strict=True)
        return uncertainty({name: prior.median * prior.factor**score for (name, prior), score in pairs})

    def cost(scores: np.ndarray) -> float:
        give_to_preset(tables(scores))
        logarithms = NORMALS * [PRESET.between_sites[name] for name in SITES]
        for place, name in enumerate(SITES):
            if name in PRESET.failing:
                logarithms[:, place] = with_failures(logarithms[:, place], PRESET.between_sites[name])
        sites, residuals = terms(logarithms), preset_residuals("kelp", PRESET)
        return 0.5 * scores @ scores - weights @ [each.log_probability(sites, residuals) for each in cases]

    best = minimize(cost, np.zeros(len(PRIORS)), method="L-BFGS-B", options={"eps": 1e-4, "ftol": 3e-4}).x
    return {name: {key: float(f"{each:.2g}") for key, each in own.items()} for name, own in tables(best).items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        cases = run_unseen([line for line in read_lines(shared_folder(), Path(scratch)) if line.farm in REGIONS])
    fitted = tomli_w.dumps({"uncertainty": fit_spreads(cases)})
    print(fitted)
    if options.write:
        kept = PRESET.path.read_text(encoding="utf-8").partition("\n[uncertainty.")[0]
        PRESET.path.write_text(f"{kept}\n{fitted}", encoding="utf-8")
        folds = {
            name: fit_spreads([each for each in cases if name not in (each.line.site, each.line.farm)])
            for name in dict.fromkeys(name for each in cases for name in (each.line.site, each.line.farm))
        }
        rows = ",\n".join(f" {json.dumps(name)}: {json.dumps(tables)}" for name, tables in folds.items())
        SPREADS.write_text(f"{{\n{rows}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
