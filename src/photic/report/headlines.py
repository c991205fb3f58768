"""The sentences that open a report and the terminal's output: the answer, its range, and how far to trust it."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, NamedTuple

import numpy as np
import xarray

from photic.producers.declarations import Headline
from photic.quantities.metrics import parts_of
from photic.report.answers import figure, harvested_first, has_members, listed, readable_unit
from photic.report.forecasts import outlook_sentences
from photic.report.study_words import study_sentence
from photic.report.trust import Trust, how_far_to_trust, installed_model

_Summary = Mapping[str, Any]

_WEIGHTS = ("peak_dry_weight", "final_dry_weight", "harvested_dry_weight")
_STILL_RISING = Headline("The dry weight rises to {final_dry_weight} by the end.")
_ANY_PRODUCER = (
    Headline("The dry weight reaches {peak_dry_weight}, and ends at {final_dry_weight}."),
    Headline("The dry weight reaches {peak_dry_weight}, and nothing is left at the end."),
    Headline("The dry weight never rises above that at the start, and ends at {final_dry_weight}."),
    Headline("Nothing is alive at the end of this run."),
)
_WATER = (
    Headline("The flushing time of the estuary is {flushing_time}.", ()),
    Headline("{water_left} of the water that first filled the estuary is still there after {duration}.", ()),
    Headline("The harvest recovers {effluent_recovered} of the nitrogen from the point sources.", ()),
    Headline("{effluent_taken_up} of the nitrogen from the point sources is taken up.", ()),
)
_SPOKEN_UNITS = {"d": "days", "h": "hours", "yr": "years", "mm yr-1": "mm a year"}
_MOST_PARTS = 4


class Spread(NamedTuple):
    """The middle of what a metric may be, and a range that holds `percent` of the possibilities."""

    middle: float
    low: float
    high: float
    percent: float


@dataclass(frozen=True)
class Answer:
    """The sentence of a producer, of a model's community or of the water. `key` is the metric that leads it."""

    owner: str
    headline: Headline
    sentence: str
    more: str  # the further sentences of its headline
    key: str = ""
    values: Mapping[str, float] = field(default_factory=dict)  # of that metric, by part
    spreads: Mapping[str, Spread] = field(default_factory=dict)
    range: str = ""
    producers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Opening:
    """What a reader meets first. `sentence` leads, and `others` are those of any further producers."""

    answers: list[Answer]
    sentence: str
    range: str
    others: list[str]
    trust: list[Trust]

    def lines(self) -> list[str]:
        """All of it, as plain text."""
        trust = [line for each in self.trust for line in each.lines()]
        return [line for line in (self.sentence, self.range, *self.others, *trust) if line]


def open_with(dataset: xarray.Dataset, summary: _Summary, scenario: _Summary) -> Opening:
    """The opening of a result. `scenario` is the one that was run, and names the presets."""
    answers = list(_answers(dataset, summary))
    named = sum(bool(each.producers) for each in answers) > 1
    said = [(*each, "") for each in (study_sentence(summary), _all_farms(summary)) if each]
    for each in answers:
        said.append((f"{each.owner}: " * (named and bool(each.producers)) + each.sentence, each.range, each.more))
    (sentence, spread, more), *others = said or [(f"The water was followed for {_duration(dataset)}.", "", "")]
    further = [*filter(None, [more]), *(" ".join(filter(None, each)) for each in others), *outlook_sentences(summary)]
    return Opening(answers, sentence, spread, further, how_far_to_trust(summary, scenario))


def _all_farms(summary: _Summary) -> tuple[str, str] | None:
    """What several farms in one estuary give together."""
    farms = [own for own in summary["producers"].values() if own.get("total_yield", 0) > 0]
    if len(farms) < 2 or has_members(summary):
        return None
    tonnes, hectares = (sum(own[key] for own in farms) for key in ("total_yield", "area"))
    sentence = f"The {len(farms)} farms yield {amount(tonnes, 't')} in wet weight from {amount(hectares, 'ha')}."
    lost = max(own.get("lost_to_other_farms", math.nan) for own in farms)
    if not math.isfinite(lost):
        return sentence, ""
    return sentence, f"The most that one of them loses to the others is {amount(max(lost, 0), 'percent')} of its crop."


def _answers(dataset: xarray.Dataset, summary: _Summary) -> Iterator[Answer]:
    """A model's community speaks for its producers if it can. Crops that were harvested come first."""
    producers, spoken = summary["producers"], set()
    for name in harvested_first(producers):
        own = producers[name]
        if own["model"] in spoken:
            continue
        model, community = installed_model(own["model"]), summary.get("communities", {}).get(own["model"])
        if model and model.community_type and community:
            members = tuple(each for each in producers if producers[each]["model"] == own["model"])
            headlines = model.community_type.headlines
            if answer := _first_that_applies(headlines, own["model"], community, members, dataset, summary):
                spoken.add(own["model"])
                yield answer
                continue
        declared = model.headlines if model and model.headlines else _from_metrics(own)
        rising = _parts(own, "peak_dry_weight") and own["final_dry_weight"] >= own["peak_dry_weight"]
        headlines = (*declared, *[_STILL_RISING] * bool(rising), *_ANY_PRODUCER)
        if answer := _first_that_applies(headlines, name, own, (name,), dataset, summary):
            yield answer
    if answer := _first_that_applies(_WATER, "water", summary.get("water", {"labels": {}}), (), dataset, summary):
        yield answer


def _from_metrics(own: _Summary) -> Iterator[Headline]:
    """For a model that declares no headline, any metric of its own is what it was written to give."""
    for key, label in own["labels"].items():
        if key not in _WEIGHTS and key.isidentifier():
            yield Headline(f"{label['description'].replace('{', '{{').replace('}', '}}')}: {{{key}}}.")


def _first_that_applies(
    headlines: tuple[Headline, ...],
    owner: str,
    own: _Summary,
    producers: tuple[str, ...],
    dataset: xarray.Dataset,
    summary: _Summary,
) -> Answer | None:
    """The first of the headlines whose metrics all have a value other than zero, filled in."""
    doubt = ""
    for headline in headlines:
        keys = [key for _, key, _, _ in Formatter().parse(headline.sentence) if key and key != "duration"]
        spreads = {key: _spreads(summary, owner, key, own) for key in keys}
        values = {key: _middles(_values(own, key), spreads[key]) for key in keys}
        if not all(any(each.values()) for each in values.values()):
            doubt = doubt or _doubt(own["labels"].get(keys[0], {}), spreads[keys[0]])
            continue
        words = {("duration", ""): _duration(dataset)}
        for _, key, style, _ in Formatter().parse(headline.sentence):
            if key in values and style == "where":
                words[key, style] = _where(values[key][""], _sites_with(keys[0], producers, summary), dataset, summary)
            elif key in values:
                unit, uncertain = own["labels"][key]["unit"], bool(spreads[key]) and (key == keys[0] or bool(style))
                words[key, style or ""] = _in_words(values[key], unit, uncertain)
                if style == "range" and len(spreads[key]) == 1:
                    (only,) = spreads[key].values()
                    words[key, style] += f" ({only.percent:g} % range: {_from_to(only.low, only.high, unit)})"
        sentence, *later = _filled_in(headline.sentence, words)
        more = " ".join([*later, doubt]).strip()
        if not keys:
            return Answer(owner, headline, sentence, more, producers=producers)
        lead, unit = keys[0], own["labels"][keys[0]]["unit"]
        spread = _range(spreads[lead], unit, summary) or _between_places(dataset, summary, owner, lead, unit)
        return Answer(owner, headline, sentence, more, lead, values[lead], spreads[lead], spread, producers)
    return None


def _middles(values: Mapping[str, float], spreads: Mapping[str, Spread]) -> dict[str, float]:
    """The median of each part that has one, and otherwise its value."""
    middles = {**values, **{part: each.middle for part, each in spreads.items()}}
    return {part: each for part, each in middles.items() if math.isfinite(each)}


def _filled_in(template: str, words: Mapping[tuple[str, str], str]) -> list[str]:
    """A headline's sentences, with the words for each {key:style}. A full stop in those words ends no sentence."""
    sentences = [""]
    for text, key, style, _ in Formatter().parse(template):
        ending, *later = re.split(r"(?<=\.) ", text)
        sentences[-1:] = [sentences[-1] + ending, *later]
        sentences[-1] += words[key, style or ""] if key else ""
    return [sentences[0][:1].upper() + sentences[0][1:], *sentences[1:]]


def _doubt(label: _Summary, spreads: Mapping[str, Spread]) -> str:
    """A headline that was passed over for a median of 0 may yet be true."""
    if not spreads or any(each.middle for each in spreads.values()):
        return ""
    highest = amount(max(each.high for each in spreads.values()), label["unit"])
    return f"That is not certain: the range of “{label['description']}” reaches {highest}."


def _parts(own: _Summary, key: str) -> Mapping[str, float]:
    label = own["labels"].get(key)
    return {} if label is None or label.get("only_initial") else parts_of(own[key])


def _values(own: _Summary, key: str) -> dict[str, float]:
    """A metric's values by part. Years are added up."""
    parts = _parts(own, key)
    return {"": sum(parts.values())} if parts and own["labels"][key].get("by") == "year" else dict(parts)


def _spreads(summary: _Summary, owner: str, key: str, own: _Summary) -> dict[str, Spread]:
    """What the members of a forecast or an ensemble give for each part, where they differ."""
    found = {}
    for part, value in _values(own, key).items():
        names = [f"{owner}_{key}{joint}{part}" for joint in (("_", ".") if part else ("",))]
        if ends := _answer_named(names, summary.get("ranges", {})):
            if "chance" in ends:
                found[part] = Spread(ends["chance"], 0, 1, 100)
            elif ends["low"] != ends["high"]:
                found[part] = Spread(ends["median"], ends["low"], ends["high"], 80)
        elif percentiles := _answer_named(names, summary.get("ensemble", {})).get("percentiles"):
            known = sorted((float(name[1:]), each) for name, each in percentiles.items() if math.isfinite(each))
            if len(known) > 1 and known[0][1] < known[-1][1] and (known[0][1], known[-1][1]) != (0, 1):
                found[part] = Spread(
                    percentiles.get("p50", value), known[0][1], known[-1][1], known[-1][0] - known[0][0]
                )
    return found


def _answer_named(names: list[str], study: _Summary) -> _Summary:
    return next((study["answers"][name] for name in names if name in study.get("answers", ())), {})


def amount(value: float, unit: str, digits: int = 2) -> str:
    """A number and its unit as a sentence has them: no model knows a site to more than two digits."""
    if unit == "year":
        return f"{value:.0f}" if math.isfinite(value) else "beyond the end of the run"
    return f"{figure(float(f'{value:.{digits}g}'))} {_SPOKEN_UNITS.get(unit) or readable_unit(unit)}".strip()


def _in_words(values: Mapping[str, float], unit: str, uncertain: bool) -> str:
    if len(values) > _MOST_PARTS:
        return f"between {amount(min(values.values()), unit)} and {amount(max(values.values()), unit)}"
    return "about " * (uncertain and unit != "year") + _by_part(
        {part: amount(each, unit) for part, each in values.items()}
    )


def _by_part(words: Mapping[str, str]) -> str:
    return listed([f"{text} ({part})" if len(words) > 1 else text for part, text in words.items()])


def _from_to(low: float, high: float, unit: str) -> str:
    digits = 2 if high - low > 0.05 * abs(high) else 3
    return f"{amount(low, 'year' if unit == 'year' else '1', digits)} to {amount(high, unit, digits)}"


def _range(spreads: Mapping[str, Spread], unit: str, summary: _Summary) -> str:
    if not spreads or len(spreads) > _MOST_PARTS:
        return ""
    words = _by_part({part: _from_to(each.low, each.high, unit) for part, each in spreads.items()})
    percent, ensemble = next(iter(spreads.values())).percent, summary.get("ensemble")
    if ensemble is None or "of_presets" in ensemble:
        return f"The {percent:g} % range is {words}."
    return f"{percent:g} % of the {ensemble['members_run']:,} members give {words}. That covers only what was varied."


def _between_places(dataset: xarray.Dataset, summary: _Summary, owner: str, key: str, unit: str) -> str:
    """How a metric that is also an output differs between columns that do not touch."""
    if summary["columns"] == 1 or "farm" in summary or has_members(summary) or f"{owner}_{key}" not in dataset:
        return ""
    values = dataset[f"{owner}_{key}"].isel(time=-1).values
    if len(values := values[np.isfinite(values)]) < 2 or np.ptp(values) <= 0.01 * abs(values).max():
        return ""
    return f"That is the mean of {len(values):,} places, which give {_from_to(values.min(), values.max(), unit)}."


def _sites_with(key: str, producers: tuple[str, ...], summary: _Summary) -> list[str]:
    """The sites that have a value of a metric, if the producers give it by site as KEY_at."""
    parts = (_parts(summary["producers"][name], f"{key}_at") for name in producers)
    return list(dict.fromkeys(site for each in parts for site, value in each.items() if site and math.isfinite(value)))


def _where(share: float, named: list[str], dataset: xarray.Dataset, summary: _Summary) -> str:
    sites = dataset.sizes.get("site", 0)
    if share > 0.995 or "ranges" in summary:  # whose chance has a sentence of its own
        return ""
    if "ensemble" in summary:
        return f" in {100 * share:.2g} % of the cases"
    if sites and math.isclose(share * sites, round(share * sites)):
        which = f" ({listed(named)})" if len(named) == round(share * sites) <= _MOST_PARTS else ""
        return f" at {round(share * sites)} of the {sites} sites{which}"
    return f" over {100 * share:.2g} % of its area"


def _duration(dataset: xarray.Dataset) -> str:
    days = float(np.ptp(dataset["time"].values) / np.timedelta64(1, "D"))
    count, unit = (days / 365.25, "year") if days >= 365 else (days, "day") if days >= 2 else (24 * days, "hour")
    if unit == "year" and 1.05 <= count < 1.95:
        count, unit = round(12 * count), "month"
    words = f"{round(count, 1 if count < 10 else 0):g}"
    return f"{words} {unit}{'s' * (words != '1')}"
