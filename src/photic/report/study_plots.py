"""The report's sections on studies and observations."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray
from matplotlib.axes import Axes

from photic.report.answers import figure, output_title, readable_unit, short_key, with_unit
from photic.report.figures import COLOURS, INK, add_legend, draw_bands, label_time, title_of
from photic.report.plots import plottable, standing, standing_bands
from photic.report.sections import Cards, Picture, Section, TextTable
from photic.report.study_tables import (
    STAGES,
    answer_title,
    calibration_tables,
    ensemble_table,
    observation_table,
    optimisation_tables,
    sensitivity_tables,
    skill_table,
    varied_table,
)
from photic.report.study_words import spoken_key

_Summary = Mapping[str, Any]
_Tables = Mapping[str, pd.DataFrame]

_MOST_PICTURES = 16  # of one kind
_MOST_BARS = 12
_MOST_DOTS = 3000
_LABELS = {"before": "before the fit", "modelled": "model", "left_out": "site left out"}
_MARKERS = {"before": ("x", "#888888"), "modelled": ("o", COLOURS[0]), "left_out": ("^", COLOURS[1])}


def study_sections(dataset: xarray.Dataset, summary: _Summary, tables: _Tables) -> list[Section]:
    """The section of whichever study the summary has."""
    if "ensemble" in summary:
        return [_ensemble(dataset, summary, tables)]
    if "sensitivity" in summary:
        return [_sensitivity(summary)]
    if "calibration" in summary:
        return [_calibration(summary["calibration"])]
    return [_optimisation(summary["optimization"], tables["profiles"])] if "optimization" in summary else []


def _ensemble(dataset: xarray.Dataset, summary: _Summary, tables: _Tables) -> Section:
    ensemble, members = summary["ensemble"], tables["members"]
    section = Section("The ensemble", tables=[ensemble_table(summary), varied_table(ensemble["varied"])])
    section.paragraphs.append(
        "Each member is one run, with values of its own for what is uncertain. "
        + (
            "The spread is what the field presets do not know of a new site, with this forcing taken as true. "
            if "of_presets" in ensemble
            else "The spread is that of the ranges below, and leaves out whatever the model or its forcing gets wrong. "
        )
        + "The other sections show the mean of the members."
    )
    compared = tables.get("comparison", pd.DataFrame(columns=["output"]))
    wanted = [f"{name}_{each}" for each in ("dry_weight", "harvested_dry_weight") for name in summary["producers"]]
    bands = dict(list(tables["bands"].groupby("output", sort=False)))
    for name in dict.fromkeys([*wanted, *compared["output"]]):
        if name in bands and bands[name].iloc[:, 2:].any(axis=None) and len(section.pictures) < _MOST_PICTURES:
            seen = compared[(compared["output"] == name) & ("site" not in compared)]
            shown = standing_bands(dataset, name, bands[name])
            draw = partial(_draw_bands, bands=shown, seen=seen, unit=dataset[name].attrs["units"])
            title = output_title(name, title_of(dataset[name]), summary)
            section.pictures.append(Picture.drawn(f"{title}, with its range", draw))
    for producer in list(summary["producers"])[: _MOST_PICTURES // 2]:
        harvested = ensemble["answers"][f"{producer}_harvested_dry_weight"]["mean"]
        grown = "final" if "only_initial" in summary["producers"][producer]["labels"]["peak_dry_weight"] else "peak"
        keys = ("line_yield", "wet_yield", "harvested_dry_weight") if harvested else (f"{grown}_dry_weight",)
        name = next(each for key in keys if (each := f"{producer}_{key}") in members and members[each].notna().any())
        values, unit = members[name].dropna(), readable_unit(ensemble["answers"][name]["unit"])
        if np.ptp(values) > 1e-9 * values.max():
            title, varied = answer_title(name, summary), members.columns.intersection(list(ensemble["varied"]))
            draw = partial(_draw_spread, values=values, unit=unit)
            section.pictures.append(Picture.drawn(f"{title}, among the members", draw))
            for key in _most_telling(members.loc[values.index, varied], values):
                draw = partial(_draw_against, across=members[key], up=members[name], label=key, unit=unit)
                section.pictures.append(Picture.drawn(f"{title}, against {spoken_key(key)}", draw))
    return section


def _draw_bands(axes: Axes, bands: pd.DataFrame, seen: pd.DataFrame, unit: str) -> None:
    if len(seen):
        _draw_observed(axes, seen)
    draw_bands(axes, bands, unit)


def _draw_spread(axes: Axes, values: pd.Series, unit: str) -> None:
    axes.hist(values, bins=int(np.clip(np.sqrt(len(values)), 5, 40)), color=COLOURS[0], rwidth=0.92)
    axes.set(xlabel=unit, ylabel="Members")


def _most_telling(varied: pd.DataFrame, values: pd.Series) -> list[str]:
    """The two keys whose rank follows that of the values most closely."""
    ranks = pd.DataFrame({key: own.astype(str) if own.dtype == object else own for key, own in varied.items()}).rank()
    return list(ranks.loc[:, ranks.std() > 0].corrwith(values.rank()).abs().nlargest(2).index)


def _draw_against(axes: Axes, across: pd.Series, up: pd.Series, label: str, unit: str) -> None:
    across, up = across[:_MOST_DOTS], up[:_MOST_DOTS]
    axes.plot(across if across.dtype.kind in "fM" else across.astype(str), up, "o", markersize=3.5, alpha=0.7)
    axes.set(xlabel=short_key(label), ylabel=unit)
    if across.dtype.kind == "M":
        label_time(axes)
        axes.margins(x=0.03)


def _sensitivity(summary: _Summary) -> Section:
    sensitivity = summary["sensitivity"]
    morris = sensitivity["method"] == "morris"
    section = Section("Sensitivity", tables=[*sensitivity_tables(sensitivity), varied_table(sensitivity["varied"])])
    section.opens = True
    section.paragraphs.append(
        (
            "μ* is the mean size of the change that a key makes, scaled to its whole range, and μ keeps the sign. A σ "
            "as large as μ* means that the effect is curved or depends on other keys. "
            if morris
            else "The first-order index is the share of the variance that a key causes alone, and the total index "
            "adds what it causes together with others. "
        )
        + f"The bars end in {100 * sensitivity['confidence']:g} % confidence intervals, from "
        f"{sensitivity['runs']:,} runs. The other sections show the scenario as it was written."
    )
    for name, output in list(sensitivity["outputs"].items())[:_MOST_PICTURES]:
        bars = {"mu_star": "μ*"} if morris else {"ST": "total", "S1": "first order"}
        label = f"μ* ({readable_unit(output['unit']) or '1'})" if morris else "Share of the variance"
        draw = partial(_draw_indices, indices=output["indices"], bars=bars, label=label)
        title = output_title(name, output.get("description", name), summary)
        section.pictures.append(Picture.drawn(f"{title}, by what it depends on", draw))
    return section


def _draw_indices(axes: Axes, indices: _Summary, bars: Mapping[str, str], label: str) -> None:
    keys, height = list(indices)[:_MOST_BARS], 0.8 / len(bars)
    for number, (index, name) in enumerate(bars.items()):
        values, intervals = ([indices[key][each] for key in keys] for each in (index, f"{index}_conf"))
        places = np.arange(len(keys)) + height * (number + 0.5) - 0.4
        axes.barh(places, values, height, xerr=intervals, label=name, error_kw={"linewidth": 1})
    axes.set_yticks(range(len(keys)), [short_key(key)[-34:] for key in keys], fontsize="small")
    axes.invert_yaxis()
    box, longest = axes.get_position(), max(len(label.get_text()) for label in axes.get_yticklabels())
    taken = 0.012 * max(longest - 8, 0) * box.width  # by the names, so that the picture is no wider than others
    axes.set_position((box.x0 + taken, box.y0, box.width - taken, box.height))
    axes.set_xlabel(label)
    if len(bars) > 1:
        axes.legend(loc="lower right")


def _calibration(calibration: _Summary) -> Section:
    skill = calibration["skill"]
    section = Section("The calibration", tables=calibration_tables(calibration))
    section.paragraphs.append(
        "The skill on sites left out is the one to expect at a new site: each was predicted by a fit to the others "
        "alone. "
        * ("left_out" in skill)
        + "Standard errors take the misfits as independent, and so are too small where a site's errors persist. "
        "The other sections show the fitted scenario, which is saved beside this report."
    )
    for name in skill["after"]:
        scores = {each: skill[each][name].get("as_measured", skill[each][name]) for each in skill}
        figures = [
            (f"RMSE {STAGES[each]}", figure(own["rmse"]), readable_unit(own["unit"])) for each, own in scores.items()
        ]
        section.cards.append(Cards(name, figures))
    if folds := calibration["folds"]:
        section.tables.append(skill_table(folds, "Skill on each site left out"))
        rows = [
            (short_key(name), *(with_unit(find(each["by_fold"]), each["unit"]) for find in (min, max)))
            for name, each in calibration["fitted"].items()
        ]
        section.tables.append(TextTable("Fitted with one site left out", ("Key", "Lowest", "Highest"), rows))
    draw = partial(_draw_history, history=calibration["history"], label="Mean squared scaled misfit")
    section.pictures.append(Picture.drawn("The search", draw))
    return section


def _draw_history(axes: Axes, history: list[float], label: str) -> None:
    axes.plot(history, marker=".")
    axes.set(xlabel="Generation", ylabel=label)


def _optimisation(optimisation: _Summary, profiles: pd.DataFrame) -> Section:
    unit = readable_unit(optimisation["unit"])
    section = Section("The best plan", tables=optimisation_tables(optimisation), opens=True)
    section.paragraphs.append(
        "Each plot moves one key with the others at their best: where it is flat, the choice matters little. The "
        "plan knows this forcing in advance, and nothing of fouling or storms. The other sections show its "
        "run, and its scenario is saved beside this report."
    )
    figures = [("With the best plan", optimisation["best"]), ("As the scenario was", optimisation["before"])]
    section.cards.append(Cards(optimisation["description"], [(words, figure(each), unit) for words, each in figures]))
    for key, profile in list(profiles.groupby("key", sort=False))[:_MOST_PICTURES]:
        draw = partial(_draw_profile, profile=profile, best=optimisation["plan"][key], unit=unit)
        section.pictures.append(Picture.drawn(f"{optimisation['description']}, by {spoken_key(key)}", draw))
    draw = partial(_draw_history, history=optimisation["history"], label=unit)
    section.pictures.append(Picture.drawn("The search", draw))
    return section


def _draw_profile(axes: Axes, profile: pd.DataFrame, best: _Summary, unit: str) -> None:
    values, chosen = profile["value"], (profile["value"] == best["value"]).to_numpy()
    dates = pd.to_datetime(values.astype(str), format="ISO8601", errors="coerce", utc=True).dt.tz_localize(None)
    if isinstance(best["value"], float):
        values = values.astype(float)
    elif isinstance(best["value"], str) and dates.notna().all():
        values = dates
    axes.plot(values.astype(str) if values.dtype == object else values, profile["result"])
    axes.plot(axes.lines[0].get_xydata()[chosen, 0], profile["result"][chosen], "o")  # type: ignore[index]
    axes.set(xlabel=readable_unit(best["unit"]), ylabel=unit)
    if values is dates:
        label_time(axes)
        axes.margins(x=0.03)


def observation_sections(dataset: xarray.Dataset, summary: _Summary, tables: _Tables) -> list[Section]:
    """The model against what was measured, if anything was."""
    if "comparison" not in tables:
        return []
    labels = _LABELS | ({"before": "before the update"} if "forecast" in summary else {})
    section = Section("Against the observations", tables=[observation_table(summary)])
    section.opens = "calibration" in summary
    section.paragraphs += [
        "Each point is the mean of what was measured on one date, with its standard deviation."
        + " The model is the median member." * ("member" in dataset.dims),
        "RMSE is the size of a typical miss. The model should beat the baseline, which guesses each point from the "
        "others, as their mean or from a straight line in time. It cannot beat the noise, which is the standard error "
        "of the points. An efficiency of 1 is a perfect match, and 0 is no better than the mean of the measurements.",
    ]
    for name, rows in tables["comparison"].groupby("output", sort=False):
        unit = readable_unit(summary["observations"][name]["unit"])
        title = output_title(name, title_of(dataset[name]), summary) if name in dataset else name
        draw = partial(_draw_pairs, rows=rows, unit=unit, labels=labels)
        section.pictures.append(Picture.drawn(f"{title}, model against measured", draw))
        places = [each for each in ("site", "group") if each in rows and rows[each].notna().any()]
        for names, own in list(rows.groupby(places, sort=False) if places else [((), rows)])[:_MOST_PICTURES]:
            draw = partial(_draw_in_time, rows=own, curve=_curve(dataset, name, own), unit=unit, labels=labels)
            section.pictures.append(Picture.drawn(", ".join([title, *names]), draw))
    return [section]


def _curve(dataset: xarray.Dataset, name: str, rows: pd.DataFrame) -> xarray.DataArray | None:
    """The series that some rows measure, if the result holds it as one."""
    if name not in dataset or "member" in dataset.dims:
        return None
    variable = dataset[name]
    if "site_name" in variable.coords:
        variable = variable.isel(site=dataset["site_name"].values.tolist().index(rows["site"].iloc[0]))
    return standing(dataset, name, plottable(variable)) if variable.dims == ("time",) else None


def _draw_observed(axes: Axes, rows: pd.DataFrame) -> None:
    rows = rows[:: 1 + len(rows) // _MOST_DOTS]
    options: Any = {"fmt": "o", "color": INK, "markersize": 4 if len(rows) < 100 else 1.5, "elinewidth": 0.8}
    axes.errorbar(rows["time"].to_numpy(), rows["observed"], rows["spread"].fillna(0), label="measured", **options)


def _draw_in_time(
    axes: Axes, rows: pd.DataFrame, curve: xarray.DataArray | None, unit: str, labels: Mapping[str, str]
) -> None:
    if curve is not None:
        axes.plot(curve["time"].values, curve.values, label="model")
    _draw_modelled(axes, rows if curve is None else rows.drop(columns="modelled"), "time", labels)
    _draw_observed(axes, rows)
    axes.set_ylabel(unit)
    label_time(axes)
    axes.margins(x=0.02)
    add_legend(axes)


def _draw_modelled(axes: Axes, rows: pd.DataFrame, across: str, labels: Mapping[str, str]) -> None:
    rows = rows[:: 1 + len(rows) // _MOST_DOTS]
    for column, (marker, colour) in _MARKERS.items():
        if column in rows:
            options: Any = {"color": colour, "markersize": 4.5, "fillstyle": "none", "label": labels[column]}
            axes.plot(rows[across].to_numpy(), rows[column], marker, **options)


def _draw_pairs(axes: Axes, rows: pd.DataFrame, unit: str, labels: Mapping[str, str]) -> None:
    _draw_modelled(axes, rows, "observed", labels)
    ends = [rows["observed"].min(), rows["observed"].max()]
    axes.plot(ends, ends, color=INK, linewidth=0.8)
    suffix = f" ({unit})" if unit else ""
    axes.set(xlabel=f"Measured{suffix}", ylabel=f"Model{suffix}")
    add_legend(axes)
