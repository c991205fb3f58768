"""The report's parts on an estuary: maps on the host's own mesh, its flushing, and its nitrogen."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize

from photic.quantities.arrays import Array, ratio
from photic.report.answers import figure
from photic.report.figures import COLOURS, LAND, add_legend, colour_map, draw_lines, unit_of
from photic.report.sections import Picture, Section, TextTable
from photic.results.reductions import highest_over_time, stretches, thinned, tracer_names
from photic.results.ugrid import FACE_NODES, MESH, NODE_X, NODE_Y

_OPEN_WATER = "#f3f7fa"
_SHALLOW_TO_DEEP = LinearSegmentedColormap.from_list("water", [_OPEN_WATER, "#9fc0d8"])
_MOST_OUTLINED = 3000  # faces
_TINY = 1e-3  # of the mesh's area; a smaller plot is ringed, so that it can be found
_MOST_TRACERS = 6


def draw_plots(axes: Axes, dataset: xarray.Dataset, names: list[str]) -> None:
    """The cells that hold each producer's plot or farm, over the depth of the bed."""
    corners = _corners(dataset)
    depth = dataset[f"{MESH}_bed_depth"].values
    axes.add_collection(PolyCollection(list(corners), array=depth, cmap=_SHALLOW_TO_DEEP, edgecolors="face", lw=0.2))
    for name, colour in zip(names, COLOURS, strict=False):
        held = corners[_over_members(dataset[f"{name}_coverage"].isel(time=0)) > 0]
        axes.add_collection(PolyCollection(list(held), color=colour, alpha=0.85, lw=1.5))
        axes.plot([], [], "s", color=colour, label=name)
    _frame(axes, dataset, corners)
    add_legend(axes)


def _is_spherical(dataset: xarray.Dataset) -> bool:
    return "degree" in dataset[NODE_X].attrs["units"]


def _corners(dataset: xarray.Dataset) -> Array:
    """In degrees or km, as (face, corner, axis)."""
    nodes = np.nan_to_num(dataset[FACE_NODES].values, nan=-1).astype(np.int64)
    nodes = np.where(nodes < 0, nodes[:, :1], nodes)
    scale = 1.0 if _is_spherical(dataset) else 1e-3
    return np.stack([scale * dataset[name].values[nodes] for name in (NODE_X, NODE_Y)], axis=-1)


def _frame(axes: Axes, dataset: xarray.Dataset, corners: Array) -> None:
    spherical = _is_spherical(dataset)
    axes.autoscale_view()
    axes.set_aspect(1 / np.cos(np.radians(corners[..., 1].mean())) if spherical else 1, adjustable="datalim")
    axes.set_facecolor(LAND)
    labels = ("Longitude (°E)", "Latitude (°N)") if spherical else ("x (km)", "y (km)")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.locator_params(nbins=5)


def draw_on_mesh(axes: Axes, dataset: xarray.Dataset, field: xarray.DataArray) -> None:
    """One value a face. Faces without one are left pale."""
    corners = _corners(dataset)
    values, lines = field.values, 0.15 * (len(corners) <= _MOST_OUTLINED)
    known = np.isfinite(values)
    axes.add_collection(PolyCollection(list(corners[~known]), facecolors=_OPEN_WATER, edgecolors="#b9c6cf", lw=lines))
    signed = field.name == "nitrogen_drawdown" or (field.name == f"{MESH}_bed_depth" and (values < 0).any())
    colours = "BrBG" if field.name == f"{MESH}_bed_depth" else "RdBu_r"
    least = 0.0 if str(field.name).endswith(("weight", "yield")) else None
    faces = PolyCollection(
        list(corners[known]), array=values[known], edgecolors="face", lw=0.2,
        cmap=colours if signed else colour_map(field), norm=CenteredNorm() if signed else Normalize(least),
    )  # fmt: skip
    axes.add_collection(faces)
    area = dataset["cell_area"].values
    if area[known].sum() < _TINY * area.sum():
        x, y = corners[known].mean(axis=(0, 1))
        axes.plot(x, y, "o", markersize=16, fillstyle="none", color="#d55e00")
    _frame(axes, dataset, corners)
    axes.figure.colorbar(faces, ax=axes, label=unit_of(field), pad=0.02)


def _map(title: str, dataset: xarray.Dataset, like: xarray.DataArray, values: Array) -> Picture:
    field = xarray.DataArray(values, dims="face", name=like.name, attrs=like.attrs)
    return Picture.drawn(title, partial(draw_on_mesh, dataset=dataset, field=field))


def mesh_sections(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> list[Section]:
    """Nothing unless the result is on a mesh. An ensemble's maps are means over its members."""
    if MESH not in dataset:
        return []
    return [_farms(summary), _producers(dataset, summary), _water(dataset), _flushing(dataset), _nitrogen(summary)]


def _farms(summary: Mapping[str, Any]) -> Section:
    section = Section("What the farms cost one another")
    section.paragraphs.append("Each farm was run again with the other farms taken out, and all else as it was.")
    keys = ("area", "total_yield", "wet_yield", "yield_alone", "lost_to_other_farms")
    rows = [
        (name, *(figure(own[key]) for key in keys)) for name, own in summary["producers"].items() if keys[-1] in own
    ]
    if rows:
        headings = ("Farm", "Area, ha", "Harvest, t wet", "Yield, t/ha", "Alone, t/ha", "Lost to the others, %")
        section.tables.append(TextTable("Together and alone", headings, rows))
    return section


def _over_members(values: xarray.DataArray) -> Array:
    return np.asarray((values.mean("member") if "member" in values.dims else values).values)


def _producers(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> Section:
    section = Section("Across the estuary")
    section.paragraphs.append(
        "Weights are per area of the plot or farm, which may take only a small part of the cells that show it."
    )
    bed = dataset[f"{MESH}_bed_depth"]
    section.pictures.append(_map("Depth of the bed below the datum", dataset, bed, bed.values))
    for name in summary["producers"]:
        if f"{name}_dry_weight" in dataset and f"{name}_coverage" in dataset:
            weight = dataset[f"{name}_dry_weight"]
            peak = _over_members(highest_over_time(weight))
            coverage, title = _over_members(dataset[f"{name}_coverage"].isel(time=0)), f"Peak dry weight: {name}"
            if peak.any():
                section.pictures.append(_map(title, dataset, weight, ratio(peak, coverage, np.nan)))
    return section


def _wet_stretches(dataset: xarray.Dataset, name: str) -> Any:
    """A layered variable and the cells' volumes after the first record, as (all else, layer, face)."""
    parts = (stretches(dataset[each].isel(time=slice(1, None))) for each in (name, "cell_volume"))
    for pair in zip(*parts, strict=True):
        yield [np.nan_to_num(each.values).reshape(-1, *each.shape[-2:]) for each in pair]


def depth_mean(dataset: xarray.Dataset, name: str) -> Array:
    """A layered variable's mean over the run in each face, by volume; NaN where there never was water."""
    amount = volume = np.zeros(dataset.sizes["face"])
    for values, volumes in _wet_stretches(dataset, name):
        amount, volume = amount + (values * volumes).sum(axis=(0, 1)), volume + volumes.sum(axis=(0, 1))
    return ratio(amount, volume, np.nan)


def _lowest(dataset: xarray.Dataset, name: str) -> Array:
    lowest, film = np.full(dataset.sizes["face"], np.inf), 1e-3 * dataset["cell_area"].values
    for values, volumes in _wet_stretches(dataset, name):
        lowest = np.minimum(lowest, np.where(volumes > film, values, np.inf).min(axis=(0, 1)))
    return np.where(np.isinf(lowest), np.nan, lowest)


def _water(dataset: xarray.Dataset) -> Section:
    section = Section("Drawdown, oxygen and plumes")
    section.paragraphs.append(
        "Means over the depth and the records. Drawdown is the nitrate and ammonium by which the water falls short of "
        "what the sea, the rivers and the sources would give by mixing alone. Decay and the bed can make it negative."
    )
    titles = {"nitrogen_drawdown": "Drawdown", "effluent_nitrogen": "Nitrogen from point sources", "oxygen": "Oxygen"}
    titles |= {name: f"Tracer {name}" for name in tracer_names(dataset)[:_MOST_TRACERS]}
    for name, title in titles.items() if "cell_volume" in dataset else ():
        if name in dataset and np.nan_to_num(mean := depth_mean(dataset, name)).any():
            section.pictures.append(_map(title, dataset, dataset[name], mean))
            if name == "oxygen" and np.isfinite(lowest := _lowest(dataset, name)).any():
                section.pictures.append(_map("Lowest oxygen in any layer and record", dataset, dataset[name], lowest))
    return section


def _flushing(dataset: xarray.Dataset) -> Section:
    section = Section(
        "Flushing", ["The water that filled the estuary at the start, as the sea and the rivers replace it."]
    )
    if "original_water" not in dataset or "cell_volume" not in dataset:
        return section
    original, volume = (thinned(dataset[name]) for name in ("original_water", "cell_volume"))
    held = (original * volume).sum([name for name in volume.dims if name != "time"])
    left = (100 * held / held[0]).assign_attrs(units="percent")
    shown = left.isel(time=slice(None, max(int((left > 0.5).sum()) + 1, 3)))
    section.opens = not any(str(name).endswith("_coverage") for name in dataset)
    section.pictures.append(Picture.drawn("Share of that water left", partial(draw_lines, series={"left": shown})))
    at = int(np.abs(left.values[1:] - 100 / np.e).argmin()) + 1
    others = [name for name in volume.dims if name not in ("time", "face")]
    share = ratio((original[..., at, :, :] * volume[..., at, :, :]).sum(others).values,
                  volume[..., at, :, :].sum(others).values, np.nan)  # fmt: skip
    days = (left["time"][at] - left["time"][0]).values / np.timedelta64(1, "D")
    section.pictures.append(_map(f"Where it is after {days:.2g} d, as a share of each cell", dataset, original, share))
    return section


def _nitrogen(summary: Mapping[str, Any]) -> Section:
    section = Section("The estuary's nitrogen")
    section.paragraphs.append(
        "The whole mesh, with its producers and its bed. Inflow and outflow are all that the tide carries in and out, "
        "so it is their difference that the estuary gains."
    )
    if any((budget := summary.get("estuary", {}).get("nitrogen", {})).values()):
        section.tables.append(TextTable.of_budget("The whole estuary", budget, "t N"))
        for name, own in summary.get("farm", {}).get("nitrogen", {}).items():
            section.tables.append(TextTable.of_budget(name, own, "kg N"))
    return section
