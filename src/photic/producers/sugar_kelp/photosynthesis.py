"""Photosynthesis, respiration and exudation, in g C per m² of frond per day. Temperatures are in °C.

`parameters` is one record of `PARAMETERS.pack(...)`.
"""

import math

import numpy as np

from photic.compiled import compiled
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import ZERO_CELSIUS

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


@compiled
def peak_photosynthesis(temperature: float, parameters: Records) -> float:
    """Photosynthesis at saturating light: Arrhenius' law, damped in cold and heat (eq 2.23, corrected)."""
    inverse = 1 / (temperature + ZERO_CELSIUS)
    warming = parameters.photosynthesis_arrhenius * (1 / parameters.photosynthesis_reference_temperature - inverse)
    cold = parameters.cold_arrhenius * (inverse - 1 / parameters.cold_limit)
    heat = parameters.heat_arrhenius * (1 / parameters.heat_limit - inverse)
    return float(parameters.reference_photosynthesis * math.exp(warming) / (1 + math.exp(cold) + math.exp(heat)))


@compiled
def inhibition(relative_peak: float) -> tuple[float, float]:
    """u = ln(1 + α/β) and u/(exp(u) - 1), for P_max/(α I_sat) between 0 and 1/e."""
    position = math.sqrt(max(0.0, 1 - math.e * relative_peak)) * _INTERVALS
    row = min(int(position), _INTERVALS - 1)
    beyond = position - row
    product = _INHIBITION[row, 0] + beyond * (_INHIBITION[row + 1, 0] - _INHIBITION[row, 0])
    decay = _INHIBITION[row, 1] + beyond * (_INHIBITION[row + 1, 1] - _INHIBITION[row, 1])
    return product / relative_peak, decay


@compiled
def mean_photosynthesis(temperature: float, light: float, lit: float, unevenness: float, parameters: Records) -> float:
    """The mean of P_s (1 - exp(-αI/P_s)) exp(-βI/P_s) (eq 2.20) over a step.

    `light` is the step's mean, in µmol photons m-2 s-1. It falls in the share `lit` of the step, for
    half of which it is `unevenness` above its mean there, and for half as much below.
    """
    if light <= 0:
        return 0.0
    uninhibited = parameters.photosynthetic_efficiency * parameters.saturating_light
    u, decay = inhibition(peak_photosynthesis(temperature, parameters) / uninhibited)
    points, total = 2 if unevenness > 0 else 1, 0.0
    for point in range(points):
        relative_light = light * (1 + unevenness * (1 - 2 * point)) / (lit * parameters.saturating_light)
        total += (1 - math.exp(-u * relative_light)) * math.exp(-decay * relative_light)
    return float(uninhibited * lit * total / (points * u))


@compiled
def gross_photosynthesis(temperature: float, light: float, parameters: Records) -> float:
    """Photosynthesis in steady light, in µmol photons m-2 s-1."""
    return mean_photosynthesis(temperature, light, 1.0, 0.0, parameters)


@compiled
def respiration(temperature: float, growth_rate: float, nitrogen_uptake: float, parameters: Records) -> float:
    """Basal respiration, plus the cost of growth (d-1) and of uptake (g N m-2 d-1), by Arrhenius' law."""
    activity = growth_rate / _ADVERTISED_GROWTH + nitrogen_uptake / parameters.maximum_nitrogen_uptake
    inverse = 1 / (temperature + ZERO_CELSIUS)
    warming = parameters.respiration_arrhenius * (1 / parameters.respiration_reference_temperature - inverse)
    return float((parameters.reference_respiration + parameters.activity_respiration * activity) * math.exp(warming))


@compiled
def exuded_share(carbon_reserve: float, parameters: Records) -> float:
    """The share of photosynthesis that leaks out as dissolved carbon: 1 - exp(γ (c_min - c))."""
    surplus = max(0.0, carbon_reserve - parameters.minimum_carbon_reserve)
    return 1 - math.exp(-parameters.exudation_exponent * surplus)


@compiled
def highest_peak(parameters: Records, coldest: float, warmest: float) -> Array:
    """For each record, the greatest P_max between two temperatures, to a quarter of a degree."""
    highest = np.zeros(len(parameters))
    for index in range(len(parameters)):
        for quarter in range(int(4 * (warmest - coldest)) + 1):
            highest[index] = max(highest[index], peak_photosynthesis(coldest + quarter / 4, parameters[index]))
    return highest
