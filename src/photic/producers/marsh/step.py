"""One step of a species in each column: mortality, the wish to grow, the shared limit, and growth."""

import numpy as np

from photic.compiled import compiled, inlined
from photic.producers.marsh import rates
from photic.producers.marsh.tissue import FOLIAGE, RETURN_SLOT, ROOT
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import CARBON_MASS

# A column's plan. DEAD is the share of the biomass that dies, or IDLE; DEMAND is mmol m-2 of N, P and S.
DEAD, NEW_FOLIAGE, NEW_ROOTS, NEW_CARBON, DEMAND = range(5)
PLAN_SIZE = DEMAND + 3
IDLE = -1.0

# A column's flows in the soil: g m-2 of carbon, then for N, P and S the draws, and the mmol m-2 given back.
DEAD_ROOTS, DEAD_FOLIAGE, DRAWN, RETURNED, FLOWS = 0, 1, 2, 5, 8

FIRST = np.uint64(0)
_AT_THE_FLOOR = 1.0 + 1e-12  # allows for rounding in the sum of the compartments


@inlined
def span(first: int, last: int) -> range:
    """The columns as unsigned numbers, which spares every index a test for counting from the end."""
    return range(np.uint64(first), np.uint64(last))


@inlined
def is_idle(present: bool, biomass: float, floor: float) -> bool:
    """Whether a species is absent and has nothing left to lose. With no floor it is outside its plot."""
    return (not present or floor == 0) and biomass <= floor * _AT_THE_FLOOR


@compiled
def wish(
    first: int, last: int, days: float, parameters: Records, content: Array,
    cover: Array, coverage: Array, target: Array, fraction: Array, allocation: Array,
    growth_warmth: Array, senescence_warmth: Array, depth: Array,
    foliage: Array, roots: Array, flood: Array, halted: Array, plan: Array,
) -> None:  # fmt: skip
    """Plan the mortality, and the growth towards the target. `target` and `fraction` may have one entry."""
    for column in span(first, last):
        row = column if len(parameters) > 1 else FIRST
        own = parameters[row]
        biomass, floor = foliage[column] + roots[column], own.floor * coverage[column]
        present = cover[column] > own.least_cover
        if is_idle(present, biomass, floor):
            plan[column, DEAD], flood[column] = IDLE, 0.0
            continue
        area = cover[column] * coverage[column]
        goal = max(area * target[column if len(target) > 1 else FIRST], floor) if present else floor
        flood[column] = rates.flood_length(flood[column], depth[column], own.critical_depth, own.dry_depth, days)

        senescence = own.senescence_rate * senescence_warmth[column]
        drowning = own.drowning_rate if rates.is_drowning(flood[column], own.drowning_lag) else 0.0
        grazing = area * own.grazing
        lost = rates.carbon_lost(biomass, senescence + drowning, grazing, days, floor)
        if biomass - lost > own.far_above_target * goal:
            lost = rates.carbon_lost(biomass, own.senescence_acceleration * senescence + drowning, grazing, days, floor)
        dead = lost / biomass

        new_foliage = new_roots = new_carbon = 0.0
        if flood[column] > 0 and own.flooding_stops_growth:
            halted[column] += days
        elif present:
            left, rate = biomass - lost, own.growth_rate * growth_warmth[column]
            wished = rates.biomass_wished(left, goal, rate, own.growth_acceleration, own.far_below_target, days)
            share = fraction[column if len(fraction) > 1 else FIRST]
            if len(allocation):
                share = rates.shifted_foliage_fraction(share, allocation[column])
            new_foliage = share * wished - (foliage[column] - dead * foliage[column])
            new_roots = (1.0 - share) * wished - (roots[column] - dead * roots[column])
            new_carbon = wished - left
        plan[column, DEAD] = dead
        plan[column, NEW_FOLIAGE] = new_foliage
        plan[column, NEW_ROOTS] = new_roots
        plan[column, NEW_CARBON] = new_carbon
        for nutrient in range(3):
            in_foliage, in_roots = content[row, FOLIAGE, nutrient + 1], content[row, ROOT, nutrient + 1]
            plan[column, DEMAND + nutrient] = new_foliage * in_foliage + new_roots * in_roots


@compiled
def find_scarcity(first: int, last: int, rooted: Array, pools: Array, scarcity: Array) -> None:
    """One over the mmol m-2 of each nutrient within a species' reach; infinite where there is none."""
    for column in span(first, last):
        row = column if len(rooted) > 1 else FIRST
        for nutrient in range(3):
            stock = 0.0
            for layer in range(rooted.shape[1]):
                stock += rooted[row, layer] * (
                    pools[column, layer, 2 * nutrient] + pools[column, layer, 2 * nutrient + 1]
                )
            scarcity[column, nutrient] = 1.0 / stock


@inlined
def draw(demand: float, scarcity: float) -> float:
    """The share of the rooted stock that a demand comes to. It is the same in every layer and for both forms."""
    return demand * scarcity if demand > 0 else 0.0


@compiled
def claim(
    first: int, last: int, parameters: Records, rooted: Array, scarcity: Array, plan: Array,
    pressure: Array, deepest: Array,
) -> None:  # fmt: skip
    """Add a species' demands to the community's pressure on each layer."""
    for column in span(first, last):
        if plan[column, DEAD] == IDLE:
            continue
        nitrogen = draw(plan[column, DEMAND], scarcity[column, 0])
        phosphorus = draw(plan[column, DEMAND + 1], scarcity[column, 1])
        sulfur = draw(plan[column, DEMAND + 2], scarcity[column, 2])
        if nitrogen + phosphorus + sulfur == 0:
            continue
        row = column if len(parameters) > 1 else FIRST
        deepest[column] = max(deepest[column], parameters[row].root_depth)
        for layer in range(rooted.shape[1]):
            if rooted[row, layer] == 0:
                break
            weight = rooted[row, layer] / parameters[row].usable_share
            pressure[column, layer, 0] += nitrogen * weight
            pressure[column, layer, 1] += phosphorus * weight
            pressure[column, layer, 2] += sulfur * weight


@compiled
def limit(
    first: int, last: int, edges: Array, pools: Array, pressure: Array, deepest: Array, limits: Array, granted: Array
) -> None:
    """min(1, VBFrMaxU · rooted stock / demand) for each nutrient and for all (eq 5), clearing the claims."""
    for column in span(first, last):
        lowest = 1.0
        for nutrient in range(3):
            factor = 1.0
            for layer in range(pressure.shape[1]):
                wanted, pressure[column, layer, nutrient] = pressure[column, layer, nutrient], 0.0
                reached = rates.overlap(edges[layer], edges[layer + 1], deepest[column])
                if wanted > reached:
                    stocked = pools[column, layer, 2 * nutrient] + pools[column, layer, 2 * nutrient + 1] > 0
                    if stocked or reached / wanted == 0:  # an empty layer limits only roots that have no other
                        factor = min(factor, reached / wanted)
            limits[column, nutrient] = factor
            lowest = min(lowest, factor)
        granted[column], deepest[column] = lowest, 0.0


@compiled
def state_demand(
    first: int, last: int, rooted: Array, pools: Array, scarcity: Array, granted: Array, plan: Array, demand: Array
) -> None:
    """Tell a sediment that responds what the species will take within the community's limit."""
    for column in span(first, last):
        row = column if len(rooted) > 1 else FIRST
        takes = plan[column, DEAD] != IDLE and granted[column] > 0
        for form in range(RETURN_SLOT):
            nutrient = form // 2
            share = (
                draw(granted[column] * plan[column, DEMAND + nutrient], scarcity[column, nutrient]) if takes else 0.0
            )
            for layer in range(rooted.shape[1]):
                demand[column, layer, form] = share * rooted[row, layer] * pools[column, layer, form]


@compiled
def yield_to_others(first: int, last: int, demand: Array, share: Array, granted: Array, own: Array) -> None:
    """Lower the community's limit where other kinds of plant have drawn on the same layers."""
    for column in span(first, last):
        least = 1.0
        for layer in range(demand.shape[1]):
            for form in range(RETURN_SLOT):
                if demand[column, layer, form] > 0:
                    least = min(least, share[column, layer, form])
        own[column] = granted[column] * least


@compiled
def grow(
    first: int, last: int, parameters: Records, depth: Array, edges: Array, scarcity: Array, granted: Array,
    plan: Array, foliage: Array, roots: Array, in_soil: Array, in_water: Array, outside: Array,
) -> None:  # fmt: skip
    """Carry out the plan as far as the nutrients allow (eqs 5 and 6), and add to the flows that `books` spreads."""
    layers = in_water.shape[1]
    for column in span(first, last):
        dead = plan[column, DEAD]
        if dead == IDLE:
            continue
        factor, dead_foliage, dead_roots = granted[column], dead * foliage[column], dead * roots[column]
        foliage[column] = foliage[column] - dead_foliage + factor * plan[column, NEW_FOLIAGE]
        roots[column] = roots[column] - dead_roots + factor * plan[column, NEW_ROOTS]
        outside[column, 0, 0] += factor * plan[column, NEW_CARBON] * (1 / CARBON_MASS)
        for nutrient in range(3):
            taken = factor * plan[column, DEMAND + nutrient]
            in_soil[column, DRAWN + nutrient] += draw(taken, scarcity[column, nutrient])
            in_soil[column, RETURNED + nutrient] += max(0.0, -taken)
        in_soil[column, DEAD_ROOTS] += dead_roots
        own, bed = parameters[column if len(parameters) > 1 else FIRST], edges[column, layers]
        if rates.is_dry(depth[column], bed, own.dry_depth):
            in_soil[column, DEAD_FOLIAGE] += dead_foliage
        else:
            for layer in range(layers):
                share = rates.shoot_share(edges[column, layer], edges[column, layer + 1], bed, own.height)
                in_water[column, layer] += dead_foliage * share


@compiled
def submerged_leaf_area(first: int, last: int, parameters: Records, edges: Array, foliage: Array, area: Array) -> None:
    """Leaf area in each layer, with the foliage spread evenly over the shoots' height."""
    for column in span(first, last):
        own, bed = parameters[column if len(parameters) > 1 else FIRST], edges[column, area.shape[1]]
        per_metre = foliage[column] * own.dry_weight_per_carbon * own.specific_leaf_area / own.height
        for layer in range(area.shape[1]):
            length = rates.overlap(bed - edges[column, layer + 1], bed - edges[column, layer], own.height)
            area[column, layer] = per_metre * length
