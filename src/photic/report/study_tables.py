"""What studies and observations found, as tables of text for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from photic.report.answers import figure, output_title, readable_unit, short_key, with_unit
from photic.report.forecasts import range_rows
from photic.report.sections import TextTable

_Summary = Mapping[str, Any]
_BASELINES = {"mean": ", the mean", "line": ", a line"}
STAGES = {"before": "before the fit", "after": "after the fit", "left_out": "on sites left out"}


def study_tables(summary: _Summary) -> list[TextTable]:
    """The main table or two of whichever study a summary has, or else of its observations."""
    if "ensemble" in summary:
        return [ensemble_table(summary)]
    for name, tables in (
        ("sensitivity", sensitivity_tables),
        ("calibration", calibration_tables),
        ("optimization", optimisation_tables),
    ):
        if name in summary:
            return tables(summary[name])
    return [observation_table(summary)] if "observations" in summary else []


def likely_tables(summary: _Summary) -> list[TextTable]:
    """The headline answers of each producer with their ranges, if the run has any."""
    by_owner: dict[str, list[list[str]]] = {}
    for owner, *row in range_rows(summary) if "ranges" in summary else ():
        by_owner.setdefault(owner, []).append(row)
    headings = ("Answer", "Median", "80 % range", "Before measuring")
    return [TextTable(owner, headings[: len(rows[0])], rows) for owner, rows in by_owner.items()]


def observation_table(summary: _Summary) -> TextTable:
    """The model against the measurements. A forecast that has learned from them is not tested by them."""
    learned = summary.get("forecast", {}).get("measurements")
    title = "Match to the measurements; those that it learned from are no test" if learned else "Skill"
    return skill_table({"": summary["observations"]}, title)


def skill_table(stages: Mapping[str, _Summary], title: str = "Skill") -> TextTable:
    """A row for each output at each stage, in the unit in which it was measured."""
    rows = [
        (
            f"{name}, {STAGES.get(stage, stage)}" if stage else name,
            f"{each['count']:,}",
            *(with_unit(own[key], own["unit"]) for key in ("rmse", "bias")),
            with_unit(own.get("baseline_rmse"), own["unit"]) + _BASELINES.get(each.get("baseline"), ""),
            with_unit(own.get("noise"), own["unit"]),
            *(figure(each[key]) for key in ("correlation", "efficiency")),
        )
        for stage, outputs in stages.items()
        for name, each in outputs.items()
        if each["count"] or not stage
        for own in [each.get("as_measured", each)]
    ]
    headings = ("Output", "Points", "RMSE", "Bias", "Baseline's RMSE", "Noise", "Correlation", "Efficiency")
    return TextTable(title, headings, rows)


def varied_table(varied: Mapping[str, str]) -> TextTable:
    """What was varied."""
    return TextTable("Varied", ("Key", "Range"), [(short_key(name), words) for name, words in varied.items()])


def ensemble_table(summary: _Summary) -> TextTable:
    """The percentiles of each answer that is not zero throughout."""
    ensemble, answers = summary["ensemble"], summary["ensemble"]["answers"]
    rows = [
        (answer_title(name, summary), readable_unit(each["unit"]), *map(figure, each["percentiles"].values()))
        for name, each in answers.items()
        if each["mean"]
    ]
    headings = [f"{name[1:]} %" for name in next(iter(answers.values()))["percentiles"]]
    return TextTable(f"Percentiles of {ensemble['members_run']:,} members", ("Answer", "Unit", *headings), rows)


def answer_title(name: str, summary: _Summary) -> str:
    """What one of an ensemble's answers means. Those that mean the same, such as a metric's parts, keep their names."""
    descriptions = {key: each.get("description", key) for key, each in summary["ensemble"]["answers"].items()}
    titles = [output_title(key, description, summary) for key, description in descriptions.items()]
    title = output_title(name, descriptions[name], summary)
    return title if titles.count(title) == 1 else name


def sensitivity_tables(sensitivity: _Summary) -> list[TextTable]:
    """Each output's indices, the greatest first."""
    interval = f"± {100 * sensitivity['confidence']:g} %"
    morris = sensitivity["method"] == "morris"
    headings = ("μ*", interval, "μ", "σ") if morris else ("Total", interval, "First order", interval)
    tables = []
    for name, output in sensitivity["outputs"].items():
        written = figure if morris else "{:.3f}".format
        rows = [(short_key(key), *map(written, each.values())) for key, each in output["indices"].items()]
        unit = readable_unit(output["unit"]) if morris else "shares of the variance"
        tables.append(TextTable(f"{name} ({unit})" if unit else name, ("Key", *headings), rows))
    return tables


def calibration_tables(calibration: _Summary) -> list[TextTable]:
    """The skill, and the fitted values."""
    rows = [
        (
            short_key(name),
            with_unit(each["before"], each["unit"]),
            with_unit(each["value"], each["unit"]) + " (bound)" * each["at_bound"],
            figure(each["standard_error"]) if each["settled"] else "not settled",
        )
        for name, each in calibration["fitted"].items()
    ]
    return [skill_table(calibration["skill"]), TextTable("Fitted", ("Key", "Before", "Fitted", "Standard error"), rows)]


def optimisation_tables(optimisation: _Summary) -> list[TextTable]:
    """The best plan beside the scenario's own."""
    rows = [
        (
            short_key(name),
            with_unit(each["before"], each["unit"]),
            with_unit(each["value"], each["unit"]) + " (bound)" * each["at_bound"],
            each["range"],
        )
        for name, each in optimisation["plan"].items()
    ]
    aim = optimisation["target"] + (
        f", percentile {optimisation['percentile']:g}" if "percentile" in optimisation else ""
    )
    results = (with_unit(optimisation[each], optimisation["unit"]) for each in ("before", "best"))
    return [TextTable("The best plan", ("Key", "Before", "Best", "Range"), [*rows, (aim, *results, "")])]
