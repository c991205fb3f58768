"""Fit the preset spartina_alterniflora, judge it on states left out, and with --write save it and its draws.

Stands differ in level far more than flooding explains. So each state's mean counts once, each stand's departure from
its set once, and each month's departure from its stand; the organ gives only its shape.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from common import rmse, shared_folder
from field_sets import marsh as sets
from fitting import Prior, fit, inside, one, write_draws

import photic.producers.marsh

PRESETS = Path(photic.producers.marsh.__file__).with_name("presets")
PRIORS = {
    "peak_shoots": Prior(900, 1.8),
    "live_roots": Prior(2000, 1.8),
    "ample_flooding": Prior(0.3, 1.6, 1),
    "flooding_exponent": Prior(0.3, 1.8),
    "critical_depth": Prior(0.25, 1.4),  # Louisiana's marshes turn to water at a mean depth of about 0.2 m
    "drowning_share": Prior(0.55, 1.3, 1),
    "drowning_exponent": Prior(3, 1.6),
    "half_shoot_temperature": Prior(17, 1.2),
    "shoot_temperature_width": Prior(5, 1.5),
    "shoot_lag": Prior(40, 1.6),
}
LASTING = Prior(0.1, 2, 1)  # a fifth of half the roots each year, in the Cohort Marsh Equilibrium Model
# Standard deviations of logarithms: of states, of stands in a set, of months in a stand, and of the soils' median.
STATES, STANDS, MONTHS, ROOTS, SOILS = 0.4, 0.35, 0.2, 0.6, np.log(1.3)
ORGAN = 160.0  # g m-2
FLOOR = 30.0  # g m-2, added before logarithms are taken
UNMEASURED = {"drowning_share": 0.15, "sediment_trapping": 0.5}  # how these differ between sites is a judgement
FIXED = {"specific_leaf_area": 0.003, "leaf_extinction": 0.5, "frontal_area": 0.002}


def log_errors(stands, shoots):
    """(member, measured mean)."""
    return np.log((shoots + FLOOR) / (stands.shoots["mean"].to_numpy() + FLOOR))


def state_of(stands):
    return stands.name.partition(",")[0]


def misfits_of(stands, members):
    shoots, roots = stands.model(members=members)
    if stands.name == "North Inlet":
        observed = stands.shoots["mean"].to_numpy()
        return (sets.scaled(shoots, observed) - observed) / ORGAN
    by_month = pd.DataFrame(log_errors(stands, shoots).T).groupby([stands.shoots.stand, stands.shoots.date.dt.month])
    months = by_month.mean()
    levels = months.groupby(level=0).mean()
    seasons = months.sub(levels, level=0) / MONTHS / np.sqrt(len(levels))
    below = root_errors(stands, roots)
    state = STATES * np.sqrt(2 if state_of(stands) == "Louisiana" else 1)  # which has two sets
    parts = [levels.mean().to_numpy()[None] / state, (levels - levels.mean()) / STANDS, seasons]
    return np.vstack([*parts, below.mean(axis=1)[None] / state, (below - below.mean(axis=1)[:, None]).T / ROOTS]).T


def root_errors(stands, roots):
    return np.log((roots[:, stands.sites.index.get_indexer(stands.roots.index)] + FLOOR) / stands.roots.to_numpy())


def fit_to(regions, start=None):
    return fit(
        lambda members: np.hstack([misfits_of(each, members) for each in regions]), PRIORS, start, 4 if start else 10
    )


def with_sites(draws, sites, random):
    spread = {name: np.exp(deviation * random.standard_normal(200)) for name, deviation in sites.items()}
    members = {**draws, **{name: draws.get(name, 1.0) * factor for name, factor in spread.items()}}
    return {name: each.clip(max=1) if name.endswith("_share") else each for name, each in members.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    write, shared, random = parser.parse_args().write, shared_folder(), np.random.default_rng(0)
    organ, *marshes = regions = [each(shared) for each in (sets.organ, sets.georgia, sets.crms, sets.lumcon)]
    best = fit_to(regions)
    values, draws = best.values, best.draws()
    print({name: float(f"{value:.3g}") for name, value in values.items()})

    states = dict.fromkeys(map(state_of, regions))
    without = {state: fit_to([each for each in regions if state_of(each) != state], best) for state in states}
    observed = organ.shoots["mean"].to_numpy()
    for label, each in (("fitted", best), ("left out", without[organ.name])):
        error = rmse(sets.scaled(organ.model(members=one(each.values))[0], observed) - observed)
        print(f"{organ.name}, {label}: RMSE {error:.0f} g m-2 after one factor")
    variances = []
    for stands in marshes:
        shoots, roots = stands.model(members=one(without[state_of(stands)].values))
        errors, observed = pd.Series(log_errors(stands, shoots)[0]), stands.shoots["mean"]
        by_stand = errors.groupby(stands.shoots.stand)
        within = by_stand.var().mean() if by_stand.size().max() > 2 else np.nan
        variances.append([(by_stand.mean() ** 2).mean(), within, np.mean(root_errors(stands, roots) ** 2)])
        others = np.mean([each.shoots["mean"].mean() for each in marshes if state_of(each) != state_of(stands)])
        error, baseline = (rmse(each - observed) for each in (shoots[0], others))
        print(f"{stands.name}, left out: RMSE {error:.0f} g m-2; the other state's mean gives {baseline:.0f}")
    level, residual, below = np.nanmean([variances[0], np.nanmean(variances[1:], axis=0)], axis=0)
    # The draws hold part of what a new site is missed by.
    sites = {"peak_shoots": level, "live_roots": below}
    sites = {name: np.sqrt(each - np.var(np.log(draws[name]))) for name, each in sites.items()}

    soils, gained = sets.soils(shared)
    measured = gained[soils.sites.index].to_numpy()
    per_share = sets.organic_accumulation(soils, members=one(values | {"lasting_share": 1.0}))[0]

    def soil_misfit(members):
        return np.log(members["lasting_share"] * np.median(per_share) / np.median(measured))[:, None] / SOILS

    soil = fit(soil_misfit, {"lasting_share": LASTING})
    values |= soil.values
    # The soils measure roots times this share, so the two are not uncertain apart.
    draws["lasting_share"] = soil.draws(seed=1)["lasting_share"] * values["live_roots"] / draws["live_roots"]
    sites["lasting_share"] = np.sqrt(max(np.var(np.log(gained)) - sites["live_roots"] ** 2, 0.2**2))
    sites = {name: round(float(each), 2) for name, each in sites.items()} | UNMEASURED
    residual, median = round(float(np.sqrt(residual)), 2), np.median(per_share) * values["lasting_share"]
    print(f"Between sites: {sites}; within a stand: {residual}")
    print(f"Organic accumulation: median {median:.0f} g m-2 a year; measured {np.median(measured):.0f} at the same "
          f"{len(measured)} sites, and {gained.median():.0f} at all {len(gained)}")  # fmt: skip

    for stands in marshes:
        for label, own in (("fitted", draws), ("left out", without[state_of(stands)].draws())):
            members = stands.model(members=with_sites(own, {"peak_shoots": sites["peak_shoots"]}, random))[0]
            members *= np.exp(residual * random.standard_normal(members.shape))
            observed, stand = stands.shoots["mean"], stands.shoots.stand
            held = inside(pd.DataFrame(members.T).groupby(stand).mean().T, observed.groupby(stand).mean())
            print(f"{stands.name}, {label}: the 80 % range holds {inside(members, observed).mean():.0%} of "
                  f"{len(observed)} means, and {held.sum()} of {len(held)} stands' own")  # fmt: skip
    members = sets.organic_accumulation(soils, members=with_sites(draws, sites, random))
    print(f"Soils: the 80 % range holds {inside(members, measured).mean():.0%}")

    if write:
        path = PRESETS / f"{sets.PRESET}.toml"
        head = path.read_text(encoding="utf-8").partition("[parameters]")[0]
        uncertainty = {"draws": f"{sets.PRESET}.csv", "sites": sites}
        uncertainty |= {"residual": {"shoot_dry_weight": residual, "root_dry_weight": 0.3}}
        parameters = {name: float(f"{value:.3g}") for name, value in values.items()} | FIXED
        path.write_text(head + tomli_w.dumps({"parameters": parameters, "uncertainty": uncertainty}), encoding="utf-8")
        write_draws(path.with_suffix(".csv"), draws | {"lasting_share": draws["lasting_share"].clip(max=1)})


if __name__ == "__main__":
    main()
