"""What a study found, in one sentence and a remark."""

from collections.abc import Mapping
from typing import Any

from photic.report.answers import short_key, with_unit

_Summary = Mapping[str, Any]


def spoken_key(name: str) -> str:
    """A dotted key as words: "producers.kelp.harvest.0" is "kelp harvest", and the next "kelp harvest 2"."""
    parts = [str(int(part) + 1) if part.isdecimal() else part for part in short_key(name).split(".") if part != "0"]
    return " ".join(parts).replace("_", " ")


def study_sentence(summary: _Summary) -> tuple[str, str] | None:
    """None for a run or an ensemble, whose producers' own sentences lead."""
    for name, words in (("sensitivity", _sensitivity), ("calibration", _calibration), ("optimization", _best_plan)):
        if name in summary:
            return words(summary[name])
    return None


def _sensitivity(study: _Summary) -> tuple[str, str]:
    name, output = next(iter(study["outputs"].items()))
    morris, what = study["method"] == "morris", output.get("description", name)
    sizes = {spoken_key(key): each["mu_star" if morris else "ST"] for key, each in output["indices"].items()}
    ranked = [key for key in sorted(sizes, key=lambda key: -sizes[key]) if sizes[key] > 0]
    if not ranked:
        return f"{what} does not depend on any of the keys that were varied.", ""
    sentence = f"{what} depends most on {', then on '.join(ranked[:2])}."
    if morris:
        return sentence, f"Over its range, the first moves it by about {with_unit(sizes[ranked[0]], output['unit'])}."
    return sentence, f"The first has a part in {100 * min(sizes[ranked[0]], 1):.0f} % of the variance."


def _calibration(study: _Summary) -> tuple[str, str]:
    name = next(iter(study["skill"]["after"]))
    scores = {stage: each[name].get("as_measured", each[name]) for stage, each in study["skill"].items()}
    miss = {stage: with_unit(each["rmse"], each["unit"]) for stage, each in scores.items()}
    sentence = f"The fitted model misses {name} by {miss['after']} (RMSE), against {miss['before']} before."
    if "left_out" in miss:
        return sentence, f"On sites left out of the fit it misses by {miss['left_out']}. Expect that at a new site."
    return sentence, "No site was left out to test it, so expect a larger miss at a new site or in a new season."


def _best_plan(study: _Summary) -> tuple[str, str]:
    best, before = (with_unit(study[each], study["unit"]) for each in ("best", "before"))
    plan = "; ".join(
        f"{spoken_key(key)} {with_unit(each['value'], each['unit'])}" for key, each in study["plan"].items()
    )
    return (
        f"{study['description']} is {best} with the best plan, against {before} as the scenario was.",
        f"The plan: {plan}.",
    )
