"""What follows from a plant's fronds as they stand: each one's size and needs, and their sums."""

from typing import Any

from photic.kernels.bundles import WIDTH, differs, fetch_ahead, filled, get, if_below, put, summed, temporary
from photic.kernels.equations import equation
from photic.producers.giant_kelp import fronds, rates
from photic.producers.giant_kelp.fronds import TRACE, add, groups
from photic.producers.giant_kelp.segments import height_of_base
from photic.quantities.arrays import Array

_SAME_AGE = 1e-9  # d
_Factors = tuple[Array, Array, Array]  # each frond's quota, nitrogen factor and length factor


@equation
def measure(s: Any, p: Any, env: Any, work: Any) -> None:
    """Measure every frond, start the old ones senescing, and sum what the coming day needs."""
    for group in range(groups(s)):
        _find_sizes(s, p, env, work, group)
    _start_senescence(s, p, work)
    factors = temporary(groups(s)), temporary(groups(s)), temporary(groups(s))
    _find_needs(s, p, env, work, factors)
    _sum_plant(s, env, work, factors)
    _sum_segments(s, p, env, work)
    for group in range(groups(s)):  # of the next plant
        for values in (s.store, s.age, s.onset, s.survival, work.total, work.tip, work.length):
            fetch_ahead(values, group, values.size)
        for values in (work.usable, work.uptake_capacity, work.capacity):
            fetch_ahead(values, group, values.size)


@equation
def _find_sizes(s: Any, p: Any, env: Any, work: Any, group: int) -> None:
    """The fronds' structure, highest segment and length."""
    total = tip = in_tip = nothing = filled(0.0)
    occupied = 0
    for segment in range(env.canopy + 1):
        held = get(s.structure[segment], group)
        total, occupied = total + held, segment + 1 if differs(held, nothing, nothing) else occupied
        tip, in_tip = if_below(nothing, held, segment, tip), if_below(nothing, held, held, in_tip)
    base = if_below(tip, env.canopy, tip, height_of_base(env.canopy, env.depth))
    weight = if_below(tip, env.canopy, p.subsurface_weight, p.canopy_weight)
    work.occupied[group] = occupied
    put(work.total, group, total)
    put(work.tip, group, tip)
    put(work.length, group, base + in_tip / (weight * rates.structure_per_metre(1.0, p)))


@equation
def _start_senescence(s: Any, p: Any, work: Any) -> None:
    mortal, longest = s.number - 1 if p.keeps_last_frond else s.number, 0.0
    for frond in range(s.number):
        old = s.age[frond] >= p.maximum_age - _SAME_AGE and frond < mortal
        if s.onset[frond] == 0 and (old or work.total[frond] < TRACE):
            s.onset[frond] = max(work.total[frond], TRACE)
        longest = max(longest, work.length[frond])
    work.longest_frond = longest


@equation
def _find_needs(s: Any, p: Any, env: Any, work: Any, factors: _Factors) -> None:
    """What each frond can build, take up and hold. The compiler does a group at once, as there is no branch."""
    quotas, by_nitrogen, by_length = factors
    work.store_size = rates.store_size(s.temperature, p)
    for frond in range(WIDTH * groups(s)):
        lives, length = s.onset[frond] == 0, work.length[frond]
        quotas[frond] = quota = rates.quota(lives * s.store[frond], work.total[frond] + TRACE, p)
        by_nitrogen[frond] = rates.nitrogen_factor(quota, p)
        by_length[frond] = length_factor = rates.length_factor(length, env.depth, p)
        work.usable[frond] = lives * length_factor * rates.usable_store(quota, p)
        work.uptake_capacity[frond] = lives * rates.uptake_capacity(quota, work.store_size, p)
        work.capacity[frond] = rates.capacity(length, env.depth, p)


@equation
def _sum_plant(s: Any, env: Any, work: Any, factors: _Factors) -> None:
    """The whole plant's totals, and its means over the living fronds."""
    number = floating = structure = store = alive = living = quotas = by_nitrogen = by_length = nothing = filled(0.0)
    for group in range(groups(s)):
        survival, total = get(s.survival, group), get(work.total, group)
        number, store = number + survival, store + survival * get(s.store, group)
        floating = floating + if_below(nothing, get(s.structure[env.canopy], group), survival, 0.0)
        structure, survival = structure + survival * total, survival * fronds.alive(s, group)
        alive, living = alive + survival, living + survival * total
        quotas = quotas + survival * get(factors[0], group)
        by_nitrogen = by_nitrogen + survival * total * get(factors[1], group)
        by_length = by_length + survival * total * get(factors[2], group)
    work.fronds, work.floating_fronds = summed(number), summed(floating)
    work.plant_structure, work.plant_living, work.plant_store = summed(structure), summed(living), summed(store)
    work.mean_quota = summed(quotas) / summed(alive) if work.plant_living else 0.0
    work.limitation_nitrogen = summed(by_nitrogen) / work.plant_living if work.plant_living else 1.0
    work.limitation_length = summed(by_length) / work.plant_living if work.plant_living else 1.0


@equation
def _sum_segments(s: Any, p: Any, env: Any, work: Any) -> None:
    count = env.canopy + 1
    standing, living, leaf = temporary(count), temporary(count), temporary(count)
    convertible, absorbing = temporary(count), temporary(count)
    for group in range(groups(s)):
        survival, alive, usable = get(s.survival, group), fronds.alive(s, group), get(work.usable, group)
        tip, per_length = get(work.tip, group), 1.0 / (get(work.length, group) + TRACE)
        uptake_capacity = get(work.uptake_capacity, group)
        submerged, afloat = fronds.specific_areas(tip, env.canopy, p)
        for segment in range(work.occupied[group]):
            held = survival * get(s.structure[segment], group)
            area = held * (afloat if segment == env.canopy else submerged)
            blade = fronds.blade_share(segment, tip, per_length, env.depth)
            fetch_ahead(s.structure[segment], group, s.structure.size)  # the next plant's
            add(standing, segment, held)
            add(living, segment, alive * held)
            add(leaf, segment, area)
            add(convertible, segment, usable * held)
            add(absorbing, segment, uptake_capacity * area * blade)
        for segment in range(work.occupied[group], count):
            fetch_ahead(s.structure[segment], group, s.structure.size)
    for segment in range(count):
        work.standing[segment], work.living[segment] = summed(get(standing, segment)), summed(get(living, segment))
        work.leaf[segment], work.convertible[segment] = summed(get(leaf, segment)), summed(get(convertible, segment))
        work.absorbing[segment] = summed(get(absorbing, segment))
    work.floating, work.floating_leaf = s.plants * work.standing[env.canopy], s.plants * work.leaf[env.canopy]
    work.floating_absorbing = s.plants * work.absorbing[env.canopy]
