"""Fit giant kelp's field preset to two reefs, score it on each reef left out, and check its ranges.

With --write it also updates the preset's fitted values and its draws.
"""

import argparse
import re

import numpy as np
from common import rmse, shared_folder
from field_sets.giant_kelp import REEFS, fronds_a_plant, measured, modelled, other_reef
from fitting import Prior, fit, write_draws

from photic.producers.giant_kelp.model import GiantKelp

PRESET = GiantKelp.presets["field"]
# The medians are MAG's unless a comment says otherwise. Those from other publications are from memory.
PRIORS = {
    "maximum_growth": Prior(0.2, 1.4, 1),
    "initiation_intercept": Prior(0.25, 1.5),  # eq 16's 0.17, raised for the half of it that dim light holds back
    "initiation_half_light": Prior(4, 2),  # about where MAG's growth is halved
    "maximum_age": Prior(100, 1.2),  # Rodriguez et al. (2013)
    "wave_loss_rate": Prior(0.0109, 1.4),
    "floating_length": Prior(3, 1.8),  # a guess
    "self_shading": Prior(3e-4, 1.8),  # a full canopy passes about a fifth of the light (Gerard 1984)
    "maximum_nitrate_uptake": Prior(752, 1.5),
    "maximum_urea_uptake": Prior(36, 3),  # between table 6's 12 and the 108 of the authors' programs
    "maximum_quota": Prior(36, 1.15),  # between MAG's 40 and the richest blades of most seasons
    "store_heat_loss": Prior(0.15, 2.5),  # a guess
}
INDEPENDENT = 30  # of a reef's 60 quarters, as neighbours are much alike


def errors(table, run):
    """One reef's misfits, as (member, observation). Recruits set each quarter's stock, so only its mean counts."""
    weight, fronds, canopy = (table[name].mean() for name in ("dry_weight", "frond_density", "canopy_dry_weight"))
    mean = {name: values.mean(axis=0) for name, values in run.items()}
    ratios = [
        (mean["dry_weight"] / weight, 0.15),
        (mean["fronds"] / fronds_a_plant(table), 0.15),
        (mean["dry_weight"] / mean["frond_density"] / (weight / fronds), 0.1),
        (mean["canopy_dry_weight"] / mean["dry_weight"] / (canopy / weight), 0.2),
    ]
    rows = [np.log(np.maximum(ratio, 1e-3))[None] / spread for ratio, spread in ratios]
    misses = {name: run[name] - table[name].to_numpy()[:, None] for name in ("quota", "growth", "loss")}
    rows.append(misses["quota"] / 4.0 * np.sqrt(INDEPENDENT / len(table)))
    for name in ("growth", "loss"):  # by season, since single quarters jump with the day on which a frond falls
        rows.append(np.nanmean(misses[name].reshape(-1, 4, misses[name].shape[1]), axis=0) / 0.5)
    return np.vstack(rows).T


def fitted(shared, tables, reefs, form, start=None):
    def misfits(values):
        return np.hstack([errors(tables[reef], modelled(shared, reef, "field", values | form)) for reef in reefs])

    return fit(misfits, {name: prior for name, prior in PRIORS.items() if name not in form}, start, most_batches=6)


def report(label, tables, reef, run):
    table = tables[reef]
    ratios = run["dry_weight"].mean() / table["dry_weight"].mean(), run["fronds"].mean() / fronds_a_plant(table)
    scores = []
    for name in ("dry_weight", "quota", "growth", "loss"):
        ours, baseline = (rmse(each - table[name]) for each in (run[name][:, 0], other_reef(tables, reef, name)))
        scores.append(f"{ours:.3g} ({baseline:.3g})")
    print(f"| {reef}, {label} | {ratios[0]:.2f} | {ratios[1]:.2f} | {' | '.join(scores)} |", flush=True)


def coverage(shared, table, reef, best):
    """The share of a reef's quarters that lie in the 80 % range of members made as a forecast makes them."""
    random, members = np.random.default_rng(0), best.draws(60)
    for name, spread in PRESET.between_sites.items():
        members[name] = members[name] * np.exp(spread * random.standard_normal(60))
    run, shares = modelled(shared, reef, "field", members), {}
    observed = table.assign(fronds=table["frond_density"] / table["plants"])
    observed["frond_wet_weight"] = table["dry_weight"] / table["frond_density"] / 0.094
    run["frond_wet_weight"] = run["dry_weight"] / run["frond_density"] / 0.094
    for name in (name for name in PRESET.residual if name in observed):
        values = np.repeat(run[name], 20, axis=1)
        values *= np.exp(PRESET.residual[name] * random.standard_normal(values.shape))
        values += PRESET.residual_floor.get(name, 0) * random.standard_normal(values.shape)
        low, high = np.percentile(np.maximum(values, 0), [10, 90], axis=1)
        shares[name] = round(float(observed[name].between(low, high)[np.isfinite(observed[name])].mean()), 2)
    return shares


def write(best):
    text = PRESET.path.read_text(encoding="utf-8")
    for name, value in best.values.items():
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {value:.3g}", text, count=1)
    PRESET.path.write_text(text, encoding="utf-8")
    write_draws(PRESET.path.with_suffix(".csv"), best.draws())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--without", nargs="*", default=[], help="try a form with these parameters at 0")
    options = parser.parse_args()
    shared, form = shared_folder(), dict.fromkeys(options.without, 0)
    tables = {reef: measured(shared, reef) for reef in REEFS}
    print("Model over measured, then root mean square errors with the other reef's seasons in brackets")
    print("| Reef | Mean dry weight | Fronds a plant | Dry weight | Tissue nitrogen | Growth | Frond loss |")
    for reef in REEFS:
        without = fitted(shared, tables, [each for each in REEFS if each != reef], form)
        report("left out", tables, reef, modelled(shared, reef, "field", without.values | form))
        if not form:
            print(f"  Within the 80 % range: {coverage(shared, tables[reef], reef, without)}")
    if not form:
        best = fitted(shared, tables, REEFS, form, without)
        for reef in REEFS:
            report("fitted", tables, reef, modelled(shared, reef, "field", best.values))
        print({name: float(f"{value:.3g}") for name, value in best.values.items()})
        if options.write:
            write(best)


if __name__ == "__main__":
    main()
