"""What happens to a plant of giant kelp in a day: one Euler step of every frond, on the day's means.

    ΔNf_k = (G_k Ns_k - M_k Nf_k) Δt          Nf_k  structure in segment k    G  growth (eq 11)    M  wear (eq 15)
    ΔNs   = Σ (U_k - (G_k + M_k + E) Ns_k) Δt  Ns    the frond's store         U  uptake (eq 5)     E  exudation

Amounts are mg of nitrogen a plant. Translocation spreads the store along the frond in proportion to the structure.
What is read with `get` is a bundle of eight fronds, which takes arithmetic with floats, and `if_below` for `if`.
"""

from typing import Any, NamedTuple

from photic.kernels.bundles import Bundle, filled, get, if_below, not_negative, put, summed, temporary
from photic.kernels.equations import equation, plus
from photic.kernels.exponential import exp
from photic.producers.giant_kelp import fronds, rates
from photic.producers.giant_kelp.fronds import TRACE, add, groups
from photic.producers.giant_kelp.measures import measure
from photic.producers.giant_kelp.segments import piece
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY

_NO_LIMIT = 1e300


class Losses(NamedTuple):
    """What a plant gives the water in a day, each as a bundle for every segment."""

    exuded: Array
    spilled: Array
    dead_store: Array
    dead_structure: Array


@equation
def balances(s: Any, p: Any, env: Any, work: Any, losses: Losses, group: int, days: float) -> float:
    """Grow, wear and feed a group of fronds; the senescent only wear. Returns the structure that they built."""
    waves, blades, exuded = rates.daily_losses(days, s.wave_sum / s.seconds, p)
    alive, survival, usable = fronds.alive(s, group), get(s.survival, group), get(work.usable, group)
    store, total, tip = get(s.store, group), get(work.total, group), get(work.tip, group)
    stored, per_length = store / (total + TRACE), 1.0 / (get(work.length, group) + TRACE)
    submerged, afloat = fronds.specific_areas(tip, env.canopy, p)
    withering = if_below(total, p.senescent_remnant * get(s.onset, group), 1.0, min(1.0, days * p.senescence_rate))
    wear, blade_wear, exudation = alive * waves + (1.0 - alive) * withering, alive * blades, alive * exuded
    put(s.age, group, get(s.age, group) + if_below(total, TRACE, 0.0, days))
    gained = built = lost = filled(0.0)
    for segment in range(work.occupied[group]):
        held, blade = get(s.structure[segment], group), fronds.blade_share(segment, tip, per_length, env.depth)
        growth, worn = work.conversion[segment] * usable * held, (wear + blade_wear * blade) * held
        gained = gained + s.exposure[segment] * (afloat if segment == env.canopy else submerged) * blade * held
        put(s.structure[segment], group, held - worn + growth)
        add(losses.exuded, segment, survival * exudation * stored * held)
        _lose(losses, segment, survival * worn, stored)
        built, lost = built + growth, lost + worn
    store = not_negative(store * (1.0 - exudation) - stored * lost - built) + get(work.uptake_capacity, group) * gained
    put(s.store, group, _spill(s, p, env, work, losses, group, store, not_negative(total + built - lost)))
    capacity = get(work.capacity, group) + (1.0 - alive) * _NO_LIMIT
    fronds.push_upwards(s.structure, group, capacity, work.occupied[group], env.canopy, env.depth)
    return summed(survival * built)


@equation
def plan_growth(s: Any, p: Any, env: Any, work: Any, want: Any) -> None:
    """Work out the growth that the day's means allow, and ask for the carbon that has not been fixed yet."""
    if not (env.due and s.plants):
        return
    seconds, step, sun = s.seconds + env.seconds, env.seconds, env.seconds * env.par_at_edges[0]
    days, temperatures, by_temperature, by_light = seconds / SECONDS_PER_DAY, 0.0, 0.0, 0.0
    waves, blades, exuded = rates.daily_losses(days, (s.wave_sum + step * env.wave_height) / seconds, p)
    at_holdfast = _plan_new_fronds(s, p, work, days, (s.light_sum[0] + sun * s.light_share[0]) / seconds)
    planned, per_second = 0.0, 1 / seconds
    for segment in range(env.canopy + 1):
        temperature = (s.temperature_sum[segment] + step * s.segment_temperature[segment]) / seconds
        temperature_factor = rates.temperature_factor(temperature, p)
        light_factor = rates.light_factor((s.light_sum[segment] + sun * s.light_share[segment]) * per_second, p)
        potential = days * p.maximum_growth * temperature_factor * light_factor
        work.conversion[segment] = min(potential, max(0.0, 1 - waves - blades - exuded))
        planned = plus(planned, work.conversion[segment] * work.convertible[segment])
        temperatures = plus(temperatures, temperature * work.living[segment])
        by_temperature = plus(by_temperature, temperature_factor * work.living[segment])
        by_light = plus(by_light, light_factor * work.living[segment])
    work.planned = at_holdfast + planned
    work.mean_temperature = temperatures / work.plant_living if work.plant_living else 0.0
    work.by_temperature = min(1.0, by_temperature / work.plant_living) if work.plant_living else 1.0
    work.by_light = min(1.0, by_light / work.plant_living) if work.plant_living else 1.0

    for layer in range(work.reached):
        want.photosynthesis_dic[layer] = 0.0
    lacking = s.plants * work.planned * s.structure_content.carbon - s.carbon_fixed
    for index in range(work.pieces if lacking > 0 else 0):
        segment, layer, share = piece(work, index)
        planned = work.conversion[segment] * work.convertible[segment] + (at_holdfast if segment == 0 else 0.0)
        want.photosynthesis_dic[layer] += lacking / work.planned * share * planned


@equation
def _plan_new_fronds(s: Any, p: Any, work: Any, days: float, light: float) -> float:
    """Count the fronds that are due (eq 16). Returns the structure of those that need carbon."""
    # A waiting bud dies with the last living frond.
    work.next_bud = s.bud + days * rates.initiation_rate(work.mean_quota, light, p) if work.plant_living else 0.0
    work.fronds_due = int(work.next_bud)
    waiting = p.new_fronds_from_water and not p.debit_new_fronds and s.bud >= 1
    if waiting and s.bud_store < fronds.new_frond_nitrogen(work.mean_quota, p):
        work.fronds_due = 0  # it fixes no carbon until it has its nitrogen
    return float(work.fronds_due * fronds.new_frond_structure(p)) if _pays(p) else 0.0


@equation
def end_day(s: Any, p: Any, env: Any, work: Any, flux: Any) -> None:
    """Grow the plant if it is due, and measure it while its fronds are still in the processor's cache."""
    if env.due and s.plants:
        grow(s, p, env, work, flux)
    measure(s, p, env, work)


@equation
def grow(s: Any, p: Any, env: Any, work: Any, flux: Any) -> None:
    """Grow, wear and renew the fronds, give the water what they lost, and start a new day."""
    days, carbon = s.seconds / SECONDS_PER_DAY, s.plants * s.structure_content.carbon
    supplied = min(1.0, s.carbon_fixed / (carbon * work.planned)) if work.planned > 0 else 1.0
    for segment in range(env.canopy + 1):
        s.growth_rate[segment] = work.conversion[segment] / days
        work.conversion[segment] *= supplied
    count, built = env.canopy + 1, 0.0
    losses = Losses(temporary(count), temporary(count), temporary(count), temporary(count))
    for group in range(groups(s)):
        built += balances(s, p, env, work, losses, group, days)
    for frond in range(s.number - 1, -1, -1):  # backwards, since dropping one moves the later ones
        if work.total[frond] < p.senescent_remnant * s.onset[frond]:
            fronds.drop_frond(s, env, frond)
    if p.waves_take_fronds:
        _tear_off(s, env, losses, 1 - exp(-days * rates.frond_loss_rate(s.wave_sum / s.seconds, p)))
    if p.shared_store:
        _translocate(s, env)
    born = _initiate(s, p, env, work, flux, supplied)
    if work.plant_living == 0:
        losses.dead_store[0] += s.bud_store
        s.bud_store = 0.0
    lost = _release(s, work, losses, flux, s.carbon_fixed - carbon * (built + born * _pays(p)))

    s.grown += s.plants * built / p.minimum_quota
    s.decline = s.plants * (lost - built - born) / (p.minimum_quota * days)
    s.day_length, s.temperature = s.daylight / days, work.mean_temperature
    s.temperature_factor, s.light_factor = work.by_temperature, work.by_light
    s.seconds = s.wave_sum = s.daylight = s.nitrate_taken = s.ammonium_taken = s.urea_taken = s.carbon_fixed = 0.0
    for segment in range(env.canopy + 1):
        s.temperature_sum[segment] = s.light_sum[segment] = s.exposure[segment] = 0.0


@equation
def _lose(losses: Losses, segment: int, structure: Bundle, stored: Bundle) -> None:
    add(losses.dead_structure, segment, structure)
    add(losses.dead_store, segment, stored * structure)


@equation
def _spill(s: Any, p: Any, env: Any, work: Any, losses: Losses, group: int, store: Bundle, total: Bundle) -> Bundle:
    """What fronds can keep of their store. A day's uptake in very rich water can overshoot, and warmth shrinks it."""
    fullest = work.store_size * rates.store_at_quota(p.maximum_quota, 1.0, p) * total
    excess, tip = fronds.alive(s, group) * not_negative(store - fullest), get(work.tip, group)
    for segment in range(env.canopy + 1 if summed(excess) > 0 else 0):
        evenly = if_below(tip, segment, 0.0, 1.0 / (tip + 1.0))
        share = if_below(total, TRACE, evenly, get(s.structure[segment], group) / (total + TRACE))
        add(losses.spilled, segment, get(s.survival, group) * excess * share)
    return store - excess


@equation
def _tear_off(s: Any, env: Any, losses: Losses, share: float) -> None:
    """Waves take each frond from a share of the plants."""
    for group in range(groups(s)):
        torn, stored = share * get(s.survival, group), get(s.store, group) / (fronds.whole(s, env, group) + TRACE)
        for segment in range(env.canopy + 1):
            _lose(losses, segment, torn * get(s.structure[segment], group), stored)
        put(s.survival, group, get(s.survival, group) - torn)
        s.lost += s.plants * summed(torn)


@equation
def _translocate(s: Any, env: Any) -> None:
    """Even out the quota of the living fronds, so that the full-grown feed the young."""
    structure = store = 0.0
    for group in range(groups(s)):
        living = get(s.survival, group) * fronds.alive(s, group)
        structure += summed(living * fronds.whole(s, env, group))
        store += summed(living * get(s.store, group))
    for group in range(groups(s) if structure > 0 else 0):
        evened = store / structure * fronds.whole(s, env, group)
        put(s.store, group, if_below(get(s.onset, group), TRACE, evened, get(s.store, group)))


@equation
def _pays(p: Any) -> bool:
    """Whether new fronds are made of something."""
    return bool(p.debit_new_fronds + p.new_fronds_from_water > 0)


@equation
def _initiate(s: Any, p: Any, env: Any, work: Any, flux: Any, supplied: float) -> float:
    """Add the fronds that are due, and return their structure."""
    s.bud, born = work.next_bud, 0.0
    for _ in range(work.fronds_due):
        if _pays(p) and (supplied < 1 - 1e-12 or not _pay(s, p, fronds.new_frond_nitrogen(work.mean_quota, p))):
            break
        structure, store = fronds.add_frond(s, p, env, fronds.NEW_FROND_LENGTH, work.mean_quota)
        if not _pays(p):
            fronds.book_tissue(s, flux.new_fronds_outside, structure, store)
        s.bud, s.started, born = s.bud - 1, s.started + s.plants, born + structure
    s.bud = min(1.0, s.bud)  # a bud that cannot be paid for waits
    return born


@equation
def _pay(s: Any, p: Any, cost: float) -> bool:
    """Take a new frond's nitrogen from the bud's store, or pro rata from the living fronds', if there is that much."""
    if not p.debit_new_fronds:
        enough = s.bud_store >= cost
        s.bud_store -= cost * enough
        return bool(enough)
    held = 0.0
    for frond in range(s.number):
        held += 0.0 if s.onset[frond] else s.survival[frond] * s.store[frond]
    for frond in range(s.number if held >= cost else 0):
        s.store[frond] *= 1.0 if s.onset[frond] else 1 - cost / held
    return held >= cost


@equation
def _release(s: Any, work: Any, losses: Losses, flux: Any, spare_carbon: float) -> float:
    """Give the water the day's losses, and carbon fixed for growth that did not come. Returns the dead structure."""
    respired = spare_carbon / work.plant_structure if spare_carbon > 0 and work.plant_structure > 0 else 0.0
    taken, lost = s.nitrate_taken + s.ammonium_taken + s.urea_taken, 0.0
    # What spills goes back in the forms in which it came.
    nitrate, ammonium = (s.nitrate_taken / taken, s.ammonium_taken / taken) if taken > 0 else (0.0, 0.0)
    urea = s.urea_taken / taken if taken > 0 else 1.0
    for index in range(work.pieces):
        segment, layer, share = piece(work, index)
        grams, spilled = share * s.plants * fronds.MILLIGRAM, summed(get(losses.spilled, segment))
        dead_structure = share * summed(get(losses.dead_structure, segment))
        if respired:
            flux.respiration_dic.add(layer, respired * share * work.standing[segment])
        if spilled:
            flux.efflux_nitrate.add(layer, grams * spilled * nitrate)
            flux.efflux_ammonium.add(layer, grams * spilled * ammonium)
        flux.exudation_don.add(layer, grams * (summed(get(losses.exuded, segment)) + spilled * urea))
        flux.mortality_don.add(layer, grams * summed(get(losses.dead_store, segment)))
        flux.mortality_detritus.add(layer, s.structure_content, s.plants * dead_structure)
        lost += dead_structure
    return lost
