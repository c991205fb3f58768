"""The look of every figure, and the three kinds of plot: lines, sections and maps."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import xarray
from matplotlib.axes import Axes
from matplotlib.dates import DAILY, HOURLY, MINUTELY, MONTHLY, SECONDLY, AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from photic.report.answers import readable_unit

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#00795a", "#d55e00", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9", "#555555", "#9a8c00")
INK = "#17282b"
LAND = "#e4e1da"
PANEL_SIZE = (4.8, 2.9)  # inches; its text stays readable at a phone's width

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#667777",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.titley": 1.0,  # or each drawing works out where a title would clear the ticks
    "font.size": 10.5,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
}
_DATES: Any = {  # for ticks that are years, months, days, hours, minutes and seconds apart
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "", "", "%d %b", "%d %b %H:%M"],
}
_LEGEND_LETTERS, _KEY_LETTERS = 52, 6  # that fit across a plot, and that the line before a name takes
_MOST_BARS = 12
_LONGEST_TO_SCALE = 2.5  # a narrower grid is stretched to fill its plot
_COLOUR_MAPS = {"temperature": "plasma", "par": "inferno", "oxygen": "Blues", "weight": "YlGn", "yield": "YlGn"}


@contextmanager
def house_style() -> Iterator[None]:
    """Make and save figures inside this."""
    with matplotlib.rc_context(_STYLE):
        yield


def new_panel() -> tuple[Figure, Axes]:
    """A figure with one plot, of the size that the report uses."""
    figure = Figure(figsize=PANEL_SIZE, layout="constrained")
    return figure, figure.add_subplot()


def unit_of(variable: xarray.DataArray) -> str:
    """A variable's unit, for an axis."""
    return readable_unit(variable.attrs.get("units", ""))


def title_of(variable: xarray.DataArray) -> str:
    """A variable's meaning, without the published symbol that follows it."""
    return re.sub(r" \(\w+\)$", "", variable.attrs["long_name"])


def label_of(variable: xarray.DataArray) -> str:
    """A coordinate's meaning and unit, for an axis."""
    name, unit = variable.attrs.get("long_name", str(variable.name)), unit_of(variable)
    return f"{name} ({unit})" if unit else str(name)


def label_time(axes: Axes) -> None:
    """Give the horizontal axis short dates."""
    locator: Any = AutoDateLocator(minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
    for frequency, whole in ((MONTHLY, 12), (DAILY, 31), (HOURLY, 24), (MINUTELY, 60), (SECONDLY, 60)):
        locator.intervald[frequency] = [*locator.intervald[frequency], whole]  # for just under three of the next unit
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, **_DATES))  # type: ignore[no-untyped-call]
    axes.margins(x=0.01)
    axes.xaxis.set_label_coords(0.5, -0.16)  # or placing even an empty label measures every date


def add_legend(axes: Axes) -> None:
    """Name the lines above the plot, where the legend hides none of them."""
    handles, labels = axes.get_legend_handles_labels()
    widths = [_KEY_LETTERS + len(label) for label in labels] or [1]
    columns = len(widths) if sum(widths) <= _LEGEND_LETTERS else max(1, _LEGEND_LETTERS // max(widths))
    axes.legend(
        handles,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        columnspacing=1,
        handlelength=1.3,
        borderaxespad=0.2,
    )


def draw_lines(axes: Axes, series: Mapping[str, xarray.DataArray]) -> None:
    """Time series that share a unit, by label. One that would hide another is dashed."""
    for label, values in series.items():
        drawn = [each for line in axes.lines if (each := np.asarray(line.get_ydata())).shape == values.shape]
        hides = any(np.allclose(each, values.values, rtol=0.01, atol=0, equal_nan=True) for each in drawn)
        axes.plot(values["time"].values, values.values, "--" if hides else "-", label=label)
    axes.set_ylabel(unit_of(next(iter(series.values()))))
    label_time(axes)
    if len(series) > 1:
        add_legend(axes)


def start_at_zero(axes: Axes) -> None:
    """For an amount, so that a small change does not look like a large one."""
    if axes.dataLim.y0 >= 0 and axes.dataLim.y1 > 0:
        axes.set_ylim(0, 1.05 * axes.dataLim.y1)


def draw_bands(axes: Axes, bands: pd.DataFrame, unit: str) -> None:
    """Percentiles through time, from the columns named p5, p50 and so on."""
    names, times = [name for name in bands.columns if re.fullmatch(r"p[\d.]+", name)], bands["time"].to_numpy()
    pairs = list(zip(names[: len(names) // 2], names[::-1], strict=False))
    for number, (low, high) in enumerate(pairs):
        label = f"{float(high[1:]) - float(low[1:]):g} % range" if number in (0, len(pairs) - 1) else None
        alpha = 0.18 + 0.17 * number / max(1, len(pairs) - 1)
        axes.fill_between(times, bands[low], bands[high], color=COLOURS[0], alpha=alpha, linewidth=0, label=label)
    if len(names) % 2:
        middle = names[len(pairs)]
        axes.plot(times, bands[middle], color=COLOURS[0], label="median" if middle == "p50" else f"{middle[1:]} %")
    axes.set_ylabel(readable_unit(unit))
    label_time(axes)
    add_legend(axes)


def colour_map(variable: xarray.DataArray) -> str:
    return _COLOUR_MAPS.get(str(variable.name).rpartition("_")[2], "viridis")


def draw_section(axes: Axes, variable: xarray.DataArray, vertical: str) -> None:
    """A variable against depth and one other dimension, usually time."""
    (along,) = (name for name in variable.dims if name != vertical)
    values = variable.transpose(vertical, along).values
    mesh = axes.pcolormesh(variable[along].values, variable[vertical].values, values, cmap=colour_map(variable))
    axes.invert_yaxis()
    axes.set_ylabel({"depth": "Depth (m)", "layer": "Layer, from the surface"}.get(vertical, "Below the bed (m)"))
    if along == "time":
        label_time(axes)
    else:
        axes.set_xlabel(label_of(variable[along]))
    axes.figure.colorbar(mesh, ax=axes, label=unit_of(variable), pad=0.02)


def _coordinate(field: xarray.DataArray, *names: str) -> xarray.DataArray | None:
    """The first coordinate that varies and goes by one of these names or standard names."""
    for name in names:
        for key, coordinate in field.coords.items():
            if coordinate.ndim and name in (key, coordinate.attrs.get("standard_name")):
                return field[key]
    return None


def map_coordinates(field: xarray.DataArray) -> tuple[xarray.DataArray, xarray.DataArray] | None:
    """The positions across and up a map, if the field's columns have any that differ."""
    for across_names, up_names in (
        (("longitude",), ("latitude",)),
        (("projection_x_coordinate", "x"), ("projection_y_coordinate", "y")),
    ):
        across, up = _coordinate(field, *across_names), _coordinate(field, *up_names)
        if across is not None and up is not None and (np.ptp(across.values) or np.ptp(up.values)):
            return across, up
    return (field[field.dims[1]], field[field.dims[0]]) if field.ndim == 2 else None


def name_bars(axes: Axes, names: list[str]) -> None:
    """Below bars at 0, 1 and so on. The names slant if they would touch."""
    slanted: Any = {"rotation": 30, "ha": "right"} if len(names) * max(map(len, names)) > _LEGEND_LETTERS else {}
    axes.set_xticks(range(len(names)), [name[:26] for name in names], fontsize="small", **slanted)


def draw_field(axes: Axes, field: xarray.DataArray) -> None:
    """One value a column: a bar for each of a few named sites, a map, or else points against depth or number."""
    if field.dims == ("site",) and "site_name" in field.coords and field.size <= _MOST_BARS:
        axes.bar(range(field.size), field.values, 0.6)
        name_bars(axes, [str(name) for name in field["site_name"].values])
        axes.set_ylabel(unit_of(field))
        return
    if (positions := map_coordinates(field)) is None:
        along = _coordinate(field, "sea_floor_depth_below_sea_surface", "site_depth")
        along = field[field.dims[0]] if along is None else along
        order = np.argsort(along.values, kind="stable")
        axes.plot(along.values[order], field.values[order], "o", markersize=4)
        axes.set(xlabel=label_of(along), ylabel=unit_of(field))
        axes.locator_params("x", integer=along.dtype.kind == "i")
        return
    across, up = (each.broadcast_like(field).transpose(*field.dims).values for each in positions)
    if field.ndim == 2 and np.isfinite(across + up).all():
        drawn: Any = axes.pcolormesh(across, up, field.values, cmap=colour_map(field))
    else:
        size = float(np.clip(12_000 / field.size, 0.5, 60))
        drawn = axes.scatter(across, up, c=field.values, s=size, cmap=colour_map(field), linewidths=0)
    geographic = "degree" in positions[1].attrs.get("units", "")
    aspect = 1 / max(0.2, np.cos(np.radians(np.nanmean(up)))) if geographic else 1.0
    shape = aspect * (np.nanmax(up) - np.nanmin(up)) / ((np.nanmax(across) - np.nanmin(across)) or np.inf)
    if field.ndim == 1:
        axes.set_aspect(aspect, adjustable="datalim")
    elif 1 / _LONGEST_TO_SCALE < shape < _LONGEST_TO_SCALE:
        axes.set_aspect(aspect, adjustable="box")  # wider limits would show land where there is only no grid
    axes.set_facecolor(LAND)
    labels = (
        ("Longitude (°E)", "Latitude (°N)")
        if geographic
        else [f"{each.name} ({unit_of(each)})".removesuffix(" ()") for each in positions]
    )
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.locator_params(nbins=5)
    axes.figure.colorbar(drawn, ax=axes, label=unit_of(field), pad=0.02)
