"""Day length, and how a day's light is spread over its hours."""

import math

from photic.compiled import compiled

_SUNSET_ALTITUDE = math.radians(-50 / 60)  # refraction and the sun's radius
_SHORTEST_DAYLIGHT = 1 / 24  # light measured in the polar night is twilight around noon
_NEARLY_EVEN = 0.05  # unevenness that moves a saturating response by under 0.1 %, and is not worth working out


@compiled
def declination(day_of_year: float) -> float:
    """The sun's declination in radians, by the Fourier series of Spencer (1971). 1 January 00:00 is day 0."""
    angle = 2 * math.pi * day_of_year / 365
    return (
        0.006918
        - 0.399912 * math.cos(angle)
        + 0.070257 * math.sin(angle)
        - 0.006758 * math.cos(2 * angle)
        + 0.000907 * math.sin(2 * angle)
        - 0.002697 * math.cos(3 * angle)
        + 0.00148 * math.sin(3 * angle)
    )


@compiled
def day_length(latitude: float, day_of_year: float) -> float:
    """Hours from sunrise to sunset at a latitude in degrees north."""
    place, sun = math.radians(latitude), declination(day_of_year)
    cosine = (math.sin(_SUNSET_ALTITUDE) - math.sin(place) * math.sin(sun)) / (math.cos(place) * math.cos(sun))
    return 24 / math.pi * math.acos(min(1.0, max(-1.0, cosine)))


@compiled
def daylight_share(solar_day_fraction: float, daylight_fraction: float) -> float:
    """The share of a day's light that has arrived by a time of day (noon is 0.5), for a half sine."""
    from_noon = (solar_day_fraction - 0.5) / max(daylight_fraction, _SHORTEST_DAYLIGHT)
    if abs(from_noon) >= 0.5:
        return 1.0 if from_noon > 0 else 0.0
    return 0.5 + 0.5 * math.sin(math.pi * from_noon)


@compiled
def daylit_part(start: float, end: float, daylight_fraction: float) -> tuple[float, float]:
    """How much of a stretch of one solar day is lit, in days, and how unevenly.

    The light at the two Gauss points of the lit part is its mean times one plus or minus the unevenness.
    """
    half = 0.5 * max(daylight_fraction, _SHORTEST_DAYLIGHT)
    first, last = max(start, 0.5 - half), min(end, 0.5 + half)
    if last <= first:
        return 0.0, 0.0
    from_noon, reach = abs(0.5 * (first + last) - 0.5), (last - first) / (2 * math.sqrt(3))
    if reach * from_noon < _NEARLY_EVEN * (half - from_noon) * half:
        return last - first, 0.0
    radians = 0.5 * math.pi / half
    return last - first, math.tan(radians * from_noon) * math.tan(radians * reach)
