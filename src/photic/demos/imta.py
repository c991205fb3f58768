"""The fjord of the sugar kelp example, and a pen whose fish eat most when the water is warm."""

from photic.demos import sugar_kelp
from photic.demos.generated import as_csv, seasonal, time_range


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    weeks = time_range("2023-09-01", "2024-09-01", hours=7 * 24)
    ammonium = seasonal(weeks, 15, 50, 240)  # kg N d-1
    return {**sugar_kelp.files(), "pen.csv": as_csv(weeks, {"ammonium": ammonium, "faeces": ammonium / 3})}
