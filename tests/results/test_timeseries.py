"""Which series the table of a result holds."""

import numpy as np
import pandas as pd
import pytest
import xarray

from photic.results.timeseries import write_timeseries


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (2, {"old, 0": 0, "old, 1": 1, "new, 0": 2, "new, 1": 3}),
        (51, {"old, mean": 25, "new, mean": 76}),
    ],
)
def test_each_group_has_its_own_series_over_several_columns(columns, expected, tmp_path):
    leaves = np.arange(2.0 * columns).reshape(1, 2, columns)
    dataset = xarray.Dataset(
        {"leaves": (("time", "group", "column"), leaves, {"units": "g"})},
        {"time": pd.to_datetime(["2023-01-01"]), "group": ("group", ["old", "new"], {"producer": "meadow"})},
    )
    write_timeseries(tmp_path / "series.csv", dataset)
    written = pd.read_csv(tmp_path / "series.csv", index_col="time").iloc[0].to_dict()
    assert written == {f"leaves [{label}] (g)": value for label, value in expected.items()}
