"""One window's files and plans, and every change that its user can make to them."""

import hashlib
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from photic import InputError
from photic.app import archive
from photic.app.datafiles import BEYOND_THE_END, FILE_KEYS, Check, Column, DataFile, Option, with_settled
from photic.app.fields import LONGEST_TEXT, Field, Typed, day_in_words
from photic.app.measurements import MOST_TYPED, MeasuredColumn, fits, likeliest, read_typed
from photic.app.opening import example
from photic.app.plan import ESSENTIAL, Plan, Typical
from photic.app.questions import QUESTIONS
from photic.app.questions.question import Measurable, Need
from photic.app.units import System
from photic.app.uploads import MOST_FILES, refuse_bomb
from photic.app.wording import listed

# What "Read it another way" offers: a key, and the question that typing it settles.
READING_OPTIONS = {"units": "Unit", "missing": "Code for no data", "timezone": "Time zone"}
DAY = Field("day", "Date", kind="date")


class Workspace:
    """It outlives a connection, so that reloading the page loses nothing."""

    def __init__(self, parent: Path) -> None:
        self.token = secrets.token_urlsafe(24)
        self.folder = Path(tempfile.mkdtemp(dir=parent))
        self.system: System = "metric"
        self.question = next(iter(QUESTIONS.values()))
        self.plans: dict[str, Plan] = {}  # by question
        self._kept: dict[str, dict[str, Plan]] = {}  # by question and letter
        self.files: dict[str, DataFile] = {}  # the user's own, by name
        self.of_measurements: set[str] = set()  # the names of those that were added as such
        self.arrived: list[Path] = []  # uploads that have not been looked at
        self.notices: list[tuple[str, str]] = []  # on the last change, each "good" or "bad"
        self.draft: dict[str, Typed] = {}  # the boxes for a new measurement
        self.draft_problems: dict[str, str] = {}
        self.replaced: Plan | None = None  # by an example or an opened plan, until the next is

    @property
    def plan(self) -> Plan:
        """The plan on show."""
        if self.question.name not in self.plans:
            self.plans[self.question.name] = example(self.question)
        return self.plans[self.question.name]

    @property
    def kept(self) -> dict[str, Plan]:
        """The plans that the one on show is compared with, by letter."""
        return self._kept.setdefault(self.question.name, {})

    def store(self, name: str, text: str) -> Path:
        """A file that the planner writes. The same text gives the same path."""
        path = self.folder / hashlib.sha256(text.encode()).hexdigest()[:20] / name
        if not path.exists():
            path.parent.mkdir()
            path.write_text(text, encoding="utf-8")
        return path

    def ask(self, question: str) -> None:
        """Turn to another question. Each keeps its own plan."""
        self.question, self.draft, self.draft_problems = QUESTIONS[question], {}, {}

    def use_units(self, system: str) -> None:
        """Show every amount in metric or in US units. No value changes."""
        self.system = "us" if system == "us" else "metric"

    def type(self, key: str, text: str, unit: str = "") -> None:
        """Take what stands in a box, whether or not it is valid."""
        typed = Typed(text[: 20 * LONGEST_TEXT if key == "new.value" else LONGEST_TEXT], unit[:40])
        if key.startswith("new."):
            self.draft[key] = typed
            self.draft_problems.pop(key, None)
        elif key in self.plan.fields:
            self.plan.values[key] = typed
            self.plan.untouched.discard(key)

    def forget(self, key: str) -> None:
        """Drop a setting of an opened scenario."""
        if key not in ESSENTIAL:
            self.plan.settings.pop(key, None)

    def start_again(self) -> None:
        """Put the example in place of the plan."""
        self.put(example(self.question))

    def put(self, plan: Plan) -> None:
        """Show another plan, and remember the one that it replaces."""
        self.replaced = self.plans.get(plan.question.name)
        self.question, self.plans[plan.question.name] = plan.question, plan

    def undo(self) -> None:
        """Bring back the plan that was replaced."""
        if self.replaced is not None:
            self.put(self.replaced)
            self.replaced = None

    def restore(self, letter: str) -> None:
        """Put a kept plan in the form."""
        self.put(self.kept[letter].copy())

    def drop(self, letter: str) -> None:
        """Stop comparing with a plan."""
        del self.kept[letter]

    # Files

    def take_uploads(self, purpose: str = "water") -> None:
        """Look at what has arrived. Data meet what needs they can, unless they are measurements or a scenario's."""
        paths, self.arrived = self.arrived, []
        sound, plans = dict[str, Path](), []
        for path in paths:
            with self._telling(path):
                refuse_bomb(path)
                sound[path.name] = path
                plans += [path] * archive.holds_plan(path)
        scenarios = [path.name for path in plans if path.suffix.lower() == ".toml"]
        data = [path for path in sound.values() if path not in plans]
        for path in [each for each in plans if not archive.goes_with(each.name, scenarios)]:
            with self._telling(path):
                self._open(path, sound)
                data = [] if path.name in scenarios else data  # they were that scenario's
        for path in data:
            with self._telling(path):
                self._add_file(DataFile(path), "" if scenarios else purpose)

    @contextmanager
    def _telling(self, path: Path) -> Iterator[None]:
        """Turn what is wrong with an upload into a notice."""
        try:
            yield
        except InputError as error:
            self.notices.append(("bad", f"{path.name}: {str(error).replace('`', '')}"))

    def _open(self, path: Path, beside: dict[str, Path]) -> None:
        uploaded = {name: file.path for name, file in self.files.items()} | beside
        plan, kept, remarks = archive.opened(path, self.folder, uploaded)
        self.put(plan)
        if any(each.units.us and plan.value(key).unit == each.units.us for key, each in plan.fields.items()):
            self.system = "us"
        self._kept[plan.question.name] = kept or self.kept
        self.files |= {file.name: file for file in plan.files if not file.is_example}
        self.notices.append(("good", " ".join([f"Opened {path.name}.", *remarks])))

    def _add_file(self, file: DataFile, purpose: str) -> None:
        if file.name not in self.files and len(self.files) >= MOST_FILES:
            raise InputError(f"The planner holds up to {MOST_FILES} files", "Remove one that you do not use")
        if file.is_example:  # which would mark the user's data as made up
            file = DataFile(file.path.rename(file.path.with_name(f"my-{file.name}")))
        if old := self.files.get(file.name):
            self._swap(old, file)
        self.files[file.name] = file
        if purpose == "measurements":
            self.of_measurements.add(file.name)
            self.measure(likeliest(file, (self.measurable, *self.question.measurables)).output)
        elif purpose:
            self.of_measurements.discard(file.name)
            self._offer(file)

    def _offer(self, file: DataFile) -> None:
        """Meet each need that no other file of the user's does."""
        plan, met = self.plan, []
        proposals = file.inspection.proposals if file.inspection else {}
        for need in plan.needs:
            column, driver = plan.columns.get(need.name), next((d for d in need.drivers if d in proposals), None)
            if driver and (column is None or column.file.is_example):
                self._meet(need, self._column(file, proposals[driver].entry["variable"], driver))
            met += [need.label.lower()] if need.name in plan.columns and plan.columns[need.name].file is file else []
        if met:
            self.notices.append(("good", f"{file.name} gives the {listed(met)}."))
        elif file.variables:
            self.notices.append(("good", f"{file.name} is read. Choose below which of its columns to use."))
        if file.unreadable or file.problem:
            self.notices.append(("bad", f"{file.name} needs correcting. The reason is under its name."))

    def _column(self, file: DataFile, variable: str, driver: str) -> Column:
        return Column(file, variable, driver, presumed=self.question.presumed)

    def _meet(self, need: Need, source: Column | Typical | None) -> None:
        plan = self.plan
        adjusted = tuple(f"forcing.{driver}." for driver in need.drivers)
        plan.settings = {key: value for key, value in plan.settings.items() if not key.startswith(adjusted)}
        if source is None:
            plan.sources.pop(need.name, None)
        else:
            plan.sources[need.name] = source

    def _swap(self, old: DataFile, new: DataFile | None) -> None:
        """Put a file in another's place in every plan. A need that loses its column asks for a typical value."""
        same = new is not None and new.path == old.path
        names = {each.name for each in new.variables} if new else set()
        for plan in self.plans.values():
            for name, column in plan.columns.items():
                if column.file is not old:
                    continue
                if new is not None and same:
                    plan.sources[name] = replace(column, file=new)
                elif new is not None and column.variable in names:
                    plan.sources[name] = Column(new, column.variable, column.driver, presumed=plan.question.presumed)
                else:
                    plan.sources[name] = Typical(column.driver)
            swapped = [(new if file is old else file, table) for file, table in plan.measured]
            plan.measured = [MeasuredColumn(file, table) for file, table in swapped if file is not None]
        if new is not None and self.files.get(new.name) is old:
            self.files[new.name] = new

    def remove_file(self, name: str) -> None:
        """Forget a file."""
        self._swap(self.files.pop(name), None)

    def file_named(self, name: str) -> DataFile:
        """One that the plan uses, or that was uploaded."""
        return ({file.name: file for file in self.plan.files} | self.files)[name]

    def choose(self, need: str, driver: str = "", file: str = "", variable: str = "") -> None:
        """Meet a need by a file's column, by a typical value if no file is named, or not at all if no driver is."""
        chosen = self._need(need)
        if driver and driver not in chosen.drivers:
            raise KeyError(driver)
        source = self._column(self.file_named(file), variable, driver) if file else Typical(driver) if driver else None
        self._meet(chosen, source)

    def _need(self, name: str) -> Need:
        return {need.name: need for need in self.plan.needs}[name]

    # Checks

    def settle_file(self, name: str, check: Check, answer: Option) -> None:
        """Answer a check of a whole file."""
        old = self.file_named(name)
        new = replace(old, settled=with_settled(old.settled, check.question, answer))
        self._swap(old, new)
        if old.inspection is None and name not in self.of_measurements:
            self._offer(new)

    def settle_column(self, need: str, check: Check, answer: Option) -> None:
        """Answer a check of one column. An answer about the clock or the layout holds for its whole file."""
        chosen, column = self._need(need), self.plan.columns[need]
        if check.keys and check.keys <= FILE_KEYS | BEYOND_THE_END:
            self.settle_file(column.file.name, check, answer)
        elif answer.driver is not None and answer.driver not in chosen.drivers:
            self._meet(chosen, None if chosen.optional else Typical(column.driver))
        else:
            self.plan.sources[need] = column.with_answer(check.question, answer)

    def read_as(self, need: str, key: str, text: str) -> None:
        """Type a unit, a code for no data or a time zone. An empty box takes it back."""
        question, text = READING_OPTIONS[key], text.strip()[:LONGEST_TEXT]
        column = self.plan.columns[need]
        if text:
            value: Any = [each.strip() for each in text.split(";")] if key == "missing" else text
            answer = Option(text, {key: value})
            self.settle_column(need, Check(question, (answer,)), answer)
        else:
            self.reopen(question, **({"file": column.file.name} if key in FILE_KEYS else {"need": need}))

    def reopen(self, question: str, file: str = "", need: str = "") -> None:
        """Take back an answer."""
        old = self.file_named(file) if file else self.plan.columns[need]
        settled = tuple(each for each in old.settled if each.question != question)
        if isinstance(old, DataFile):
            self._swap(old, replace(old, settled=settled))
        else:
            self.plan.sources[need] = replace(old, settled=settled)

    def move_dates(self, years: str) -> None:
        """Shift the plan's dates by whole years."""
        plan = self.plan
        for key, field in plan.fields.items():
            if field.kind == "date" and (day := field.read(plan.value(key))) is not None:
                moved = date(day.year + int(years), day.month, min(day.day, 28) if day.month == 2 else day.day)
                self.type(key, moved.isoformat())
        plan.note_as_measured()

    # Measurements

    @property
    def measurable(self) -> Measurable:
        """What the new measurement is of."""
        measurables, chosen = self.question.measurables, self.draft.get("new.what", Typed()).text
        return next((each for each in measurables if each.output == chosen), measurables[0])

    def measure(self, what: str) -> None:
        """Choose what the new measurement is of."""
        self.draft["new.what"] = Typed(what)

    def add_measurement(self) -> None:
        """Add what stands in the boxes for a new measurement."""
        what, plan, place = self.measurable, self.plan, "new.day"
        try:
            day = DAY.read(self.draft.get(place, Typed()))
            if (
                not plan.problems()
                and not _spans(plan, day)
                and not (plan.is_measured and _spans(plan.as_measured(), day))
            ):
                first, last = (day_in_words(plan.keys()[f"time.{end}"]) for end in ("start", "end"))
                raise InputError(f"Give a day within the plan, from {first} to {last}")
            place = "new.value"
            added = read_typed(day, what, Typed(self.draft.get(place, Typed()).text, what.units.usual(self.system)))
            if len(plan.typed) + len(added) > MOST_TYPED:
                raise InputError(f"Up to {MOST_TYPED} values can be typed", "Add more as a file")
        except InputError as error:
            self.draft_problems[place] = str(error)
        else:
            if not plan.is_measured or plan.problems() or not _spans(plan.as_measured(), day):
                plan.note_as_measured()
            plan.typed = sorted([*plan.typed, *added], key=lambda each: each.day)
            self.draft.pop(place)

    def add_measured_column(self, file: str, variable: str) -> None:
        """Take a file's column as measurements. The file's own unit holds, or else the one on show."""
        what, chosen = self.measurable, self.file_named(file)
        unit = next(each.unit for each in chosen.variables if each.name == variable) or what.units.usual(self.system)
        if not fits(unit, what):
            raise InputError(f"“{variable}” is not in a unit of {what.label.lower()}")
        table = {"outputs": {f"{self.plan.producer}_{what.output}": {"variable": variable, "units": unit}}}
        if not self.plan.is_measured:
            self.plan.note_as_measured()
        if (added := MeasuredColumn(chosen, table)) not in self.plan.measured:
            self.plan.measured.append(added)

    def remove_measurements(self, day: str, output: str) -> None:
        """Remove what was typed of one output on one day."""
        self.plan.typed = [each for each in self.plan.typed if (each.day.isoformat(), each.output) != (day, output)]

    def remove_measured_column(self, place: str) -> None:
        """Stop taking a file's column as measurements."""
        del self.plan.measured[int(place)]


def _spans(plan: Plan, day: date) -> bool:
    keys = plan.keys()
    return bool(keys["time.start"] <= day <= keys["time.end"])
