"""What happens to phytoplankton in one column. Carbon is in g m-2, chlorophyll in mg m-2, and time in days.

    dB/dt = (μ - m) B + transport            B  carbon in a layer    μ  growth rate    m  loss rate, grazing included
    da/dt = μ B / r - m a + transport        a  its chlorophyll      r  C:Chl of new cells
    μ     = μ_max f_T min(f_N, f_P, f_Si) f_I

The water solves the first two lines, with its mixing, from the rates that `growth` and `loss` give it. Forced
chlorophyll instead loses just what it makes. Assimilation is the carbon fixed per chlorophyll, in g mg-1 d-1.
"""

import math
from typing import Any

from photic.kernels.equations import equation
from photic.physiology.light import levels_of_a_day
from photic.producers.phytoplankton import rates
from photic.producers.phytoplankton.light_curves import averaged_steele
from photic.producers.phytoplankton.slices import Slice, count_slices, slice_of
from photic.quantities.constants import NITROGEN_MASS, PHOSPHORUS_MASS
from photic.water.cargo import MOST_GROWTH

_MOST_CHANGE_FORESEEN = 2.0
_MOST_CHLOROPHYLL = 150.0  # mg per g of carbon, past any cell's; it bounds what a user or rounding leaves


@equation
def fastest_growth(s: Any, p: Any, env: Any, work: Any) -> None:
    """μ in optimal light, in each layer."""
    for layer in range(env.layers):
        by_temperature = rates.temperature_factor(env.temperature[layer], p)
        nitrogen, phosphorus, silicon = nutrient_factors(s, p, env, layer)
        work.fastest[layer] = p.maximum_growth * by_temperature * min(nitrogen, phosphorus, silicon)
        work.optimal_par[layer] = rates.optimal_par(s.recent_par * env.mean_share[layer], p)
        work.by_temperature[layer], work.by_nitrogen[layer] = min(by_temperature, 1.0), nitrogen
        work.by_phosphorus[layer], work.by_silicon[layer] = phosphorus, silicon


@equation
def growth(s: Any, p: Any, env: Any, work: Any) -> None:
    """μ and r in each layer, as means over its slices.

    A population's carbon is even within a layer, and its new cells come from the slices that grow. Forced chlorophyll
    is even, and so has more of its carbon where the light is bright.
    """
    for layer in range(env.layers):
        nitrogen, count = env.nitrate[layer] + env.ammonium[layer], count_slices(p, env, layer)
        chlorophyll = _per(env.standing[layer], env.thickness[layer])
        mean_ratio = mean_light = times_ratio = over_ratio = 0.0
        for number in range(count):
            part = slice_of(s, env, layer, number, count)
            ratio = rates.carbon_to_chlorophyll(part.recent_par, env.temperature[layer], nitrogen, chlorophyll, p)
            light = part.share * light_factor(part, p, env) if env.thickness[layer] > 0 else 0.0
            mean_ratio, mean_light = mean_ratio + part.share * ratio, mean_light + light
            times_ratio, over_ratio = times_ratio + light * ratio, over_ratio + light / ratio
        work.by_light[layer] = mean_light if env.evolves else times_ratio / mean_ratio
        work.growth[layer] = work.fastest[layer] * work.by_light[layer]
        work.acclimated_ratio[layer] = mean_ratio
        work.new_ratio[layer] = mean_light / over_ratio if over_ratio > 0 else mean_ratio


@equation
def loss(s: Any, p: Any, env: Any, work: Any) -> None:
    """m in each layer of a population."""
    for layer in range(env.layers if env.evolves else 0):
        if p.maximum_grazing:
            carbon, unbuilt = 1000 * _per(s.biomass[layer], env.thickness[layer]), unbuilt_carbon(s, env, layer)
            grazing, count = 0.0, count_slices(p, env, layer)
            for number in range(count):
                part = slice_of(s, env, layer, number, count)
                grazing += part.share * rates.grazing_rate(carbon, unbuilt, part.recent_par, env.temperature[layer], p)
            work.grazing[layer] = grazing
        work.loss[layer] = p.loss_rate + work.grazing[layer]


@equation
def assimilation(s: Any, p: Any, env: Any, work: Any) -> None:
    """The C:Chl of the cells that are in each layer, and their assimilation."""
    for layer in range(env.layers):
        ratio = work.acclimated_ratio[layer]
        if env.evolves and p.variable_chlorophyll and s.biomass[layer] > 0 and s.chlorophyll[layer] > 0:
            ratio = s.biomass[layer] / s.chlorophyll[layer]
        work.ratio[layer], work.assimilation[layer] = ratio, work.growth[layer] * ratio


@equation
def light_factor(part: Slice, p: Any, env: Any) -> float:
    """f_I: Steele's curve averaged over a slice and a step. The photoperiod is 1 where steps resolve the day."""
    if env.surface_light <= 0:
        return 0.0
    optimum = rates.optimal_par(part.recent_par, p)
    if not (p.daylight_hours and env.sun_sets):
        daylight = env.surface_light / env.photoperiod * part.transmission
        return averaged_steele(daylight, optimum, part.optical_depth, env.photoperiod)
    (bright, dim, bright_time, dim_time), top = levels_of_a_day(env.photoperiod), env.surface_light * part.transmission
    at_noon = averaged_steele(top * bright, optimum, part.optical_depth, bright_time)
    return at_noon + averaged_steele(top * dim, optimum, part.optical_depth, dim_time)


@equation
def nutrient_factors(s: Any, p: Any, env: Any, layer: int) -> tuple[float, float, float]:
    """f_N, f_P and f_Si. An element that the cells do not hold does not limit them."""
    held, phosphorus = s.biomass_content, 1.0
    if held.phosphorus:
        recycled = recycled_grams(p, env) * held.phosphorus / held.nitrogen / PHOSPHORUS_MASS
        phosphorus = rates.phosphorus_factor(max(env.phosphate[layer], recycled), p)
    nitrogen = rates.nitrogen_factor(env.nitrate[layer] + ammonium(p, env, layer), p)
    return nitrogen, phosphorus, rates.silicon_factor(env.silicate[layer], p) if held.silicon else 1.0


@equation
def unbuilt_carbon(s: Any, env: Any, layer: int) -> float:
    """The mg C m-3 that the scarcer of the dissolved nitrogen and phosphorus could build."""
    held = s.biomass_content
    grams = (env.nitrate[layer] + env.ammonium[layer]) * NITROGEN_MASS / held.nitrogen
    if held.phosphorus:
        grams = min(grams, env.phosphate[layer] * PHOSPHORUS_MASS / held.phosphorus)
    return float(1000 * max(grams, 0.0))


@equation
def recycled_grams(p: Any, env: Any) -> float:
    """g N m-3 that is recycled too fast to be measured. Water that carries ammonium does its own recycling."""
    return 0.0 if env.carries_ammonium else float(p.recycled_nitrogen / 1000)


@equation
def ammonium(p: Any, env: Any, layer: int) -> float:
    """The mmol m-3 that the cells find."""
    return float(max(env.ammonium[layer], recycled_grams(p, env) / NITROGEN_MASS))


@equation
def weigh_layers(env: Any, work: Any) -> None:
    """Each layer's share of the chlorophyll, of which none at all counts as an even trace, and the mean rate."""
    total, depth = _total(env.standing), _total(env.thickness)
    for layer in range(env.layers):
        work.weight[layer] = env.standing[layer] / total if total > 0 else _per(env.thickness[layer], depth)
    work.layer_assimilation = work.cell_assimilation = _mean(work.assimilation, work.weight)


@equation
def demand(s: Any, p: Any, env: Any, work: Any, want: Any, dt: float) -> None:
    """Ask for the elements of what is to be made: nitrate and ammonium in proportion to what there is."""
    held = s.biomass_content
    # Walking cells stand for the forced chlorophyll.
    by_cells = _per(work.cell_assimilation, work.layer_assimilation)
    for layer in range(env.layers):
        if not env.evolves:
            work.made[layer] = by_cells * work.assimilation[layer] * env.standing[layer] * dt
        made, reduced = work.made[layer], ammonium(p, env, layer)
        as_ammonium = reduced / (reduced + max(env.nitrate[layer], 0.0)) if reduced > 0 else 0.0
        want.photosynthesis_dic[layer] = made
        want.uptake_nitrate[layer] = made * held.nitrogen * (1 - as_ammonium)
        want.uptake_ammonium[layer] = made * held.nitrogen * as_ammonium
        want.uptake_phosphate[layer], want.uptake_silicate[layer] = made * held.phosphorus, made * held.silicon


@equation
def take_up(s: Any, env: Any, work: Any, want: Any, got: Any, flux: Any) -> None:
    """Make the share of the wanted growth that the scarcest supply allows."""
    held = s.biomass_content
    for layer in range(env.layers):
        nitrogen = got.uptake_nitrate[layer] + got.uptake_ammonium[layer]
        needed = want.uptake_nitrate[layer] + want.uptake_ammonium[layer]
        work.supplied[layer] = 1.0 if needed == 0 else min(
            nitrogen / needed,
            got.photosynthesis_dic_share[layer],
            got.uptake_phosphate_share[layer] if held.phosphorus else 1.0,
            got.uptake_silicate_share[layer] if held.silicon else 1.0,
        )  # fmt: skip
        made = work.supplied[layer] * work.made[layer]
        if not env.evolves:
            work.lost[layer] = made
        if nitrogen > 0:
            s.fixed += made
            s.fixed_by_layer[layer] += made / env.thickness[layer]
            flux.photosynthesis_dic.add(layer, made)
            flux.uptake_nitrate.add(layer, made * held.nitrogen * (got.uptake_nitrate[layer] / nitrogen))
            flux.uptake_ammonium.add(layer, made * held.nitrogen * (got.uptake_ammonium[layer] / nitrogen))
            flux.uptake_phosphate.add(layer, made * held.phosphorus)
            flux.uptake_silicate.add(layer, made * held.silicon)


@equation
def pigment_growth(env: Any, work: Any, dt: float) -> None:
    """The chlorophyll's own growth rate, at which the carbon made in a step gets that of new cells."""
    for layer in range(env.layers):
        added = math.expm1(min(work.growth[layer] * dt, MOST_GROWTH)) * work.ratio[layer] / work.new_ratio[layer]
        work.pigment_growth[layer] = math.log1p(added) / dt


@equation
def release(s: Any, p: Any, env: Any, work: Any, flux: Any) -> None:
    """Hand what was lost to the water, as nutrients and as detritus. Grazers hold none of it."""
    for layer in range(env.layers):
        lost = work.lost[layer]
        s.grazed += lost * _per(work.grazing[layer], work.loss[layer])
        flux.respiration_dic.add(layer, lost * p.respired_share)
        flux.respiration_nutrients.add(layer, s.biomass_content, lost * p.respired_share)
        flux.mortality_detritus.add(layer, s.biomass_content, lost * (1 - p.respired_share))


@equation
def keep_time(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Add the step to the sums over time, and remember its light and the chlorophyll that it started with."""
    s.summed_cell_assimilation += dt * work.cell_assimilation
    s.summed_layer_assimilation += dt * work.layer_assimilation
    s.summed_growth += dt * _per(work.cell_assimilation, _mean(work.ratio, work.weight))
    s.summed_light += dt * _mean(work.by_light, work.weight)
    s.summed_temperature += dt * _mean(work.by_temperature, work.weight)
    s.summed_nitrogen += dt * _mean(work.by_nitrogen, work.weight)
    s.summed_phosphorus += dt * _mean(work.by_phosphorus, work.weight)
    s.summed_silicon += dt * _mean(work.by_silicon, work.weight)
    s.earlier_chlorophyll = _per(_total(s.chlorophyll), _total(env.thickness))
    s.recent_par += (s.recent_par - env.surface_light) * math.expm1(-dt / p.acclimation_time)


@equation
def compose(s: Any, p: Any, env: Any, work: Any, flux: Any) -> None:
    """Match carbon and chlorophyll once the water has moved. Forced chlorophyll changes by decree, and says so."""
    change = 0.0
    for layer in range(env.layers):
        if env.evolves and p.variable_chlorophyll:
            least, most = 1000 * p.least_chlorophyll * s.biomass[layer], _MOST_CHLOROPHYLL * s.biomass[layer]
            s.chlorophyll[layer] = min(max(s.chlorophyll[layer], least), most)
        elif env.evolves:
            s.chlorophyll[layer] = s.biomass[layer] / p.carbon_to_chlorophyll
        else:
            carbon = env.standing[layer] * work.ratio[layer]
            change += carbon - s.biomass[layer]
            s.chlorophyll[layer], s.biomass[layer] = env.standing[layer], carbon
        work.composed_biomass[layer], work.composed_chlorophyll[layer] = s.biomass[layer], s.chlorophyll[layer]
    flux.forced_increase_outside.add(0, s.biomass_content, max(change, 0.0))
    flux.forced_decrease_outside.add(0, s.biomass_content, max(-change, 0.0))


@equation
def canopy(s: Any, env: Any, out: Any) -> None:
    """The chlorophyll expected halfway through the coming step, from the column's last change.

    Shade that lagged by half a step would let a bloom overshoot by about 1 % at hourly steps.
    """
    before = s.earlier_chlorophyll * _total(env.thickness)
    change = min(math.sqrt(_total(s.chlorophyll) / before), _MOST_CHANGE_FORESEEN) if before > 0 else 1.0
    for layer in range(env.layers):
        out.pigment[layer] = _per(change * s.chlorophyll[layer], env.thickness[layer])


@equation
def _per(amount: float, whole: float) -> float:
    return amount / whole if whole else 0.0


@equation
def _total(values: Any) -> float:
    total = 0.0
    for layer in range(len(values)):
        total += values[layer]
    return total


@equation
def _mean(values: Any, weights: Any) -> float:
    mean = 0.0
    for layer in range(len(values)):
        mean += weights[layer] * values[layer]
    return mean
