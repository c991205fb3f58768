"""Fit the seagrass field presets, test them on sites left out, and check how often their ranges hold."""

import argparse
import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from common import rmse, shared_folder
from field_sets import _seagrass_sets as sets
from fitting import Fit, Prior, fit, one, write_draws

from photic.producers.seagrass.model import Seagrass

MEMBERS = 200
# The error of a measured mean: a share of it, and a part that does not shrink with it.
ERRORS = {
    "shoot_dry_weight": (0.15, 60),
    "root_dry_weight": (0.3, 60),
    "shoot_density": (0.25, 15),
    "leaf_area_index": (0.15, 0.3),
    "canopy_height": (0.15, 0.02),
    "depth_limit": (0.0, 0.45),
}


@dataclass
class Case:
    """A preset, the scenario and rows that it is fitted to, and rows that only test it.

    A row whose site is "literature" is no measurement: it holds the fit to a published figure, within its `noise`.
    """

    preset: str
    folder: str
    priors: dict[str, Prior]
    rows: pd.DataFrame
    others: pd.DataFrame | None = None


def literature(depth, date, output, value, factor):
    return pd.DataFrame([sets.row("literature", depth, [date], output, value, value * np.log(factor))])


def cases(shared):
    """The priors' medians are the literature's typical values."""
    yield Case(
        "posidonia_sinuosa_field",
        "cockburn_posidonia",
        {
            "maximum_growth": Prior(0.08, 1.6),
            "half_saturation_light": Prior(120, 2),
            "self_shading": Prior(3, 2),
            "carrying_capacity": Prior(40000, 1.6),
            "root_share": Prior(0.5, 1.2, 0.8),
            "specific_leaf_area": Prior(0.0002, 2),
            "shoots_per_gram": Prior(2.5, 2),
            "shoot_size_exponent": Prior(0.2, 2, 0.8),
            "maximum_height": Prior(0.5, 1.5),
            "half_height_weight": Prior(10, 3),
        },
        sets.joined(sets.cockburn(shared), literature(4.0, "2004-01-01", "depth_limit", 9.0, 1.05)),
        sets.cockburn_2015(shared),
    )
    # The meadow was still filling in until 2009, and nothing explains its collapse in 2015 and 2016.
    years = sets.virginia(shared)
    settled = years["site"].isin(["2009", "2010", "2011", "2012", "2013", "2014", "2017"])
    yield Case(
        "zostera_marina",
        "virginia_eelgrass",
        {
            "maximum_growth": Prior(0.2, 1.6),
            "carrying_capacity": Prior(14000, 1.6),
            "shoots_per_gram": Prior(5, 2),
            "maximum_height": Prior(0.7, 1.5),
        },
        sets.joined(years[settled], literature(1.12, "2018-12-31", "depth_limit", -np.log(0.2), 1.08)),
        years[~settled],
    )
    needs = literature(4.0, "2022-01-01", "depth_limit", -np.log(0.11) / 0.3, 1.2)
    weighs = literature(4.0, "2021-07-15", "shoot_dry_weight", 200, 1.4)
    yield Case(
        "zostera_marina_pacific",
        "hakai_eelgrass",
        {
            "maximum_growth": Prior(0.2, 1.6),
            "carrying_capacity": Prior(14000, 1.6),
            "shoots_per_gram": Prior(1, 2),
            "shoot_size_exponent": Prior(0.5, 1.4, 0.8),
            "maximum_height": Prior(1.8, 1.4),
            "half_height_weight": Prior(100, 1.6),
        },
        sets.joined(sets.hakai(shared), sets.hakai(shared, summer=False), needs, weighs),
    )
    for (preset, species), growth, weight in zip(sets.FLORIDA.items(), (0.35, 0.2, 0.22), (60, 150, 110), strict=True):
        priors = {
            "maximum_growth": Prior(growth, 1.3),
            "fouling": Prior(0.45, 1.5),
            "carrying_capacity": Prior(14000, 2),
        }
        rows = [sets.tampa(shared, species), literature(0.55, "2010-09-01", "shoot_dry_weight", weight, 1.4)]
        yield Case(preset, "tampa_transects", priors, sets.joined(*rows), sets.florida(shared))


def misfit(rows, found):
    """Errors over their standard deviations. Too much and too little by a factor count alike, as do the sites."""
    observed = rows["observed"].to_numpy()
    share, floor = np.transpose([ERRORS[each] for each in rows["output"]])
    share = np.maximum(share, 1e-6)
    errors = np.log((share * found + floor) / (share * observed + floor)) / share
    at_site = rows.groupby(["output", "site"])["observed"].transform("size")
    fewest = at_site[rows["site"] != "literature"].groupby(rows["output"]).transform("min")
    weights = np.sqrt(fewest.reindex(rows.index) / at_site).to_numpy()
    return np.where(rows["site"] == "literature", (found - observed) / rows["noise"].to_numpy(), errors * weights)


def without(best: Fit, kept) -> Fit:
    """The fit to some of the rows, with the model made linear at the fit to all."""
    slopes, misfit = best.slopes[kept], best.misfit[kept]
    move = np.linalg.solve(slopes.T @ slopes + np.eye(len(best.scores)), -slopes.T @ misfit - best.scores)
    return Fit(best.priors, best.scores + move, misfit + slopes @ move, slopes)


def left_out(shared, case, best):
    """Each row as a fit without its site has it. The fits are run, all in one simulation."""
    sites, which = np.unique(case.rows["site"], return_inverse=True)
    fits = pd.DataFrame([without(best, (case.rows["site"] != site).to_numpy()).values for site in sites])
    found = sets.modelled(shared, case.folder, case.preset, case.rows, {name: fits[name].to_numpy() for name in fits})
    return found[which, np.arange(len(which))]


def members(shared, case, rows, draws):
    """What a forecast makes of the rows, as (member, row)."""
    preset, random = Seagrass.presets[case.preset], np.random.default_rng(1)
    parameters = dict(draws)
    for name, spread in preset.between_sites.items():
        declared = Seagrass.declared_parameters[name]
        centre = parameters.get(name, preset.get(name, declared.default))
        parameters[name] = np.minimum(centre * np.exp(spread * random.standard_normal(MEMBERS)), declared.maximum)
    found = sets.modelled(shared, case.folder, case.preset, rows, parameters)
    residual = np.array([preset.residual.get(each, 0.0) for each in rows["output"]])
    return found * np.exp(residual * random.standard_normal(found.shape))


def report(label, rows, found, spread):
    """A line for each quantity: errors of the model and of the other sites' mean, and the share within the range."""
    low, high = np.percentile(spread, [10, 90], axis=0)
    table = rows.assign(found=found, baseline=sets.of_the_others(rows), low=low, high=high)
    table["held"] = table["observed"].between(low, high)
    for output, each in table.groupby("output"):
        error, baseline = each["found"] - each["observed"], each["baseline"] - each["observed"]
        logs = np.log(each["found"] / each["observed"])[(each["observed"] > 0) & (each["found"] > 0)]
        print(
            f"  {label}, {output}: {len(each)} means, RMSE {rmse(error):.3g} "
            f"(other sites {rmse(baseline):.3g}), bias {error.mean():+.3g}, "
            f"log error {np.sqrt((logs**2).groupby(each['site']).mean().mean()):.2f}, "
            f"80 % range holds {each['held'].mean():.0%}"
        )
    return table


def write(preset, best, draws):
    path = Seagrass.presets[preset].path
    text = path.read_text(encoding="utf-8")
    for name, value in best.values.items():
        text = re.sub(rf"(?m)^{name} = \S+ *(?= #)", f"{name} = {float(f'{value:.3g}'):g}".ljust(30), text, count=1)
    path.write_text(text, encoding="utf-8")
    write_draws(path.with_suffix(".csv"), draws)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", help="by default all")
    parser.add_argument("--write", action="store_true", help="put the values and draws into the presets' files")
    parser.add_argument("--rows", action="store_true", help="also print every row")
    options, shared = parser.parse_args(), shared_folder()
    for case in (each for each in cases(shared) if each.preset in (options.presets or [each.preset])):
        run = partial(sets.modelled, shared, case.folder, case.preset)
        best = fit(
            lambda values, run=run, rows=case.rows: misfit(rows, run(rows, values)), case.priors, most_batches=10
        )
        values = one(best.values)
        draws, measured = best.draws(MEMBERS), (case.rows["site"] != "literature").to_numpy()
        print(case.preset, ", ".join(f"{name} {value:.3g}" for name, value in best.values.items()))
        rows = case.rows[measured]
        spread = members(shared, case, rows, draws)
        unseen, seen = left_out(shared, case, best)[measured], run(case.rows, values)[0]
        # The range is moved with the fit, as it would have been without the site.
        tables = [report("left out", rows, unseen, spread * unseen / np.maximum(seen[measured], 1e-9))]
        if case.others is not None:
            found = run(case.others, values)[0]
            tables.append(report("not fitted", case.others, found, members(shared, case, case.others, draws)))
        if options.rows:
            print(pd.concat(tables).drop(columns=["dates", "noise"]).round(2).to_string())
        for each, value in zip(case.rows[~measured].itertuples(), seen[~measured], strict=True):
            print(f"  literature, {each.output}: {value:.3g} for {each.observed:.3g}")
        if options.write:
            write(case.preset, best, draws)


if __name__ == "__main__":
    main()
