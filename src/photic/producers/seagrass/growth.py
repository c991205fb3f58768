"""The second half of a step: carbon enters the pools, moves between them, and is handed back."""

from photic.compiled import compiled, inlined
from photic.producers.seagrass import exchanges as books
from photic.producers.seagrass import rates, responses
from photic.producers.seagrass.exchanges import elements, enter
from photic.producers.seagrass.stands import AT_BED, AT_SURFACE, BED_DOSE, LIGHT_LIMIT, WET_DAYS
from photic.quantities.arrays import Array, Records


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
    root_respired, root_dead = own.charged_root_respiration * exposed_root, own.root_mortality * exposed_root
    moved = min(1.0, own.translocation_rate * days) * rates.root_deficit(leaf, root, own)
    ripened = min(1.0, ripening * days) * rates.fruit_deficit(leaf, fruit, own) if ripening else 0.0
    lost = leaf_respired + leaf_dead + max(0.0, moved) + ripened
    if lost > leaf:
        part = leaf / lost
        leaf_respired, leaf_dead, ripened = leaf_respired * part, leaf_dead * part, ripened * part
        moved = min(moved, moved * part)
    lost = root_respired + root_dead + max(0.0, -moved)
    if lost > root:
        part = root / lost
        root_respired, root_dead, moved = root_respired * part, root_dead * part, max(moved, moved * part)
    return leaf_respired, leaf_dead, root_respired, root_dead, moved, ripened, min(1.0, shedding * days) * fruit


@compiled
def grow(
    first: int, last: int, days: float, day: float, in_period: Array, groups: Records, rooting: Array,
    stands: Records, plans: Records, coverage: Array, thickness: Array, surface_par: Array, par: Array,
    temperature: Array, salinity: Array, sparse_growth: Array, period_totals: Array, light_totals: Array,
    water: Array, sediment: Array, outside: Array,
) -> None:  # fmt: skip
    """Take a forward step in every stand, and in a very sparse one beside it."""
    bed, shared = thickness.shape[1] - 1, len(groups) == 1
    for column in range(first, last):
        if thickness[column, bed] <= 0:  # a stranded meadow waits for the water
            light_totals[column, LIGHT_LIMIT] += days
            continue
        row, area, degrees, lit = 0 if shared else column, coverage[column], temperature[column, bed], par[column] > 0
        all_leaves, lit_leaves = 0.0, 0.0
        for group in range(stands.shape[1]):
            own, stand = groups[row, group], stands[column, group]
            if not stand.habitat:
                continue
            leaf, root, fruit, epiphyte = stand.leaf, stand.root, stand.fruit, stand.epiphyte
            warmth, salt_cost = responses.warming(own.log_loss_theta, degrees), 1.0
            grown = fouled = respiration = sparse_rate = sparse_respiration = 0.0
            if not own.spectral or own.night_respiration:
                _, salt_cost = responses.salinity_effects(salinity[column, bed], own)
                respiration = sparse_respiration = rates.upkeep(degrees, salt_cost, own)
            if lit:
                plan = plans[column, group]
                grown, fouled = plan.growth * leaf * days, plan.epiphyte_growth * epiphyte * days
                respiration, sparse_rate, sparse_respiration = plan.respiration, plan.sparse_growth, plan.sparse_respiration
                all_leaves, lit_leaves = all_leaves + leaf, lit_leaves + leaf * plan.light_limit
            mortality = rates.leaf_mortality(warmth, salt_cost, own)
            ripening, shedding = rates.fruit_season(day, own) if own.in_fruit else (0.0, 0.0)

            # The sparse stand is scaled to a unit of carbon. Whether it gains tells if the group can live here.
            sparse_leaf = max(0.0, 1 - stand.sparse_root - stand.sparse_fruit)
            leaf_respired, leaf_dead, root_respired, root_dead, moved, ripened, released = _turnover(
                sparse_leaf, stand.sparse_root, stand.sparse_fruit, 0.0, sparse_respiration, mortality, warmth,
                ripening, shedding, days, own,
            )  # fmt: skip
            gained = sparse_rate * sparse_leaf * days - leaf_respired - leaf_dead - root_respired - root_dead - released
            if gained > -0.999:
                scale = 1 / (1 + gained)
                stand.sparse_root = (stand.sparse_root + moved - root_respired - root_dead) * scale
                stand.sparse_fruit = (stand.sparse_fruit + ripened - released) * scale
            for period in range(len(in_period)):
                sparse_growth[column, period, group] += in_period[period] * gained

            leaf_respired, leaf_dead, root_respired, root_dead, moved, ripened, released = _turnover(
                leaf, root, fruit, own.refuge, respiration, mortality, warmth, ripening, shedding, days, own
            )
            epiphyte_respired = epiphyte_dead = 0.0
            if own.epiphytes:
                breathing, dying = rates.epiphyte_losses(degrees, warmth, own)
                exposed = epiphyte * (days if (breathing + dying) * days <= 1 else 1 / (breathing + dying))
                epiphyte_respired, epiphyte_dead = breathing * exposed, dying * exposed
            respired, dead = leaf_respired + root_respired, leaf_dead + root_dead
            epiphyte_gain = fouled - epiphyte_respired - epiphyte_dead
            stand.grown += grown
            stand.respired += respired
            stand.died += dead
            stand.translocated += moved
            stand.released += released
            if lit:
                stand.daylight_production = (grown - leaf_respired) * (1 / days)
            if own.static_biomass:
                books.hold_static(outside, column, area, grown - respired - dead - released, epiphyte_gain, own)
            else:
                stand.leaf = max(0.0, leaf + (grown - leaf_respired - leaf_dead - moved - ripened))
                stand.root = max(0.0, root + (moved - root_respired - root_dead))
                stand.fruit, stand.epiphyte = fruit + (ripened - released), max(0.0, epiphyte + epiphyte_gain)

            fallen = released * (1 - own.fruit_export_share)
            if fallen < released:
                enter(outside, column, 0, books.EXPORTED, area, elements(released - fallen, 0.0, own))
            if not own.feedback:
                lost = elements(respired + dead + fallen, epiphyte_respired + epiphyte_dead, own)
                enter(outside, column, 0, books.UNCOUPLED_UPTAKE, area, elements(grown, fouled, own))
                enter(outside, column, 0, books.UNCOUPLED_RELEASE, area, lost)
                continue
            to_water, dissolved = own.water_release_share, own.dissolved_share
            in_water, in_bed = elements(leaf_dead + to_water * root_dead, epiphyte_dead, own), elements(root_dead, 0.0, own)
            books.enter_dead(water, column, bed, books.WATER_RELEASE, area, in_water, dissolved)
            if fallen > 0:
                enter(water, column, bed, books.WATER_RELEASE + books.PARTICULATE, area, elements(fallen, 0.0, own))
            if respired + epiphyte_respired > 0:
                water[column, bed, books.RESPIRED] += area * (respired + epiphyte_respired)
                freed = elements(to_water * respired, epiphyte_respired, own)
                books.enter_excreted(water, column, bed, books.WATER_RELEASE, area, freed)
            for layer in range(rooting.shape[2]):
                weight = area * (1 - to_water) * rooting[row, group, layer]
                if weight == 0:
                    break
                books.enter_dead(sediment, column, layer, books.SEDIMENT_RELEASE, weight, in_bed, dissolved)
                if respired > 0:
                    freed = elements(respired, 0.0, own)
                    books.enter_excreted(sediment, column, layer, books.SEDIMENT_RELEASE, weight, freed)

        if lit:
            light_totals[column, BED_DOSE] += days * par[column]
            light_totals[column, LIGHT_LIMIT] += days * (lit_leaves / all_leaves if all_leaves > 0 else 1.0)
        for period in range(len(in_period)):
            spent = days * in_period[period]
            period_totals[column, period, WET_DAYS] += spent
            period_totals[column, period, AT_SURFACE] += spent * surface_par[column]
            period_totals[column, period, AT_BED] += spent * par[column]
