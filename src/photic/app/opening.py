"""From a scenario to a plan.

Nothing of the scenario is run as it stands. A key is taken only if it is declared as a number, a date or a choice, or
says how to read a file, and files come only from `find`. So a scenario can name no other path, address or cluster.
"""

import re
import tomllib
from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from photic import InputError
from photic.app.datafiles import BEYOND_THE_END, FILE_KEYS, Column, DataFile
from photic.app.measurements import TYPED_FILE, MeasuredColumn, from_table
from photic.app.plan import MADE_UP, Plan, Typical, flattened
from photic.app.questions import QUESTIONS
from photic.app.questions.question import TITLE, Keys, Question
from photic.app.wording import listed

_EXAMPLES = Path(__file__).with_name("examples")
_ELSEWHERE = "Run it from the command line"
_MOST_BYTES = 200_000
_LEFT_OUT = ("ensemble", "sensitivity", "calibrate", "optimize", "output", "blocks")
_TABLE_KEYS = FILE_KEYS | {"missing", "below_detection", "where", "depth"}
_ADJUSTMENTS = frozenset({"scale", "offset", "minimum", "diel", "at_depth"})
_COLUMN_KEYS = _TABLE_KEYS | BEYOND_THE_END | {"variable", "units", "stamp", "interpolation", "max_gap", "max_distance"}
_A_LABEL = re.compile(r"economics\.(currency|producer|gear\.\d+\.name)")  # which no number depends on
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


class Files:
    """One DataFile for each file that the scenario names."""

    def __init__(self, find: Callable[[str], Path]) -> None:
        self.find, self._made = cache(find), dict[Path, DataFile]()

    def take_from(self, table: dict[str, Any], allowed: frozenset[str]) -> DataFile:
        """Take `file` out of a table, whose other keys must be among `allowed`."""
        path = self.find(table.pop("file"))
        for key in table.keys() - allowed:
            raise InputError(
                f"The scenario reads a file with “{key[:80]}”, which the planner does not offer", _ELSEWHERE
            )
        options = {key: value for key, value in table.items() if key in FILE_KEYS}
        return self._made.setdefault(path, DataFile(path, given=options))


def example(question: Question) -> Plan:
    """A question's example."""
    plan = _opened(tomllib.loads(text_of(_EXAMPLES / f"{question.name}.toml")), Files(_EXAMPLES.joinpath))[0]
    plan.untouched = {key for key, value in plan.values.items() if value.text}
    return plan


def text_of(path: Path) -> str:
    """A scenario's text, with any mark of its encoding and any line endings."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError("This scenario is too long for the planner", _ELSEWHERE)
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("This scenario has letters in an unknown encoding", "Save it as UTF-8") from None
    return re.sub(r"\r\n?", "\n", text)


def open_scenario(text: str, files: Files) -> tuple[Plan, list[str]]:
    """The plan for a scenario, and remarks on what was changed to make it one."""
    try:
        tables = tomllib.loads(text)
        measured_in = tables.get("forecast", {}).pop("measured_in", None)
        plan, remarks = _opened(tables, files)
        plan.note_as_measured()
        if measured_in is not None:
            _take_measurements(plan, _opened(tomllib.loads(text_of(files.find(measured_in))), files)[0], remarks)
        usual = example(plan.question).values
        plan.untouched = {key for key, value in plan.values.items() if value == usual.get(key)}
        return plan, remarks
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not a scenario that can be read: {error}", "Open a plan that was saved") from None
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError("This scenario is not laid out as Photic's are", "`photic check` says what is wrong") from None


def _take_measurements(plan: Plan, measured: Plan, remarks: list[str]) -> None:
    if (measured.question, measured.producer) != (plan.question, plan.producer) or plan.is_measured:
        raise InputError("The scenario that holds the measurements does not fit this one", _ELSEWHERE)
    measured.note_as_measured()
    plan.typed, plan.measured, plan.measured_with = measured.typed, measured.measured, measured.measured_with
    if not (plan.problems() or measured.problems()) and plan.as_measured().keys() != measured.as_measured().keys():
        remarks.append("The measurements were made at a site that differs. The planner takes them to be of this one.")


def _opened(tables: dict[str, Any], files: Files) -> tuple[Plan, list[str]]:
    if tables.pop("format", None) != 1:
        raise InputError("This is not a scenario in the format that this version reads", "Open a plan that was saved")
    left_out = [name for name in _LEFT_OUT if tables.pop(name, None) is not None]
    remarks = [f"The planner has no use for the scenario's {listed(left_out)} settings."] if left_out else []
    name, producer, question = _producer(tables.pop("producers", {}), remarks)
    forcing, sources, observations = (tables.pop(each, {}) for each in ("forcing", "sources", "observations"))
    keys = {key: value for key, value in flattened(tables | {"producer": producer}) if not _A_LABEL.fullmatch(key)}
    for key in (*(f"forcing.{driver}" for driver in forcing), *keys):
        _refuse_undeclared(key, keys.get(key), question)

    plan = Plan(question, name, question.needs(tuple(forcing)))
    for driver, entry in forcing.items():
        need = next(each for each in plan.needs if driver in each.drivers)
        if need.name in plan.sources:
            raise InputError(f"The scenario gives the {need.label.lower()} twice", "Keep one")
        plan.sources[need.name] = _source(driver, entry, sources, files, keys)
    for table in observations if isinstance(observations, list) else [observations] if observations else []:
        _add_observations(plan, dict(table), files)

    question.from_scenario(keys)
    if keys.get("forecast.members") == question.members:
        del keys["forecast.members"]
    title = str(keys.pop(TITLE.key, "")).removesuffix(MADE_UP)
    keys |= {TITLE.key: title} if title != question.subject else {}
    plan.values = {key: field.from_scenario(keys.pop(key)) for key, field in plan.fields.items() if key in keys}
    plan.settings = keys
    return plan, remarks


def _producer(producers: dict[str, Any], remarks: list[str]) -> tuple[str, dict[str, Any], Question]:
    if len(producers) != 1:
        raise InputError(f"The planner follows one kind of plant, and this scenario has {len(producers)}", _ELSEWHERE)
    ((name, producer),) = producers.items()
    question = next((each for each in QUESTIONS.values() if each.model == producer.get("model")), None)
    if question is None or not _NAME.fullmatch(name):
        raise InputError("This scenario asks none of the planner's questions", _ELSEWHERE)
    if producer.get("preset") not in question.presets:
        fitting = [each for each in question.presets if each.startswith(str(producer.get("preset")))]
        producer["preset"] = next(iter(fitting or question.presets))
        title = question.presets[producer["preset"]].title
        remarks.append(f"The scenario's own preset gives no ranges, so the planner uses this one: {title}.")
    return name, producer, question


def _refuse_undeclared(key: str, value: object, question: Question) -> None:
    if key in ("producer.model", "producer.preset") or key in question.fields:
        return
    if key == "producer.cover" and isinstance(value, int | float):  # as text it could name a file
        return
    declared = question.declared.keys.get(re.sub(r"\.\d+(?=\.|$)", "", key))
    if key.endswith(".per_column.0") or (key == "grid.kind" and value != "column"):
        raise InputError("The planner follows one site, and this scenario has many", _ELSEWHERE)
    if declared is None or (declared.kind == "choice" and value not in declared.choices):
        raise InputError(f"The scenario sets “{key[:80]}”, which the planner does not offer", _ELSEWHERE)


def _source(driver: str, given: object, sources: dict[str, Any], files: Files, keys: Keys) -> Column | Typical:
    """What meets a need. A typical value and any adjustments go into `keys`."""
    entry: dict[str, Any] = dict(given) if isinstance(given, dict) and "per_column" not in given else {"value": given}
    if "source" in entry:
        entry = sources[entry.pop("source")] | entry
    for key in entry.keys() & {*_ADJUSTMENTS, "value"}:
        if not isinstance(entry[key], str | int | float | date):
            raise InputError("The planner follows one site, and this scenario has many", _ELSEWHERE)
    keys |= {f"forcing.{driver}.{key}": entry.pop(key) for key in sorted(entry.keys() & _ADJUSTMENTS)}
    if "file" in entry:
        return Column(files.take_from(entry, _COLUMN_KEYS), str(entry["variable"]), driver, given=entry)
    if entry.keys() - {"units"} != {"value"}:
        raise InputError(f"The scenario gives {driver} in a way that the planner does not offer", _ELSEWHERE)
    keys[f"forcing.{driver}"] = f"{entry['value']} {entry.get('units', '')}".strip()
    return Typical(driver)


def _add_observations(plan: Plan, table: dict[str, Any], files: Files) -> None:
    file = files.take_from(table, _TABLE_KEYS | {"site", "outputs"})
    outputs = table.get("outputs", {})
    if not all(
        isinstance(each, str) or each.keys() <= {"variable", "units", "error", "group"} for each in outputs.values()
    ):
        raise InputError("The scenario reads measurements in a way that the planner does not offer", _ELSEWHERE)
    typed = from_table(file.path, plan.question.measurables) if file.name.startswith(Path(TYPED_FILE).stem) else None
    if typed is None:
        plan.measured.append(MeasuredColumn(file, table))
    else:
        plan.typed += typed
