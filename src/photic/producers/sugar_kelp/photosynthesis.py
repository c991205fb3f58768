"""Photosynthesis, respiration and exudation, in g C per m² of frond per day. Temperatures are in °C."""

import math

import numpy as np

from photic.kernels.compiling import compiled
from photic.kernels.equations import equation
from photic.kernels.exponential import exp
from photic.physiology.temperature import arrhenius
from photic.quantities.arrays import Array, Records

_ADVERTISED_GROWTH = 0.18  # d-1, the rate at which growth costs the whole activity respiration
_INTERVALS = 8192


def _tabulate_inhibition() -> Array:
    """Solve eqs 2.20 to 2.22 once, for every parameter set.

    With u = ln(1 + α/β) and g = P_max/(α I_sat), they reduce to g u = (1 - exp(-u)) exp(-u/(exp(u) - 1)).
    The two columns, g u and u/(exp(u) - 1), are smooth in √(1 - e g), which runs from 0 to 1.
    """
    relative_peak = (1 - np.linspace(0, 1, _INTERVALS + 1)[:-1] ** 2) / math.e
    low, high = np.zeros(_INTERVALS), 1 / relative_peak + 1
    for _ in range(48):
        u = 0.5 * (low + high)
        decay = u * np.exp(-u) / -np.expm1(-u)
        too_small = -np.expm1(-u) * np.exp(-decay) > relative_peak * u
        low, high = np.where(too_small, u, low), np.where(too_small, high, u)
    return np.column_stack([np.append(relative_peak * u, 1.0), np.append(decay, 0.0)])


_INHIBITION = _tabulate_inhibition()


@equation
def peak_photosynthesis(temperature: float, p: Records) -> float:
    """Photosynthesis at saturating light: Arrhenius' law, damped in cold and heat (eq 2.23, corrected)."""
    warming = arrhenius(temperature, p.photosynthesis_arrhenius, p.photosynthesis_reference_temperature)
    cold = arrhenius(temperature, -p.cold_arrhenius, p.cold_limit)
    heat = arrhenius(temperature, p.heat_arrhenius, p.heat_limit)
    return float(p.reference_photosynthesis * warming / (1 + cold + heat))


@equation
def inhibition(peak: float, p: Records) -> tuple[float, float]:
    """u = ln(1 + α/β) and u/(exp(u) - 1), for a peak P_max below α I_sat/e."""
    relative_peak = peak * (1 / (p.photosynthetic_efficiency * p.saturating_light))
    position = math.sqrt(max(0.0, 1 - math.e * relative_peak)) * _INTERVALS
    row = np.int32(position if position < _INTERVALS - 1 else _INTERVALS - 1.0)
    beyond, below, above = position - row, np.uintp(row), np.uintp(row + 1)
    product = _INHIBITION[below, 0] + beyond * (_INHIBITION[above, 0] - _INHIBITION[below, 0])
    decay = _INHIBITION[below, 1] + beyond * (_INHIBITION[above, 1] - _INHIBITION[below, 1])
    return product / relative_peak, decay


@equation
def mean_photosynthesis(peak: float, light: float, lit: float, unevenness: float, p: Records) -> float:
    """The mean of P_s (1 - exp(-αI/P_s)) exp(-βI/P_s) (eq 2.20) over a step, for a peak P_max.

    `light` is the step's mean, in µmol photons m-2 s-1. It falls in the share `lit` of the step, for
    half of which it is `unevenness` above its mean there, and for half as much below.
    """
    u, decay = inhibition(peak, p)
    relative_light = light / (lit * p.saturating_light)
    brighter = dimmer = _light_curve(relative_light * (1 + unevenness), u, decay)
    if unevenness > 0:
        dimmer = _light_curve(relative_light * (1 - unevenness), u, decay)
    return float(p.photosynthetic_efficiency * p.saturating_light * lit * 0.5 * (brighter + dimmer) / u)


@equation
def _light_curve(relative_light: float, u: float, decay: float) -> float:
    return (1 - exp(-u * relative_light)) * exp(-decay * relative_light)


@equation
def gross_photosynthesis(temperature: float, light: float, p: Records) -> float:
    """Photosynthesis in steady light, in µmol photons m-2 s-1."""
    return mean_photosynthesis(peak_photosynthesis(temperature, p), light, 1.0, 0.0, p)


@equation
def respiration(temperature: float, growth_rate: float, nitrogen_uptake: float, p: Records) -> float:
    """Basal respiration, plus the cost of growth (d-1) and of uptake (g N m-2 d-1), by Arrhenius' law."""
    rate = p.reference_respiration
    if p.activity_respiration:
        activity = growth_rate / _ADVERTISED_GROWTH + nitrogen_uptake / p.maximum_nitrogen_uptake
        rate += p.activity_respiration * activity
    return float(rate * arrhenius(temperature, p.respiration_arrhenius, p.respiration_reference_temperature))


@equation
def exuded_share(carbon_reserve: float, p: Records) -> float:
    """The share of photosynthesis that leaks out as dissolved carbon: 1 - exp(γ (c_min - c))."""
    surplus = max(0.0, carbon_reserve - p.minimum_carbon_reserve)
    return 1 - exp(-p.exudation_exponent * surplus)


@compiled
def highest_peak(parameters: Records, coldest: float, warmest: float) -> Array:
    """For each record, the greatest P_max between two temperatures, to a quarter of a degree."""
    highest = np.zeros(len(parameters))
    for index in range(len(parameters)):
        for quarter in range(int(4 * (warmest - coldest)) + 1):
            highest[index] = max(highest[index], peak_photosynthesis(coldest + quarter / 4, parameters[index]))
    return highest
