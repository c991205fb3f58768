"""One number a member: a metric of its summary, or a statistic of an output."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray

from photic.errors import InputError, suggestion
from photic.quantities.arrays import Array
from photic.results.reductions import horizontal_mean
from photic.running.combined_result import CombinedResult
from photic.studies.economics import Economics

_STATISTIC = re.compile(r"(final|mean|max|min)\((\w+)\)")


def series_by_member(combined: CombinedResult, name: str) -> Array:
    """An output as (member, record): its mean over the cells, and over any layers or groups."""
    if not combined.grid.sizes and set(combined.preflight.shapes([name])[name]) == {1}:
        return combined.values(name)[:, :, 0, 0].T  # there is nothing to average, and this is far quicker
    means = []
    for piece in combined.pieces([name], {}):
        variable = piece[name] if "member" in piece.dims else piece[name].expand_dims("member")
        over_cells = horizontal_mean(variable, keep="member")
        means.append(over_cells.mean([each for each in over_cells.dims if each not in ("member", "time")]))
    return np.asarray(xarray.concat(means, "time").transpose("member", "time").values)


@dataclass(frozen=True)
class Response:
    """A number that each member of a run gives, NaN for one that did not run."""

    name: str
    description: str
    unit: str
    variables: list[str]  # that have to be recorded for it
    read: Callable[[CombinedResult], Array]


def find_target(text: str, base: CombinedResult, economics: Economics | None = None) -> Response:
    """A metric's name, an output's (for its last value), or mean(NAME), max(NAME) or min(NAME) over the run."""
    if economics is not None and text in economics.labels():
        return _economic_target(text, economics)
    if text == "margin":
        raise InputError("a margin needs your prices and costs", "Give them in [economics]")
    if (place := base.totals.metrics().get(text)) and base.totals.measures[place].metric.over != "result":
        return _metric_target(text, base)
    statistic, name = found.groups() if (found := _STATISTIC.fullmatch(text.replace(" ", ""))) else ("final", text)
    if output := base.preflight.layout.outputs.get(name):

        def reduced(combined: CombinedResult) -> Array:
            series = series_by_member(combined, name)[:, int(output.mean) :]  # the first record holds no mean
            reduce: Any = {"mean": np.nanmean, "max": np.nanmax, "min": np.nanmin}.get(statistic)
            ran = ~np.isnan(series).all(axis=1)
            values = np.full(len(series), np.nan)
            values[ran] = reduce(series[ran], axis=1) if reduce else series[ran, -1]
            return values

        return Response(text, f"{output.description}, {statistic}", output.unit, [name], reduced)
    if text not in (metrics := base.full_totals.metrics()):
        known = [*metrics, *base.preflight.layout.outputs]
        raise InputError(f"there is no answer or output '{name}'", suggestion(name, known))
    return _metric_target(text, base)


def metric_targets(base: CombinedResult, economics: Economics | None = None) -> list[Response]:
    """Every metric of a run, and the answers of its economics."""
    money = [] if economics is None else [_economic_target(name, economics) for name in economics.labels()]
    return [*(_metric_target(name, base) for name in base.full_totals.metrics()), *money]


def _economic_target(name: str, economics: Economics) -> Response:
    def read(run: CombinedResult) -> Array:
        values = economics.by_member(run.totals)[name]
        return np.where(np.isfinite(values), values, np.nan)

    return Response(name, **economics.labels()[name], variables=[], read=read)


def _metric_target(name: str, base: CombinedResult) -> Response:
    place = base.totals.metrics()[name]
    metric = base.totals.measures[place].metric
    if metric.over != "result":
        return Response(name, metric.description, metric.unit, [], lambda run: run.totals.by_member(place))
    description = f"{metric.description}, {place.part}" if place.part else metric.description
    return Response(name, description, metric.unit, base.variables, lambda run: run.full_totals.by_member(place))


def comparable(combined: CombinedResult, base: CombinedResult) -> Array:
    """1 for each member that ran wherever the scenario itself does, else NaN: a mean over fewer cells is another."""
    area = combined.totals.area
    varies_a_farm = combined.preflight.scenario.connected
    return combined.totals.ran if varies_a_farm else np.where(area >= base.totals.area * (1 - 1e-9), 1.0, np.nan)
