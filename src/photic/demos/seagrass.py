"""Three years off a warm-temperate coast, with dredging that clouds the water through the second."""

import numpy as np

from photic.demos.generated import as_csv, seasonal, time_range, weather


def files() -> dict[str, str]:
    """The example's forcing, by file name."""
    days = time_range("2020-12-31", "2024-01-02")
    dredging = (days >= np.datetime64("2022-01-01")) & (days < np.datetime64("2023-01-01"))
    columns = {
        "temperature": seasonal(days, 17, 23, 45) + 0.5 * weather(days),
        "shortwave": seasonal(days, 125, 360, 355) * (1 + 0.25 * weather(days, 1)),
        "chlorophyll": seasonal(days, 0.6, 1.2, 190),
        "sediment": np.where(dredging, 6.0, 1.0) * (1 + 0.5 * weather(days, 2)),
    }
    return {"forcing.csv": as_csv(days, columns)}
