"""Another plan for a site that has been measured."""

import pytest
import tomli_w

import photic
from photic.studies.forecasts.forecast import Forecast
from seasons import HARVEST, measured, season

WEIGHED = "date,kelp_line_biomass"


def crop(result):
    return result.summary["ranges"]["answers"]["kelp_line_yield"]


def test_narrowed_members_are_learned_once_and_follow_another_plan(tmp_path, monkeypatch):
    path, forecasts, carry_out = tmp_path / "measured.toml", [], Forecast.carry_out
    monkeypatch.setattr(Forecast, "carry_out", lambda self: forecasts.append(carry_out(self)) or forecasts[-1])
    seen = measured(tmp_path, [("2023-03-10", 1.0)], WEIGHED)
    path.write_text(tomli_w.dumps(season(seen | HARVEST)))
    plan = {"forecast.measured_in": str(path), **HARVEST}
    shares = []
    same = photic.run(season(plan), progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and any(0.4 < each < 0.8 for each in shares) and shares[-1] == 1
    assert crop(same) == crop(forecasts[0]) and same.summary["ranges"]["measurements"] == 1
    sparse = photic.run(season(plan | {"producers.kelp.line_density": "20 m-1"}))
    assert crop(sparse)["median"] < 0.5 * crop(same)["median"] and len(forecasts) == 1
    later = season(plan | {"time.end": "2023-09-01", "producers.kelp.harvest": "2023-09-01"})
    assert crop(photic.run(later)) == crop(photic.forecast(later)) != crop(same)

    measured(tmp_path, [("2023-03-10", 2.5)], WEIGHED)
    assert crop(photic.run(season(plan)))["median"] > crop(same)["median"]
    for changes, message in (({"forecast.members": 11}, "do not fit"), (seen, "has .observations. too")):
        with pytest.raises(photic.InputError, match=f"forecast.measured_in: .*{message}"):
            photic.run(season(plan | changes))
