"""The carbonate system of seawater at the surface's pressure, on the total pH scale.

Constants are those that Dickson, Sabine and Christian (2007) recommend, except for carbonic acid,
whose fit holds from fresh water to salinity 50. Concentrations are in mol kg-1 inside this module.
"""

import math
from typing import NamedTuple

from photic.compiled import compiled
from photic.quantities.arrays import Array
from photic.quantities.constants import SEAWATER_DENSITY, ZERO_CELSIUS

MOLAL = 1e-3 / SEAWATER_DENSITY  # mol kg-1 in one mmol m-3, as the units' reader takes it

_HIGHEST_SALINITY = 50.0
_PH_RANGE = (2.0, 13.5)
_PH_TOLERANCE = 1e-11


class Constants(NamedTuple):
    """Dissociation constants and total boron in mol kg-1, and CO2 dissolved per µatm of its partial pressure."""

    carbonic: float
    bicarbonate: float
    boric: float
    water: float
    boron: float
    solubility: float


@compiled
def constants(temperature: float, salinity: float) -> Constants:
    """The constants at a temperature in degC. A salinity past the fits' range counts as its end."""
    t, s = temperature + ZERO_CELSIUS, min(salinity, _HIGHEST_SALINITY)
    log_t, root = math.log(t), math.sqrt(s)
    # Waters, Millero and Woosley (2014)
    pk1 = (
        -126.34048 + 6320.813 / t + 19.568224 * log_t + 13.568513 * root + 0.031645 * s - 5.3834e-5 * s * s
        - (539.2304 * root + 5.635 * s) / t - 2.0901396 * root * log_t
    )  # fmt: skip
    pk2 = (
        -90.18333 + 5143.692 / t + 14.613358 * log_t + 21.389248 * root + 0.12452358 * s - 3.7447e-4 * s * s
        - (787.3736 * root + 19.84233 * s) / t - 3.3773006 * root * log_t
    )  # fmt: skip
    # Dickson (1990)
    boric = (
        (-8966.90 - 2890.53 * root - 77.942 * s + 1.728 * root * s - 0.0996 * s * s) / t
        + 148.0248 + 137.1942 * root + 1.62142 * s - (24.4344 + 25.085 * root + 0.2474 * s) * log_t
        + 0.053105 * root * t
    )  # fmt: skip
    # Millero (1995); the last term takes it from the seawater scale to the total one.
    water = (
        148.9802 - 13847.26 / t - 23.6521 * log_t + (118.67 / t - 5.977 + 1.0495 * log_t) * root - 0.01615 * s
        - 0.015 * min(s / 35, 1.0)
    )  # fmt: skip
    # Weiss (1974): solubility, and the fugacity of CO2 in air at one atmosphere.
    h = t / 100
    solubility = -60.2409 + 93.4517 / h + 23.3585 * math.log(h) + s * (0.023517 - 0.023656 * h + 0.0047036 * h * h)
    virial = -1636.75 + 12.0408 * t - 3.27957e-2 * t * t + 3.16528e-5 * t * t * t + 2 * (57.7 - 0.118 * t)
    boron = 4.157e-4 * s / 35  # Uppström (1974)
    return Constants(
        10.0**-pk1, 10.0**-pk2, math.exp(boric), math.exp(water), boron,
        1e-6 * math.exp(solubility + virial / (82.05736 * t)),
    )  # fmt: skip


@compiled
def dic_per_co2(hydrogen: float, k: Constants) -> float:
    """DIC over dissolved CO2."""
    return 1 + k.carbonic / hydrogen * (1 + k.bicarbonate / hydrogen)


@compiled
def hydrogen_ion(alkalinity: float, carbon: float, is_co2: bool, k: Constants) -> float:
    """[H+] at which carbonate, borate and water give this alkalinity. `carbon` is DIC, or else dissolved CO2.

    Alkalinity rises with pH, so Newton's method inside a shrinking bracket always converges.
    """
    low, high = _PH_RANGE
    ph = 8.0
    for _ in range(100):
        hydrogen = 10.0**-ph
        single = k.carbonic / hydrogen
        double = single * k.bicarbonate / hydrogen
        co2 = carbon if is_co2 else carbon / (1 + single + double)
        charge, borate = single + 2 * double, k.boric / (k.boric + hydrogen)
        excess = co2 * charge + k.boron * borate + k.water / hydrogen - hydrogen - alkalinity
        by_carbon = single + 4 * double - (0.0 if is_co2 else charge * charge / (1 + single + double))
        slope = math.log(10) * (co2 * by_carbon + k.boron * borate * (1 - borate) + k.water / hydrogen + hydrogen)
        change = -excess / slope
        if abs(change) < _PH_TOLERANCE:
            break
        low, high = (low, ph) if excess > 0 else (ph, high)
        ph = ph + change if low < ph + change < high else 0.5 * (low + high)
    return hydrogen


@compiled
def speciate(
    first: int, last: int, dic: Array, alkalinity: Array, temperature: Array, salinity: Array, ph: Array, pco2: Array
) -> None:
    """Fill in pH and pCO2 (µatm) from DIC and alkalinity in mmol m-3, all as (column, layer)."""
    for column in range(first, last):
        for layer in range(dic.shape[1]):
            k = constants(temperature[column, layer], salinity[column, layer])
            carbon = MOLAL * dic[column, layer]
            hydrogen = hydrogen_ion(MOLAL * alkalinity[column, layer], carbon, False, k)
            ph[column, layer] = -math.log10(hydrogen)
            pco2[column, layer] = carbon / dic_per_co2(hydrogen, k) / k.solubility
