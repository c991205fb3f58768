"""The report's section on ranges, forecasts and economics."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import xarray
from matplotlib.axes import Axes

from photic.report import forecasts
from photic.report.answers import figure, output_title
from photic.report.figures import COLOURS, INK, add_legend, draw_bands, start_at_zero, title_of
from photic.report.plots import standing_bands
from photic.report.sections import Cards, Picture, Section, TextTable
from photic.report.study_tables import likely_tables

_Summary = Mapping[str, Any]
_Tables = Mapping[str, pd.DataFrame]

_MOST_PICTURES = 16
_MOST_DATES = 12
_BY_DATE = {"line_yield": "Yield, kg/m", "wet_yield": "Yield, t/ha", "nitrogen_removed": "Nitrogen removed, kg/ha"}


def forecast_sections(dataset: xarray.Dataset, summary: _Summary, tables: _Tables, shown: str) -> list[Section]:
    """What is likely, if the run has ranges, and what the crop earns. The band of `shown` is drawn elsewhere."""
    sections = [_ranges(dataset, summary, tables, shown)] if "ranges" in summary else []
    if rows := forecasts.economics_rows(summary):
        central = "one run with the preset's own values" if "ranges" in summary else "this harvest"
        of = "the members' mean harvest" if "member" in dataset.dims else central
        words = f"At your own prices and costs, for {of}. No carbon credit is counted."
        sections.append(Section("Economics", [words], [Cards(summary["economics"]["producer"], rows)]))
    return sections


def _ranges(dataset: xarray.Dataset, summary: _Summary, tables: _Tables, shown: str) -> Section:
    forecast = "forecast" in summary
    section = Section("The forecast" if forecast else "What is likely", tables=likely_tables(summary))
    section.paragraphs.append(
        "The truth is as likely to lie above the median as below it. What is measured at the site should fall within "
        "the range four times out of five."
        + " The sections below show the mean of the forecast's runs, which are called members."
        * forecast
    )
    for name, own in tables["harvest"].groupby("producer", sort=False) if "harvest" in tables else ():
        if window := summary["forecast"]["harvest"].get(name):
            draw = partial(draw_harvest, harvests=own, window=window)
            section.pictures.append(Picture.drawn(f"Yield by the date of harvest: {name}", draw))
            section.tables.append(_harvest_table(str(name), own))
    compared = tables.get("comparison", pd.DataFrame(columns=["output"]))
    for name in _worth_drawing(summary, tables["bands"], compared):
        if name not in dataset or (name == shown and "site_bands" not in tables):
            continue
        bands, attributes = tables.get("site_bands", tables["bands"]).query("output == @name"), dataset[name].attrs
        for site, own in bands.groupby("site", sort=False) if "site" in bands else [("", bands)]:
            seen = compared[compared["output"] == name]
            seen = seen[seen["site"] == site] if "site" in seen else seen
            title = ", ".join(filter(None, (output_title(name, title_of(dataset[name]), summary), str(site))))
            if len(section.pictures) < _MOST_PICTURES and own["p90"].any():
                draw = partial(
                    draw_range,
                    bands=own if site else standing_bands(dataset, name, own),
                    seen=seen,
                    unit=attributes["units"],
                )
                section.pictures.append(Picture.drawn(title, draw))
    return section


def _worth_drawing(summary: _Summary, bands: pd.DataFrame, compared: pd.DataFrame) -> list[str]:
    """What was measured, and each producer's crop."""
    known, names = set(bands["output"]), list(compared["output"])
    for producer in summary["producers"]:
        weights = [f"{producer}_{key}" for key in ("line_biomass", "shoot_dry_weight", "dry_weight")]
        names += [name for name in weights if name in known][:1]
    return [name for name in dict.fromkeys(names) if name in known]


def draw_range(axes: Axes, bands: pd.DataFrame, seen: pd.DataFrame, unit: str) -> None:
    """One output's rows of the table `bands`, with its rows of `comparison`."""
    draw_bands(axes, bands, unit)
    used = seen["used"].astype(bool) if "used" in seen else pd.Series(True, seen.index)
    for label, own, fill in (("measured", seen[used], INK), ("later", seen[~used], "white")):
        if len(own):
            errors = (own["spread"] / own["replicates"] ** 0.5).fillna(0)
            style: Any = {"fmt": "o", "color": INK, "markerfacecolor": fill, "markersize": 4, "elinewidth": 0.8}
            axes.errorbar(own["time"].to_numpy(), own["observed"], errors, label=label, **style)
    add_legend(axes)


def draw_harvest(axes: Axes, harvests: pd.DataFrame, window: _Summary) -> None:
    """One crop's rows of the table `harvest`, with its best window."""
    key = "line_yield" if "line_yield" in window["at_best"] else "wet_yield"
    ends = {f"{key}_low": "p10", f"{key}_median": "p50", f"{key}_high": "p90"}
    draw_bands(axes, harvests.rename(columns=ends), "kg m-1" if key == "line_yield" else "t ha-1")
    first, last = (pd.Timestamp(window[end].removesuffix(" UTC")) for end in ("from", "to"))
    axes.axvspan(first, last, color=COLOURS[3], alpha=0.2, linewidth=0, label="best")
    start_at_zero(axes)
    add_legend(axes)


def _harvest_table(name: str, harvests: pd.DataFrame) -> TextTable:
    harvests = harvests.dropna(axis=1, how="all")
    shown = {key: words for key, words in (_BY_DATE | {"margin": "Margin"}).items() if f"{key}_median" in harvests}
    chances = {
        column: "Chance of " + column.removeprefix("chance_of_").replace("loss", "a loss").replace("_", " ")
        for column in harvests
        if column.startswith("chance_of_")
    }
    days = max(1.0, (harvests["time"].iloc[-1] - harvests["time"].iloc[0]) / pd.Timedelta("1D"))
    every = max(1, round(7 * (1 + days // (7 * _MOST_DATES)) * (len(harvests) - 1) / days))

    def ranged(row: Any, key: str) -> str:
        median, low, high = (figure(float(f"{row[f'{key}_{end}']:.2g}")) for end in ("median", "low", "high"))
        return f"{median} ({low} to {high})"

    rows = [
        (
            f"{row['time']:%Y-%m-%d}",
            *(ranged(row, key) for key in shown),
            *(forecasts.chance_in_words(row[column]) for column in chances),
        )
        for row in harvests[::-every][::-1].to_dict("records")
    ]
    return TextTable(
        f"{name}, if harvested on each date (median and range)", ("Date", *shown.values(), *chances.values()), rows
    )
