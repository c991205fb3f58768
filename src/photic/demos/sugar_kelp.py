"""A year in a temperate fjord: cold, rich winter water, and nitrate gone after the spring bloom."""

from photic.demos.generated import as_csv, seasonal, time_range, weather


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    days = time_range("2023-09-01", "2024-09-01")
    columns = {
        "temperature": seasonal(days, 4.5, 14.5, 228) + 0.6 * weather(days),
        "nitrate": (0.2 + 7.5 * seasonal(days, 0, 1, 30) ** 3) * (1 + 0.15 * weather(days, 1)),
        "shortwave": (8 + 210 * seasonal(days, 0, 1, 172) ** 1.5) * (1 + 0.5 * weather(days, 2)),
    }
    return {"forcing.csv": as_csv(days, columns)}
