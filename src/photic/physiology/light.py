"""The course of the light within a day, for responses that saturate."""

from photic.kernels.equations import equation

# A brighter and a dimmer light, as multiples of a step's mean, and the share of the step that is spent in each.
Levels = tuple[float, float, float, float]


@equation
def levels_of_a_day(daylight: float) -> Levels:
    """The levels for a sun that shines as a half sine for a share of the day. They match its first three moments."""
    return 1.378 / daylight, 0.3818 / daylight, 0.6205 * daylight, 0.3795 * daylight
