"""The demos show what their titles say."""

import numpy as np
import pytest

import photic
from photic.demos import write_demo
from scenarios import assert_budgets_close


def test_the_outfall_feeds_a_bloom_that_shades_out_the_meadow(tmp_path):
    path = write_demo("bloom", tmp_path)
    result = photic.run(path)
    assert_budgets_close(result.summary["budgets"])
    assert not result.summary["warnings"]
    enriched = result.dataset
    clean = photic.run(path, changes={"water.point_sources.outfall.ammonium.scale": 0}).dataset
    without_algae = photic.run(path, changes={"producers.algae.population": 0}).dataset

    before, after = slice("2021-01-01", "2021-12-30"), slice("2022-02-01", None)
    np.testing.assert_allclose(enriched.meadow_carbon.sel(time=before), clean.meadow_carbon.sel(time=before))
    assert clean.algae_mean_chlorophyll.max() < 1 and enriched.algae_mean_chlorophyll.sel(time=after).min() > 10
    near_the_bed = [each.layer_par.isel(depth=-1).sel(time=after).mean() for each in (enriched, clean)]
    assert near_the_bed[0] < 0.2 * near_the_bed[1]
    a_year_earlier = clean.meadow_leaf_carbon.sel(time="2022-01-01").item()
    assert clean.meadow_leaf_carbon[-1] == pytest.approx(a_year_earlier, rel=0.05)
    assert enriched.meadow_leaf_carbon[-1] < 0.1 * a_year_earlier
    # The nitrogen itself does the meadow no harm.
    assert without_algae.meadow_leaf_carbon[-1] >= clean.meadow_leaf_carbon[-1]


def test_the_lakes_cells_grow_and_gain_from_mixing(tmp_path):
    result = photic.run(write_demo("phytoplankton", tmp_path))
    assert result.dataset.cells_dry_weight[-1] > 1.2 * result.dataset.cells_dry_weight[0]
    assert result.summary["producers"]["cells"]["production_ratio"] > 1.05
    assert not result.summary["warnings"]
