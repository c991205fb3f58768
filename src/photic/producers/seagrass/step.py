"""The two halves of a step: what each group would grow, and what it does with what it gets."""

import math

from photic.compiled import compiled, inlined
from photic.producers.seagrass import canopy, rates
from photic.producers.seagrass import exchanges as books
from photic.producers.seagrass.exchanges import AMMONIUM, FIXED, NITRATE, PHOSPHATE, elements, enter, release
from photic.producers.seagrass.parameters import LEAVES_ONLY_MODEL
from photic.producers.seagrass.responses import (
    ammonium_preference,
    light_factor,
    nutrient_supply,
    salinity_effects,
    temperature_factor,
    warming,
)
from photic.quantities.arrays import Array, Records
from photic.water.bands import SUN_PHOTONS_PER_JOULE

MOLES_A_DAY = 0.0864  # in 1 µmol s-1

# What the first half leaves for the second, by (column, group, ...). Rates are in d-1, and nutrients
# in mmol per mmol of carbon grown, in the order of the accounts' slots.
PLAN_SIZE = 17
_FROM_WATER, _FROM_PORES, _FOR_EPIPHYTES = 0, 3, 6
_GROWTH, _RESPIRATION, _MORTALITY, _WARMTH, _EPIPHYTE_GROWTH, _LIGHT, _SPARSE_GROWTH, _SPARSE_RESPIRATION = range(9, 17)

# The running totals, by (column, group, ...).
TOTALS = 5
PRODUCED, RESPIRED, DIED, TRANSLOCATED, RELEASED = range(TOTALS)
BED_DOSE, LIGHT_LIMIT = range(2)  # by (column, ...)
WET_DAYS, AT_SURFACE, AT_BED = range(3)  # by (column, period, ...)


@inlined
def around_roots(pool: Array, column: int, rooting: Array, row: int, group: int) -> float:
    """A pool of the sediment, averaged over a group's root zone."""
    total = 0.0
    for layer in range(rooting.shape[2]):
        total += rooting[row, group, layer] * pool[column, layer]
    return total


@inlined
def _split(plan: Array, column: int, group: int, at: int, nitrogen: float, ammonium: float, phosphorus: float) -> None:
    plan[column, group, at + NITRATE] = nitrogen * (1 - ammonium)
    plan[column, group, at + AMMONIUM] = nitrogen * ammonium
    plan[column, group, at + PHOSPHATE] = phosphorus


@compiled
def state_demand(
    first: int, last: int, days: float, groups: Records, rooting: Array, habitat: Array, coverage: Array,
    leaves: Array, epiphytes: Array, thickness: Array, par: Array, colour: Array, extinction: Array,
    temperature: Array, salinity: Array, nitrate: Array, ammonium: Array, phosphate: Array,
    pore_nitrate: Array, pore_ammonium: Array, pore_phosphate: Array, pore_sulfide: Array,
    plan: Array, water_demand: Array, sediment_demand: Array,
) -> None:  # fmt: skip
    """Work out each group's rates in the lowest layer, and the nutrients that its growth would take."""
    bed = thickness.shape[1] - 1
    for column in range(first, last):
        for slot in range(FIXED + 1):
            water_demand[column, bed, slot] = 0.0
        for layer in range(rooting.shape[2]):
            for slot in range(FIXED):
                sediment_demand[column, layer, slot] = 0.0
        if thickness[column, bed] <= 0:
            continue
        row = column if len(groups) > 1 else 0
        photons = par[column] * SUN_PHOTONS_PER_JOULE
        leaf_area, optical_depth = 0.0, 0.0
        for group in range(leaves.shape[1]):
            own = groups[row, group]
            leaf_area += own.specific_leaf_area * leaves[column, group]
            optical_depth += own.specific_leaf_area * leaves[column, group] * own.blade_sine
        dense, thin = (
            canopy.capture(colour, column if len(colour) > 1 else 0, optical_depth) if photons > 0 else (0.0, 0.0)
        )
        degrees, oxidised, reduced = temperature[column, bed], nitrate[column, bed], ammonium[column, bed]

        for group in range(leaves.shape[1]):
            if not habitat[column, group]:
                continue
            own, leaf = groups[row, group], leaves[column, group]
            sensed = par[column] if own.light_in_watts else photons
            clear, fouling = 1.0, 0.0
            if own.epiphytes:
                load = epiphytes[column, group] / canopy.epiphyte_substrate(leaf, own)
                clear = canopy.epiphyte_transmission(load, own)
                fouling = rates.epiphyte_growth(load, sensed, degrees, oxidised + reduced, phosphate[column, bed], own)
            if own.spectral:
                exposed = clear * photons * MOLES_A_DAY * own.specific_leaf_area * own.blade_sine
                light, sparse_light = exposed * dense, exposed * thin
            else:
                dimming = extinction[column, bed] * own.light_layer
                top = clear * sensed * math.exp(min(dimming, 100.0))
                curve = 10.0 if own.light_model == LEAVES_ONLY_MODEL else own.light_curve
                light = sparse_light = light_factor(
                    curve, top, min(dimming, 100.0), own.half_saturation_light, own.saturating_light
                )
                if own.light_model != LEAVES_ONLY_MODEL:
                    light *= own.self_shading / (own.self_shading + canopy.cover(leaf_area))

            warmth = warming(own.log_loss_theta, degrees)
            salt_vigour, salt_cost = salinity_effects(salinity[column, bed], own)
            vigour, nutrients, sulfide = 1.0, 0.0, 0.0
            pore_oxidised = pore_reduced = pore_phosphorus = leaf_nitrogen = leaf_phosphorus = 0.0
            if photons > 0:
                vigour = temperature_factor(degrees, own) * salt_vigour
                sulfide = around_roots(pore_sulfide, column, rooting, row, group)
                pore_oxidised = around_roots(pore_nitrate, column, rooting, row, group)
                pore_reduced = around_roots(pore_ammonium, column, rooting, row, group)
                pore_phosphorus = around_roots(pore_phosphate, column, rooting, row, group)
                by_nitrogen, leaf_nitrogen = nutrient_supply(
                    oxidised + reduced, pore_oxidised + pore_reduced, own.nitrogen_half_saturation,
                    own.water_uptake_share,
                )  # fmt: skip
                by_phosphorus, leaf_phosphorus = nutrient_supply(
                    phosphate[column, bed], pore_phosphorus, own.phosphorus_half_saturation, own.water_uptake_share
                )
                nutrients = min(by_nitrogen, by_phosphorus)
            growth, respiration, by_light = rates.leaf_metabolism(
                leaf, light, vigour, salt_cost, warmth, nutrients, sulfide, own
            )
            plan[column, group, _SPARSE_GROWTH], plan[column, group, _SPARSE_RESPIRATION], _ = rates.leaf_metabolism(
                0.0, sparse_light, vigour, salt_cost, warmth, nutrients, sulfide, own
            )
            plan[column, group, _GROWTH], plan[column, group, _RESPIRATION] = growth, respiration
            plan[column, group, _MORTALITY] = rates.leaf_mortality(warmth, salt_cost, own)
            plan[column, group, _WARMTH], plan[column, group, _LIGHT] = warmth, by_light
            plan[column, group, _EPIPHYTE_GROWTH] = fouling
            if not own.feedback:
                continue

            wanted = growth * leaf * days * coverage[column]
            if wanted > 0:
                nitrogen, phosphorus, half = (
                    own.nitrogen_to_carbon,
                    own.phosphorus_to_carbon,
                    own.nitrogen_half_saturation,
                )
                _split(
                    plan, column, group, _FROM_WATER, nitrogen * leaf_nitrogen,
                    ammonium_preference(reduced, oxidised, half), phosphorus * leaf_phosphorus,
                )  # fmt: skip
                _split(
                    plan, column, group, _FROM_PORES, nitrogen * (1 - leaf_nitrogen),
                    ammonium_preference(pore_reduced, pore_oxidised, half), phosphorus * (1 - leaf_phosphorus),
                )  # fmt: skip
                water_demand[column, bed, FIXED] += wanted
                for slot in range(FIXED):
                    water_demand[column, bed, slot] += wanted * plan[column, group, _FROM_WATER + slot]
                # Each layer is asked in proportion to what it holds: here, per unit of that.
                for slot, mean in enumerate((pore_oxidised, pore_reduced, pore_phosphorus)):
                    plan[column, group, _FROM_PORES + slot] *= 1 / mean if mean > 0 else 0.0
                for layer in range(rooting.shape[2]):
                    held = (pore_nitrate[column, layer], pore_ammonium[column, layer], pore_phosphate[column, layer])
                    for slot in range(FIXED):
                        asked = plan[column, group, _FROM_PORES + slot] * held[slot] * rooting[row, group, layer]
                        sediment_demand[column, layer, slot] += wanted * asked
            wanted = fouling * epiphytes[column, group] * days * coverage[column]
            if wanted > 0:
                _split(
                    plan, column, group, _FOR_EPIPHYTES, own.epiphyte_nitrogen_to_carbon,
                    ammonium_preference(reduced, oxidised, own.epiphyte_nitrogen_half_saturation),
                    own.epiphyte_phosphorus_to_carbon,
                )  # fmt: skip
                water_demand[column, bed, FIXED] += wanted
                for slot in range(FIXED):
                    water_demand[column, bed, slot] += wanted * plan[column, group, _FOR_EPIPHYTES + slot]


@inlined
def _ration(
    carbon: float, nitrogen: float, phosphorus: float, nitrogen_needed: float, phosphorus_needed: float
) -> tuple[float, float, float]:
    """The share of the wanted growth that the grants allow, and the shares of the granted N and P that it uses."""
    by_nitrogen = nitrogen / nitrogen_needed if nitrogen_needed > 0 else 1.0
    by_phosphorus = phosphorus / phosphorus_needed if phosphorus_needed > 0 else 1.0
    share = min(carbon, by_nitrogen, by_phosphorus)
    return (share, share / by_nitrogen, share / by_phosphorus) if share > 0 else (0.0, 0.0, 0.0)


@inlined
def _turnover(
    leaf: float, root: float, fruit: float, refuge: float, respiration: float, mortality: float, warmth: float,
    ripening: float, shedding: float, days: float, own: Records,
) -> tuple[float, float, float, float, float, float, float]:  # fmt: skip
    """The carbon that leaves a pool during a step, never more than it holds.

    In order: leaves respired and dead, roots respired and dead, moved down, made fruit, and released.
    """
    exposed_leaf, exposed_root = days * max(0.0, leaf - refuge), days * warmth * max(0.0, root - refuge)
    leaf_respired, leaf_dead = respiration * exposed_leaf, mortality * exposed_leaf
    root_respired = own.root_respiration * exposed_root if own.spectral and own.night_respiration else 0.0
    root_dead = own.root_mortality * exposed_root
    moved = rates.translocation(leaf, root, own) * days
    if own.translocation_rate * days > 1:
        moved /= own.translocation_rate * days
    ripened = min(1.0, ripening * days) * rates.fruit_deficit(leaf, fruit, own)
    lost = leaf_respired + leaf_dead + max(0.0, moved) + ripened
    if lost > leaf:
        leaf_respired, leaf_dead, ripened = leaf_respired * leaf / lost, leaf_dead * leaf / lost, ripened * leaf / lost
        moved = min(moved, moved * leaf / lost)
    lost = root_respired + root_dead + max(0.0, -moved)
    if lost > root:
        root_respired, root_dead = root_respired * root / lost, root_dead * root / lost
        moved = max(moved, moved * root / lost)
    return leaf_respired, leaf_dead, root_respired, root_dead, moved, ripened, min(1.0, shedding * days) * fruit


@compiled
def grow(
    first: int, last: int, days: float, day: float, in_period: Array, groups: Records, rooting: Array,
    habitat: Array, coverage: Array, leaves: Array, roots: Array, fruits: Array, epiphytes: Array, sparse: Array,
    totals: Array, daylight_production: Array, sparse_growth: Array, period_totals: Array, light_totals: Array,
    thickness: Array, surface_par: Array, par: Array, temperature: Array,
    pore_nitrate: Array, pore_ammonium: Array, pore_phosphate: Array, plan: Array,
    water_share: Array, sediment_share: Array, water: Array, sediment: Array, outside: Array,
) -> None:  # fmt: skip
    """Grow on what was granted, move carbon between the pools, and hand back what is lost."""
    bed = thickness.shape[1] - 1
    for column in range(first, last):
        if thickness[column, bed] <= 0:  # a stranded meadow waits for the water
            light_totals[column, LIGHT_LIMIT] += days
            continue
        light_totals[column, BED_DOSE] += days * par[column]
        for period in range(len(in_period)):
            spent = (days, days * surface_par[column], days * par[column])
            enter(period_totals, column, period, 0, in_period[period], spent)
        row, area = column if len(groups) > 1 else 0, coverage[column]
        all_leaves, lit_leaves = 0.0, 0.0
        for group in range(leaves.shape[1]):
            if not habitat[column, group]:
                continue
            own = groups[row, group]
            leaf, root, fruit = leaves[column, group], roots[column, group], fruits[column, group]
            epiphyte = epiphytes[column, group]
            all_leaves += leaf
            lit_leaves += leaf * plan[column, group, _LIGHT]
            grown = plan[column, group, _GROWTH] * leaf * days
            fouled = plan[column, group, _EPIPHYTE_GROWTH] * epiphyte * days

            if own.feedback and grown * area > 0:
                oxidised = plan[column, group, _FROM_WATER + NITRATE] * water_share[column, bed, NITRATE]
                reduced = plan[column, group, _FROM_WATER + AMMONIUM] * water_share[column, bed, AMMONIUM]
                phosphate = plan[column, group, _FROM_WATER + PHOSPHATE] * water_share[column, bed, PHOSPHATE]
                nitrogen, phosphorus = oxidised + reduced, phosphate
                for taking in (False, True):  # first what the roots could get, then what growth uses of it
                    if taking:
                        share, nitrogen, phosphorus = _ration(
                            water_share[column, bed, FIXED], nitrogen, phosphorus, own.nitrogen_to_carbon,
                            own.phosphorus_to_carbon,
                        )  # fmt: skip
                    for layer in range(rooting.shape[2]):
                        weight = rooting[row, group, layer]
                        if weight == 0:
                            break
                        deep_oxidised = (
                            weight
                            * plan[column, group, _FROM_PORES + NITRATE]
                            * pore_nitrate[column, layer]
                            * sediment_share[column, layer, NITRATE]
                        )
                        deep_reduced = (
                            weight
                            * plan[column, group, _FROM_PORES + AMMONIUM]
                            * pore_ammonium[column, layer]
                            * sediment_share[column, layer, AMMONIUM]
                        )
                        deep_phosphate = (
                            weight
                            * plan[column, group, _FROM_PORES + PHOSPHATE]
                            * pore_phosphate[column, layer]
                            * sediment_share[column, layer, PHOSPHATE]
                        )
                        if taking:
                            taken = (deep_oxidised * nitrogen, deep_reduced * nitrogen, deep_phosphate * phosphorus)
                            enter(sediment, column, layer, NITRATE, grown * area, taken)
                        else:
                            nitrogen += deep_oxidised + deep_reduced
                            phosphorus += deep_phosphate
                taken = (oxidised * nitrogen, reduced * nitrogen, phosphate * phosphorus)
                enter(water, column, bed, NITRATE, grown * area, taken)
                grown *= share
            if own.feedback and fouled * area > 0:
                oxidised = plan[column, group, _FOR_EPIPHYTES + NITRATE] * water_share[column, bed, NITRATE]
                reduced = plan[column, group, _FOR_EPIPHYTES + AMMONIUM] * water_share[column, bed, AMMONIUM]
                phosphate = plan[column, group, _FOR_EPIPHYTES + PHOSPHATE] * water_share[column, bed, PHOSPHATE]
                share, nitrogen, phosphorus = _ration(
                    water_share[column, bed, FIXED], oxidised + reduced, phosphate, own.epiphyte_nitrogen_to_carbon,
                    own.epiphyte_phosphorus_to_carbon,
                )  # fmt: skip
                taken = (oxidised * nitrogen, reduced * nitrogen, phosphate * phosphorus)
                enter(water, column, bed, NITRATE, fouled * area, taken)
                fouled *= share

            warmth, mortality = plan[column, group, _WARMTH], plan[column, group, _MORTALITY]
            ripening, shedding = rates.fruit_season(day, own) if own.in_fruit else (0.0, 0.0)
            leaf_respired, leaf_dead, root_respired, root_dead, moved, ripened, released = _turnover(
                leaf, root, fruit, own.refuge, plan[column, group, _RESPIRATION], mortality, warmth, ripening,
                shedding, days, own,
            )  # fmt: skip
            epiphyte_respired, epiphyte_dead = 0.0, 0.0
            if own.epiphytes:
                breathing, dying = rates.epiphyte_losses(temperature[column, bed], warmth, own)
                exposed = epiphyte * (days if (breathing + dying) * days <= 1 else 1 / (breathing + dying))
                epiphyte_respired, epiphyte_dead = breathing * exposed, dying * exposed
            respired, dead = leaf_respired + root_respired, leaf_dead + root_dead
            if par[column] > 0:
                daylight_production[column, group] = (grown - leaf_respired) / days
            totals[column, group, PRODUCED] += grown
            totals[column, group, RESPIRED] += respired
            totals[column, group, DIED] += dead
            totals[column, group, TRANSLOCATED] += moved
            totals[column, group, RELEASED] += released

            epiphyte_gain = fouled - epiphyte_respired - epiphyte_dead
            if own.static_biomass:
                gained = grown - respired - dead - released
                enter(outside, column, 0, books.SURPLUS, area, elements(max(0.0, gained), max(0.0, epiphyte_gain), own))
                enter(
                    outside, column, 0, books.TOP_UP, area, elements(max(0.0, -gained), max(0.0, -epiphyte_gain), own)
                )
            else:
                leaves[column, group] = max(0.0, leaf + (grown - leaf_respired - leaf_dead - moved - ripened))
                roots[column, group] = max(0.0, root + (moved - root_respired - root_dead))
                fruits[column, group] = fruit + (ripened - released)
                epiphytes[column, group] = max(0.0, epiphyte + epiphyte_gain)

            exported = own.fruit_export_share * released
            if exported > 0:
                enter(outside, column, 0, books.EXPORTED, area, elements(exported, 0.0, own))
            if own.feedback:
                to_water = own.water_release_share
                water[column, bed, FIXED] += area * (grown + fouled)
                water[column, bed, books.RESPIRED] += area * (respired + epiphyte_respired)
                release(
                    water, column, bed, books.WATER_RELEASE, area,
                    elements(leaf_dead + to_water * root_dead, epiphyte_dead, own),
                    elements(to_water * respired, epiphyte_respired, own), own,
                )  # fmt: skip
                if released > 0:
                    fallen = elements(released - exported, 0.0, own)
                    enter(water, column, bed, books.WATER_RELEASE + books.PARTICULATE, area, fallen)
                for layer in range(rooting.shape[2]):
                    weight = area * (1 - to_water) * rooting[row, group, layer]
                    if weight > 0:
                        release(
                            sediment, column, layer, books.SEDIMENT_RELEASE, weight,
                            elements(root_dead, 0.0, own), elements(respired, 0.0, own), own,
                        )  # fmt: skip
            else:
                lost = elements(respired + dead + released - exported, epiphyte_respired + epiphyte_dead, own)
                enter(outside, column, 0, books.UNCOUPLED_UPTAKE, area, elements(grown, fouled, own))
                enter(outside, column, 0, books.UNCOUPLED_RELEASE, area, lost)

            # A vanishingly sparse stand, scaled to a unit of carbon, tells whether the group can live here.
            root, fruit = sparse[column, group, 0], sparse[column, group, 1]
            leaf = max(0.0, 1 - root - fruit)
            leaf_respired, leaf_dead, root_respired, root_dead, moved, ripened, released = _turnover(
                leaf, root, fruit, 0.0, plan[column, group, _SPARSE_RESPIRATION], mortality, warmth, ripening,
                shedding, days, own,
            )  # fmt: skip
            gained = plan[column, group, _SPARSE_GROWTH] * leaf * days
            gained -= leaf_respired + leaf_dead + root_respired + root_dead + released
            if gained > -0.999:
                scale = 1 / (1 + gained)
                sparse[column, group, 0] = (root + moved - root_respired - root_dead) * scale
                sparse[column, group, 1] = (fruit + ripened - released) * scale
            for period in range(len(in_period)):
                sparse_growth[column, period, group] += in_period[period] * gained
        light_totals[column, LIGHT_LIMIT] += days * (lit_leaves / all_leaves if all_leaves > 0 else 1.0)
