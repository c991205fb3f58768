"""Forecast each of Georgia's stands from its first two years, and score the years after them."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import rmse, shared_folder
from field_sets import marsh as sets

import photic
from photic.engine.scenario import Scenario

stands = sets.georgia(shared_folder())
errors = []
for stand, means in stands.shoots.groupby("stand"):
    learned = means.date < means.date.min() + pd.DateOffset(years=2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shoots.csv")
        means.loc[learned, ["date", "mean"]].rename(columns={"mean": "shoots (g m-2)"}).to_csv(path, index=False)
        changes = {
            "site.elevation": float(stands.sites.loc[stand, "site.elevation"]),
            "time.step": "5 d",
            "producers.spartina.preset": sets.PRESET,
            "observations": {"file": str(path), "outputs": {"spartina_shoot_dry_weight": "shoots"}},
            "output.variables": ["spartina_shoot_dry_weight"],
        }
        shoots = photic.forecast(Scenario.load(stands.scenario, changes)).dataset["spartina_shoot_dry_weight"]
    later = means[~learned & (means.date <= shoots["time"].values[-1])]
    low, middle, high = shoots.interp(time=later.date.values).quantile([0.1, 0.5, 0.9], "member").values
    errors.append(middle - later["mean"])
    held, baseline = later["mean"].between(low, high).mean(), later["mean"] - means["mean"][learned].mean()
    print(
        f"Stand {stand}: RMSE {rmse(errors[-1]):.0f} g m-2 over {len(later)} later means, of which "
        f"the 80 % range holds {held:.0%}. The first years' mean gives {rmse(baseline):.0f}."
    )
print(f"All three: RMSE {rmse(np.concatenate(errors)):.0f} g m-2")
