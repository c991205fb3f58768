"""Single fronds: their shape, and adding, cutting and dropping them. Amounts are mg of nitrogen a plant.

A plant's fronds are worked on in groups of eight, as the bundles of `photic.kernels.bundles`. The spare places of the
last group are empty.
"""

from typing import Any

from photic.kernels.bundles import Bundle, bundles_for, differs, filled, get, if_below, put
from photic.kernels.equations import equation
from photic.producers.giant_kelp import rates
from photic.producers.giant_kelp.segments import height_of_base
from photic.quantities.arrays import Array

MILLIGRAM = 1e-3  # g
NEW_FROND_LENGTH = 1.0  # m
TRACE = 1e-200  # mg of structure, below which a frond counts as gone


@equation
def groups(s: Any) -> int:
    """How many groups the plant's fronds fill."""
    return bundles_for(s.number)


@equation
def alive(s: Any, group: int) -> Bundle:
    """0 for a frond that senesces, and otherwise 1."""
    return if_below(get(s.onset, group), TRACE, 1.0, 0.0)


@equation
def add(sums: Array, segment: int, amounts: Bundle) -> None:
    """Add a group's amounts to a `temporary` that has a bundle for each segment."""
    put(sums, segment, get(sums, segment) + amounts)


@equation
def whole(s: Any, env: Any, group: int) -> Bundle:
    """The fronds' structure as it is now."""
    total = filled(0.0)
    for segment in range(env.canopy + 1):
        total += get(s.structure[segment], group)
    return total


@equation
def new_frond_structure(p: Any) -> float:
    """A new frond's structural nitrogen."""
    return NEW_FROND_LENGTH * rates.structure_per_metre(p.subsurface_weight, p)


@equation
def new_frond_nitrogen(quota: float, p: Any) -> float:
    """All the nitrogen in a new frond."""
    return new_frond_structure(p) + rates.store_at_quota(quota, new_frond_structure(p), p)


@equation
def blade_share(segment: int, tip: Bundle, per_length: Bundle, depth: float) -> Bundle:
    """The blade fraction of a segment, which is that at its upper end."""
    return rates.blade_fraction(if_below(tip, segment + 1, 1.0, height_of_base(segment + 1, depth) * per_length))


@equation
def specific_areas(tip: Bundle, canopy: int, p: Any) -> tuple[Bundle, Bundle]:
    """The fronds' one-sided m² per mg of structure, under water and afloat."""
    short, long = rates.area_per_structure(p.subsurface_area, p), rates.area_per_structure(p.water_column_area, p)
    return if_below(tip, canopy, short, long), filled(rates.area_per_structure(p.canopy_area, p))


@equation
def push_upwards(structure: Array, group: int, capacity: Bundle, occupied: int, canopy: int, depth: float) -> None:
    """Apical growth: each segment passes up what exceeds its `capacity` (mg m-1), and the canopy keeps all."""
    excess = nothing = filled(0.0)
    for segment in range(canopy):
        if segment >= occupied and not differs(excess, nothing, nothing):
            return
        held = get(structure[segment], group) + excess
        room = capacity * (height_of_base(segment + 1, depth) - segment)
        kept = if_below(room, held, room, held)
        put(structure[segment], group, kept)
        excess = held - kept
    put(structure[canopy], group, get(structure[canopy], group) + excess)


@equation
def add_frond(s: Any, p: Any, env: Any, length: float, quota: float) -> tuple[float, float]:
    """Give the plant a new frond of some length in m. Returns its structure and its store."""
    per_metre = rates.structure_per_metre(p.subsurface_weight, p)
    left = length * per_metre
    for segment in range(env.canopy):
        room = per_metre * (height_of_base(segment + 1, env.depth) - segment)
        s.structure[segment, s.number], left = min(left, room), max(0.0, left - room)
    s.structure[env.canopy, s.number] = left
    s.store[s.number] = store = rates.store_at_quota(quota, length * per_metre, p)
    s.survival[s.number] = 1.0
    s.number += 1
    return length * per_metre, store


@equation
def drop_frond(s: Any, env: Any, dropped: int) -> None:
    """Close the gap that a frond leaves, and empty the last place. The plant must then be measured."""
    s.lost += s.plants * s.survival[dropped]
    s.number -= 1
    for segment in range(env.canopy + 1):
        for frond in range(max(0, dropped), s.number):  # an index that cannot be negative needs no check
            s.structure[segment, frond] = s.structure[segment, frond + 1]
        s.structure[segment, s.number] = 0.0
    for frond in range(dropped, s.number):
        s.store[frond], s.age[frond], s.onset[frond] = s.store[frond + 1], s.age[frond + 1], s.onset[frond + 1]
        s.survival[frond] = s.survival[frond + 1]
    s.store[s.number] = s.age[s.number] = s.onset[s.number] = s.survival[s.number] = 0.0


@equation
def book_tissue(s: Any, flux: Any, structure: float, store: float) -> None:
    """Enter one plant's tissue, for all the plants, in a flux with the outside."""
    flux.add(0, s.structure_content, s.plants * structure)
    flux.add(0, s.store_content, s.plants * store)


@equation
def seed(s: Any, p: Any, env: Any, flux: Any) -> None:
    """Set out the plants, with one frond each."""
    if env.due and env.density > 0:
        s.plants = env.density
        structure, store = add_frond(s, p, env, env.seed_length, env.seed_quota)
        book_tissue(s, flux.seeding_outside, structure, store)


@equation
def cut_canopy(s: Any, p: Any, env: Any, work: Any, flux: Any) -> None:
    """Take the top metre of every frond that reaches it. What is left of those fronds senesces."""
    for frond in range(s.number if env.due else 0):
        cut, total = s.structure[env.canopy, frond], work.total[frond]
        if cut > 0:
            store = s.store[frond] * (cut / total)
            s.structure[env.canopy, frond] = 0.0
            s.store[frond] -= store
            s.onset[frond] = s.onset[frond] or max(total - cut, TRACE)
            cut, store = s.survival[frond] * cut, s.survival[frond] * store
            s.harvested_dry += s.plants * cut / p.minimum_quota
            s.harvested_wet += s.plants * cut / (p.minimum_quota * p.dry_to_wet)
            book_tissue(s, flux.harvest_outside, cut, store)
