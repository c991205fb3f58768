"""The report's parts on a 3-D farm: where the crop grew, what it did to the water, and where its nitrogen went."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes

from photic.report.figures import add_legend, draw_field, draw_section, label_of
from photic.report.plots import ProducerView
from photic.report.sections import Picture, Section, TextTable
from photic.results.reductions import stretches

_EVEN = 1e-3  # a map of smaller differences would only magnify them


def farm_sections(dataset: xarray.Dataset, views: list[ProducerView], summary: Mapping[str, Any]) -> list[Section]:
    """Nothing unless the result is that of one 3-D grid."""
    if "farm" not in summary or "cell_area" not in dataset.coords or {"member", "face"} & set(dataset.dims):
        return []
    return [_crop(views), _water(dataset, views), _nitrogen(summary)]


def _crop(views: list[ProducerView]) -> Section:
    section = Section("Across the farm", opens=True)
    section.paragraphs.append(
        "The maps look down on the farm, with x along it and y across it. Each cell shows what the whole farm would "
        "weigh, per area, if all of it grew as the plants in that cell do. Grey is unplanted."
    )
    for view in views:
        if view.peak is None or "coverage" not in view:
            continue
        stocking = view.coverage.where(view.coverage > 0)
        fields = {"Peak dry weight": view.peak.rename("dry_weight")}
        if "wet_yield" in view and (harvest := view["wet_yield"].isel(time=-1, drop=True).compute()).any():
            fields = {"Wet weight harvested": harvest, **fields}
        if (peak := view.peak / stocking).max() - peak.min() < _EVEN * peak.max():
            continue
        for title, field in fields.items():
            local = (field / stocking).assign_attrs(field.attrs).rename(field.name)
            section.pictures.append(Picture.drawn(f"{title}: {view.name}", partial(draw_field, field=local)))
        if (stocking.count("y") > 0).sum() > 1:
            draw = partial(_draw_along, fields=fields, stocking=stocking)
            section.pictures.append(Picture.drawn(f"From end to end: {view.name}", draw))
    return section


def _draw_along(axes: Axes, fields: Mapping[str, xarray.DataArray], stocking: xarray.DataArray) -> None:
    area = stocking["cell_area"]
    for title, field in fields.items():
        grown, stocked = (field * area).sum("y"), (stocking * area).sum("y", min_count=1)
        if grown.any():
            axes.plot(field["x"], 100 * (grown / stocked) / (grown.sum() / stocked.sum()), label=title)
    axes.set(xlabel=label_of(stocking["x"]), ylabel="% of the farm's mean")
    add_legend(axes)


def _mean_over_time(variable: xarray.DataArray) -> xarray.DataArray:
    """Without the first record, in which nothing has happened yet."""
    later = variable.isel(time=slice(1, None))
    total = sum(part.values.sum(axis=0) for part in stretches(later))
    return later.isel(time=0, drop=True).copy(data=total / later.sizes["time"])


def _water(dataset: xarray.Dataset, views: list[ProducerView]) -> Section:
    section = Section("Drawdown and plumes")
    section.paragraphs.append(
        "Means over the run. Drawdown is the nitrate and ammonium by which the water falls short of the surrounding "
        "water at the same depth. A canopy that pushes poor water downwards adds to it, and a source "
        "can make it negative."
    )
    planted = sum(view.coverage > 0 for view in views if "coverage" in view)
    for name, title in (("nitrogen_drawdown", "Drawdown"), ("effluent_nitrogen", "Nitrogen from point sources")):
        if name not in dataset or not (mean := _mean_over_time(dataset[name])).any():
            continue
        area = mean["cell_area"].reset_coords(drop=True)
        for along, across in ("xy", "yx"):
            if mean.sizes[along] > 1 and mean.sizes["depth"] > 1:
                weights = area * planted.any(along) if isinstance(planted, xarray.DataArray) else area
                cut = mean.weighted(weights).mean(across, keep_attrs=True)
                words = f"{title}, {'along' if along == 'x' else 'across'} the farm"
                section.pictures.append(Picture.drawn(words, partial(draw_section, variable=cut, vertical="depth")))
        level = mean.isel(depth=int(np.argmax(mean.weighted(area).mean(("y", "x")).values)))
        words = f"{title} at {float(level['depth']):.3g} m, where it is greatest"
        section.pictures.append(Picture.drawn(words, partial(draw_field, field=level)))
    return section


def _nitrogen(summary: Mapping[str, Any]) -> Section:
    farm = summary["farm"]
    section = Section("The farm's nitrogen", ["What each crop gained and lost, over its whole area."])
    section.tables = [TextTable.of_budget(name, budget, "kg N") for name, budget in farm["nitrogen"].items()]
    return section
