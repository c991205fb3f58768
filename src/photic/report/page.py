"""A run's report: the answer first, then the evidence for it."""

from collections.abc import Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes

from photic.quantities.drivers import DRIVERS
from photic.report.answers import answer_rows, has_members, limits_in_words, owners, with_unit, year_table
from photic.report.farm_plots import farm_sections
from photic.report.figures import draw_field, draw_lines, start_at_zero, title_of
from photic.report.forecast_plots import forecast_sections
from photic.report.headlines import open_with
from photic.report.marsh_plots import marsh_sections
from photic.report.mesh_plots import mesh_sections
from photic.report.opening_plots import band_shown, opening_picture
from photic.report.plots import ProducerView, draw_growth, draw_limits, draw_variable, plottable
from photic.report.sections import Picture, Section, TextTable, render_page
from photic.report.study_plots import observation_sections, study_sections
from photic.report.trust import installed_model
from photic.results.reductions import VERTICAL, tracer_names

_REMOVAL_CAVEAT = (
    "Removal at harvest is not sequestration. The carbon and nitrogen leave the water with the crop, and return "
    "to the air or the sea when it is eaten, burnt or left to rot."
)
_STORAGE_CAVEAT = "The carbon in living plants and fresh detritus is not stored for long."

_MOST_PLOTS_A_MODEL = 3
_MOST_SITES_LISTED = 100
_PROFILE = 0.1  # of all that a variable changes by; a smaller change with depth cannot be seen
_SHOWN_ELSEWHERE = ("dry_weight", "carbon", "nitrogen", "phosphorus", "harvested_dry_weight", "line_biomass")


def render_report(
    dataset: xarray.Dataset, summary: Mapping[str, Any], tables: Mapping[str, Any], scenario: Mapping[str, Any]
) -> str:
    """The text of report.html."""
    views = [ProducerView(dataset, name) for name in summary["producers"]]
    opening = open_with(dataset, summary, scenario)
    sections = [
        *forecast_sections(dataset, summary, tables, band_shown(dataset, tables, opening)),
        *study_sections(dataset, summary, tables),
        *observation_sections(dataset, summary, tables),
        *marsh_sections(dataset),
        *farm_sections(dataset, views, summary),
        *(mesh_sections(dataset, summary) or [_maps(views, summary)]),
        _growth(views, summary),
        _limits(views, summary),
        _figures(summary),
        _years(summary),
        _surroundings(dataset, summary),
        _depth_and_time(dataset, views, summary),
        _budgets(summary),
        Section("Assumptions", ["How the input was read, and the defaults."], bullets=summary["assumptions"]),
        _sources(summary),
    ]
    picture = _take_picture([each for each in sections if each.opens])
    picture = picture or opening_picture(dataset, summary, tables, opening) or _take_picture(sections)
    start, end = np.datetime_as_string(dataset["time"].values[[0, -1]], "D")
    subtitle = f"{start} to {end}{_extent(dataset, summary)}"
    return render_page(summary["title"], subtitle, opening, picture, summary["warnings"], sections)


def _extent(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> str:
    members = dataset.sizes.get("member", 1)
    counts = {
        "sites" if "site" in dataset.dims else "cells": summary["columns"] // members,
        "members" if has_members(summary) else "columns": members,
    }
    return "".join(f", {count:,} {what}" for what, count in counts.items() if count > 1)


def _take_picture(sections: list[Section]) -> Picture | None:
    return next((section.pictures.pop(0) for section in sections if section.pictures), None)


def _owner_title(name: str, own: Mapping[str, Any]) -> str:
    if "model" not in own:
        return "The water" if name == "water" else f"The {name.removeprefix('all ')} as a whole"
    model = installed_model(own["model"])
    return f"{name}: {model.title if model else own['model']}"


def _figures(summary: Mapping[str, Any]) -> Section:
    """Every metric, and what those of carbon and nitrogen do not mean."""
    section, harvests = (
        Section("All the figures"),
        [own["harvested_dry_weight"] for own in summary["producers"].values()],
    )
    section.caveats = [_REMOVAL_CAVEAT] * any(harvests) + [_STORAGE_CAVEAT] * (not all(harvests))
    if has_members(summary):
        section.paragraphs.append("These are means over the members, so they differ from the medians above.")
    elif "ranges" in summary:
        section.paragraphs.append(
            "These come from one run with the preset's own values, as do the plots without a range. So they differ a "
            "little from the medians above."
        )
    elif summary["columns"] > 1 and harvests:
        section.paragraphs.append("Amounts per area are means over the area that each producer occupies.")
    for name, own in owners(summary):
        section.tables.append(TextTable(_owner_title(name, own), ("Quantity", "Value"), answer_rows(own)))
    return section


def _years(summary: Mapping[str, Any]) -> Section:
    section = Section("Year by year", ["The first and the last year count only the part that was run."])
    for name, own in owners(summary):
        headings, years = year_table(own)
        if len(years) > 1:
            section.tables.append(TextTable(_owner_title(name, own), headings, years))
    return section


def _main_outputs(model: str, vertical: bool) -> list[str]:
    producer = installed_model(model)
    return [
        name
        for name, (output, _) in (producer.declared_outputs() if producer else {}).items()
        if not (output.detail or output.summary or name in _SHOWN_ELSEWHERE or name.startswith("limitation_"))
        and bool(set(output.dimensions) & set(VERTICAL)) == vertical
    ]


def _growth(views: list[ProducerView], summary: Mapping[str, Any]) -> Section:
    section = Section("Growth")
    if summary["columns"] > 1:
        over = "members" if has_members(summary) else "places in which the producer grows"
        section.paragraphs.append(f"Each curve is a mean over the {over}.")
    for model in dict.fromkeys(producer["model"] for producer in summary["producers"].values()):
        alike = [view for view in views if summary["producers"][view.name]["model"] == model]
        names = ", ".join(view.name for view in alike)
        if weighed := [view for view in alike if "dry_weight" in view]:
            section.pictures.append(Picture.drawn(f"Dry weight: {names}", partial(draw_growth, views=weighed)))
        pictures: list[Picture] = []
        for output in _main_outputs(model, vertical=False):
            series = {view.name: view.series(output) for view in alike if output in view}
            if len(pictures) < _MOST_PLOTS_A_MODEL - 1 and any(each.fillna(0).any() for each in series.values()):
                first = next(iter(series.values()))
                if first.ndim == 1:
                    pictures.append(Picture.drawn(f"{title_of(first)}: {names}", partial(_draw_sizes, series=series)))
                elif first.size > first.sizes["time"]:  # by group, and with more than one
                    title = f"{title_of(first)}: {next(iter(series))}"
                    pictures.append(Picture.drawn(title, partial(draw_variable, variable=first)))
        section.pictures += pictures
    return section


def _draw_sizes(axes: Axes, series: Mapping[str, xarray.DataArray]) -> None:
    draw_lines(axes, series)
    start_at_zero(axes)


def _limits(views: list[ProducerView], summary: Mapping[str, Any]) -> Section:
    section = Section("What limited growth")
    section.paragraphs.append(
        "The lower a line, the more that factor holds growth back. The strip below has the colour of the lowest."
    )
    for view in views:
        if limits := view.limits():
            words = limits_in_words(summary["producers"][view.name])
            title = f"{view.name}: {words or 'no factor fell below 0.95'}"
            section.pictures.append(Picture.drawn(title, partial(draw_limits, limits=limits)))
    return section


def _surrounding_names(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> list[str]:
    """The variables that belong to no producer."""
    prefixes = tuple(f"{name}_" for name in summary["producers"])
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if "time" in variable.dims and (name in DRIVERS or not str(name).startswith(prefixes))
    ]


def _varies(values: xarray.DataArray, dimension: str) -> bool:
    spread = (values.max(dimension) - values.min(dimension)).max()
    return bool(spread > 1e-6 * abs(values).max())


def _is_profile(values: xarray.DataArray, vertical: str) -> bool:
    """A crop that stays in one layer has no profile to show, and nor has water that is well mixed."""
    layers = np.nan_to_num(values.transpose(vertical, ...).values).reshape(values.sizes[vertical], -1)
    with_depth = (values.max(vertical) - values.min(vertical)).max() > _PROFILE * (values.max() - values.min())
    return bool(layers.any(axis=1).sum() > 1 and with_depth) and _varies(values, vertical)


def _depth_and_time(dataset: xarray.Dataset, views: list[ProducerView], summary: Mapping[str, Any]) -> Section:
    profiles = [
        (f"{title_of(view[output])}: {view.name}", view.series(output))
        for view in views
        for output in dict.fromkeys(
            ["layer_dry_weight", *_main_outputs(summary["producers"][view.name]["model"], True)]
        )
        if output in view
    ]
    wanted = (*DRIVERS, "layer_par", "ph", "effluent_nitrogen", *tracer_names(dataset))
    for name in _surrounding_names(dataset, summary):
        if name in wanted and "depth" in dataset[name].dims:
            profiles.append((title_of(dataset[name]), plottable(dataset[name])))
    section = Section("Depth and time")
    for title, values in profiles:
        if any(name in values.dims and _is_profile(values, name) for name in VERTICAL):
            section.pictures.append(Picture.drawn(title, partial(draw_variable, variable=values)))
    return section


def _maps(views: list[ProducerView], summary: Mapping[str, Any]) -> Section:
    section = Section("From place to place")
    section.tables = [table for view in views if not has_members(summary) and (table := _sites(view, summary))]
    for view in views:
        if (
            view.peak is None
            or ("farm" in summary and "coverage" in view)
            or (has_members(summary) and view.peak.ndim == 1)
        ):
            continue
        fields = {"Peak dry weight": view.peak, "Dry weight at the end": view["dry_weight"].isel(time=-1)}
        if "wet_yield" in view:
            fields["Wet weight harvested"] = view["wet_yield"].isel(time=-1)
        for title, field in fields.items():
            values = field.mean("member", keep_attrs=True) if has_members(summary) else field.compute()
            if values.dims == ("member",) and "bed_depth" in view and np.ptp(view["bed_depth"].values):  # a transect
                values = values.assign_coords(site_depth=view["bed_depth"].isel(time=0, drop=True))
            if values.fillna(0).any():
                section.pictures.append(Picture.drawn(f"{title}: {view.name}", partial(draw_field, field=values)))
    return section


def _sites(view: ProducerView, summary: Mapping[str, Any]) -> TextTable | None:
    """For named sites, the harvest of each, or else its weights."""
    peak, labels = view.peak, summary["producers"][view.name]["labels"]
    if peak is None or peak.dims != ("site",) or "site_name" not in peak.coords or peak.size > _MOST_SITES_LISTED:
        return None
    ends = {key: view[key].isel(time=-1) for key in ("line_yield", "wet_yield", "nitrogen_removed") if key in view}
    columns = {key: each.values for key, each in ends.items() if key in labels and (each > 0).any()}
    columns = columns or {"peak_dry_weight": peak.values, "final_dry_weight": view["dry_weight"].isel(time=-1).values}
    rows = [
        (str(site), *(with_unit(float(each[index]), labels[key]["unit"]) for key, each in columns.items()))
        for index, site in enumerate(peak["site_name"].values)
    ]
    return TextTable(view.name, ("Site", *(labels[key]["description"] for key in columns)), rows)


def _surroundings(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> Section:
    section = Section("The conditions")
    section.paragraphs.append("What differs with depth or place is averaged. PAR is the light that plants can use.")
    steady = []
    wanted = (*DRIVERS, "ph", "pco2", "sediment_ammonium", "sediment_phosphate", *tracer_names(dataset))
    for name in _surrounding_names(dataset, summary):
        if name not in wanted:
            continue
        values = plottable(dataset[name])
        values = values.mean([each for each in values.dims if each != "time"], keep_attrs=True)
        title = "Water level" if name == "water_level" else title_of(values)
        if _varies(values, "time"):
            section.pictures.append(Picture.drawn(title, partial(draw_lines, series={name: values})))
        else:
            steady.append((title, with_unit(float(values.mean()), values.attrs.get("units", "1"))))
    if steady:
        section.tables.append(TextTable("Constant in time", ("Quantity", "Value"), steady))
    return section


def _budgets(summary: Mapping[str, Any]) -> Section:
    section = Section("Budgets")
    section.paragraphs.append(
        "Where each element came from and went, per square metre. Gains are positive. Each term is added up on its "
        "own, so the residual checks the arithmetic: it is what the model made or lost, and should be next to nothing."
    )
    for element, budget in summary["budgets"].items():
        section.tables.append(TextTable.of_budget(element.capitalize(), budget, "g/m²"))
    return section


def _sources(summary: Mapping[str, Any]) -> Section:
    """The models' publications, and the inputs' checksums."""
    models = filter(None, map(installed_model, dict.fromkeys(each["model"] for each in summary["producers"].values())))
    files = [(PurePath(path).name, checksum.rpartition(":")[2][:12]) for path, checksum in summary["inputs"].items()]
    return Section(
        "Sources",
        tables=[TextTable("Files read", ("File", "Checksum"), files)] * bool(files),
        bullets=[f"{model.title} follows {model.citation}." for model in models],
    )
