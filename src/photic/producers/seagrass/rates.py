"""Growth, losses, translocation, fruit and epiphytes. Carbon is in mmol m-2 and time in days."""

import math

from photic.kernels.equations import equation
from photic.kernels.exponential import exp
from photic.physiology.light import Levels, levels_of_a_day
from photic.physiology.temperature import theta_factor
from photic.producers.seagrass.parameters import LEAVES_ONLY_MODEL, PAR_MODEL
from photic.producers.seagrass.responses import light_factor, saturation, sulfide_factor
from photic.producers.seagrass.structure import MEAN_ABSORBANCE
from photic.quantities.arrays import Records
from photic.water.bands import SUN_PHOTONS_PER_JOULE

CARBON_PER_PHOTON = 100.0  # mmol per mol: 550 C for 5500 photons
CEILING = 1e12  # mmol m-2 of leaves at which runaway growth is stopped, well short of overflow

_MOLES_A_DAY = 0.0864  # in 1 µmol s-1
_DARKEST_LAYER = 100.0  # optical depth
_YEAR = 365.0
_SHORTEST_RELEASE = 90.0  # d
_END_OF_RAMP = 20.0  # where it is 0 or 1 to the last bit
_FARTHEST_AHEAD = 1 / 16  # d; looking further would make a dense canopy oscillate


@equation
def is_spectral(p: Records) -> bool:
    """Whether growth follows the photons that the leaves capture, rather than a P-I curve."""
    return bool((p.light_model != PAR_MODEL) & (p.light_model != LEAVES_ONLY_MODEL))


@equation
def respires_biomass(p: Records) -> bool:
    """Whether respiration draws on the plant, day and night, rather than only on the day's photosynthesis."""
    return bool(p.night_respiration or not is_spectral(p))


@equation
def sensed_light(par: float, p: Records) -> float:
    """PAR in W m-2 as the light that I_K, I_S and I_Kepi are compared with."""
    return par * (1.0 if p.light_in_watts else SUN_PHOTONS_PER_JOULE)


@equation
def light_levels(variation: float, lit: float, unevenness: float, whole_day: bool, p: Records) -> Levels:
    """Two levels of light that stand for a step's, as multiples of its mean, and the share of the step at each.

    They lie `variation` either side of the mean. With `daylight_hours` they are the Gauss points of the sun's own
    course, which shines for the share `lit` of the step: as a half sine in a whole day, or else with an `unevenness`.
    """
    if not p.daylight_hours:
        return 1 + variation, 1 - variation, 0.5, 0.5
    if whole_day:
        return levels_of_a_day(lit)
    return (1 + unevenness) / lit, (1 - unevenness) / lit, 0.5 * lit, 0.5 * lit


@equation
def light_supply(par: float, levels: Levels, extinction: float, p: Records) -> float:
    """What PAR offers an unshaded leaf: the mol of photons a day that fall on a mmol of it, or the PAR model's Φ_I.

    Φ_I is averaged over the `light_levels`.
    """
    if is_spectral(p):
        return float(par * (SUN_PHOTONS_PER_JOULE * _MOLES_A_DAY) * p.specific_leaf_area * p.blade_sine)
    dimming = min(extinction * p.light_layer, _DARKEST_LAYER)
    curve = 10.0 if p.light_model == LEAVES_ONLY_MODEL else p.light_curve
    top, mean = sensed_light(par, p) * exp(dimming), 0.0
    for level, share in ((levels[0], levels[2]), (levels[1], levels[3])):
        mean += share * light_factor(curve, top * level, dimming, p.half_saturation_light, p.saturating_light)
    return mean


@equation
def self_shading(cover: float, p: Records) -> float:
    """k_A / (k_A + A_eff), of the PAR model (eq 15.4)."""
    return 1.0 if p.light_model == LEAVES_ONLY_MODEL else float(p.self_shading / (p.self_shading + cover))


@equation
def at_midstep(pool: float, last_change: float, days: float) -> float:
    """A pool half a step on, if it goes on changing as it did. Growth from there is of second order."""
    return max(0.0, pool + min(pool, last_change) * min(0.5, _FARTHEST_AHEAD / days))


@equation
def respiratory_photons(p: Records) -> float:
    """E_comp Ā Ω sin β - R_mort / 100: mol of photons a day that each mmol of leaf carbon respires (eq 15.11)."""
    at_compensation = p.compensation_light * MEAN_ABSORBANCE * p.specific_leaf_area * p.blade_sine
    return float(max(0.0, at_compensation - p.leaf_mortality * (1 / CARBON_PER_PHOTON)))


@equation
def room_to_grow(leaf: float, p: Records) -> float:
    """1 - A / m_max, where the group has a carrying capacity."""
    if p.carrying_capacity > 0:
        return float(max(0.0, 1 - leaf / p.carrying_capacity))
    return 1.0 if leaf < CEILING else 0.0


@equation
def leaf_mortality(by_temperature: float, by_salinity: float, p: Records) -> float:
    """In d-1: R_mort q (eq 15.17), or the share 1 - k_fres of the PAR model's R_resp r_S q (eq 15.14)."""
    return float(
        by_temperature * (p.leaf_mortality if is_spectral(p) else by_salinity * min(p.leaf_mortality, p.leaf_loss))
    )


@equation
def temperature_stress(temperature: float, p: Records) -> float:
    """The further mortality of leaves and roots in water that is too hot or too cold, in d-1."""
    too_hot, too_cold = max(0.0, temperature - p.heat_threshold), max(0.0, p.cold_threshold - temperature)
    return float(p.heat_mortality * too_hot + p.cold_mortality * too_cold)


@equation
def maintenance_respiration(by_temperature: float, by_salinity: float, p: Records) -> float:
    """The leaves' respiration in d-1, given the factors θ^(T-20) and r_S (eqs 15.11 and 15.13).

    Unless it respires at night too, the spectral model pays twice the rate, in daylight only.
    """
    if is_spectral(p):
        return (1 if p.night_respiration else 2) * CARBON_PER_PHOTON * by_salinity * respiratory_photons(p)
    return float(by_temperature * by_salinity * max(0.0, p.leaf_loss - p.leaf_mortality))


@equation
def light_variation(light: float, before: float) -> float:
    """The standard deviation of the light within a step over its mean, if it changes steadily from the step before.

    After a dark step it rises from nothing, and so by twice its mean. `before` is negative in a run's first step.
    """
    change = abs(light - before) if before > 0 else 2 * light
    return min(1.0, change / (math.sqrt(12) * light)) if light > 0 and before >= 0 else 0.0


@equation
def _light_allows(light: float, growth_factor: float, cost: float, p: Records) -> tuple[float, float]:
    """The growth that light allows and what the leaves respire of themselves, in d-1 (eqs 15.4, 15.8 and 15.13)."""
    fixed, nightly = CARBON_PER_PHOTON * light, p.night_respiration
    net = growth_factor * fixed - cost if nightly else growth_factor * (fixed - cost)
    by_par = growth_factor * p.maximum_growth * light
    return (max(0.0, net), nightly * max(0.0, -net)) if is_spectral(p) else (by_par, cost)


@equation
def leaf_metabolism(
    leaf: float, light: float, variation: float, growth_factor: float, cost: float, nutrients: float, p: Records
) -> tuple[float, float, float]:
    """The leaves' growth and respiration in d-1 (eqs 15.4 and 15.7), and light's limit on growth.

    `light` is the mol of photons that a mmol of leaf captures in a day, or for the PAR model
    Φ_I k_A / (k_A + A_eff). `growth_factor` is Φ_T g_S, and `cost` is the `maintenance_respiration`.
    Growth starts at a threshold that a step's mean light would blur, so it is averaged over two levels, `variation`
    either side of the mean.
    """
    variation *= is_spectral(p)  # Φ_I is already averaged
    brighter, bright_respiration = _light_allows(light * (1 + variation), growth_factor, cost, p)
    dimmer, dim_respiration = _light_allows(light * (1 - variation), growth_factor, cost, p)
    fastest, allowed = growth_factor * p.maximum_growth, 0.5 * (brighter + dimmer)
    growth = room_to_grow(leaf, p) * 0.5 * (min(brighter, fastest * nutrients) + min(dimmer, fastest * nutrients))
    return growth, 0.5 * (bright_respiration + dim_respiration), allowed / fastest if allowed < fastest else 1.0


@equation
def sulfide_limited_growth(
    leaf: float, growth: float, respiration: float, growth_factor: float, sulfide: float, p: Records
) -> float:
    """The growth in d-1 once Φ_S joins the other limits in their minimum."""
    unlimited = room_to_grow(leaf, p) * growth_factor * p.maximum_growth
    return float(min(growth, unlimited * sulfide_factor(sulfide, (growth - respiration) * leaf, p)))


@equation
def root_deficit(leaf: float, root: float, p: Records) -> float:
    """f_bg (A + B) - B: the carbon that is to move from the leaves to the roots, at the rate τ (eq 15.20)."""
    return float(p.root_share * (leaf + root) - root)


@equation
def fruit_deficit(leaf: float, fruit: float, p: Records) -> float:
    """f_seed (A + F) - F: the fruit that is still to grow (eq 15.24)."""
    return float(max(0.0, p.fruit_share * (leaf + fruit) - fruit))


@equation
def onset(day: float, start: float, duration: float) -> float:
    """½ (1 + tanh(6 (d - t_start - t_dur / 2) / t_dur)): eq 15.25, in a form that cannot overflow."""
    past = 6 * (day - start - 0.5 * duration)
    if abs(past) >= _END_OF_RAMP * duration:
        return 1.0 if past >= 0 else 0.0
    return 1 / (1 + exp(-2 * past / duration))


@equation
def fruit_season(day: float, p: Records) -> tuple[float, float]:
    """The rates of fruit growth and release in d-1 (eqs 15.24 and 15.26), where 1 January starts at day 1.

    Release goes on until New Year or for 90 days, whichever is longer, but not into the next fruiting.
    """
    start, release = p.fruit_growth_day, p.fruit_release_day
    if release < start:
        release += _YEAR
    if day + _YEAR < min(release + _SHORTEST_RELEASE, start + _YEAR):
        day += _YEAR  # still last year's season
    growing = p.fruit_growth_rate * onset(day, start, p.fruit_growth_onset) if day < release else 0.0
    return growing, p.fruit_release_rate * onset(day, release, p.fruit_release_onset)


@equation
def epiphyte_growth(
    load: float, light: float, variation: float, temperature: float, nitrogen: float, phosphate: float, p: Records
) -> float:
    """μ = R_epig θ^(T-20) (1 - exp(-I/I_Kepi)) min(Φ_N, Φ_P) (1 - E/(epi_max L)), in d-1.

    A step's mean light would overrate dawn and dusk, so it is averaged over two levels, `variation` either side.
    """
    nutrients = min(
        saturation(nitrogen, p.epiphyte_nitrogen_half_saturation),
        saturation(phosphate, p.epiphyte_phosphorus_half_saturation),
    )
    unlimited = p.epiphyte_growth * theta_factor(temperature, p.epiphyte_growth_theta, 20.0)
    room = max(0.0, 1 - load / p.epiphyte_capacity)
    level = light / p.epiphyte_light
    lit = 1 - 0.5 * (exp(-level * (1 + variation)) + exp(-level * (1 - variation)))
    return float(unlimited * lit * nutrients * room)


@equation
def epiphyte_losses(temperature: float, by_temperature: float, p: Records) -> tuple[float, float]:
    """Their respiration, and their mortality with what is shed on dying leaves, in d-1."""
    on_epiphytes = theta_factor(temperature, p.epiphyte_loss_theta, 20.0)
    return (
        p.epiphyte_respiration * on_epiphytes,
        p.epiphyte_mortality * on_epiphytes + p.leaf_mortality * by_temperature,
    )
