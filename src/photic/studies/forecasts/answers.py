"""What members come to, in a grower's terms: ranges, chances, and the best time to harvest."""

import copy
import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from photic.engine.simulation import Simulation
from photic.errors import InputError
from photic.producers.crop import Crop
from photic.quantities.arrays import Array, ratio
from photic.quantities.time import as_dates, format_instant
from photic.running.combined_result import CombinedResult
from photic.running.result import ResultTables
from photic.studies.economics import Economics
from photic.studies.forecasts.residuals import HARVESTS, Scatter
from photic.studies.forecasts.settings import ForecastSettings
from photic.studies.targets import series_by_member

PERCENTILES = {"low": 10, "median": 50, "high": 90}
_NEARLY_THE_BEST = 0.95  # of the greatest median yield


def spread(values: Array) -> dict[str, Array]:
    """The median and the 80 % range over the first axis, without members that give nothing."""
    if np.isfinite(values).all():
        return dict(zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values()), axis=0), strict=True))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of times at which nothing ran
        found = np.nanpercentile(np.clip(values, -1e300, 1e300), list(PERCENTILES.values()), axis=0)
    return dict(zip(PERCENTILES, np.where(np.abs(found) > 1e280, np.nan, found), strict=True))


def rounded_range(values: Array) -> dict[str, float]:
    """To two figures, or more where the range is so narrow that they would hide it."""
    found = {key: float(each) for key, each in spread(values).items()}
    known = [each for each in found.values() if math.isfinite(each)]
    width = max(known, default=0) - min(known, default=0)

    def rounded(value: float) -> float:
        if not value or not math.isfinite(value):
            return value
        step = min(abs(value) / 10, width / 2) if width > 0 else abs(value) / 1000
        step = max(step, abs(value) / 1e5, width / 1000 if width > 0 else 0)
        return round(value, -math.floor(math.log10(step))) + 0.0

    return {key: rounded(each) for key, each in found.items()}


def _range_of(label: dict[str, str], values: Array) -> dict[str, float]:
    """With the `chance` of a metric that is yes or no, and the `share` of members that have one which some lack."""
    lacking = np.isnan(values)
    found = rounded_range(np.where(lacking, np.inf, values) if label["key"].endswith("_year") else values)
    if lacking.any():
        found["share"] = round(float(1 - lacking.mean()), 2)
    elif label["unit"] == "1" and np.isin(values, (0, 1)).all():
        found["chance"] = round(float(values.mean()), 2)
    return found


def needed_outputs(simulation: Simulation, scatter: Scatter) -> list[str]:
    """The few outputs that the answers are made from."""
    stated = [
        f"{each.name}_{key}"
        for each in simulation.producers
        for key in (
            "dry_weight",
            *(each.preset.residual if each.preset is not None else ()),
            *(("line_biomass", "wet_weight", *HARVESTS) if isinstance(each, Crop) else ()),
        )
    ]
    variables = simulation.recorder.variables
    communities = filter(None, (each.community_type for each in simulation.producers))
    drawn = [name for each in communities for headline in each.headlines for name in (*headline.shows, headline.beside)]
    wanted = dict.fromkeys([*stated, *drawn, *scatter.unstated])
    return [
        name for name in wanted if name in variables and set(variables[name].output.dimensions) <= _single(simulation)
    ]


def _single(simulation: Simulation) -> set[str]:
    """The dimensions of length 1, such as a meadow's only group."""
    return {name for name, each in simulation.recorder.coordinates.items() if len(each.values) == 1}


def answers_by_member(combined: CombinedResult, economics: Economics | None) -> dict[str, tuple[dict[str, str], Array]]:
    """Each metric's label and values, by its name in a study."""
    totals, answers = combined.full_totals, {}
    for name, place in totals.metrics().items():
        metric = totals.measures[place].metric
        label = {"owner": place.owner, "key": place.key, "part": place.part}
        label |= {"description": metric.description, "unit": metric.unit}
        answers[name] = (label | {"by": metric.by} if metric.by else label, totals.by_member(place))
    for key, values in economics.by_member(totals).items() if economics else ():
        assert economics is not None
        answers[key] = ({"owner": "economics", "key": key, "part": "", **economics.labels()[key]}, values)
    return answers


def cuts_of(crop: Crop) -> list[float]:
    """The harvests of a single site that fall within the run, in their order."""
    return sorted(float(dates[0]) for dates in crop.harvests if dates[0] <= crop.environment.clock.end)


def standing_answers(combined: CombinedResult, names: list[str]) -> dict[str, tuple[dict[str, str], Array]]:
    """What people measure, at the end of the run or, for a crop that is cut, at the last record before the cut."""
    layout, simulation, answers = combined.preflight.layout, combined.preflight.simulation, {}
    times = layout.clock.record_times()
    for producer in simulation.producers if not combined.grid.sizes else ():
        cuts = cuts_of(producer) if isinstance(producer, Crop) else []
        record = max(0, int(np.searchsorted(times, max(cuts))) - 1) if cuts else len(times) - 1
        hidden = ("dry_weight", "wet_weight", *(["line_biomass"] if cuts else []), *HARVESTS)
        for name in names:
            key = name.removeprefix(f"{producer.name}_")
            if key != name and key not in hidden and key in producer.declared_outputs():
                output = layout.outputs[name]
                words = f"{output.description.partition(' (')[0]}, {format_instant(times[record])}"
                label = {"owner": producer.name, "key": key, "part": "", "description": words, "unit": output.unit}
                answers[name] = (label, series_by_member(combined, name)[:, record])
    return answers


def check_targets(settings: ForecastSettings, simulation: Simulation) -> None:
    """Refuse a stated yield that no crop can be held to."""
    crops = [each for each in simulation.producers if isinstance(each, Crop)]
    for key, *_ in settings.target_yield:
        if not any(key == "wet_yield" or crop.on_lines for crop in crops):
            cause = "no crop is on lines" if crops else "the scenario has no crop"
            cure = "Give the crop a line_spacing, or the yield in t ha-1" if crops else "Remove this key"
            raise InputError(cause, cure, key="forecast.target_yield")


def ranges_of(
    combined: CombinedResult, recorded: list[str], settings: ForecastSettings, economics: Economics | None
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The summary's `ranges`, and each answer by member."""
    answers = answers_by_member(combined, economics)
    answers |= {name: each for name, each in standing_answers(combined, recorded).items() if name not in answers}
    values = {name: own for name, (_, own) in answers.items()}
    ran, chances = np.isfinite(combined.totals.ran), []
    for crop in combined.preflight.simulation.producers:
        for key, target, given in settings.target_yield if isinstance(crop, Crop) else ():
            if (name := f"{crop.name}_{key}") in values:
                grown, words = values[name], "harvested"
                if not np.nansum(grown):
                    standing, factor = ("line_biomass", 1.0) if key == "line_yield" else ("wet_weight", 0.01)
                    series = series_by_member(combined, f"{crop.name}_{standing}")
                    grown, words = factor * series[:, -1], "standing at the end"
                chance = round(float(np.mean(grown[ran] >= target)), 2)
                stated = {"yield": target, "unit": answers[name][0]["unit"], "as_given": given}
                chances.append({"owner": crop.name, **stated, "of": words, "chance": chance})
    ranges = {
        "members": int(ran.sum()),
        "seed": settings.seed,
        "answers": {name: {**label, **_range_of(label, own[ran])} for name, (label, own) in answers.items()},
        "chances": chances,
    }
    if economics is not None:
        ranges["chance_of_loss"] = round(float(np.mean(values["margin"][ran] < 0)), 2)
    return ranges, values


def bands_of(combined: CombinedResult, names: list[str]) -> ResultTables:
    """The range of some outputs at each record, as means over any layers: of the whole, and of each named site."""
    times = as_dates(combined.preflight.layout.clock.record_times())

    def band(series: Array, **labels: str) -> pd.DataFrame:
        ends = {f"p{PERCENTILES[end]}": each for end, each in spread(series).items()}
        return pd.DataFrame({**labels, "time": times, **ends})

    tables = {"bands": [band(series_by_member(combined, name), output=name) for name in names]}
    if (sites := combined.grid.names) is not None:
        tables["site_bands"] = [
            band(series, output=name, site=site).dropna()
            for name in names
            for site, series in zip(sites, combined.values(name).mean(axis=3).T, strict=True)
        ]
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


def harvest_by_date(
    crop: Crop,
    cut: CombinedResult,
    uncut: CombinedResult,
    after: float,
    settings: ForecastSettings,
    economics: Economics | None,
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The best window for a crop's last harvest, and what a harvest on each date after `after` would give."""
    times = uncut.preflight.layout.clock.record_times()
    planned = cuts_of(crop)
    after = max(after, float(crop.planting[0]), *planned[:-1])
    if not len(records := np.flatnonzero(times >= after)):
        return {}, pd.DataFrame()

    def series(run: CombinedResult, key: str) -> Array:
        return series_by_member(run, f"{crop.name}_{key}")

    share = np.ones((uncut.columns.members.count, 1))
    if planned:  # which may take only a part
        at = min(int(np.searchsorted(times, planned[-1])), len(times) - 1)
        left = ratio(series(cut, "dry_weight")[:, at], series(uncut, "dry_weight")[:, at])
        share = np.clip(1 - left, 0, 1)[:, None]
    factors = {"wet_yield": 0.01, "nitrogen_removed": 10.0} | ({"line_yield": 1.0} if crop.on_lines else {})

    def harvested(run: CombinedResult, key: str) -> Array:
        return np.asarray(series(run, key) + share * factors[key] * series(run, HARVESTS[key]))[:, records]

    amounts = {key: harvested(uncut, key) for key in factors}
    table: dict[str, Any] = {"producer": crop.name, "time": as_dates(times[records])}
    if economics is not None and economics.crop == crop.name:
        amounts["margin"] = economics.answers(amounts)["margin"]
        table["chance_of_loss"] = (amounts["margin"] < 0).mean(axis=0)
    table |= {f"{key}_{end}": each for key, own in amounts.items() for end, each in spread(own).items()}
    for key, target, _ in settings.target_yield:
        if key in amounts:
            table[f"chance_of_{key}_{target:.4g}"] = (amounts[key] >= target).mean(axis=0)
    unscattered = copy.copy(uncut)  # or chance would choose among the dates
    unscattered.adjust = None
    likely = np.nanmedian(harvested(unscattered, "wet_yield"), axis=0)
    best, poor = int(np.argmax(likely)), np.flatnonzero(likely < _NEARLY_THE_BEST * likely.max())
    first, last = poor[poor < best].max(initial=-1) + 1, poor[poor > best].min(initial=len(records)) - 1
    window = {
        **{word: format_instant(times[records[at]]) for word, at in (("from", first), ("best", best), ("to", last))},
        "open_ended": bool(last == len(records) - 1),
        "at_best": {key: rounded_range(own[:, best]) for key, own in amounts.items()},
    }
    return window if likely.max() > 0 else {}, pd.DataFrame(table)
