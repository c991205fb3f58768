"""How growth responds to temperature, salinity, light, nutrients and sulfide."""

import math

import numpy as np

from photic.kernels.equations import equation
from photic.kernels.exponential import exp, log
from photic.physiology.nutrients import monod
from photic.physiology.temperature import theta_factor
from photic.quantities.arrays import Records

_NODES, _WEIGHTS = (tuple(each.tolist()) for each in np.polynomial.legendre.leggauss(8))
_TRACE = 1e-50  # mmol m-3, which counts as none
_MOST_SLICES = 40.0  # of a layer, each with an optical depth of about 1


def fit_temperature_curve(theta: float, standard: float, optimum: float, maximum: float) -> tuple[float, float, float]:
    """The k, a and b that make `temperature_factor` continuous, level at the optimum and 0 at the maximum."""
    from scipy.optimize import brentq

    slope = math.log(theta)
    above, below = slope * (maximum - optimum), slope * (optimum - standard)

    def at_maximum(k: float) -> float:
        return math.exp(above) - (math.exp(k * above) - math.exp(-k * below)) / k

    high = 2.0
    while at_maximum(high) > 0:
        high *= 2
    k = float(brentq(at_maximum, 1.0, high, xtol=1e-14))
    a = optimum - (slope * (optimum - 20) - math.log(k)) / (k * slope)
    return k, a, math.exp(slope * k * (standard - a))


@equation
def temperature_factor(temperature: float, p: Records) -> float:
    """Φ_T = θ^(T-20) below T_std, θ^(T-20) - θ^(k(T-a)) + b up to T_max, and 0 above. It can exceed 1."""
    rise = theta_factor(temperature, p.curve_theta, 20.0)
    fall = theta_factor(p.curve_k * temperature, p.curve_theta, p.curve_k * p.curve_a) - p.curve_b
    return float(max(0.0, rise - fall * (temperature > p.curve_start)) * (temperature <= p.curve_end))


@equation
def salinity_factor(salinity: float, p: Records) -> float:
    """Φ_sal = 1 + (S_bep - 1) u² for methods 1 to 3, and AED's peaked curve for 4."""
    kind, stress, optimum, maximum = abs(p.salinity_method), p.salinity_stress, p.optimum_salinity, p.maximum_salinity
    if kind == 0:
        return 1.0
    if kind == 4:
        peaked = 0.0
        if salinity < maximum:
            span = maximum - optimum
            peaked = exp(stress * (salinity - optimum + span * log((maximum - salinity) / span)))
        return peaked if p.salinity_method < 0 else 2 - peaked
    if kind == 1:
        distance = max(0.0, salinity - optimum) / (maximum - optimum)
    elif kind == 2 or salinity < optimum:
        distance = max(0.0, 1 - salinity / optimum)
    else:
        distance = min(1.0, max(0.0, salinity - maximum) / optimum)
    return float(max(0.0, 1 + (stress - 1) * distance**2))


@equation
def salinity_effects(salinity: float, p: Records) -> tuple[float, float]:
    """The factors on growth and on leaf respiration: a negative method sets the one, a positive the other."""
    factor = salinity_factor(salinity, p)
    return (factor, 1.0) if p.salinity_method < 0 else (1.0, factor)


@equation
def _point_curve(curve: float, light: float, half_saturation: float, saturating: float) -> float:
    if curve == 2 or curve == 6:
        y = light / saturating
        return y * math.exp(1 - y) if curve == 2 else 7 * y / (1 + 5 * y + y * y)
    x = light / half_saturation
    if curve == 1:
        return x / (1 + x)
    if curve == 3:
        return -math.expm1(-x)
    if curve == 4:
        return math.tanh(x)
    return -math.expm1(-1.5 * x) / (1 + 0.5 * math.exp(-1.5 * x))


@equation
def light_factor(curve: float, top: float, optical_depth: float, half_saturation: float, saturating: float) -> float:
    """Φ_I in a layer with the light `top` above it, by one of AED's P-I curves, with x = I/I_K and y = I/I_S.

    At mid-layer, 1: x/(1+x); 2: y e^(1-y); 3: 1 - e^(-x); 4: tanh x; 5: (1 - e^(-1.5x))/(1 + 0.5 e^(-1.5x));
    6: 7y/(1 + 5y + y²). 0 and 7 are the layer's means of 3 and 2; 10 and 11 are 3 at its bottom and top.
    """
    if top <= 0:
        return 0.0
    if curve != 0 and curve != 7:
        down = 1.0 if curve == 10 else 0.0 if curve == 11 else 0.5
        return _point_curve(
            curve if curve < 10 else 3.0, top * math.exp(-down * optical_depth), half_saturation, saturating
        )
    point = 3.0 if curve == 0 else 2.0
    if optical_depth == 0:
        return _point_curve(point, top, half_saturation, saturating)
    # Quadrature, since the closed forms cancel to nothing in a thin layer.
    slices, total = math.ceil(min(optical_depth, _MOST_SLICES)), 0.0
    for part in range(slices):
        for node in range(len(_NODES)):
            light = top * math.exp(-optical_depth * (part + 0.5 + 0.5 * _NODES[node]) / slices)
            total += 0.5 * _WEIGHTS[node] * _point_curve(point, light, half_saturation, saturating)
    return total / slices


@equation
def saturation(amount: float, half_saturation: float) -> float:
    """c / (c + K) (eq 15.5), which is 0 when both are."""
    return monod(amount, half_saturation) if amount > _TRACE else 0.0


@equation
def nutrient_supply(
    in_water: float, in_pores: float, half_saturation: float, water_share: float
) -> tuple[float, float]:
    """Φ = s_w + (1 - s_w) c_s/(c_s + K) with s_w = w c_w/(c_w + K), and the water's part s_w/Φ of the uptake."""
    by_leaves = water_share * saturation(in_water, half_saturation)
    by_roots = (1 - by_leaves) * saturation(in_pores, half_saturation) if water_share < 1 else 0.0
    return by_leaves + by_roots, saturation(by_leaves, by_roots)


@equation
def ammonium_preference(ammonium: float, nitrate: float, half_saturation: float) -> float:
    """The share of nitrogen taken as ammonium: NH4 NO3/((NH4+K)(NO3+K)) + NH4 K/((NH4+NO3)(NO3+K))."""
    both, held = ammonium + nitrate, ammonium + half_saturation
    share = ammonium * (nitrate * both + half_saturation * held) / (held * both * (nitrate + half_saturation))
    return (share if share < 1 else 1.0) if ammonium > _TRACE else 0.0


@equation
def sulfide_factor(sulfide: float, production: float, p: Records) -> float:
    """Φ_S = 1 - H/(K_S + H) K_NPP/(K_NPP + P0), for a net production P0 (mmol m-2 d-1) without sulfide.

    It replaces eq 15.6, which is circular and lets no growth start.
    """
    exposed = 1 - saturation(production, p.protective_production)
    return 1 - saturation(sulfide, p.sulfide_half_saturation) * exposed
