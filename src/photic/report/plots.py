"""What to plot from a result: growth, its limits, and any one variable."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from photic.errors import InputError, suggestion
from photic.quantities.variables import PER_AREA
from photic.report.figures import (
    COLOURS,
    PANEL_SIZE,
    add_legend,
    draw_field,
    draw_lines,
    draw_section,
    house_style,
    new_panel,
    start_at_zero,
)
from photic.report.mesh_plots import draw_on_mesh
from photic.results.reductions import VERTICAL, highest_over_time, horizontal_dimensions, horizontal_mean, thinned

_HARVEST_TOTALS = ("harvested_dry_weight", "wet_yield", "line_yield")
_MOST_HARVESTS_MARKED = 12


class ProducerView:
    """One producer's part of a result, averaged over the columns in which it ever grows."""

    def __init__(self, dataset: xarray.Dataset, name: str) -> None:
        self.dataset, self.name = dataset, name
        self._series: dict[str, xarray.DataArray] = {}

    def __contains__(self, output: str) -> bool:
        return f"{self.name}_{output}" in self.dataset

    def __getitem__(self, output: str) -> xarray.DataArray:
        return self.dataset[f"{self.name}_{output}"]

    @cached_property
    def peak(self) -> xarray.DataArray | None:
        """Each column's highest dry weight, in a run with more than one."""
        if "dry_weight" not in self or not horizontal_dimensions(self["dry_weight"]):
            return None
        return highest_over_time(self["dry_weight"])

    def series(self, output: str) -> xarray.DataArray:
        """An output with the columns averaged away. A crop's ends when all of it has been harvested."""
        if output not in self._series:
            if "coverage" in self:
                mean = self._over_footprint(self[output])
            else:
                grows = None if self.peak is None or not (self.peak > 0).any() else (self.peak > 0).astype(float)
                mean = plottable(self[output], grows)
            self._series[output] = standing(self.dataset, f"{self.name}_{output}", mean)
        return self._series[output]

    @cached_property
    def coverage(self) -> xarray.DataArray:
        """In a 3-D grid, each column's stocking over that of the whole plot or farm."""
        return self["coverage"].isel(time=0, drop=True).compute()

    def _over_footprint(self, variable: xarray.DataArray) -> xarray.DataArray:
        """Amounts per area of the whole plot or farm, as in the summary; anything else as the mean of its plants."""
        if not PER_AREA.match(variable.attrs["units"]):
            return plottable(variable, self.coverage)
        stocked = float(self.coverage.weighted(self.coverage["cell_area"]).mean())
        return (plottable(variable) / stocked).assign_attrs(variable.attrs)

    def limits(self) -> dict[str, xarray.DataArray]:
        """Each limitation factor, while there is something to limit."""
        prefix = f"{self.name}_limitation_"
        causes = [str(name).removeprefix(prefix) for name in self.dataset.data_vars if str(name).startswith(prefix)]
        limits = {cause.replace("_", " "): self.series(f"limitation_{cause}") for cause in causes}
        limits = {cause: values for cause, values in limits.items() if values.dims == ("time",)}
        if "dry_weight" not in self:
            return limits
        alive = self.series("dry_weight") > 0
        return {cause: values.where(alive.reindex_like(values, method="nearest")) for cause, values in limits.items()}


def plottable(variable: xarray.DataArray, weights: xarray.DataArray | None = None) -> xarray.DataArray:
    """A variable's mean over the columns; without its first record if that is an empty interval's mean."""
    if "comment" in variable.attrs and variable.sizes["time"] > 2:
        variable = variable.isel(time=slice(1, None))
    return horizontal_mean(thinned(variable), weights).compute().rename(variable.name)


def standing(dataset: xarray.Dataset, name: str, values: xarray.DataArray) -> xarray.DataArray:
    """A variable's series without the zeros that follow the harvest of a whole crop."""
    last = _last_standing(dataset, name, values["time"].values, values.transpose("time", ...).values)
    return values if last is None else values.where(values["time"] <= last)


def standing_bands(dataset: xarray.Dataset, name: str, bands: pd.DataFrame) -> pd.DataFrame:
    """The same for its percentiles."""
    last = _last_standing(dataset, name, bands["time"].to_numpy(), bands.select_dtypes("number").to_numpy())
    return bands if last is None else bands[bands["time"] <= last]


def _last_standing(dataset: xarray.Dataset, name: str, times: Any, numbers: Any) -> Any:
    there = times[np.nan_to_num(numbers).reshape(len(times), -1).any(axis=1)]
    return there[-1] if len(there) and there[-1] < times[-1] and _harvested_after(dataset, name, there[-1]) else None


def _harvested_after(dataset: xarray.Dataset, name: str, time: Any) -> bool:
    """Whether a variable's crop was harvested at the record of this time, or later."""
    prefixes = [name[: at + 1] for at, letter in enumerate(name) if letter == "_"]
    for total in (f"{prefix}{output}" for prefix in prefixes for output in _HARVEST_TOTALS):
        if total in dataset:
            before = max(int(np.searchsorted(dataset["time"].values, time)) - 1, 0)
            return bool((dataset[total].isel(time=-1).values > dataset[total].isel(time=before).values).any())
    return False


def harvest_times(view: ProducerView) -> list[Any]:
    """The last record before each harvest, unless they are too many to mark."""
    if "harvested_dry_weight" not in view:
        return []
    harvested = view.series("harvested_dry_weight")
    times = harvested["time"].values[:-1][np.diff(np.nan_to_num(harvested.values)) > 0]
    return list(times) if len(times) <= _MOST_HARVESTS_MARKED else []


def mark_harvests(axes: Axes, times: list[Any]) -> None:
    """A dotted line at each, so that the end of a curve or a drop in it is not taken for a loss."""
    for number, time in enumerate(sorted(set(times))):
        axes.axvline(time, color=COLOURS[6], linestyle=":", linewidth=1.2, label=None if number else "harvest")
    if times:
        add_legend(axes)


def draw_growth(axes: Axes, views: list[ProducerView]) -> None:
    """The producers' dry weight, and when they were harvested."""
    draw_lines(axes, {view.name: view.series("dry_weight") for view in views})
    mark_harvests(axes, [time for view in views for time in harvest_times(view)])
    start_at_zero(axes)


def draw_limits(axes: Axes, limits: Mapping[str, xarray.DataArray]) -> None:
    """The limitation factors, over a strip in the colour of whichever is lowest."""
    draw_lines(axes, limits)
    values = np.array([each.reindex_like(next(iter(limits.values())), method="nearest") for each in limits.values()])
    times = next(iter(limits.values()))["time"].values
    lowest = np.where(
        np.nan_to_num(values, nan=1.0).min(axis=0) < 0.95, np.nan_to_num(values, nan=1.0).argmin(axis=0), -1
    )
    for index in range(len(values)):
        ours = lowest == index
        ours[:-1] |= ours[1:]  # a record stands for the interval before it
        axes.fill_between(times, -0.13, -0.05, where=ours.tolist(), color=COLOURS[index % len(COLOURS)], linewidth=0)
    axes.set(ylim=(-0.15, 1.05), ylabel="Factor (1: no limit)", yticks=[0, 0.5, 1])
    add_legend(axes)


def draw_variable(axes: Axes, variable: xarray.DataArray) -> None:
    """A variable that has no columns left: a section, a line, or a line for each group."""
    others = [str(name) for name in variable.dims if name != "time"]
    for name in others:
        if variable.sizes[name] == 1:
            return draw_variable(axes, variable.squeeze(name, drop=True))
    if not others:
        return draw_lines(axes, {str(variable.name): variable})
    if len(others) > 1:
        return draw_variable(axes, variable.mean(others[0], keep_attrs=True))
    if others[0] in VERTICAL:
        return draw_section(axes, variable, others[0])
    parts = variable.transpose(others[0], ...)[: len(COLOURS)]
    return draw_lines(axes, {str(part[others[0]].item()): part for part in parts})


def overview_figure(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> Figure:
    """Growth, and below it what limited each producer."""
    views = [ProducerView(dataset, name) for name in summary["producers"]]
    growing = [view for view in views if "dry_weight" in view]
    if not growing:
        raise InputError("the result holds no dry weight to plot", "Name a variable, as in plot('nitrate')")
    limits = {view.name: found for view in views if (found := view.limits())}
    with house_style():
        figure = Figure(figsize=(1.5 * PANEL_SIZE[0], PANEL_SIZE[1] * (1 + len(limits))), layout="constrained")
        first, *others = figure.subplots(1 + len(limits), squeeze=False)[:, 0]
        draw_growth(first, growing)
        first.set_title("Dry weight", loc="right")
        for axes, (name, factors) in zip(others, limits.items(), strict=True):
            draw_limits(axes, factors)
            axes.set_title(f"Limits on {name}", loc="right")
        figure.suptitle(summary["title"])
    return figure


def variable_figure(dataset: xarray.Dataset, name: str) -> Figure:
    """One variable through time, or for a map or a mesh as it is at the end."""
    if name not in dataset.data_vars:
        raise InputError(f"the result has no variable '{name}'", suggestion(name, map(str, dataset.data_vars)))
    variable = dataset[name]
    with house_style():
        figure, axes = new_panel()
        columns = horizontal_dimensions(variable)
        last = variable.isel(time=-1, missing_dims="ignore")
        if columns == ["face"]:
            others = [each for each in last.dims if each != "face"]
            draw_on_mesh(axes, dataset, last.mean(others, keep_attrs=True).compute())
        elif "time" not in variable.dims or (len(columns) == 2 and last.ndim == 2):
            draw_field(axes, last.compute())
        else:
            draw_variable(axes, standing(dataset, name, plottable(variable)))
        axes.set_title(variable.attrs["long_name"], loc="right", fontsize="medium")
    return figure
