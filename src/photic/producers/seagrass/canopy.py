"""The canopy's structure, the light that it captures, and its drag."""

import math

import numpy as np

from photic.compiled import compiled, inlined
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import SEAWATER_DENSITY
from photic.water.bands import BANDS, WAVELENGTH

# A_L by waveband, after Baird et al. (2016) as tabulated in AED, and its mean over AED's 300 to 800 nm.
LEAF_ABSORBANCE = np.interp(WAVELENGTH, (390, 500, 530, 640, 680, 705), (0.72, 0.68, 0.38, 0.38, 0.6, 0.04)).round(3)
MEAN_ABSORBANCE = 0.5412

_CLEAR, _OPAQUE = 1e-100, 40.0  # optical depths
_GRAVITY = 9.81  # m s-2
_LOWEST_CANOPY = 0.05  # m
_HALF_HEIGHT_WEIGHT = 120.0  # g m-2
_SHOOT_DENSITY = 150_000.0  # g of dry matter in a m³ of shoot
_LEAST_SUBSTRATE = 0.001  # m² m-2


@inlined
def absorbed_share(optical_depth: float) -> float:
    """1 - exp(-y) for y >= 0, to rounding. Being plain arithmetic, it is compiled to work on several values at once.

    A series gives it for a 128th of the depth, and 1 - (1 - u)² doubles that depth.
    """
    y = min(optical_depth, _OPAQUE) * (1 / 128)
    u = y * (1 - y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y * (1 / 120 - y * (1 / 720 - y * (1 / 5040)))))))
    for _ in range(7):
        u *= 2 - u
    return u


@inlined
def cover(leaf_area: float) -> float:
    """A_eff = 1 - exp(-Ω A): the share of the bed under leaves (eq 15.27)."""
    return absorbed_share(leaf_area)


@compiled
def capture(colour: Array, first: int, optical_depth: Array) -> tuple[Array, Array]:
    """The share of the photons captured per unit of x = Ω A sin β, by each canopy and by a very thin one.

    It is Σ c_j (1 - exp(-A_L,j x)) / x (eq 15.10). `colour` holds each band's share c_j of the photons
    as (band, column), and `optical_depth` holds x for the columns from `first` on.
    """
    count = len(optical_depth)
    dense, thin = np.zeros(count), np.zeros(count)
    for band in range(BANDS):
        shares, absorbance = colour[band, first : first + count], LEAF_ABSORBANCE[band]
        for column in range(count):
            dense[column] += shares[column] * absorbed_share(absorbance * optical_depth[column])
            thin[column] += shares[column] * absorbance
    for column in range(count):
        dense[column] = dense[column] / optical_depth[column] if optical_depth[column] > _CLEAR else thin[column]
    return dense, thin


@inlined
def shoot_density(dry_weight: float, own: Records) -> float:
    """Shoots per m² for a dry weight of leaves in g m-2: X_sdw DW, or by eq 15.28."""
    if own.shoot_power_law:
        return float((dry_weight / 10**own.shoot_intercept) ** (1 / own.shoot_exponent))
    return float(own.shoots_per_gram * dry_weight)


@inlined
def height(dry_weight: float, own: Records) -> float:
    """h = X_ldw DW / (DW + 120) in m (eq 15.29), and at least 5 cm."""
    return float(max(_LOWEST_CANOPY, own.maximum_height * dry_weight / (dry_weight + _HALF_HEIGHT_WEIGHT)))


@inlined
def epiphyte_substrate(leaf: float, own: Records) -> float:
    """L = 2 sqrt(π n h DW / 150000): the surface of the shoots as cylinders, in m² m-2."""
    dry_weight = leaf / own.carbon_content
    volume = dry_weight * (1 / _SHOOT_DENSITY)
    surface = 2 * math.sqrt(math.pi * shoot_density(dry_weight, own) * height(dry_weight, own) * volume)
    return max(_LEAST_SUBSTRATE, surface)


@inlined
def epiphyte_transmission(load: float, own: Records) -> float:
    """σ = K_epi / (K_epi + E/L): the light that gets through a load in mmol C per m² of leaf."""
    return float(own.epiphyte_half_shade / (own.epiphyte_half_shade + load))


@compiled
def blade_bending(length: float, speed: float, own: Records) -> tuple[float, float, float]:
    """The Cauchy number, the buoyancy parameter and the effective share of a blade's length.

    Luhar and Nepf (2011), eqs 15.30 to 15.32, with I = b t³ / 12. Length is in m and speed in m s-1.
    """
    flexibility = 12 * length**3 / (own.elastic_modulus * own.blade_thickness**3)  # b l³ / (E I)
    cauchy = 0.5 * SEAWATER_DENSITY * own.drag_coefficient * speed**2 * flexibility
    buoyancy = max(0.0, SEAWATER_DENSITY - own.tissue_density) * _GRAVITY * own.blade_thickness * flexibility
    if cauchy == 0:
        return cauchy, buoyancy, 1.0
    bent = (1 - 0.9 * cauchy ** (-1 / 3)) / (1 + cauchy**-1.5 * (8 + buoyancy**1.5))
    return cauchy, buoyancy, min(1.0, 1 - bent)


@inlined
def drag_stress(shoots: float, bent_height: float, speed: float, own: Records) -> float:
    """½ ρ C_d b n l_ve U², in Pa."""
    return float(0.5 * SEAWATER_DENSITY * own.drag_coefficient * own.blade_width * shoots * bent_height * speed**2)
