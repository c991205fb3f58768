"""One step of a species in its patches: mortality, the wish to grow, the shared limit, and growth.

The column is the last axis of the arrays that change in every step. Each loop over columns is short, and reads its
parameters beforehand, or the compiler would not vectorise it.
"""

from photic.compiled import compiled, inlined
from photic.producers.marsh import rates
from photic.producers.marsh.patches import Patches, columns_of, span
from photic.producers.marsh.tissue import FOLIAGE, RETURN_SLOT, ROOT
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import CARBON_MASS

# The rows of the plan. DEAD is the share of the biomass that dies; DEMAND is mmol m-2 of N, P and S.
DEAD, NEW_FOLIAGE, NEW_ROOTS, NEW_CARBON, DEMAND = range(5)
PLAN_SIZE = DEMAND + 3

# The flows in the soil: g m-2 of carbon, then for N, P and S the draws, and the mmol m-2 given back.
DEAD_ROOTS, DEAD_FOLIAGE, DRAWN, RETURNED, FLOWS = 0, 1, 2, 5, 8


@compiled
def wish(
    first: int, last: int, patches: Patches, days: float, parameters: Records, content: Array,
    cover: Array, coverage: Array, target: Array, fraction: Array,
    growth_warmth: Array, senescence_warmth: Array, depth: Array,
    foliage: Array, roots: Array, flood: Array, halted: Array, plan: Array,
) -> None:  # fmt: skip
    """Plan the mortality, and the growth towards the target."""
    for patch in range(first, last):
        row = patches[patch, 0]
        own = parameters[row]
        critical_depth, dry_depth, stops = own.critical_depth, own.dry_depth, own.flooding_stops_growth != 0
        for column in columns_of(patches, patch):
            flood[column] = length = rates.flood_length(flood[column], depth[column], critical_depth, dry_depth, days)
            halted[column] += days if stops & (length > 0) else 0.0

        least_cover, least, lag, far_above = own.least_cover, own.floor, own.drowning_lag, own.far_above_target
        senescence_rate, hastening = own.senescence_rate, own.senescence_acceleration
        drowning_rate, grazing = own.drowning_rate, own.grazing
        growth_rate, acceleration, far_below = own.growth_rate, own.growth_acceleration, own.far_below_target
        for column in columns_of(patches, patch):
            shoots, below, share, length = foliage[column], roots[column], fraction[column], flood[column]
            biomass, floor, area = shoots + below, least * coverage[column], cover[column] * coverage[column]
            present, full = cover[column] > least_cover, max(area * target[column], floor)
            goal = full if present else floor

            senescence = senescence_rate * senescence_warmth[column]
            drowning = drowning_rate if rates.is_drowning(length, lag) else 0.0
            lost = rates.carbon_lost(biomass, senescence + drowning, area * grazing, days, floor)
            if biomass - lost > far_above * goal:
                lost = rates.carbon_lost(biomass, hastening * senescence + drowning, area * grazing, days, floor)
            dead, left = lost / biomass, biomass - lost

            wished = rates.biomass_wished(
                left, goal, growth_rate * growth_warmth[column], acceleration, far_below, days
            )
            grows = present & ((length == 0) | (not stops))
            plan[DEAD, column] = dead
            plan[NEW_FOLIAGE, column] = share * wished - (shoots - dead * shoots) if grows else 0.0
            plan[NEW_ROOTS, column] = (1.0 - share) * wished - (below - dead * below) if grows else 0.0
            plan[NEW_CARBON, column] = wished - left if grows else 0.0

        for nutrient in range(3):
            in_foliage, in_roots = content[row, FOLIAGE, nutrient + 1], content[row, ROOT, nutrient + 1]
            for column in columns_of(patches, patch):
                demand = plan[NEW_FOLIAGE, column] * in_foliage + plan[NEW_ROOTS, column] * in_roots
                plan[DEMAND + nutrient, column] = demand


@compiled
def find_scarcity(first: int, last: int, rooted: Array, pools: Array, scarcity: Array) -> None:
    """One over the mmol m-2 of each nutrient within a species' reach; infinite where there is none."""
    for column in range(first, last):
        row = column if len(rooted) > 1 else 0
        for nutrient in range(3):
            stock = 0.0
            for layer in range(rooted.shape[1]):
                stock += rooted[row, layer] * (
                    pools[column, layer, 2 * nutrient] + pools[column, layer, 2 * nutrient + 1]
                )
            scarcity[nutrient, column] = 1.0 / stock


@inlined
def draw(demand: float, scarcity: float) -> float:
    """The share of the rooted stock that a demand comes to. It is the same in every layer and for both forms."""
    return demand * scarcity if demand > 0 else 0.0


@compiled
def claim(
    first: int, last: int, patches: Patches, parameters: Records, rooted: Array, scarcity: Array, plan: Array,
    pressure: Array, deepest: Array,
) -> None:  # fmt: skip
    """Add a species' demands to the community's pressure on each layer."""
    for patch in range(first, last):
        row = patches[patch, 0]
        root_depth = parameters[row].root_depth
        for column in columns_of(patches, patch):
            most = max(plan[DEMAND, column], plan[DEMAND + 1, column], plan[DEMAND + 2, column])
            deepest[column] = max(deepest[column], root_depth if most > 0 else 0.0)
        for layer in range(rooted.shape[1]):
            if rooted[row, layer] == 0:
                break
            weight = rooted[row, layer] / parameters[row].usable_share
            for nutrient in range(3):
                for column in columns_of(patches, patch):
                    drawn = draw(plan[DEMAND + nutrient, column], scarcity[nutrient, column])
                    pressure[nutrient, layer, column] += drawn * weight


@compiled
def limit(
    first: int, last: int, edges: Array, stocked: Array, pressure: Array, deepest: Array, limits: Array, granted: Array
) -> None:
    """min(1, VBFrMaxU · rooted stock / demand) for each nutrient and for all (eq 5), clearing the claims."""
    for nutrient in range(3):
        for column in span(first, last):
            limits[nutrient, column] = 1.0
        for layer in range(pressure.shape[1]):
            near, far = edges[layer], edges[layer + 1]
            for column in span(first, last):
                wanted, pressure[nutrient, layer, column] = pressure[nutrient, layer, column], 0.0
                reached = rates.overlap(near, far, deepest[column])
                met = reached / wanted
                # An empty layer limits only roots that have no other.
                binds = (wanted > reached) & ((stocked[nutrient, layer, column] > 0) | (met == 0))
                limits[nutrient, column] = min(limits[nutrient, column], met if binds else 1.0)
    for column in span(first, last):
        granted[column], deepest[column] = min(limits[0, column], limits[1, column], limits[2, column]), 0.0


@compiled
def state_demand(
    first: int, last: int, patches: Patches, rooted: Array, pools: Array, scarcity: Array, granted: Array,
    plan: Array, demand: Array,
) -> None:  # fmt: skip
    """Tell a sediment that responds what the species will take within the community's limit."""
    for patch in range(first, last):
        row = patches[patch, 0]
        for column in columns_of(patches, patch):
            for form in range(RETURN_SLOT):
                share = draw(granted[column] * plan[DEMAND + form // 2, column], scarcity[form // 2, column])
                for layer in range(rooted.shape[1]):
                    demand[column, layer, form] = share * rooted[row, layer] * pools[column, layer, form]


@compiled
def yield_to_others(first: int, last: int, demand: Array, share: Array, granted: Array, own: Array) -> None:
    """Lower the community's limit where other kinds of plant have drawn on the same layers."""
    for column in range(first, last):
        least = 1.0
        for layer in range(demand.shape[1]):
            for form in range(RETURN_SLOT):
                if demand[column, layer, form] > 0:
                    least = min(least, share[column, layer, form])
        own[column] = granted[column] * least


@compiled
def grow(
    first: int, last: int, patches: Patches, parameters: Records, depth: Array, edges: Array, scarcity: Array,
    granted: Array, plan: Array, foliage: Array, roots: Array, in_soil: Array, in_water: Array, fixed: Array,
) -> None:  # fmt: skip
    """Carry out the plan as far as the nutrients allow (eqs 5 and 6), and add to the flows that `books` spreads."""
    layers = len(in_water)
    for patch in range(first, last):
        own = parameters[patches[patch, 0]]
        dry_depth, height = own.dry_depth, own.height
        for layer in range(layers):
            for column in columns_of(patches, patch):
                bed = edges[layers, column]
                share = rates.shoot_share(edges[layer, column], edges[layer + 1, column], bed, height)
                dead = plan[DEAD, column] * foliage[column] * share
                in_water[layer, column] += 0.0 if rates.is_dry(depth[column], bed, dry_depth) else dead
        for column in columns_of(patches, patch):
            dead = plan[DEAD, column] * foliage[column]
            dry = rates.is_dry(depth[column], edges[layers, column], dry_depth)
            foliage[column] = foliage[column] - dead + granted[column] * plan[NEW_FOLIAGE, column]
            in_soil[DEAD_FOLIAGE, column] += dead if dry else 0.0
        for column in columns_of(patches, patch):
            dead = plan[DEAD, column] * roots[column]
            roots[column] = roots[column] - dead + granted[column] * plan[NEW_ROOTS, column]
            in_soil[DEAD_ROOTS, column] += dead
            fixed[column] += granted[column] * plan[NEW_CARBON, column] * (1 / CARBON_MASS)
        for nutrient in range(3):
            for column in columns_of(patches, patch):
                taken = granted[column] * plan[DEMAND + nutrient, column]
                in_soil[DRAWN + nutrient, column] += draw(taken, scarcity[nutrient, column])
                in_soil[RETURNED + nutrient, column] += max(0.0, -taken)


@compiled
def submerged_leaf_area(first: int, last: int, parameters: Records, edges: Array, foliage: Array, area: Array) -> None:
    """Leaf area in each layer, with the foliage spread evenly over the shoots' height."""
    for column in range(first, last):
        own, bed = parameters[column if len(parameters) > 1 else 0], edges[column, area.shape[1]]
        per_metre = foliage[column] * own.dry_weight_per_carbon * own.specific_leaf_area / own.height
        for layer in range(area.shape[1]):
            length = rates.overlap(bed - edges[column, layer + 1], bed - edges[column, layer], own.height)
            area[column, layer] = per_metre * length
