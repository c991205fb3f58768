"""Whether forecasts can be believed: on seasons drawn from the model itself, and on real lines that no fit has seen.

Each part takes a minute or two.
"""

import argparse
import json
import tempfile
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from common import shared_folder
from field_sets._kelp_lines import Line, read_lines
from field_sets.sugar_kelp import straight_line
from fit_sugar_kelp import FOLDS, PRESET
from fit_sugar_kelp_spreads import SPREADS, give_to_preset

import photic

LENGTH, CROP = "kelp_frond_length", "kelp_line_biomass"
SEASON = {
    "format": 1,
    "time": {"start": date(2023, 1, 1), "end": date(2023, 5, 1), "step": "6 h", "output": "10 d"},
    "site": {"latitude": 45, "depth": 10},
    "grid": {"layers": 1, "depth": 4},
    "forcing": {"temperature": 7, "nitrate": 6, "ammonium": 0.3, "current_speed": 0.1, "par": 60, "extinction": 0.2},
    "producers": {
        "kelp": {"model": "sugar_kelp", "preset": "field", "depth": 1, "line_density": 200, "line_spacing": 2}
    },
    "output": {"variables": [LENGTH, CROP]},
}
VISITS = pd.to_datetime(["2023-02-10", "2023-03-02", "2023-03-22"])
BLADES, SPREAD_OF_BLADES = 10, 0.3  # at each visit, and as a share of their mean
LEAD = pd.Timedelta("42D")
JUDGED_BY = {
    "Rhode Island": "frond_length",
    "Austevoll": "frond_wet_weight",
    "New England": "line_biomass",
    "Limfjord": "frond_length",
}


def synthetic(trials: int, seed: int, scratch: Path) -> None:
    """Each trial's truth is a member of a forecast with another seed. The trials run together, as sites of a map."""
    truth = photic.forecast({**SEASON, "forecast": {"members": trials, "seed": seed}}).dataset
    names, lengths = [f"trial {each}" for each in range(trials)], truth[LENGTH].sel(time=VISITS).values
    noise = np.random.default_rng(seed + 1).standard_normal((*lengths.shape, BLADES))
    blades = np.maximum(lengths[..., None] * (1 + SPREAD_OF_BLADES * noise), 0)
    index = pd.MultiIndex.from_product([names, VISITS, range(BLADES)], names=["site", "date", "blade"])
    pd.DataFrame({LENGTH: blades.ravel()}, index).to_csv(scratch / "blades.csv")
    sites = {"grid.kind": "map", "grid.sites": [{"name": name} for name in names]}
    updated = photic.forecast(SEASON, changes={**sites, "observations.file": str(scratch / "blades.csv")})
    bands = {"before": photic.forecast(SEASON).tables["bands"], "after": updated.tables["site_bands"]}
    rows = []
    for output in (LENGTH, CROP):
        true = truth[output].isel(time=-1).values
        for stage, table in bands.items():
            last = table[(table.output == output) & (table.time == table.time.max())]
            low, median, high = last[["p10", "p50", "p90"]].to_numpy().T
            shares = (true < low).mean(), ((low <= true) & (true <= high)).mean(), (high < true).mean()
            rows.append((output, stage, *shares, np.median((high - low) / median)))
    print(f"{trials} seasons from the model, with {BLADES} blades measured on {len(VISITS)} visits. At the end:")
    columns = ["output", "update", "below", "inside the 80 % range", "above", "width over the median"]
    print(pd.DataFrame(rows, columns=columns).round(3).to_string(index=False))
    print(f"Measurements called out of reach: {updated.summary['forecast']['out_of_reach']} of {lengths.size}\n")


def scored(members: np.ndarray, measured: np.ndarray) -> dict[str, np.ndarray]:
    """Of (member, mean). The CRPS is the continuous ranked probability score."""
    low, median, high = np.percentile(members, [10, 50, 90], axis=0)
    ranks = (2 * np.arange(len(members)) - len(members) + 1)[:, None] / len(members) ** 2
    return {
        "median": median,
        "inside": (low <= measured) & (measured <= high),
        "width": (high - low) / np.maximum(median, 1e-9),
        "CRPS": np.abs(members - measured).mean(axis=0) - (ranks * np.sort(members, axis=0)).sum(axis=0),
    }


def forecast(line: Line, means: pd.DataFrame, known: pd.DataFrame, fold: str, scratch: Path) -> pd.DataFrame:
    """Some of a line's means, from those that are `known`, with the parameters and spreads fitted without its fold."""
    parameters, spreads = (json.loads(each.read_text(encoding="utf-8")) for each in (FOLDS, SPREADS))
    give_to_preset(spreads.get(fold) or tomllib.loads(PRESET.path.read_text(encoding="utf-8"))["uncertainty"])
    output = f"kelp_{JUDGED_BY[line.farm]}"
    changes = {"producers.kelp.parameters": parameters.get(fold, {}), "output.variables": [output]}
    if len(known):  # as two replicates that have the measured mean and standard error
        error = np.minimum(known.error.fillna(0), known.value)
        pairs = pd.concat([known.assign(value=known.value + sign * error) for sign in (-1, 1)], ignore_index=True)
        table = pairs.assign(output="kelp_" + pairs.output).pivot(columns="output", values="value")
        table.assign(time=pairs.time).to_csv(scratch / "means.csv", index=False)
        changes["observations.file"] = str(scratch / "means.csv")
    members = photic.forecast(line.with_preset("field"), changes=changes).dataset[output].sel(time=means.time.values)
    return means.assign(**scored(members.values, means.value.to_numpy()))


def real_lines(farm: str | None, together: bool, scratch: Path) -> None:
    """Every mean with no measurement, and the last from all that was measured six weeks before."""
    lines = [line for line in read_lines(shared_folder(), scratch) if line.farm in JUDGED_BY]
    means = pd.concat([line.table() for line in lines], ignore_index=True)
    new, updated = [], []
    for line in (line for line in lines if farm in (None, line.farm)):
        fold, own = line.farm if together else line.site, means[means.name == line.name].sort_values("time")
        judged, known = own[own.output == JUDGED_BY[line.farm]], own[own.time <= own.time.max() - LEAD]
        others = (means.site != fold) & (means.farm != fold) & (means.farm != "Limfjord")
        baseline = scored(straight_line(means, others, 200)[:, judged.index], judged.value.to_numpy())
        new.append(forecast(line, judged, known[:0], fold, scratch).assign(line=baseline["CRPS"]))
        if len(known):
            last = forecast(line, judged[-1:], known, fold, scratch).rename(columns={"median": "updated"})
            unchanged = known.value[known.output == JUDGED_BY[line.farm]].iloc[-1]
            before = {"no update": new[-1]["median"], "no growth": unchanged, "CRPS before": new[-1]["CRPS"]}
            updated.append(last.assign(**before))
    by_farm = pd.concat(new).groupby("farm", sort=False)
    columns = {"value": "size", "inside": "mean", "width": "median", "CRPS": "mean", "line": "mean"}
    print("With no measurement. `line` is the CRPS of a straight line on days, with its own spread.")
    print(by_farm.agg(columns).rename(columns={"value": "means"}).round(3).to_string())
    if updated:
        print_hindcasts(pd.concat(updated))


def print_hindcasts(table: pd.DataFrame) -> None:
    guesses = ["updated", "no update", "no growth"]
    print(f"\n{table[['name', 'output', 'value', *guesses, 'inside']].round(2).to_string(index=False)}")
    for farm, own in table.groupby("farm", sort=False):
        missed = own[guesses].sub(own.value, axis=0)
        print(
            f"\n{farm}: {own.inside.sum()} of {len(own)} lines inside the updated 80 % range, of a width "
            f"{own.width.median():.2f} of the median. CRPS {own.CRPS.mean():.3g}, from {own['CRPS before'].mean():.3g}"
        )
        scores = {"within 20 %": missed.abs().le(0.2 * own.value, axis=0).sum(), "RMSE": (missed**2).mean() ** 0.5}
        print(pd.DataFrame(scores).round(3).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["synthetic", "real"], help="by default both")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2, help="of the trials")
    parser.add_argument("--farm", choices=JUDGED_BY, help="only its lines")
    parser.add_argument("--together", action="store_true", help="leave all four of Rhode Island's sites out at once")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.part != "real":
            synthetic(options.trials, options.seed, Path(scratch))
        if options.part != "synthetic":
            real_lines(options.farm, options.together, Path(scratch))


if __name__ == "__main__":
    main()
