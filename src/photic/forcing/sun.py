"""Day length, and how a day's light is spread over its hours."""

import math

from photic.kernels.compiling import compiled, inlined
from photic.kernels.exponential import multiply_add

_SUNSET_ALTITUDE = math.radians(-50 / 60)  # refraction and the sun's radius
SHORTEST_DAYLIGHT = 1 / 24  # light measured in the polar night is twilight around noon
_NEARLY_EVEN = 0.05  # unevenness that moves a saturating response by under 0.1 %, and is not worth working out
_SINE_TERMS: tuple[float, ...] = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(9))


@compiled
def declination(day_of_year: float) -> float:
    """The sun's declination in radians, by the Fourier series of Spencer (1971). 1 January 00:00 is day 0."""
    angle = 2 * math.pi * day_of_year / 365
    once = complex(math.cos(angle), math.sin(angle))
    twice, thrice = once * once, once * once * once
    return (
        0.006918
        - 0.399912 * once.real
        + 0.070257 * once.imag
        - 0.006758 * twice.real
        + 0.000907 * twice.imag
        - 0.002697 * thrice.real
        + 0.00148 * thrice.imag
    )


@compiled
def day_length(latitude: float, day_of_year: float) -> float:
    """Hours from sunrise to sunset at a latitude in degrees north."""
    place, sun = math.radians(latitude), declination(day_of_year)
    return hours_of_sun(math.sin(place) * math.sin(sun), math.cos(place) * math.cos(sun))


@inlined
def hours_of_sun(sines: float, cosines: float) -> float:
    """The day's length from the product of the sines of latitude and declination, and that of their cosines."""
    return 24 / math.pi * math.acos(min(1.0, max(-1.0, (math.sin(_SUNSET_ALTITUDE) - sines) / cosines)))


@inlined
def quarter_sine(x: float) -> float:
    """sin(πx) for |x| up to 1/2, to 1e-13. Unlike the library's sine, it lets a loop over columns be vectorised."""
    square = x * x
    fourth = square * square
    terms = _SINE_TERMS
    even, odd = terms[8], terms[7]
    even, odd = multiply_add(fourth, even, terms[6]), multiply_add(fourth, odd, terms[5])
    even, odd = multiply_add(fourth, even, terms[4]), multiply_add(fourth, odd, terms[3])
    even, odd = multiply_add(fourth, even, terms[2]), multiply_add(fourth, odd, terms[1])
    return x * multiply_add(square, odd, multiply_add(fourth, even, terms[0]))


@inlined
def daylight_share(solar_day_fraction: float, daylight_fraction: float) -> float:
    """The share of a day's light that has arrived by a time of day (noon is 0.5), for a half sine."""
    from_noon = (solar_day_fraction - 0.5) * (1 / max(daylight_fraction, SHORTEST_DAYLIGHT))
    share = 0.5 + 0.5 * quarter_sine(from_noon)
    return 0.0 if from_noon <= -0.5 else 1.0 if from_noon >= 0.5 else share


@inlined
def daylit_part(start: float, end: float, daylight_fraction: float) -> tuple[float, float]:
    """How much of a stretch of one solar day is lit, in days, and how unevenly.

    The light at the two Gauss points of the lit part is its mean times one plus or minus the unevenness.
    """
    half = 0.5 * max(daylight_fraction, SHORTEST_DAYLIGHT)
    first, last = max(start, 0.5 - half), min(end, 0.5 + half)
    lit = max(last - first, 0.0)
    from_noon, reach = abs(0.5 * (first + last) - 0.5), lit * (0.5 / math.sqrt(3))
    per_day = 1 / max(daylight_fraction, SHORTEST_DAYLIGHT)
    brighter = quarter_sine(0.5 - abs(from_noon - reach) * per_day)
    dimmer = quarter_sine(0.5 - (from_noon + reach) * per_day)
    even = (lit == 0) | (reach * from_noon < _NEARLY_EVEN * (half - from_noon) * half)
    unevenness = (brighter - dimmer) / (brighter + dimmer)
    return lit, 0.0 if even else unevenness
