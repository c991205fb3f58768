"""The panels of the page, as HTML. The templates escape everything, so users' text stays text."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

import jinja2
import numpy as np

import photic
from photic import InputError
from photic.app import units
from photic.app.charts import Chart, Trace, record
from photic.app.datafiles import EXAMPLE, Column, DataFile, as_read
from photic.app.fields import Field, Typed, day_in_words
from photic.app.forecasts import Forecasts, Outcome
from photic.app.measurements import fits
from photic.app.opening import example
from photic.app.plan import LETTERS, Plan, Typical
from photic.app.questions import QUESTIONS
from photic.app.questions.question import SUNLIGHT, TITLE, Need
from photic.app.units import System
from photic.app.uploads import MOST_BYTES
from photic.app.wording import as_answer, explained, listed, plain, with_own_units
from photic.app.workspace import DAY, READING_OPTIONS

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("photic.app"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["version"] = photic.__version__
_TEMPLATES.filters |= {"unit": units.label, "plain": plain, "listed": listed, "day": day_in_words, "answer": as_answer}
_MOST_COLUMNS_LISTED = 200
_NEAR_LATITUDE = 8  # degrees; a judgement
_MEASUREMENTS = "Sets of measurements"  # a day's replicates are one


def page() -> str:
    """The frame that the panels fill."""
    return _TEMPLATES.get_template("page.html").render(most_bytes=MOST_BYTES)


def panel(name: str, forecasts: Forecasts) -> str:
    """One of `PANELS`."""
    return render(name, forecasts, PANELS[name](forecasts), live=True)


def render(template: str, forecasts: Forecasts, values: dict[str, Any], *, live: bool) -> str:
    """A template's HTML. One that is not `live` has no buttons."""
    workspace = forecasts.workspace
    shared = {
        "workspace": workspace,
        "plan": workspace.plan,
        "question": workspace.question,
        "system": workspace.system,
    }
    return _TEMPLATES.get_template(f"{template}.html").render(shared | values, live=live)


def _header(forecasts: Forecasts) -> dict[str, Any]:
    workspace, topics = forecasts.workspace, {}
    for question in QUESTIONS.values():
        if question.topic not in topics or question is workspace.question:
            topics[question.topic] = question
    return {"topics": topics}


def _plan(forecasts: Forecasts) -> dict[str, Any]:
    topic = forecasts.workspace.question.topic
    return {"alike": [each for each in QUESTIONS.values() if each.topic == topic]}


def _water(forecasts: Forecasts) -> dict[str, Any]:
    workspace, plan = forecasts.workspace, forecasts.workspace.plan
    files = {file.name: file for file in plan.files} | workspace.files
    elsewhere = workspace.of_measurements - {column.file.name for column in plan.columns.values()}
    return {
        "files": [file for name, file in files.items() if not file.is_example and name not in elsewhere],
        "needs": [_need(need, forecasts, list(files.values())) for need in plan.needs],
        "reading_options": READING_OPTIONS,
    }


def _need(need: Need, forecasts: Forecasts, files: list[DataFile]) -> dict[str, Any]:
    plan, system = forecasts.workspace.plan, forecasts.workspace.system
    source = plan.source(need)
    options = list(_sources(need, source, files))
    shown: dict[str, Any] = {"need": need, "source": source, "options": options, "column": None}
    if not isinstance(source, Column):
        return shown | {"field": source and need.drivers[source.driver]}
    field, read = need.drivers[source.driver], as_read(source, *plan.position())
    shown |= {"column": source, "check": forecasts.check_of(need.name), "chart": None, "problem": "", "years": 0}
    if isinstance(read, InputError):
        return shown | {"problem": "" if source.check or source.file.check else explained(read)}
    times, values = read["time"].values, field.units.shown(read.values, read.attrs["units"], system)
    title = field.label if len(need.drivers) > 1 else "As read"
    chart = Chart(title, units.label(field.units.usual(system)), [record(times, values)], from_zero=False, y_ticks=3)
    chart.yearless = any("climatology" in each for each in read.attrs["assumptions"])
    years = _years_to_fit(plan, times) if shown["check"] and "outside" in shown["check"].keys else 0
    return shown | {"chart": chart.laid_out(), "how": read.attrs["assumptions"], "years": years}


def _sources(need: Need, source: Column | Typical | None, files: list[DataFile]) -> Iterator[tuple[str, str, bool]]:
    """The options of a need's list. Each has a label, the request that chooses it, and whether it is chosen."""

    def option(label: str, chosen: bool, **arguments: str) -> tuple[str, str, bool]:
        return label, json.dumps({"do": "choose", "need": need.name, **arguments}), chosen

    several = len(need.drivers) > 1
    for driver, field in need.drivers.items():
        yield option(f"One typical value{f': {field.label}' * several}", source == Typical(driver), driver=driver)
    if need.optional or source is None:
        yield option("Leave it out", source is None)
    column = source if isinstance(source, Column) else None
    for file in files:
        for driver, field in need.drivers.items():
            own = column.variable if column and (column.file.name, column.driver) == (file.name, driver) else None
            for name in dict.fromkeys([*_fitting(file, driver, field), *filter(None, [own])]):
                text = "The example's made-up year" if file.is_example else f"“{name}” in {file.name}"
                text += f", as {field.label}" * (several and not file.is_example)
                yield option(text, name == own, driver=driver, file=file.name, variable=name)


def _fitting(file: DataFile, driver: str, field: Field) -> list[str]:
    """The variables that could be a driver: the one proposed, and any whose unit does not rule it out."""
    proposal = file.inspection.proposals.get(driver) if file.inspection else None
    names = [proposal.entry["variable"]] if proposal else []
    for variable in [] if file.is_example else file.variables[:_MOST_COLUMNS_LISTED]:
        try:
            field.units.shown(1.0, variable.unit or field.units.metric, "metric")
            names.append(variable.name)
        except InputError:
            continue
    return names


def _years_to_fit(plan: Plan, times: Any) -> int:
    """The least shift by whole years that puts the plan within a record; 0 if there is none."""
    if plan.problems() or not any(field.kind == "date" for field in plan.fields.values()):
        return 0
    keys, (first, last) = plan.keys(), times[[0, -1]].astype("datetime64[D]").tolist()
    start, end = keys["time.start"], keys["time.end"]
    earliest = first.year - start.year + ((start.month, start.day) < (first.month, first.day))
    latest = last.year - end.year - ((end.month, end.day) > (last.month, last.day))
    return int(np.clip(0, earliest, latest)) if earliest <= latest else 0


def _measurements(forecasts: Forecasts) -> dict[str, Any]:
    workspace, plan = forecasts.workspace, forecasts.workspace.plan
    measurables, rows = {each.output: each for each in plan.question.measurables}, []
    for (day, output), own in groupby(sorted(plan.typed, key=lambda each: each[:2]), lambda each: each[:2]):
        given_in = measurables[output].units
        values = [units.typed(given_in.shown(each.value, each.unit, workspace.system), 4) for each in own]
        rows.append((day, measurables[output], units.with_unit(", ".join(values), given_in.usual(workspace.system))))
    what = workspace.measurable
    conditions = {(each.file.name, each.variable) for each in plan.columns.values()}
    columns = [
        (
            f"“{each.name}” in {file.name}",
            json.dumps({"do": "add_measured_column", "file": name, "variable": each.name}),
        )
        for name, file in workspace.files.items()
        if file.inspection and file.inspection.contents.is_table
        for each in file.variables[:_MOST_COLUMNS_LISTED]
        if fits(each.unit, what) and (name, each.name) not in conditions
    ]
    hint = "For several of one day, leave spaces between them."
    boxes = {"new.day": DAY, "new.value": Field("value", "What you found", what.units, hint)}
    in_use = [each.file for each in plan.measured]
    files = [file for name, file in workspace.files.items() if name in workspace.of_measurements or file in in_use]
    drafts = {key: Typed(workspace.draft.get(key, Typed()).text, what.units.usual(workspace.system)) for key in boxes}
    return {"drafts": drafts, "typed": rows, "columns": columns, "what": what, "boxes": boxes, "files": files}


def _answer(forecasts: Forecasts) -> dict[str, Any]:
    outcome, system = forecasts.latest, forecasts.workspace.system
    if outcome is None:
        return {"answer": None}
    charts, plan, summary = charts_with_kept(forecasts), outcome.plan, outcome.result.summary
    shown = forecasts.chart if forecasts.chart in charts else next(iter(charts))
    preset, (borrowed, own) = plan.question.preset(plan.keys()), _borrowed(plan)
    return {
        "answer": outcome.answer(system),
        "charts": {name: chart.title for name, chart in charts.items()},
        "shown": shown,
        "chart": charts[shown].laid_out(),
        "measured": outcome.measurements,
        "measured_with": [
            f"{field.label.lower()}: {field.in_words(value, system)}"
            for field, value in plan.moved_since_measured().items()
            if field.shapes_the_past
        ],
        "borrowed": borrowed,
        "is_example": not own,
        "warnings": remarks(summary["warnings"], plan, system) + _of_another_latitude(plan),
        "trust": {"Basis": with_own_units(preset.rests_on, system), "Tests": with_own_units(preset.tested, system)},
        "years": summary["ranges"]["years"],
    }


def charts_with_kept(forecasts: Forecasts) -> dict[str, Chart]:
    """The latest answer's charts, each with a line for every other plan that is kept."""
    outcome, system = forecasts.latest, forecasts.workspace.system
    assert outcome is not None
    charts = outcome.charts(system)
    for letter, kept in forecasts.kept.items():
        for name, other in kept.charts(system).items() if kept.scenario != outcome.scenario else ():
            if name in charts:
                line = other.traces[0]
                charts[name].traces.append(Trace(f"kept-{letter}", f"Plan {letter}", line.x, line.middle))
    return charts


def _borrowed(plan: Plan) -> tuple[list[str], bool]:
    """What describes the site and is still the example's, and whether anything is the user's own."""
    keys, question = plan.keys(), plan.question
    site = {each.key: each.label for each in question.sections[1].fields if each.kind == "number"}
    is_borrowed = {
        label: key in plan.untouched
        for key, label in (site | dict(question.of_the_site)).items()
        if key in keys and not key.startswith("forecast.")
    }
    for need in plan.needs:
        if isinstance(source := plan.source(need), Column):
            is_borrowed[need.label] = source.file.is_example
        elif source is not None:
            is_borrowed[need.label] = f"forcing.{source.driver}" in plan.untouched
    return [label.lower() for label, each in is_borrowed.items() if each], not all(is_borrowed.values())


def _of_another_latitude(plan: Plan) -> list[str]:
    """A warning if the sunlight is the example's and the site far from it. Its daily means do not follow the site."""
    light = plan.columns.get(SUNLIGHT.name)
    if light is None or not light.file.is_example or "site.latitude" in plan.untouched:
        return []
    usual = example(plan.question).position()[0]
    if abs(plan.position()[0] - usual) <= _NEAR_LATITUDE:
        return []
    return [f"The sunlight is still the example's, for {usual:.0f}° N, far from you. Give your own under Conditions."]


def remarks(sentences: list[str], plan: Plan, system: System) -> list[str]:
    """Photic's warnings or assumptions, in the words of the form."""
    labels = {each.output: each.label.lower() for each in plan.question.measurables}
    labels |= {f"forcing.{driver}": need.label for need in plan.needs for driver in need.drivers}
    labels |= {key: each.label.lower() for key, each in plan.question.fields.items() if "." in key}
    names = "|".join(map(re.escape, labels))
    found = []
    for sentence in (each for each in sentences if not each.startswith(EXAMPLE)):
        sentence = re.sub(rf"^({plan.producer}|observations[.\d]*): |\b{plan.producer}_", "", sentence)
        found.append(with_own_units(plain(re.sub(rf"\b({names})\b", lambda name: labels[name[0]], sentence)), system))
    return list(dict.fromkeys(found))


def _comparison(forecasts: Forecasts) -> dict[str, Any]:
    system, latest = forecasts.workspace.system, forecasts.latest
    outcomes = dict(sorted(forecasts.kept.items()))
    current = next((letter for letter, each in outcomes.items() if latest and each.scenario == latest.scenario), "")
    outcomes |= {"": latest} if latest and outcomes and not current else {}
    described = {letter: _described(outcome, system) for letter, outcome in outcomes.items()}
    labels = dict.fromkeys(label for each in described.values() for label in each)
    differing = [label for label in labels if len({each.get(label) for each in described.values()}) > 1]
    answers = {letter: outcome.answer(system) for letter, outcome in outcomes.items()}
    headlines = {letter: answer.headline for letter, answer in answers.items()}
    least = min((0.0, *(each.low for each in headlines.values())))
    width = max((1e-9, *(each.high - least for each in headlines.values())))
    rows = [
        {
            "letter": letter,
            "name": outcomes[letter].plan.value(TITLE.key).text,
            "is_current": letter == current,
            "differences": [(label, described[letter].get(label, "none")) for label in differing],
            "headline": headline,
            "facts": answers[letter].main_facts,
            "bar": [round(100 * (each - least) / width, 1) for each in (headline.low, headline.median, headline.high)],
        }
        for letter, headline in headlines.items()
    ]
    return {
        "rows": rows,
        "learned_apart": _MEASUREMENTS in differing,
        "has_answer": latest is not None,
        "is_full": len(forecasts.kept) >= len(LETTERS),
        "is_kept": current,
    }


def _described(outcome: Outcome, system: System) -> dict[str, str]:
    plan = outcome.plan
    words = {each.label: each.in_words(plan.value(key), system) for key, each in plan.fields.items() if each != TITLE}
    for need in plan.needs:
        if column := plan.columns.get(need.name):
            words[need.label] = (
                "the example's" if column.file.is_example else f"{column.variable} in {column.file.name}"
            )
    return words | {_MEASUREMENTS: str(outcome.measurements)}


def _status(forecasts: Forecasts) -> dict[str, Any]:
    plan = forecasts.workspace.plan
    is_asking = forecasts.state == "asking" or any(map(forecasts.check_of, plan.columns))
    problems = {key: each for key, each in forecasts.problems().items() if not key.startswith("new.")}
    return {
        "state": "asking" if is_asking and forecasts.state != "wrong" else forecasts.state,
        "doing": _doing(forecasts),
        "unplaced": problems.get("", ""),
        "answer": forecasts.latest and forecasts.latest.answer(forecasts.workspace.system),
    }


def _doing(forecasts: Forecasts) -> str:
    job = forecasts.job
    if job is not None and forecasts.state == "adding":
        return f"Working out plan {job.letter}" if job.letter else "Adding how your years differ to the range"
    return "Working out the answer" + " from your measurements" * forecasts.workspace.plan.is_measured


PANELS: dict[str, Callable[[Forecasts], dict[str, Any]]] = {
    "header": _header,
    "notices": lambda _: {},
    "plan": _plan,
    "water": _water,
    "measurements": _measurements,
    "saving": lambda _: {"title": TITLE},
    "status": _status,
    "answer": _answer,
    "comparison": _comparison,
}
