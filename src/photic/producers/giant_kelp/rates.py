"""Giant kelp's rates and allometry. `p` holds the parameters."""

import math
from typing import Any

import numpy as np

from photic.kernels.bundles import Bundle
from photic.kernels.equations import equation
from photic.kernels.exponential import exp
from photic.physiology.nutrients import droop, monod
from photic.quantities.constants import NITROGEN_MASS

_FLUX_TO_SI = 1e-3 / 3600  # µmol m-2 h-1 to mmol m-2 s-1
_MICRO_TO_MILLI = 1e-3
_PUBLISHED_TERMS = 25
_TERM_WEIGHTS = 1 / (np.pi * np.arange(1, _PUBLISHED_TERMS + 1)) ** 2
_PUBLISHED_WEIGHT = float(_TERM_WEIGHTS.sum())
_WHOLE_WEIGHT = 1 / 6  # of infinitely many terms
_SINGLE_TERM = 13.0  # π²τ past which the second term is lost in the rounding of the first
_SUDDEN = 1e-100  # K
_SHORT_RENEWAL = 0.05  # below which the infinite sum equals its limit to 1e-9


@equation
def molecular_diffusivity(temperature: float) -> float:
    """Of a nutrient at a temperature (°C), in m² s-1: D = 3.65e-11 T + 9.72e-10 (Li and Gregory 1974)."""
    return 3.65e-11 * temperature + 9.72e-10


@equation
def boundary_layer_thickness(speed: float, p: Any) -> float:
    """In m, in a current (m s-1): δ = 10 ν / (0.33 u) (eq 9)."""
    return float(10 * p.viscosity / (0.33 * max(speed, p.slowest_current)))


@equation
def transfer_velocity(speed: float, wave_period: float, temperature: float, p: Any) -> float:
    """How fast nutrients cross the boundary layer, in m s-1 (eq 8). A period (s) of 0 means no waves.

    β = D/δ + (4δ/T) Σ (1 - exp(-n²π²τ)) / (n²π²), with τ = D T / (2δ²).
    """
    diffusivity, thickness = molecular_diffusivity(temperature), boundary_layer_thickness(speed, p)
    if wave_period <= 0:
        return diffusivity / thickness
    renewal = diffusivity * wave_period / (2 * thickness**2)
    if p.converged_transfer and renewal < _SHORT_RENEWAL:
        return math.sqrt(8 * diffusivity / (math.pi * wave_period))
    weights = _WHOLE_WEIGHT if p.converged_transfer else _PUBLISHED_WEIGHT
    return diffusivity / thickness + 4 * thickness / wave_period * (weights - _decaying_terms(math.pi**2 * renewal))


@equation
def _decaying_terms(x: float) -> float:
    """Σ exp(-n² x) / (n²π²), nested from the last term inwards: each is exp(-(2n - 1) x) times the one before."""
    capped = min(x, _SINGLE_TERM)
    ratio, rise, nested = exp(-(2 * _PUBLISHED_TERMS + 1) * capped), exp(2 * capped), 0.0
    for term in range(_PUBLISHED_TERMS):
        nested, ratio = _TERM_WEIGHTS[_PUBLISHED_TERMS - 1 - term] + ratio * nested, ratio * rise
    return float(exp(-x) * nested)


@equation
def uptake_factor(concentration: float, half_saturation: float, greatest_drop: float) -> float:
    """Uptake over its maximum V, limited by kinetics and the boundary layer (eqs 6 and 7).

    `greatest_drop` is V/β, and all three are concentrations in one unit. This form of the root,
    2C / (S + √(S² - 4 C V/β)) with S = K + C + V/β, holds at C = 0 too.
    """
    total = half_saturation + concentration + greatest_drop
    return 2 * concentration / (total + math.sqrt(total * total - 4 * greatest_drop * concentration))


@equation
def blade_flux(concentration: float, resistance: float, maximum: float, half_saturation: float) -> float:
    """Uptake by an empty blade in g N m-2 s-1, from mmol m-3, 1/β (s m-1), and V_max and K_m as declared."""
    fastest, half = maximum * _FLUX_TO_SI, half_saturation * _MICRO_TO_MILLI
    return NITROGEN_MASS * fastest * uptake_factor(max(0.0, concentration), half, fastest * resistance)


@equation
def store_size(temperature: float, p: Any) -> float:
    """The share of Q_max - Q_min that a frond can store at a temperature (°C). It is 1 in MAG."""
    return exp(-p.store_heat_loss * max(0.0, temperature - p.lower_optimal_temperature))


@equation
def quota(store: float, structure: float, p: Any) -> float:
    """Nitrogen in dry tissue, in mg g-1: Q = Q_min (1 + Ns/Nf) (eq 1)."""
    return float(p.minimum_quota * (1 + store / structure))


@equation
def store_at_quota(quota: float, structure: float, p: Any) -> float:
    """The stored nitrogen that gives some structure a quota, in the structure's unit (eq 1)."""
    return float(structure * (quota / p.minimum_quota - 1))


@equation
def quota_factor(quota: float, p: Any) -> float:
    """How full the store is: q = (Q - Q_min) / (Q_max - Q_min). Growth has q (eq 14), uptake 1 - q (eq 10)."""
    fullness = (quota - p.minimum_quota) * (1 / (p.maximum_quota - p.minimum_quota))
    return float(min(1.0, max(0.0, fullness)))


@equation
def nitrogen_factor(quota: float, p: Any) -> float:
    """The limit on growth by the quota: q, or Droop's 1 - Q_min/Q over its value for a full store."""
    if p.droop_growth:
        return min(1.0, droop(quota, p.minimum_quota) / droop(p.maximum_quota, p.minimum_quota))
    return quota_factor(quota, p)


@equation
def usable_store(quota: float, p: Any) -> float:
    """The nitrogen that growth draws on, for each unit of structure. Times μ_max, it is the specific growth rate."""
    return droop(quota, p.minimum_quota) if p.droop_growth else quota_factor(quota, p) * store_at_quota(quota, 1.0, p)


@equation
def uptake_capacity(quota: float, size: float, p: Any) -> float:
    """The blade's sides times 1 - q (eq 10), where q is the fullness of a store of this `store_size`."""
    return float(p.sides * max(0.0, 1 - quota_factor(quota, p) / size))


@equation
def temperature_factor(temperature: float, p: Any) -> float:
    """Rises from 0 °C to T_min, is 1 up to T_max, and falls to 0 at T_lim (eq 12, its last slope corrected)."""
    limit, optimum = p.limiting_temperature, p.upper_optimal_temperature
    rising = temperature / p.lower_optimal_temperature
    falling = (limit - temperature) / max(limit - optimum, _SUDDEN)
    return float(max(0.0, min(rising, falling, 1.0)))


@equation
def light_factor(light: float, p: Any) -> float:
    """For daily mean PAR (W m-2): 1 - exp(k_PAR (E - PAR_c)), and 0 below PAR_c (eq 13)."""
    return 1 - exp(p.light_exponent * max(0.0, light - p.compensation_light))


@equation
def length_factor(length: float, depth: float, p: Any) -> float:
    """Stops a frond near its greatest length (m): (1 - tanh(L - 0.95 h_max)) / 2, or sooner once it floats."""
    return 1 / (1 + exp(2 * (length - min(0.95 * p.maximum_length, depth + p.floating_length))))


@equation
def blade_fraction(position: Bundle) -> Bundle:
    """Blade over frond weight, from the base (0) to the tip (1): r / (1 + r) (after Nyman et al. 1993)."""
    blade_to_stipe = 2.32 + position * (23.39 * position - 13.36)
    return blade_to_stipe / (1.0 + blade_to_stipe)


@equation
def structure_per_metre(wet_weight: float, p: Any) -> float:
    """Structural nitrogen in mg m-1, from one of table 3's weights (kg m-1)."""
    return float(1000 * wet_weight * p.dry_to_wet * p.minimum_quota)


@equation
def area_per_structure(area: float, p: Any) -> float:
    """One-sided m² per mg of structural nitrogen, from one of table 3's areas (cm² g-1)."""
    return float(area * (1e-4 / (p.dry_to_wet * p.minimum_quota)))


@equation
def capacity(length: float, depth: float, p: Any) -> float:
    """Structure that a submerged metre holds, in mg m-1. It falls as the frond outgrows the holdfast's depth."""
    submerged = 1 / (1 + exp(1.5 * (length - 1.2 * depth)))
    thinning = p.subsurface_weight - p.water_column_weight
    return structure_per_metre(p.water_column_weight + thinning * submerged, p)


@equation
def initiation_rate(quota: float, light: float, p: Any) -> float:
    """New fronds a day, from the mean quota (mg g-1) and the PAR at the holdfast (eq 16)."""
    rate: float = p.initiation_slope * min(quota, p.maximum_quota) + p.initiation_intercept
    if not p.initiation_needs_light:
        return rate
    return rate * monod(light - p.compensation_light, p.initiation_half_light) if light > p.compensation_light else 0.0


@equation
def daily_losses(days: float, wave_height: float, p: Any) -> tuple[float, float, float]:
    """The shares of a frond lost to waves, by blades and as exudate (eq 15), which together never pass 1."""
    waves = 0.0 if p.waves_take_fronds else min(1.0, days * p.wave_loss_rate * wave_height)
    blades = min(1 - waves, days * p.blade_loss_rate)
    return waves, blades, min(1 - waves - blades, days * p.exudation_rate)


@equation
def frond_loss_rate(wave_height: float, p: Any) -> float:
    """The share of the fronds that waves (m) tear off in a day, alone or with their plant."""
    return float(p.waves_take_fronds * p.wave_loss_rate * wave_height)
