"""Fits phytoplankton's preset `field`: growth to Bermuda's production until 2010, then losses to Hawaii's chlorophyll.

Growth is fitted on the days of the cruises alone, with the model's own rates on whole arrays. Hawaii's production,
and Bermuda's after 2010, enter neither fit. `--write` saves the draws beside the preset.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from common import rmse, shared_folder
from field_sets import phytoplankton as sets
from fitting import Prior, fit, inside, one, write_draws

from photic.producers.phytoplankton.model import Phytoplankton

PRESET = Phytoplankton.presets["field"]
DEFAULTS = {each.name: each.default for each in Phytoplankton.declared_parameters}
# All are customary values, from memory. `warming` is the logarithm of temperature_coefficient.
GROWTH = {
    "maximum_growth": Prior(2.5, 1.3),
    "warming": Prior(0.064, 1.25),
    "optimal_light": Prior(165, 1.7),
    "light_acclimation": Prior(1.5, 1.4),
    "nitrogen_half_saturation": Prior(2.8, 2),
    "recycled_nitrogen": Prior(0.7, 2),
    "chlorophyll_half_saturation": Prior(4.4, 2.5),
}
LOSSES = {
    "maximum_grazing": Prior(1.0, 1.2),
    "grazing_half_saturation": Prior(25, 2),
    "grazing_escape": Prior(2, 1.5),
    "grazing_light": Prior(5, 2.5),
    "loss_rate": Prior(0.05, 1.6),
    "sinking_speed": Prior(2e-6, 2),
}
INDEPENDENT_CRUISES = 120  # of Bermuda's 288: neighbours share their errors
INDEPENDENT_MEANS = 20  # of Hawaii's 168
FAINT = 0.5  # mg C m-3 d-1, about what the dark bottles take up
HOURS = np.arange(8) + 0.5  # from noon


def as_parameters(values):
    """Fitted values under the model's names. Phosphate limits as nitrogen does, at the cells' P:N."""
    values = dict(values)
    if "warming" in values:
        values["temperature_coefficient"] = np.exp(values.pop("warming"))
        values["phosphorus_half_saturation"] = values["nitrogen_half_saturation"] * 0.0243 / 0.176
    return values


def production(water, members):
    """mg C m-3 d-1 from measured chlorophyll, as (member, day, depth): the model's equations, in steady weather."""
    p = DEFAULTS | {name: values[:, None, None] for name, values in as_parameters(members).items()}
    optical_depth = 10 * (0.0384 + 0.0138 * water["chlorophyll"])
    top = water["par"] * np.exp(optical_depth - optical_depth.cumsum(axis=1))
    recent = top * -np.expm1(-optical_depth) / optical_depth
    nitrogen = 14.007 * water["nitrate"]
    supply = nitrogen + water["chlorophyll"] * 1000 * p["carbon_to_chlorophyll"] * p["nitrogen_to_carbon"]
    exponent = p["chlorophyll_warming"] * water["temperature"]
    exponent -= p["chlorophyll_bleaching"] * recent * sets.MOLES_A_DAY_PER_WATT
    added = p["added_chlorophyll"] * np.exp(exponent) * supply / (supply + p["chlorophyll_half_saturation"])
    nitrogen = nitrogen + p["recycled_nitrogen"]
    fastest = p["maximum_growth"] * p["temperature_coefficient"] ** (water["temperature"] - 20)
    fastest = fastest * nitrogen / (nitrogen + p["nitrogen_half_saturation"])
    sun = np.maximum(sets.sun_heights(water, HOURS), 0.0)
    relative = top / (p["optimal_light"] * 41840 / 86400 + p["light_acclimation"] * recent)
    relative = relative[..., None] * (12 * sun / sun.sum(axis=1, keepdims=True))[:, None]
    steele = np.exp(1 - relative * np.exp(-optical_depth)[..., None]) - np.exp(1 - relative)
    return water["chlorophyll"] / (p["least_chlorophyll"] + added) * fastest * steele.sum(axis=-1) / 12 / optical_depth


def fit_growth(observed, water, used, start=None):
    water = {name: each[used] if np.ndim(each) else each for name, each in water.items()}
    observed, weight = observed[used], np.sqrt(INDEPENDENT_CRUISES / used.sum())

    def misfits(members):
        """In logarithms, as a forecast's residual error is. The totals weigh four times as much as the depths."""
        modelled = production(water, members)
        totals = np.log(modelled.sum(axis=2) / observed.sum(axis=1)) / 0.4
        by_depth = np.log((modelled + FAINT) / (observed.clip(0) + FAINT)) / 0.4 / np.sqrt(4 * len(sets.DEPTHS))
        return weight * np.hstack([totals, by_depth.reshape(len(totals), -1)])

    return fit(misfits, GROWTH, start)


def hawaii_water(shared):
    folder = shared / "field/hawaii_production"
    table = pd.read_csv(folder / "HOT_water.csv").pivot(index="date", columns="depth")
    return {
        "temperature": table["temp"][sets.DEPTHS].to_numpy(),
        "nitrate": table["NO3"][sets.DEPTHS].to_numpy().clip(0),
        "chlorophyll": sets.hawaii_by_month(shared, "CHL"),
        "par": pd.read_csv(folder / "HOT_sun.csv")[["par"]].to_numpy() / sets.MOLES_A_DAY_PER_WATT,
        "latitude": 22.75,
        "day": 15 + 30.4 * np.arange(12),
    }


def free_chlorophyll(shared, members):
    """In the second year, at steps of 3 h to spare time."""
    parameters = {name: {"per_column": values.tolist()} for name, values in members.items()}
    result = sets.free_population(shared, 2, "field", {"producers.cells.parameters": parameters, "time.step": "3 h"})
    return sets.last_year_by_month(result.dataset.cells_chlorophyll)


def report(label, modelled, observed, baseline):
    error, simple = (rmse(each - observed) for each in (modelled, baseline))
    print(f"{label}: RMSE {error:.0f}, bias {modelled.mean() / observed.mean() - 1:+.0%}; baseline {simple:.0f}")


def coverage(modelled, observed, output, random):
    """The share of the measurements inside the members' 80 % range, with the preset's residual error."""
    noisy = modelled * np.exp(PRESET.residual[output] * random.standard_normal(modelled.shape))
    noisy += PRESET.residual_floor.get(output, 0.0) * random.standard_normal(modelled.shape)
    return f"{inside(noisy, observed).mean():.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="save the draws; the values are printed, to copy by hand")
    write, shared = parser.parse_args().write, shared_folder()
    table, water = sets.bermuda(shared)
    observed, years, months = table.to_numpy(), table.index.year, table.index.month
    totals, early = 10 * observed.sum(axis=1), years < sets.FIRST_SCORED.year
    growth = fit_growth(observed, water, early)

    modelled, monthly = np.zeros((2, len(totals)))
    for first in range(1990, sets.FIRST_SCORED.year, 3):
        out = (first <= years) & (years < first + 3)
        others = fit_growth(observed, water, early & ~out, growth)
        modelled[out] = 10 * production(water, one(others.values))[0, out].sum(axis=1)
        monthly[out] = [totals[early & ~out & (months == month)].mean() for month in months[out]]
    report("Bermuda to 2010, three years left out in turn", modelled[early], totals[early], monthly[early])
    hawaii, measured = hawaii_water(shared), sets.hawaii_by_month(shared, "NPP")
    report(
        "Hawaii from measured chlorophyll, by month (baseline: Behrenfeld and Falkowski)",
        10 * production(hawaii, one(growth.values))[0].sum(axis=1),
        10 * measured.sum(axis=1),
        sets.behrenfeld_falkowski(hawaii),
    )

    def misfits(members):
        held = {name: np.full(len(LOSSES) + 1, value) for name, value in as_parameters(growth.values).items()}
        errors = np.log(free_chlorophyll(shared, held | members) / hawaii["chlorophyll"]) / 0.3
        return errors.reshape(len(errors), -1) * np.sqrt(INDEPENDENT_MEANS / hawaii["chlorophyll"].size)

    losses = fit(misfits, LOSSES, most_batches=8)
    for name, value in as_parameters(growth.values | losses.values).items():
        print(f"{name} = {value:.4g}")
    draws = growth.draws() | losses.draws()
    if write:
        write_draws(Path(PRESET.path).with_name("field.csv"), as_parameters(draws))

    random = np.random.default_rng(0)
    for name, spread in PRESET.between_sites.items():
        draws[name] = draws[name] * np.exp(spread * random.standard_normal(len(draws[name])))
    later = {name: each[~early] if np.ndim(each) else each for name, each in water.items()}
    for label, where, profiles in (("Bermuda after 2010", later, observed[~early]), ("Hawaii", hawaii, measured)):
        members = production(where, draws)
        by_depth = coverage(members, profiles, "carbon_production", random)
        whole = coverage(members.sum(axis=2) / 100, profiles.sum(axis=1) / 100, "primary_production", random)
        print(f"{label}: the 80 % range holds {by_depth} of the production by depth, and {whole} of the totals")
    members = free_chlorophyll(shared, {name: values[:40] for name, values in as_parameters(draws).items()})
    print(f"Hawaii: it holds {coverage(members, hawaii['chlorophyll'], 'chlorophyll', random)} of the chlorophyll")


if __name__ == "__main__":
    main()
