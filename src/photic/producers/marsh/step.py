"""One step of a species in each column: mortality, the wish to grow, the shared limit, and growth.

A column's `plan` carries the first two to the last. A species' `draw` on a nutrient is its demand over
its rooted stock; times a layer's rooted stock, that is its demand on the layer.
"""

from photic.compiled import compiled, inlined
from photic.producers.marsh import rates
from photic.producers.marsh.tissue import DETRITUS_SLOT, FOLIAGE, RETURN_SLOT, ROOT, SOFT_SLOTS
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import CARBON_MASS

# DEAD is the share of the biomass that dies, or IDLE. A negative DRAW is the mmol m-2 to be given back.
DEAD, NEW_FOLIAGE, NEW_ROOTS, NEW_CARBON, GRANTED, DRAW = range(6)
PLAN_SIZE = DRAW + 3
IDLE = -1.0

_AT_THE_FLOOR = 1.0 + 1e-12  # allows for rounding in the sum of the compartments


@inlined
def is_idle(present: bool, biomass: float, floor: float) -> bool:
    """Whether a species is absent and has nothing left to lose. With no floor it is outside its plot."""
    return (not present or floor == 0) and biomass <= floor * _AT_THE_FLOOR


@inlined
def claim(
    column: int, row: int, nutrient: int, demand: float, usable_share: float, root_depth: float,
    rooted: Array, pools: Array, pressure: Array, deepest: Array,
) -> float:  # fmt: skip
    """Add a demand in mmol m-2 to the community's pressure on each layer, and return the species' draw."""
    if demand <= 0:
        return demand
    stock = 0.0
    for layer in range(rooted.shape[1]):
        stock += rooted[row, layer] * (pools[column, layer, 2 * nutrient] + pools[column, layer, 2 * nutrient + 1])
    draw = demand / stock  # infinite if there is none
    weighted = draw / usable_share
    for layer in range(rooted.shape[1]):
        if rooted[row, layer] > 0:
            pressure[column, layer, nutrient] += weighted * rooted[row, layer]
    deepest[column] = max(deepest[column], root_depth)
    return draw


@compiled
def wish(
    first: int, last: int, days: float, parameters: Records, content: Array, rooted: Array,
    cover: Array, coverage: Array, target: Array, fraction: Array, allocation: Array,
    growth_warmth: Array, senescence_warmth: Array, depth: Array, pools: Array,
    foliage: Array, roots: Array, flood: Array, halted: Array, plan: Array, pressure: Array, deepest: Array,
) -> None:  # fmt: skip
    """Plan the mortality, and the growth towards the target. `target` and `fraction` may have one entry."""
    for column in range(first, last):
        row = column if len(parameters) > 1 else 0
        own = parameters[row]
        biomass, floor = foliage[column] + roots[column], own.floor * coverage[column]
        present = cover[column] > own.least_cover
        if is_idle(present, biomass, floor):
            plan[column, DEAD], flood[column] = IDLE, 0.0
            continue
        area = cover[column] * coverage[column]
        goal = max(area * target[column if len(target) > 1 else 0], floor) if present else floor
        flood[column] = rates.flood_length(flood[column], depth[column], own.critical_depth, own.dry_depth, days)

        senescence = own.senescence_rate * senescence_warmth[column]
        drowning = own.drowning_rate if rates.is_drowning(flood[column], own.drowning_lag) else 0.0
        grazing = area * own.grazing
        lost = rates.carbon_lost(biomass, senescence + drowning, grazing, days, floor)
        if biomass - lost > own.far_above_target * goal:
            lost = rates.carbon_lost(biomass, own.senescence_acceleration * senescence + drowning, grazing, days, floor)
        plan[column, DEAD] = dead = lost / biomass

        new_foliage = new_roots = new_carbon = 0.0
        if flood[column] > 0 and own.flooding_stops_growth:
            halted[column] += days
        elif present:
            left, rate = biomass - lost, own.growth_rate * growth_warmth[column]
            wished = rates.biomass_wished(left, goal, rate, own.growth_acceleration, own.far_below_target, days)
            share = fraction[column if len(fraction) > 1 else 0]
            if len(allocation):
                share = rates.shifted_foliage_fraction(share, allocation[column])
            new_foliage = share * wished - (foliage[column] - dead * foliage[column])
            new_roots = (1.0 - share) * wished - (roots[column] - dead * roots[column])
            new_carbon = wished - left
        plan[column, NEW_FOLIAGE] = new_foliage
        plan[column, NEW_ROOTS] = new_roots
        plan[column, NEW_CARBON] = new_carbon
        for nutrient in range(3):
            demand = new_foliage * content[row, FOLIAGE, nutrient + 1] + new_roots * content[row, ROOT, nutrient + 1]
            plan[column, DRAW + nutrient] = claim(
                column, row, nutrient, demand, own.usable_share, own.root_depth, rooted, pools, pressure, deepest
            )


@compiled
def limit(
    first: int, last: int, edges: Array, pools: Array, pressure: Array, deepest: Array, limits: Array, granted: Array
) -> None:
    """min(1, VBFrMaxU · rooted stock / demand) for each nutrient and for all (eq 5), clearing the claims."""
    for column in range(first, last):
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
    first: int, last: int, rooted: Array, pools: Array, granted: Array, plan: Array, demand: Array
) -> None:
    """Tell a sediment that responds what the species will take within the community's limit."""
    for column in range(first, last):
        row = column if len(rooted) > 1 else 0
        takes = plan[column, DEAD] != IDLE and granted[column] > 0
        for form in range(RETURN_SLOT):
            draw = granted[column] * max(plan[column, DRAW + form // 2], 0.0) if takes else 0.0
            for layer in range(rooted.shape[1]):
                demand[column, layer, form] = draw * rooted[row, layer] * pools[column, layer, form]


@inlined
def _shoot_length(edges: Array, column: int, layer: int, height: float) -> float:
    """The metres of a shoot that stand in a layer of water, whose edges are measured from the surface."""
    bed = edges[column, edges.shape[1] - 1]
    return rates.overlap(bed - edges[column, layer + 1], bed - edges[column, layer], height)


@inlined
def shoot_share(edges: Array, column: int, layer: int, height: float) -> float:
    """The share of the shoots' detritus that a layer of water gets (eqs 13 and 14)."""
    submerged: float = min(height, edges[column, edges.shape[1] - 1])
    return _shoot_length(edges, column, layer, height) / submerged


@inlined
def is_dry(edges: Array, column: int, depth: float, dry_depth: float) -> bool:
    """Whether dead shoots fall on the soil, for want of water."""
    return depth <= dry_depth or edges[column, edges.shape[1] - 1] <= 0


@compiled
def grow(
    first: int, last: int, parameters: Records, litter: Array, rooted: Array, root_shares: Array,
    depth: Array, edges: Array, pools: Array, granted: Array, responds: bool, demand: Array, share: Array,
    plan: Array, foliage: Array, roots: Array, water: Array, sediment: Array, outside: Array,
) -> None:  # fmt: skip
    """Carry out the plan as far as the nutrients allow, and book the uptake and the detritus (eqs 5 to 8, 12)."""
    layers = rooted.shape[1]
    for column in range(first, last):
        dead = plan[column, DEAD]
        if dead == IDLE:
            continue
        row = column if len(parameters) > 1 else 0
        factor = granted[column]
        if responds:  # other kinds of plant may draw on the same layers
            least = 1.0
            for layer in range(layers):
                for form in range(RETURN_SLOT):
                    if demand[column, layer, form] > 0:
                        least = min(least, share[column, layer, form])
            factor *= least
        plan[column, GRANTED] = factor
        dead_foliage, dead_roots = dead * foliage[column], dead * roots[column]
        foliage[column] = foliage[column] - dead_foliage + factor * plan[column, NEW_FOLIAGE]
        roots[column] = roots[column] - dead_roots + factor * plan[column, NEW_ROOTS]

        if factor > 0:
            outside[column, 0, 0] += factor * plan[column, NEW_CARBON] * (1 / CARBON_MASS)
            for nutrient in range(3):
                draw, form = factor * plan[column, DRAW + nutrient], 2 * nutrient
                for layer in range(layers):
                    if draw >= 0:
                        sediment[column, layer, form] += draw * rooted[row, layer] * pools[column, layer, form]
                        sediment[column, layer, form + 1] += draw * rooted[row, layer] * pools[column, layer, form + 1]
                    else:
                        sediment[column, layer, RETURN_SLOT + nutrient] -= draw * root_shares[row, layer]

        for layer in range(layers):
            carbon = dead_roots * root_shares[row, layer]
            for slot in range(SOFT_SLOTS):
                sediment[column, layer, DETRITUS_SLOT + slot] += carbon * litter[row, ROOT, slot]
        if is_dry(edges, column, depth[column], parameters[row].dry_depth):
            for slot in range(SOFT_SLOTS):
                sediment[column, 0, DETRITUS_SLOT + slot] += dead_foliage * litter[row, FOLIAGE, slot]
        else:
            for layer in range(water.shape[1]):
                carbon = dead_foliage * shoot_share(edges, column, layer, parameters[row].height)
                for slot in range(SOFT_SLOTS):
                    water[column, layer, slot] += carbon * litter[row, FOLIAGE, slot]


@compiled
def submerged_leaf_area(first: int, last: int, parameters: Records, edges: Array, foliage: Array, area: Array) -> None:
    """Leaf area in each layer, with the foliage spread evenly over the shoots' height."""
    for column in range(first, last):
        own = parameters[column if len(parameters) > 1 else 0]
        whole = foliage[column] * own.dry_weight_per_carbon * own.specific_leaf_area
        for layer in range(area.shape[1]):
            area[column, layer] = whole * _shoot_length(edges, column, layer, own.height) / own.height
