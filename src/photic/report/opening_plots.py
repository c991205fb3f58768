"""The one picture that opens a report, as the leading headline asks for it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray
from matplotlib.axes import Axes

from photic.report.answers import has_members, owner_of
from photic.report.figures import (
    COLOURS,
    INK,
    add_legend,
    draw_field,
    draw_lines,
    label_time,
    name_bars,
    start_at_zero,
    title_of,
    unit_of,
)
from photic.report.forecast_plots import draw_range
from photic.report.headlines import Answer, Opening, amount
from photic.report.mesh_plots import draw_plots
from photic.report.plots import (
    ProducerView,
    draw_variable,
    harvest_times,
    mark_harvests,
    plottable,
    standing,
    standing_bands,
)
from photic.report.sections import Picture
from photic.results.reductions import highest_over_time, horizontal_dimensions
from photic.results.ugrid import MESH

_Summary = Mapping[str, Any]
_MOST_SITES_DRAWN = 6
_MOST_JOINED = 60  # points of a transect; more are the cells of a map, and scatter
_MOST_DASHED = 300  # records; more are likely to swing with the tide
_MOST_BARS = 12
_WATER = "#dcecf5"


def opening_picture(dataset: xarray.Dataset, summary: _Summary, tables: _Summary, opening: Opening) -> Picture | None:
    """None if the result holds nothing that the headline shows."""
    if (answer := _leading(opening)) is None:
        return None
    if MESH in dataset and (placed := [name for name in summary["producers"] if f"{name}_coverage" in dataset]):
        return Picture.drawn("Where each grows", partial(draw_plots, dataset=dataset, names=placed))
    names = _shown(dataset, answer)
    several = bool(names) and not has_members(summary) and bool(horizontal_dimensions(dataset[names[0]]))
    if answer.headline.is_depth and not several:
        return Picture.drawn(_description(summary, answer), partial(_draw_depths, answer=answer))
    if not names:
        return None
    variable = dataset[names[0]]
    title = title_of(variable)
    if name := band_shown(dataset, tables, opening):
        draw = partial(_draw_band, dataset=dataset, tables=tables, name=name, answer=answer)
        return Picture.drawn(f"{title}, with its range", draw)
    if several and "farm" not in summary:
        if picture := _by_place(dataset, answer, variable):
            return picture
        title += ", mean of the places"
    alike = [each for each in opening.answers if each.headline == answer.headline]
    names = [name for each in alike for name in _shown(dataset, each) if dataset[name].attrs == variable.attrs]
    return Picture.drawn(title, partial(_draw_curves, dataset=dataset, summary=summary, answer=answer, names=names))


def band_shown(dataset: xarray.Dataset, tables: _Summary, opening: Opening) -> str:
    """The variable whose range through time opens the report, if any does."""
    answer = _leading(opening)
    if answer is None or answer.headline.is_depth or "bands" not in tables or MESH in dataset:
        return ""
    return next((name for name in _shown(dataset, answer)[:1] if (tables["bands"]["output"] == name).any()), "")


def _leading(opening: Opening) -> Answer | None:
    return next((each for each in opening.answers if each.producers), None)


def _draw_band(axes: Axes, dataset: xarray.Dataset, tables: _Summary, name: str, answer: Answer) -> None:
    bands, compared = tables["bands"], tables.get("comparison", pd.DataFrame(columns=["output"]))
    seen = compared[(compared["output"] == name) & ("site" not in compared)]
    draw_range(axes, standing_bands(dataset, name, bands[bands["output"] == name]), seen, dataset[name].attrs["units"])
    _draw_beside(axes, dataset, answer.headline.beside)
    mark_harvests(axes, harvest_times(ProducerView(dataset, answer.producers[0])))


def _draw_beside(axes: Axes, dataset: xarray.Dataset, name: str) -> None:
    if name in dataset:
        values = plottable(dataset[name])
        style: Any = {"linestyle": "--"} if values.size < _MOST_DASHED else {"linewidth": 0.6, "zorder": 0}
        axes.plot(values["time"].values, values.values, color=COLOURS[2], label=name.replace("_", " "), **style)
        add_legend(axes)


def _shown(dataset: xarray.Dataset, answer: Answer) -> list[str]:
    """The first of a headline's outputs that was recorded: its producers', its community's, or the run's own."""
    for output in (*answer.headline.shows, "dry_weight"):
        for names in ([f"{each}_{output}" for each in answer.producers], [f"{answer.owner}_{output}"], [output]):
            if found := [name for name in names if name in dataset]:
                return found
    return []


def _description(summary: _Summary, answer: Answer) -> str:
    own = summary["producers"].get(answer.owner) or summary["communities"][answer.owner]
    return str(own["labels"][answer.key]["description"])


def _draw_curves(axes: Axes, dataset: xarray.Dataset, summary: _Summary, answer: Answer, names: list[str]) -> None:
    series, harvests = {}, []
    for name in names[: len(COLOURS)]:
        if owner := owner_of(name, summary["producers"]):
            series[owner] = (view := ProducerView(dataset, owner)).series(name.removeprefix(f"{owner}_"))
            harvests += harvest_times(view)
        else:
            series[name.replace("_", " ")] = plottable(dataset[name])
    if (first := next(iter(series.values()))).ndim > 1:
        return draw_variable(axes, first)
    draw_lines(axes, series)
    _draw_beside(axes, dataset, answer.headline.beside)
    start_at_zero(axes)
    mark_harvests(axes, harvests)


def _by_place(dataset: xarray.Dataset, answer: Answer, variable: xarray.DataArray) -> Picture | None:
    """A curve for each of a few named sites; a transect against its depth; or a map."""
    bed = dataset.get(f"{answer.owner}_bed_depth")
    if answer.headline.is_depth and variable.ndim == 2 and bed is not None and bed.dims == variable.dims:
        depths, field = bed.mean("time").values, variable.isel(time=-1, drop=True).compute()
        if np.nanmax(depths) > np.nanmin(depths):
            draw: Any = partial(_draw_transect, field=field, depths=depths, answer=answer)
            return Picture.drawn(f"{title_of(variable)} at the end", draw)
    if variable.ndim == 2 and "site_name" in variable.coords and variable.sizes["site"] <= _MOST_SITES_DRAWN:
        draw = partial(_draw_sites, dataset=dataset, variable=variable, beside=answer.headline.beside)
        return Picture.drawn(f"{title_of(variable)}, at each site", draw)
    if (name := f"{answer.owner}_{answer.key}") in dataset:
        field, title = dataset[name].isel(time=-1, drop=True).compute(), title_of(dataset[name])
    elif answer.key == "peak_dry_weight":
        field, title = highest_over_time(variable), f"{title_of(variable)} at its peak"
    else:
        field, title = variable.isel(time=-1, drop=True).compute(), f"{title_of(variable)} at the end"
    if field.ndim != len(horizontal_dimensions(field)):
        return None
    return None if field.dims == ("member",) else Picture.drawn(title, partial(draw_field, field=field))


def _draw_sites(axes: Axes, dataset: xarray.Dataset, variable: xarray.DataArray, beside: str) -> None:
    for index, site in enumerate(variable["site_name"].values):
        values = standing(dataset, str(variable.name), plottable(variable.isel(site=index)))
        axes.plot(values["time"].values, values.values, color=COLOURS[index], label=str(site))
        if beside in dataset:
            other = plottable(dataset[beside].isel(site=index, missing_dims="ignore"))
            axes.plot(other["time"].values, other.values, "--", color=COLOURS[index], linewidth=1.1)
    if beside in dataset:
        axes.plot([], [], "--", color=COLOURS[6], linewidth=1.1, label=beside.replace("_", " "))
    axes.set_ylabel(unit_of(variable))
    label_time(axes)
    add_legend(axes)


def _draw_transect(axes: Axes, field: xarray.DataArray, depths: Any, answer: Answer) -> None:
    order = np.argsort(depths)
    axes.plot(depths[order], field.values[order], "o-" if len(order) < _MOST_JOINED else ".", markersize=4)
    for index, (part, depth) in enumerate(list(answer.values.items())[: len(COLOURS) - 1]):
        axes.axvline(
            depth, linestyle="--", color=COLOURS[index + 1], label=f"limit {amount(depth, 'm')}, {part}".strip(", ")
        )
    axes.set(xlabel="Depth of the bed (m)", ylabel=unit_of(field))
    add_legend(axes)


def _draw_depths(axes: Axes, answer: Answer) -> None:
    """A bar for each part, hanging from the surface."""
    parts = list(answer.values)[-_MOST_BARS:]
    for place, part in enumerate(parts):
        spread = answer.spreads.get(part)
        depth = spread.middle if spread else answer.values[part]
        axes.bar(place, depth, 0.6, color=COLOURS[0])
        if spread:
            label = f"{spread.percent:g} % range" if part == next(iter(answer.spreads)) else None
            errors = [[max(depth - spread.low, 0)], [max(spread.high - depth, 0)]]
            axes.errorbar(place, depth, errors, color=INK, capsize=5, linewidth=1.3, label=label)
        if len(parts) <= _MOST_BARS // 2:
            words = amount(depth, "m")
            axes.annotate(words, (place, 0), (0, -5), textcoords="offset points", ha="center", va="top", color="white")
    name_bars(axes, parts)
    axes.set(xlim=(-0.8, len(parts) - 0.2), ylim=(1.15 * axes.get_ylim()[1], 0), ylabel="Depth (m)", facecolor=_WATER)
    if answer.spreads:
        add_legend(axes)
