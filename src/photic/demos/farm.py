"""The giant kelp example's coast, with a current that runs along it and now and then turns round."""

from photic.demos import giant_kelp
from photic.demos.generated import as_csv, time_range, weather


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    days = time_range("2023-11-01", "2024-12-01")
    along, across = 0.03 + 0.05 * weather(days, 3), 0.01 * weather(days, 4)
    currents = {"east": -0.8 * along - 0.6 * across, "north": 0.6 * along - 0.8 * across}
    return {**giant_kelp.files(), "currents.csv": as_csv(days, currents)}
