"""A summary's answers in words and round figures, for the terminal, the report and notebooks."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from photic.quantities.metrics import parts_of

_HARVEST_KEYS = ("wet_yield", "line_yield", "harvested_dry_weight", "nitrogen_removed", "carbon_removed")
_BIOMASS_KEYS = ("peak_dry_weight", "final_dry_weight")
_RECOVERY_KEYS = ("effluent_recovered", "effluent_offset")  # of the water, and 0 without a harvest
_UNIT_NAMES = {"1": "", "1e-3": "psu", "degC": "°C", "g g-1": "g/g", "percent": "%", "degree": "°", "uatm": "µatm"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def readable_unit(unit: str) -> str:
    """A unit as it is printed: "g m-2 d-1" becomes "g/m²/d"."""
    if unit in _UNIT_NAMES:
        return _UNIT_NAMES[unit]
    text = re.sub(r"(?<=\w) ([A-Za-z]+)-(\d)", r"/\1\2", unit.replace("umol", "µmol"))
    text = re.sub(r"(?<=[A-Za-z])1(?!\d)", "", re.sub(r"^([A-Za-z]+)-(\d)", r"per \1\2", text))
    return re.sub(r"(?<=[a-z])-?\d", lambda power: power[0].translate(_SUPERSCRIPTS), text)


def has_members(summary: Mapping[str, Any]) -> bool:
    """Whether the result's dimension `member` is that of a study, and not of columns that were given one by one."""
    return "ensemble" in summary or "forecast" in summary


def output_title(name: str, description: str, summary: Mapping[str, Any]) -> str:
    """What an output or a metric means, and whose it is if there are several producers."""
    producers = summary["producers"]
    owner = owner_of(name, producers) if len(producers) > 1 else ""
    return f"{description}: {owner}" if owner else description


def owner_of(name: str, producers: Iterable[str]) -> str:
    """The producer whose name begins that of an output, if any does."""
    return max((each for each in producers if name.startswith(f"{each}_")), key=len, default="")


def short_key(name: str) -> str:
    """A dotted key without the words that every key of its kind has."""
    return ".".join(part for part in name.split(".") if part not in ("producers", "parameters", "forcing", "value"))


def listed(words: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def harvested_first(producers: Mapping[str, Any]) -> list[str]:
    """The names of a summary's producers, the crops that were harvested before the others."""
    return sorted(producers, key=lambda name: not producers[name]["harvested_dry_weight"] > 0)


def figure(value: float | None) -> str:
    """A number to three significant digits, without an exponent unless it is tiny or huge."""
    if value is None or not math.isfinite(value):
        return "none"
    if 1000 <= abs(float(f"{value:.3g}")) < 1e12:
        return f"{value:,.0f}"
    return f"{value + 0.0:.3g}"


def with_unit(value: Any, unit: str) -> str:
    """A number with its unit, or a date or a name as it is."""
    if not isinstance(value, float):
        return "none" if value is None else str(value)
    if not math.isfinite(value):
        return "not in this run" if unit == "year" else "none"
    if unit == "percent" and 0 < value < 0.01:
        return "under 0.01 %"
    return f"{value:.0f}" if unit == "year" else f"{figure(value)} {readable_unit(unit)}".strip()


def answer_rows(answers: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The description and value of each answer of a producer, a community or the water, the most wanted first."""
    labels, harvested = answers["labels"], answers.get("harvested_dry_weight")
    keys = [key for key in _HARVEST_KEYS if key in labels and harvested]
    keys += [key for key in labels if key not in (*_HARVEST_KEYS, *_BIOMASS_KEYS)]
    keys += [key for key in _BIOMASS_KEYS if key in labels]
    rows = []
    for key in sorted(keys, key=lambda key: labels[key].get("by") == "year"):
        ashore = key == "final_dry_weight" and harvested
        if labels[key].get("only_initial") or ((ashore or key in _RECOVERY_KEYS) and not answers[key]):
            continue
        description, values = labels[key]["description"], parts_of(answers[key])
        if labels[key].get("by") == "year":
            first, *later = values
            values = {f"{first} to {later[-1]}" if later else first: sum(values.values())}
        rows += [
            (f"{description}, {part}" if part else description, with_unit(float(value), labels[key]["unit"]))
            for part, value in values.items()
        ]
    return rows + [("Harvest", "none")] * ("wet_yield" in labels and not harvested)


def owners(summary: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each community, producer and the water, with its answers. A community of one does not repeat its producer's."""
    producers = summary["producers"]
    for model, community in summary.get("communities", {}).items():
        several = sum(own["model"] == model for own in producers.values()) > 1
        labels = {key: label for key, label in community["labels"].items() if several or not label.get("by")}
        if labels:
            yield f"all {model}", {**community, "labels": labels}
    yield from ((name, producers[name]) for name in harvested_first(producers))
    if "water" in summary:
        yield "water", summary["water"]


def year_table(answers: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each year, of the answers that are given by year."""
    labels = {key: label for key, label in answers["labels"].items() if label.get("by") == "year"}
    years = dict.fromkeys(year for key in labels for year in answers[key])
    headings = [f"{label['description']}, {readable_unit(label['unit'])}" for label in labels.values()]
    return ["Year", *headings], [[year, *(figure(answers[key][year]) for key in labels)] for year in years]


def limits_in_words(producer: Mapping[str, Any]) -> str:
    """What limited growth, and for which share of the time. It is empty if nothing did."""
    shares = {cause: share for cause, share in producer["limited_by"].items() if share >= 0.005 and cause != "nothing"}
    words = ", ".join(f"{cause.replace('_', ' ')} {100 * share:.0f} %" for cause, share in shares.items())
    return words and f"{words} of the time"


def summary_rows(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The short table of a run: what it is about, the quantity, and its value."""
    rows = []
    for name, own in owners(summary):
        rows += [(name, *row) for row in answer_rows(own)]
        if "limited_by" in own and (limits := limits_in_words(own)):
            rows.append((name, "Growth was most limited by", limits))
    for element, budget in summary["budgets"].items():
        residual = f"{budget['relative_residual']:.1e} of all that flowed"
        rows.append(("budget", f"{element.capitalize()} residual", residual))
    return rows
