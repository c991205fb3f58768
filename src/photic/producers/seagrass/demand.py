"""The first half of a step: what each group would grow in this light, and the nutrients for it."""

import math

import numpy as np

from photic.compiled import compiled, inlined
from photic.producers.seagrass import canopy, rates, responses, uptake
from photic.producers.seagrass.exchanges import FIXED, NITRATE, enter
from photic.producers.seagrass.parameters import LEAVES_ONLY_MODEL
from photic.producers.seagrass.stands import around_roots
from photic.quantities.arrays import Array, Records
from photic.water.bands import SUN_PHOTONS_PER_JOULE

_MOLES_A_DAY = 0.0864  # in 1 µmol s-1
_DARKEST_LAYER = 100.0  # optical depth


@inlined
def _par_light(at_bed: float, extinction: float, leaf_area: float, own: Records) -> tuple[float, float]:
    """Φ_I with the self-shading of eq 15.4, and without it."""
    leaves_only, dimming = own.light_model == LEAVES_ONLY_MODEL, min(extinction * own.light_layer, _DARKEST_LAYER)
    unshaded = responses.light_factor(
        10.0 if leaves_only else own.light_curve, at_bed * math.exp(dimming), dimming, own.half_saturation_light,
        own.saturating_light,
    )  # fmt: skip
    shade = 1.0 if leaves_only else own.self_shading / (own.self_shading + canopy.cover(leaf_area))
    return unshaded * shade, unshaded


@compiled
def state_demand(
    first: int, last: int, days: float, groups: Records, rooting: Array, stands: Records, coverage: Array,
    thickness: Array, par: Array, colour: Array, extinction: Array,
    temperature: Array, salinity: Array, nitrate: Array, ammonium: Array, phosphate: Array,
    pore_nitrate: Array, pore_ammonium: Array, pore_phosphate: Array, pore_sulfide: Array,
    plans: Records, water_demand: Array, sediment_demand: Array,
) -> None:  # fmt: skip
    """Plan the growth in each column with light, from the conditions in its lowest layer."""
    bed, shared = thickness.shape[1] - 1, len(groups) == 1
    leaf_area, optical_depth = np.zeros(last - first), np.zeros(last - first)
    for column in range(first, last):
        for group in range(stands.shape[1]):
            own = groups[0 if shared else column, group]
            area = own.specific_leaf_area * stands[column, group].leaf
            leaf_area[column - first] += area
            optical_depth[column - first] += area * own.blade_sine
    dense, thin = canopy.capture(colour, first, optical_depth)

    for column in range(first, last):
        for slot in range(FIXED + 1):
            water_demand[column, bed, slot] = 0.0
        for layer in range(rooting.shape[2]):
            for slot in range(FIXED):
                sediment_demand[column, layer, slot] = 0.0
        if par[column] <= 0 or thickness[column, bed] <= 0:
            continue
        row, photons, degrees = 0 if shared else column, par[column] * SUN_PHOTONS_PER_JOULE, temperature[column, bed]
        in_water = (nitrate[column, bed], ammonium[column, bed], phosphate[column, bed])
        nitrogen, exposure = in_water[0] + in_water[1], days * coverage[column]
        for group in range(stands.shape[1]):
            own, stand, plan = groups[row, group], stands[column, group], plans[column, group]
            if not stand.habitat:
                continue
            sensed, clear, fouling = par[column] if own.light_in_watts else photons, 1.0, 0.0
            if own.epiphytes:
                load = stand.epiphyte / canopy.epiphyte_substrate(stand.leaf, own)
                clear = canopy.epiphyte_transmission(load, own)
                fouling = rates.epiphyte_growth(load, sensed, degrees, nitrogen, in_water[2], own)
            if own.spectral:
                falling = clear * photons * _MOLES_A_DAY * own.specific_leaf_area * own.blade_sine
                light, sparse_light = falling * dense[column - first], falling * thin[column - first]
            else:
                light, sparse_light = _par_light(clear * sensed, extinction[column, bed], leaf_area[column - first], own)

            in_pores = (
                around_roots(pore_nitrate, column, rooting, row, group),
                around_roots(pore_ammonium, column, rooting, row, group),
                around_roots(pore_phosphate, column, rooting, row, group),
            )
            by_nitrogen, plan.nitrogen_from_water = responses.nutrient_supply(
                nitrogen, in_pores[0] + in_pores[1], own.nitrogen_half_saturation, own.water_uptake_share
            )
            by_phosphorus, plan.phosphorus_from_water = responses.nutrient_supply(
                in_water[2], in_pores[2], own.phosphorus_half_saturation, own.water_uptake_share
            )
            nutrients, sulfide = min(by_nitrogen, by_phosphorus), around_roots(pore_sulfide, column, rooting, row, group)
            vigour, salt_cost = responses.salinity_effects(salinity[column, bed], own)
            vigour *= responses.temperature_factor(degrees, own)
            upkeep = rates.upkeep(degrees, salt_cost, own)
            plan.growth, plan.respiration, plan.light_limit = rates.leaf_metabolism(
                stand.leaf, light, vigour, upkeep, nutrients, sulfide, own
            )
            plan.sparse_growth, plan.sparse_respiration, _ = rates.leaf_metabolism(
                0.0, sparse_light, vigour, upkeep, nutrients, sulfide, own
            )
            plan.epiphyte_growth = fouling

            grown, fouled = plan.growth * stand.leaf * exposure, fouling * stand.epiphyte * exposure
            if own.feedback and grown > 0:
                water_demand[column, bed, FIXED] += grown
                enter(water_demand, column, bed, NITRATE, grown, uptake.leaf_needs(plan, in_water, own))
                needs = uptake.root_needs(plan, in_pores, own)
                for layer in range(rooting.shape[2]):
                    in_layer = (pore_nitrate[column, layer], pore_ammonium[column, layer], pore_phosphate[column, layer])
                    asked = uptake.layer_needs(needs, rooting[row, group, layer], in_layer, in_pores)
                    enter(sediment_demand, column, layer, NITRATE, grown, asked)
            if own.feedback and fouled > 0:
                water_demand[column, bed, FIXED] += fouled
                enter(water_demand, column, bed, NITRATE, fouled, uptake.epiphyte_needs(in_water, own))
