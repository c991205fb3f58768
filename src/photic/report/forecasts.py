"""What ranges, forecasts and economics say, in words and tables for the terminal and the report."""

import math
from collections.abc import Mapping
from typing import Any

from photic.report.answers import figure, readable_unit

_Summary = Mapping[str, Any]
_Rows = list[tuple[str, ...]]

_FIRST = ("line_yield", "wet_yield", "nitrogen_removed", "margin", "break_even_price", "depth_limit")
_RANKS = {key: rank for rank, key in enumerate(_FIRST, -len(_FIRST))} | {"peak_dry_weight": 1, "final_dry_weight": 1}
_NOT_HEADLINES = ("harvested_dry_weight", "carbon_removed", "revenue", "cost", "break_even_yield")
_MOST_OF_AN_OWNER = 10


def as_rounded(answer: _Summary, end: str = "median") -> str:
    """One of an answer's numbers, which are already rounded to what is known, with no more figures than it has."""
    value, year = answer[end], answer.get("key", "").endswith("_year")
    if not math.isfinite(value):
        return "after the run" if year else "none"
    return f"{value:.0f}" if year else f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.6g}"


def range_in_words(answer: _Summary) -> str:
    """Such as "4.1 to 12"."""
    some = "share" in answer and not answer["key"].endswith("_year")
    among = f", in the {100 * answer['share']:.0f} % of members that have one" if some else ""
    return f"{as_rounded(answer, 'low')} to {as_rounded(answer, 'high')}{among}"


def answer_unit(answer: _Summary) -> str:
    """A currency stays as the user wrote it."""
    money = answer.get("owner") == "economics" and answer["key"] != "break_even_yield"
    if answer["key"].endswith("_year"):
        return ""
    return str(answer["unit"]) if money else readable_unit(answer["unit"])


def chance_in_words(chance: float) -> str:
    """To the nearest 5 %, and never certain: the members are too few, and the model too simple, for that."""
    return "under 5 %" if chance < 0.05 else "over 95 %" if chance > 0.95 else f"{5 * round(20 * chance)} %"


def headline_answers(ranges: _Summary) -> dict[str, _Summary]:
    """The answers that differ between members, the most wanted first, without those that are given by year."""
    answers = ranges["answers"]
    harvested = {each["owner"] for each in answers.values() if each["key"] == "wet_yield" and each["high"]}
    varying = {
        name: each
        for name, each in answers.items()
        if each["low"] != each["high"]
        and not (math.isnan(each["low"]) and math.isnan(each["median"]))
        and "chance" not in each
        and each["key"] not in _NOT_HEADLINES
        and not each.get("by")
        and not (each["owner"] in harvested and each["key"] in ("peak_dry_weight", "final_dry_weight"))
    }
    found: dict[str, _Summary] = {}
    owners = dict.fromkeys(each["owner"] for each in varying.values())
    producers = {each["owner"] for each in answers.values() if each["key"] == "peak_dry_weight"}
    for owner in sorted(owners, key=lambda each: (each in ("economics", "water"), each in producers)):
        own = [name for name, each in varying.items() if each["owner"] == owner]
        own.sort(key=lambda name: _RANKS.get(varying[name]["key"], 0))
        found |= {name: varying[name] for name in own[:_MOST_OF_AN_OWNER]}
    return found


def described(answer: _Summary) -> str:
    """An answer's description, with its part."""
    return ", ".join(filter(None, (answer["description"], answer["part"])))


def _updated(summary: _Summary) -> _Summary:
    """The part of a summary that says what measurements did to its ranges."""
    part: _Summary = summary.get("forecast") or summary.get("ranges", {})
    return part


def range_rows(summary: _Summary) -> _Rows:
    """Owner, description, median and range of each headline answer, and after measurements its range before them."""
    before, rows = _updated(summary).get("before"), []
    for name, each in headline_answers(summary["ranges"]).items():
        unit = answer_unit(each)
        earlier = () if before is None else (range_in_words(before[name]) if name in before else "",)
        median = f"{as_rounded(each)} {unit}".strip()
        rows.append((each["owner"], described(each), median, range_in_words(each), *earlier))
    return rows


def economics_rows(summary: _Summary) -> list[tuple[str, str, str]]:
    """Description, figure and unit of each of the economics' answers."""
    economics = summary.get("economics", {"labels": {}})
    return [
        (label["description"], figure(economics[key]), answer_unit({"owner": "economics", "key": key, **label}))
        for key, label in economics["labels"].items()
    ]


def outlook_sentences(summary: _Summary) -> list[str]:
    """The chances, the best time to harvest, and what the measurements did."""
    ranges, forecast = summary.get("ranges", {}), summary.get("forecast", {})
    sentences = [
        f"The chance of at least {each['as_given']} of {each['owner']} "
        f"{each['of']} is {chance_in_words(each['chance'])}."
        for each in ranges.get("chances", ())
    ]
    for each in ranges.get("answers", {}).values():
        if "chance" in each:
            owner = "the " * (each["owner"] in summary.get("communities", ())) + each["owner"]
            what = each["key"].replace("_", " ")
            sentences.append(
                f"The chance that {owner} has {what} by the end of the run is {chance_in_words(each['chance'])}."
            )
    if margin := ranges.get("answers", {}).get("margin"):
        sentences.append(f"The margin is about {as_rounded(margin)} {answer_unit(margin)} ({range_in_words(margin)}).")
    if "chance_of_loss" in ranges:
        sentences.append(
            f"The chance of a loss is {chance_in_words(ranges['chance_of_loss'])}, storms, fouling and disease aside."
        )
    for name, window in forecast.get("harvest", {}).items():
        key, unit = ("line_yield", "kg/m") if "line_yield" in window["at_best"] else ("wet_yield", "t/ha")
        best = window["at_best"][key]
        sentences.append(
            f"The best time to harvest {name} is from {window['from']} to {window['to']}"
            f"{', when the run ends' * window['open_ended']}. On {window['best']} expect "
            f"{as_rounded(best)} {unit} ({range_in_words(best)}). This goes by weight alone: fouling may "
            "spoil the crop sooner."
        )
    if count := _updated(summary).get("measurements"):
        sentences.append(f"The ranges are narrowed by {count:,} measurement{'s' * (count > 1)}.")
    elif forecast:
        sentences.append("No measurements narrow these ranges. Give yours in [observations].")
    return sentences
