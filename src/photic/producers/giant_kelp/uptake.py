"""The work of every step, which is by layer and never by frond: uptake, and the sums for the day's means."""

from typing import Any

from photic.kernels.bundles import WIDTH, bundles_for, get, summed, temporary
from photic.kernels.equations import equation
from photic.kernels.exponential import exp
from photic.producers.giant_kelp import rates
from photic.producers.giant_kelp.fronds import MILLIGRAM, new_frond_nitrogen
from photic.producers.giant_kelp.segments import piece
from photic.quantities.constants import SECONDS_PER_DAY

_MARGIN = 1 + 1e-9  # so that rounding delays no frond
_TRACE = 1e-200  # g m-2; a ratio to less could overflow
_FULL_LIGHT = 1e9  # W m-2; whether the day is bright enough is known only at its end


@equation
def find_resistance(p: Any, env: Any, work: Any) -> None:
    """1/β in each layer that kelp reaches. It is kept while the current, waves and temperature stay the same."""
    period = env.wave_period if env.wave_height > 0 else 0.0
    changes = int(period != work.period) + int(work.reached != work.resisting)
    for layer in range(work.reached):
        changes += (env.current_speed[layer] != work.speed[layer]) | (env.temperature[layer] != work.temperature[layer])
    if changes:
        for layer in range(work.reached):
            work.speed[layer], work.temperature[layer] = env.current_speed[layer], env.temperature[layer]
        for layer in range(WIDTH * bundles_for(work.reached)):  # whole bundles are quicker
            work.resistance[layer] = 1 / rates.transfer_velocity(work.speed[layer], period, work.temperature[layer], p)
    work.period, work.resisting = period, work.reached


@equation
def ask_for_nitrogen(s: Any, p: Any, env: Any, work: Any, want: Any) -> None:
    """By eq 5, and more in proportion for the bud."""
    count, wanted = bundles_for(work.reached), 0.0
    nitrate, ammonium, urea = temporary(count), temporary(count), temporary(count)
    for layer in range(work.reached):  # apart from `want`, whose layers are not side by side, so that it is vectorised
        area = env.seconds * work.layer_absorbing[layer] * (env.thickness[layer] > 0)
        resistance = work.resistance[layer]
        nitrate[layer] = area * rates.blade_flux(
            env.nitrate[layer], resistance, p.maximum_nitrate_uptake, p.nitrate_half_saturation
        )
        ammonium[layer] = area * rates.blade_flux(
            env.ammonium[layer], resistance, p.maximum_ammonium_uptake, p.ammonium_half_saturation
        )
        urea[layer] = area * rates.blade_flux(
            p.urea_share * env.don[layer], resistance, p.maximum_urea_uptake, p.urea_half_saturation
        )
    for index in range(count):
        wanted += summed(get(nitrate, index) + get(ammonium, index) + get(urea, index))
    work.bud_factor = factor = _bud_factor(s, p, env, work, wanted)
    for layer in range(work.reached):
        want.uptake_nitrate[layer], want.uptake_ammonium[layer] = factor * nitrate[layer], factor * ammonium[layer]
        want.uptake_don[layer] = factor * urea[layer]


@equation
def _bud_factor(s: Any, p: Any, env: Any, work: Any, wanted: float) -> float:
    """What to multiply the fronds' demand by, so that the bud's store matches its progress by the day's end.

    The published model creates a new frond from nothing. An even pace lets a farm's water take long steps.
    """
    if not p.new_fronds_from_water or p.debit_new_fronds or work.mean_quota == 0 or wanted == 0:
        return 1.0
    days = (s.seconds + env.seconds_left) / SECONDS_PER_DAY
    progress = s.bud + days * rates.initiation_rate(work.mean_quota, _FULL_LIGHT, p)
    lacking = max(0.0, _MARGIN * progress * new_frond_nitrogen(work.mean_quota, p) - s.bud_store)
    return float(1 + s.plants * lacking * MILLIGRAM * env.seconds / env.seconds_left / max(wanted, _TRACE))


@equation
def ask_for_carbon(s: Any, p: Any, env: Any, work: Any, want: Any) -> None:
    """In daylight, ask for what the day's growth is expected to need."""
    part_of_day = _part_of_day(s, p, env, work)
    for layer in range(work.reached):
        want.photosynthesis_dic[layer] = part_of_day * work.layer_carbon[layer]


@equation
def _part_of_day(s: Any, p: Any, env: Any, work: Any) -> float:
    """The step's share of the daylight, if the day is like the last."""
    work.surface_factor = rates.light_factor(env.par_at_edges[0], p)
    lit = min(env.seconds * work.surface_factor, s.day_length - s.daylight)
    return float(lit / s.day_length) if lit > 0 else 0.0


@equation
def feel(s: Any, env: Any, work: Any) -> None:
    """Each segment's temperature, and the share of the surface's light at its top (eq 22)."""
    present, shade_above = -1, 0.0
    for index in range(work.pieces if s.plants else 0):
        segment, layer, share = piece(work, index)
        if layer != present:
            present, shade_above = layer, 0.0
        offset = work.piece_offset[index]
        if offset >= 0:  # the segment's first piece
            s.segment_temperature[segment], s.light_share[segment] = 0.0, env.light_share[layer]
            if offset > 0 or shade_above > 0:
                # Within a layer the kelp's own shade lies where its segments do, not evenly.
                height, own_shade = env.thickness[layer], work.layer_shade[layer]
                by_others = env.extinction[layer] - own_shade / height if height > 0 else 0.0
                s.light_share[segment] *= exp(-by_others * offset - min(shade_above, own_shade))
        s.segment_temperature[segment] += share * env.temperature[layer]
        shade_above += work.piece_shade[index]


@equation
def take_up(s: Any, env: Any, work: Any, want: Any, got: Any, flux: Any) -> None:
    """Hold what the water gave, and the step's conditions, until the fronds next grow. The bud is served last."""
    all_nitrate = all_ammonium = all_urea = carbon = granted = 0.0
    needed = 1 / work.bud_factor
    for layer in range(work.reached):
        nitrate, ammonium, urea = got.uptake_nitrate[layer], got.uptake_ammonium[layer], got.uptake_don[layer]
        flux.uptake_nitrate.add(layer, nitrate)
        flux.uptake_ammonium.add(layer, ammonium)
        flux.uptake_don.add(layer, urea)
        flux.photosynthesis_dic.add(layer, got.photosynthesis_dic[layer])
        granted, carbon = granted + (nitrate + ammonium + urea), carbon + got.photosynthesis_dic[layer]
        nitrate = min(nitrate, needed * want.uptake_nitrate[layer])
        ammonium = min(ammonium, needed * want.uptake_ammonium[layer])
        urea = min(urea, needed * want.uptake_don[layer])
        s.taken[layer] += nitrate + ammonium + urea
        all_nitrate, all_ammonium, all_urea = all_nitrate + nitrate, all_ammonium + ammonium, all_urea + urea
    s.nitrate_taken, s.ammonium_taken = s.nitrate_taken + all_nitrate, s.ammonium_taken + all_ammonium
    s.urea_taken, s.carbon_fixed, s.bud_factor = s.urea_taken + all_urea, s.carbon_fixed + carbon, work.bud_factor
    if needed < 1 and s.plants:
        s.bud_store += max(0.0, granted - (all_nitrate + all_ammonium + all_urea)) / (s.plants * MILLIGRAM)
    _add_conditions(s, env, env.seconds, env.seconds * env.par_at_edges[0])
    _pass_time(s, env, work)


@equation
def _add_conditions(s: Any, env: Any, seconds: float, light: float) -> None:
    """For some time, in which the surface had `light` J m-2."""
    for segment in range(env.canopy + 1 if s.plants else 0):
        s.temperature_sum[segment] += seconds * s.segment_temperature[segment]
        s.light_sum[segment] += light * s.light_share[segment]


@equation
def _pass_time(s: Any, env: Any, work: Any) -> None:
    if s.plants:
        s.seconds += env.seconds
        s.wave_sum += env.seconds * env.wave_height
        s.daylight += env.seconds * work.surface_factor


@equation
def repeat(s: Any, p: Any, env: Any, work: Any) -> None:
    """A step in steady water, which is only counted: the nitrogen wanted stands, and only the sun has moved."""
    part_of_day = _part_of_day(s, p, env, work)
    s.repeats, s.repeated_light = s.repeats + 1, s.repeated_light + env.par_at_edges[0]
    s.repeated_days += part_of_day
    s.carbon_fixed += part_of_day * work.daily_carbon
    _pass_time(s, env, work)


@equation
def catch_up(s: Any, env: Any, work: Any, want: Any, flux: Any) -> None:
    """Book the counted steps in the layers and the segments."""
    for_fronds = 1 / max(s.bud_factor, 1.0)
    for layer in range(env.layers):
        nitrate, ammonium = s.repeats * want.uptake_nitrate[layer], s.repeats * want.uptake_ammonium[layer]
        urea = s.repeats * want.uptake_don[layer]
        flux.uptake_nitrate.add(layer, nitrate)
        flux.uptake_ammonium.add(layer, ammonium)
        flux.uptake_don.add(layer, urea)
        flux.photosynthesis_dic.add(layer, s.repeated_days * work.layer_carbon[layer])
        s.taken[layer] += for_fronds * (nitrate + ammonium + urea)
        s.nitrate_taken += for_fronds * nitrate
        s.ammonium_taken += for_fronds * ammonium
        s.urea_taken += for_fronds * urea
        s.bud_store += (1 - for_fronds) * (nitrate + ammonium + urea) / (s.plants * MILLIGRAM) if s.plants else 0.0
    _add_conditions(s, env, s.repeats * env.step_seconds, s.repeated_light * env.step_seconds)
    s.repeats = s.repeated_light = s.repeated_days = 0.0


@equation
def assign_to_segments(s: Any, env: Any, work: Any) -> None:
    """Turn the nitrogen taken in each layer into what a square metre of each segment's absorbing area got.

    The canopy's is set aside, since it may belong to the plants of other columns.
    """
    if not env.assigning:
        return
    for index in range(work.pieces):
        segment, layer, share = piece(work, index)
        if work.layer_absorbing[layer] > 0:
            per_area = share * s.taken[layer] / (work.layer_absorbing[layer] * MILLIGRAM)
            if segment == env.canopy:
                work.floating_exposure += per_area
            else:
                s.exposure[segment] += per_area
    for layer in range(env.layers):
        s.taken[layer] *= work.layer_absorbing[layer] == 0


@equation
def credit_canopy(s: Any, env: Any, work: Any) -> None:
    """Give the plants what their canopy took up, wherever it floated."""
    s.exposure[env.canopy] += work.floating_exposure if s.plants else 0.0
    work.floating_exposure = 0.0
