"""A forecast past the end of its forcing."""

import numpy as np
import pandas as pd
import pytest

import photic
from seasons import season


def with_temperatures(folder, start, end, frequency="D", **changes):
    """Each year's water is as many degrees warm as the year is past 2015, and a hundredth more for each month."""
    days = pd.date_range(start, end, freq=frequency)
    pd.DataFrame({"date": days, "t (degC)": days.year - 2015 + days.month / 100}).to_csv(folder / "t.csv", index=False)
    entry = {"file": str(folder / "t.csv"), "variable": "t"}
    keys = {"forecast.members": 12, "output.variables": ["temperature"], "forcing.temperature": entry}
    return season(keys | {f"forecast.{key}": value for key, value in changes.items()})


def temperatures(result, day):
    return result.dataset["temperature"].sel(time=day).values.ravel()


def test_members_take_each_earlier_year_in_turn(tmp_path):
    result = photic.forecast(with_temperatures(tmp_path, "2020-01-01", "2023-02-10"))
    assert temperatures(result, "2023-01-15") == pytest.approx(8.01)
    assert np.sort(temperatures(result, "2023-03-16")) == pytest.approx(np.repeat([5.03, 6.03, 7.03], 4))
    assert "each of their 3 earlier years" in " ".join(result.summary["warnings"])
    assert "continue_with" not in str(result._scenario)


def test_the_climatology_is_the_mean_of_the_years(tmp_path):
    result = photic.forecast(with_temperatures(tmp_path, "2020-01-01", "2023-02-10", future="climatology"))
    assert temperatures(result, "2023-03-16") == pytest.approx(6.03)
    assert "lacks the difference between years" in " ".join(result.summary["warnings"])


@pytest.mark.parametrize("frequency", ["D", "MS"])
def test_next_season_is_planned_on_an_old_file(tmp_path, frequency):
    result = photic.forecast(with_temperatures(tmp_path, "2019-01-01", "2019-06-01", frequency))
    assert temperatures(result, "2023-03-16") == pytest.approx(4.03, abs=0.006)


def test_a_file_with_no_earlier_year_is_refused_and_a_run_never_guesses(tmp_path):
    with pytest.raises(photic.InputError, match=r"forcing.temperature: .* has none for those dates"):
        photic.forecast(with_temperatures(tmp_path, "2022-12-01", "2023-02-10"))
    with pytest.raises(photic.InputError, match="covers 2020-01-01 to"):
        photic.run(with_temperatures(tmp_path, "2020-01-01", "2023-02-10"))


def test_the_ranges_of_a_run_that_goes_on_with_the_mean_take_each_year(tmp_path):
    scenario = with_temperatures(tmp_path, "2020-01-01", "2023-02-10")
    result = photic.run(scenario, changes={"forcing.temperature.continue_with": "climatology"})
    assert result.summary["ranges"]["years"] == 3
    assert result.summary["ranges"]["answers"] == photic.forecast(scenario).summary["ranges"]["answers"]
