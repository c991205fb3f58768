"""Oxygen and CO2 passing between the top layer and the air."""

import math

import numpy as np

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array
from photic.quantities.constants import ZERO_CELSIUS
from photic.water.carbonate import MOLAL, constants, dic_per_co2, hydrogen_ion
from photic.water.stock import ABSENT, Stock

_WARMEST_FIT = 40.0  # degC, of the Schmidt numbers


@compiled
def oxygen_saturation(temperature: float, salinity: float) -> float:
    """Oxygen in equilibrium with moist air at one atmosphere, in mmol m-3 (Garcia and Gordon 1992, eq 8)."""
    t = math.log((298.15 - temperature) / (ZERO_CELSIUS + temperature))
    fresh = 2.00907 + t * (3.22014 + t * (4.05010 + t * (4.94457 + t * (-0.256847 + t * 3.88767))))
    salt = -6.24523e-3 + t * (-7.37614e-3 + t * (-1.03410e-2 - t * 8.17083e-3)) - 4.88682e-7 * salinity
    return math.exp(fresh + salt * salinity) / 22.3916e-3  # from mL of the real gas per litre


@compiled
def oxygen_schmidt_number(temperature: float) -> float:
    """Of seawater at a temperature in degC (Wanninkhof 2014, table 1)."""
    t = min(temperature, _WARMEST_FIT)
    return 1920.4 + t * (-135.6 + t * (5.2122 + t * (-0.10939 + t * 0.00093777)))


@compiled
def co2_schmidt_number(temperature: float) -> float:
    """Of seawater at a temperature in degC (Wanninkhof 2014, table 1)."""
    t = min(temperature, _WARMEST_FIT)
    return 2116.8 + t * (-136.25 + t * (4.7353 + t * (-0.092307 + t * 0.0007555)))


@compiled
def transfer_velocity(wind_speed: float, schmidt_number: float) -> float:
    """In m d-1, for wind at 10 m in m s-1: 0.251 U² (Sc / 660)^-1/2 cm h-1 (Wanninkhof 2014, eq 4)."""
    return 0.251e-2 * 24 * wind_speed * wind_speed * math.sqrt(660 / schmidt_number)


class Air:
    """The flux into each pool's top layer, as `velocity * (equilibrium - concentration)`.

    Both are (pool, column), in m d-1 and mmol m-3, and zero for all but oxygen and DIC. A transport
    scheme applies the flux implicitly, and adds it to `absorbed` or `released`.
    """

    def __init__(self, stock: Stock, temperature: Array, salinity: Array, wind: Array, pco2: Array) -> None:
        self._stock, self._drivers = stock, (temperature, salinity, wind, pco2)
        self._dic = stock.row("dic") if stock.alkalinity >= 0 else ABSENT
        self.active = max(stock.oxygen, self._dic) >= 0
        self.absorbed, self.released = stock.term("from_air", +1), stock.term("to_air", -1)
        self.velocity, self.equilibrium = np.zeros_like(self.absorbed), np.zeros_like(self.absorbed)

    def update(self) -> None:
        """Follow the weather and the top layer's chemistry."""
        stock = self._stock
        if self.active:
            over_columns(
                _update, len(stock.thickness), 40, *self._drivers, stock.oxygen, self._dic, stock.alkalinity,
                stock.concentration, self.velocity, self.equilibrium,
            )  # fmt: skip


@compiled
def _update(
    first: int, last: int, temperature: Array, salinity: Array, wind: Array, air_pco2: Array,
    oxygen: int, dic: int, alkalinity: int, concentration: Array, velocity: Array, equilibrium: Array,
) -> None:  # fmt: skip
    for column in range(first, last):
        degrees, salt = temperature[column, 0], salinity[column, 0]
        if oxygen >= 0:
            velocity[oxygen, column] = transfer_velocity(wind[column], oxygen_schmidt_number(degrees))
            equilibrium[oxygen, column] = oxygen_saturation(degrees, salt)
        if dic >= 0:
            k = constants(degrees, salt)
            carbon, charge = MOLAL * concentration[dic, column, 0], MOLAL * concentration[alkalinity, column, 0]
            co2 = carbon / dic_per_co2(hydrogen_ion(charge, carbon, False, k), k)
            saturated_co2 = k.solubility * air_pco2[column]
            saturated = saturated_co2 * dic_per_co2(hydrogen_ion(charge, saturated_co2, True, k), k)
            # The chord to the equilibrium gives the present flux exactly, and cannot overshoot.
            chord = (saturated_co2 - co2) / (saturated - carbon) if saturated != carbon else 0.0
            speed = transfer_velocity(wind[column], co2_schmidt_number(degrees))
            velocity[dic, column] = speed * min(max(chord, 0.0), 1.0)
            equilibrium[dic, column] = saturated / MOLAL
