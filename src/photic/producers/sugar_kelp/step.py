"""One Euler step of every culture: what each layer of it wants, then what it makes of what it got.

Rates use each layer's water and light, but the whole frond's area and reserves.
"""

from photic.compiled import compiled
from photic.producers.sugar_kelp import rates
from photic.producers.sugar_kelp.culture import (
    AMMONIUM,
    ERODED_CARBON,
    ERODED_NITROGEN,
    ERODED_PHOSPHORUS,
    EXUDED,
    FIXED,
    NEGLIGIBLE,
    NITRATE,
    PHOSPHATE,
    RESPIRED,
    STARVED_NITROGEN,
    STARVED_PHOSPHORUS,
    extent,
    tissue_elements,
)
from photic.producers.sugar_kelp.photosynthesis import exuded_share, mean_photosynthesis, respiration
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import CARBON_MASS, NITROGEN_MASS, PHOSPHORUS_MASS, PHOTONS_PER_JOULE
from photic.quantities.parameters import of_column

# What the first half of the step leaves for the second, by (column, layer, ...).
PLAN_SIZE = 3
_SHARE, _GROWTH_RATE, _RESPIRATION = range(PLAN_SIZE)


@compiled
def state_demand(
    first: int, last: int, days: float, season_before: Array, season_after: Array, season_fraction: float,
    structure: Array, carbon_store: Array, nitrogen_store: Array, phosphorus_store: Array, fronds: Array,
    added_length: Array, parameters: Records, foot: Array, upright: bool, edges: Array,
    temperature: Array, nitrate: Array, ammonium: Array, speed: Array, phosphate: Array, salinity: Array, par: Array,
    within_step: Array, plan: Array, demand: Array,
) -> None:  # fmt: skip
    """Spread each culture over the layers, and work out its demand and growth rate in each."""
    layers = plan.shape[1]
    for column in range(first, last):
        for layer in range(layers):
            plan[column, layer, _SHARE] = 0.0
            for slot in range(FIXED + 1):
                demand[column, layer, slot] = 0.0
        tissue = structure[column]
        if tissue <= NEGLIGIBLE:
            continue
        own = of_column(parameters, column)
        area, top, bottom = extent(
            tissue, fronds[column], added_length[column], foot[column], upright, edges[column, layers], own
        )
        nitrogen_reserve, phosphorus_reserve = (
            nitrogen_store[column] / tissue,
            phosphorus_store[column] / tissue,
        )
        by_nitrogen = rates.reserve_factor(nitrogen_reserve, own.minimum_nitrogen_reserve)
        by_others = rates.reserve_factor(carbon_store[column] / tissue, own.minimum_carbon_reserve)
        if own.phosphorus_store:
            by_others = min(by_others, rates.reserve_factor(phosphorus_reserve, own.minimum_phosphorus_reserve))
        season = season_before[column] + season_fraction * (season_after[column] - season_before[column])
        unlimited = rates.size_factor(area, own) * rates.photoperiod_factor(season, own)

        for layer in range(layers):
            share = rates.share_in_layer(top, bottom, edges, column, layer)
            if share == 0:
                continue
            part = share * tissue
            exposure = part / own.area_density * days  # m² of frond times days
            warmth = temperature[column, layer]
            potential = unlimited * rates.temperature_factor(warmth)
            if own.salinity_response:
                potential *= rates.salinity_factor(salinity[column, layer])
            current = rates.current_factor(speed[column, layer], own)
            oxidised, reduced = (
                nitrate[column, layer] * NITROGEN_MASS,
                ammonium[column, layer] * NITROGEN_MASS,
            )

            growth_rate = potential * min(by_nitrogen, by_others)
            direct = 0.0
            if own.separate_ammonium_uptake:
                content = own.area_density * (
                    nitrogen_reserve + own.structural_carbon * own.structural_nitrogen_to_carbon
                )
                fed = rates.direct_ammonium_uptake(reduced, current, own) / content
                at_best = rates.reserve_factor(own.maximum_nitrogen_reserve, own.minimum_nitrogen_reserve)
                growth_rate = max(growth_rate, min(fed, potential * min(at_best, by_others)))
                direct, reduced = exposure * content * min(fed, growth_rate), 0.0
            # However long the step, a reserve does not fill past its maximum.
            stored = min(
                exposure * rates.nitrogen_uptake(oxidised + reduced, current, nitrogen_reserve, own),
                part * max(0.0, own.maximum_nitrogen_reserve - nitrogen_reserve),
            )
            as_ammonium = rates.ammonium_share(reduced, oxidised, own.ammonium_threshold)
            demand[column, layer, NITRATE] = stored * (1 - as_ammonium) * (1 / NITROGEN_MASS)
            demand[column, layer, AMMONIUM] = (stored * as_ammonium + direct) * (1 / NITROGEN_MASS)
            if own.phosphorus_store:
                dissolved = phosphate[column, layer] * PHOSPHORUS_MASS
                demand[column, layer, PHOSPHATE] = (1 / PHOSPHORUS_MASS) * min(
                    exposure * rates.phosphorus_uptake(dissolved, current, phosphorus_reserve, own),
                    part * max(0.0, own.maximum_phosphorus_reserve - phosphorus_reserve),
                )
            light = par[column, layer] * PHOTONS_PER_JOULE
            fixing = mean_photosynthesis(warmth, light, within_step[column, 0], within_step[column, 1], own)
            demand[column, layer, FIXED] = exposure * fixing * (1 / CARBON_MASS)
            plan[column, layer, _SHARE] = share
            plan[column, layer, _GROWTH_RATE] = growth_rate


@compiled
def grow(
    first: int, last: int, days: float,
    structure: Array, carbon_store: Array, nitrogen_store: Array, phosphorus_store: Array, fronds: Array,
    structure_grown: Array, structure_eroded: Array, parameters: Records, temperature: Array,
    plan: Array, demand: Array, granted: Array, amount: Array,
) -> None:  # fmt: skip
    """Fill the stores, build structure from them, and hand what is lost to the water."""
    layers = plan.shape[1]
    for column in range(first, last):
        before = structure[column]
        if before <= NEGLIGIBLE:
            continue
        own = of_column(parameters, column)
        eroding = min(1.0, days * rates.erosion_rate(before / (own.area_density * fronds[column]), own))
        eroded = tissue_elements(
            eroding * before, eroding * carbon_store[column], eroding * nitrogen_store[column],
            eroding * phosphorus_store[column], own,
        )  # fmt: skip
        tissue, carbon = (1 - eroding) * before, (1 - eroding) * carbon_store[column]
        nitrogen, phosphorus = (
            (1 - eroding) * nitrogen_store[column],
            (1 - eroding) * phosphorus_store[column],
        )

        wanted, respired, submerged = 0.0, 0.0, False
        for layer in range(layers):
            share = plan[column, layer, _SHARE]
            if share == 0:
                continue
            submerged = True
            for slot in range(FIXED + 1):
                amount[column, layer, slot] += demand[column, layer, slot] * granted[column, layer, slot]
            taken = NITROGEN_MASS * (
                demand[column, layer, NITRATE] * granted[column, layer, NITRATE]
                + demand[column, layer, AMMONIUM] * granted[column, layer, AMMONIUM]
            )
            nitrogen += taken
            phosphorus += PHOSPHORUS_MASS * demand[column, layer, PHOSPHATE] * granted[column, layer, PHOSPHATE]
            fixed = demand[column, layer, FIXED] * granted[column, layer, FIXED]
            if fixed > 0:
                exuded = fixed * exuded_share(carbon_store[column] / before, own)
                amount[column, layer, EXUDED] += exuded
                carbon += (fixed - exuded) * CARBON_MASS
            exposure = share * before / own.area_density * days
            growth_rate = plan[column, layer, _GROWTH_RATE]
            breathing = respiration(temperature[column, layer], growth_rate, taken / exposure, own)
            plan[column, layer, _RESPIRATION] = exposure * breathing
            respired += exposure * breathing
            wanted += share * before * growth_rate * days
        if not submerged:  # stranded fronds wait for the water
            continue

        # However long the step, growth does not draw a nutrient reserve below its minimum.
        structural_nitrogen = own.structural_carbon * own.structural_nitrogen_to_carbon
        spare = nitrogen - own.minimum_nitrogen_reserve * tissue
        grown = max(0.0, min(wanted, spare / (structural_nitrogen + own.minimum_nitrogen_reserve)))
        if own.phosphorus_store:
            structural_phosphorus = own.structural_carbon * own.structural_phosphorus_to_carbon
            spare = phosphorus - own.minimum_phosphorus_reserve * tissue
            grown = max(0.0, min(grown, spare / (structural_phosphorus + own.minimum_phosphorus_reserve)))
            phosphorus -= structural_phosphorus * grown
        # Only carbon that is there can be respired.
        available = carbon + own.structural_carbon * tissue
        respiring = available / respired if respired > available else 1.0
        tissue += grown
        nitrogen -= structural_nitrogen * grown
        carbon -= own.structural_carbon * grown + respiring * respired

        starved = (0.0, 0.0, 0.0)
        if carbon < own.minimum_carbon_reserve * tissue or respiring < 1:
            left = rates.surviving_share(tissue, carbon, own) if respiring == 1 and tissue > 0 else 0.0
            starved = tissue_elements((1 - left) * tissue, 0.0, (1 - left) * nitrogen, (1 - left) * phosphorus, own)
            tissue, nitrogen, phosphorus = left * tissue, left * nitrogen, left * phosphorus
            carbon = own.minimum_carbon_reserve * tissue
        structure[column], carbon_store[column] = tissue, carbon
        nitrogen_store[column], phosphorus_store[column] = nitrogen, phosphorus

        for layer in range(layers):
            share = plan[column, layer, _SHARE]
            if share == 0:
                continue
            amount[column, layer, RESPIRED] += respiring * plan[column, layer, _RESPIRATION] * (1 / CARBON_MASS)
            fast, slow = share * own.fast_detritus_share, share * (1 - own.fast_detritus_share)
            for index, slot in enumerate((ERODED_CARBON, ERODED_NITROGEN, ERODED_PHOSPHORUS)):
                amount[column, layer, slot] += fast * eroded[index]
                amount[column, layer, slot + 1] += slow * eroded[index]
            amount[column, layer, STARVED_NITROGEN] += share * starved[1]
            amount[column, layer, STARVED_PHOSPHORUS] += share * starved[2]
            structure_eroded[column, layer] += share * eroding * before
            if grown > 0:
                structure_grown[column, layer] += (
                    grown / wanted * share * before * plan[column, layer, _GROWTH_RATE] * days
                )
