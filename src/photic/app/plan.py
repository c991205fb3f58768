"""A plan: all that the user has typed and chosen for one question, and the scenario that it stands for."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import tomli_w

from photic import InputError
from photic.app.datafiles import Check, Column, DataFile, as_read
from photic.app.fields import Field, Typed
from photic.app.measurements import TYPED_FILE, MeasuredColumn, Measurement, as_table
from photic.app.questions.question import TITLE, Keys, Need, Question
from photic.app.wording import explained

MEASUREMENTS = "measurements"  # the place of their errors, as a field's key is of its own
ESSENTIAL = ("producer.model", "producer.preset", "producer.cover", "grid.layers")  # settings that are never on show
MADE_UP = " (with made-up example data)"
LETTERS = "ABCD"  # of the plans that can be kept for comparison
MEASURED_FILE = "measured.toml"  # the plan as it was measured, with the measurements

_SEVERAL_YEARS = np.timedelta64(550, "D")
_OF_THE_ANSWER_ALONE = ("title", "economics.", "forecast.target_yield")  # on which no measurement depends

Locate: TypeAlias = Callable[[Path], str]  # names a file in a scenario
Store: TypeAlias = Callable[[str, str], Path]  # makes a file of a name and a text


class Typical(NamedTuple):
    """A need that is met by one value, which is in the driver's field."""

    driver: str


@dataclass
class Plan:
    """Nothing here need be valid: `problems` says what is not."""

    question: Question
    producer: str
    needs: list[Need]
    values: dict[str, Typed] = field(default_factory=dict)  # by field
    sources: dict[str, Column | Typical] = field(default_factory=dict)  # by need
    typed: list[Measurement] = field(default_factory=list)
    measured: list[MeasuredColumn] = field(default_factory=list)
    measured_with: dict[str, Typed] = field(default_factory=dict)  # the sliders, when those were made
    settings: Keys = field(default_factory=dict)  # of an opened scenario, that have no field
    untouched: set[str] = field(default_factory=set)  # the fields that are still the example's

    def copy(self) -> Self:
        """One that later changes do not reach."""
        parts = {name: value.copy() for name, value in vars(self).items() if isinstance(value, dict | list | set)}
        return replace(self, **parts)  # type: ignore[arg-type]

    @property
    def fields(self) -> dict[str, Field]:
        """Those in use: the form's, and the typical values."""
        typical = (
            need.drivers[source.driver] for need in self.needs if isinstance(source := self.source(need), Typical)
        )
        return self.question.fields | {each.key: each for each in typical}

    def source(self, need: Need) -> Column | Typical | None:
        """What meets a need."""
        return self.sources.get(need.name)

    @property
    def columns(self) -> dict[str, Column]:
        """By need."""
        return {need: source for need, source in self.sources.items() if isinstance(source, Column)}

    @property
    def files(self) -> list[DataFile]:
        """Those in use."""
        return list(
            dict.fromkeys([each.file for each in self.columns.values()] + [each.file for each in self.measured])
        )

    @property
    def others(self) -> Keys:
        """The settings that the user may remove."""
        return {key: value for key, value in self.settings.items() if key not in ESSENTIAL}

    @property
    def is_measured(self) -> bool:
        """Whether it has measurements."""
        return bool(self.typed or self.measured)

    def note_as_measured(self) -> None:
        """Take the sliders to stand as they did for the measurements. Moving them then asks "what if"."""
        self.measured_with = {key: self.value(key) for key, each in self.question.fields.items() if each.slider}

    def as_measured(self) -> Self:
        """The plan under which the measurements were made. Sliders that no longer fit the site give way."""
        bare = {key: Typed() for key in self.fields if key.startswith(_OF_THE_ANSWER_ALONE)}
        bare |= dict.fromkeys(self.question.hypothetical, Typed())
        settings = {key: each for key, each in self.settings.items() if not key.startswith(_OF_THE_ANSWER_ALONE)}
        plan = replace(self, values=self.values | self.measured_with | bare, settings=settings)
        return replace(plan, values=self.values | bare) if plan.problems() else plan

    def moved_since_measured(self) -> dict[Field, Typed]:
        """The sliders that bear on the answer and stood elsewhere for the measurements, with where that was."""
        then = self.as_measured() if self.is_measured else self
        return {
            each: then.value(key)
            for key, each in self.question.fields.items()
            if each.slider and key not in self.question.goals and not each.agree(self.value(key), then.value(key))
        }

    def takes_several_years(self) -> bool:
        """Whether a file goes on with its earlier years, and is long enough to have more than one."""
        continued = (each for each in self.columns.values() if each.entry.get("continue_with") == "climatology")
        records = (as_read(each, *self.position()) for each in continued)
        return any(
            not isinstance(each, InputError) and np.ptp(each["time"].values) > _SEVERAL_YEARS for each in records
        )

    @property
    def file_name(self) -> str:
        """For what is saved of it, without an ending."""
        words = re.findall(r"\w+", (self.value(TITLE.key).text.strip() or self.question.subject).replace("'", ""))
        return "-".join(words).lower()[:60] or "plan"

    def checks(self) -> list[Check]:
        """The next open check of each file and column in use."""
        checks = [file.check for file in self.files] + [column.check for column in self.columns.values()]
        return [check for check in checks if check is not None]

    def value(self, key: str) -> Typed:
        """What stands in a field."""
        return self.values.get(key, Typed())

    def position(self) -> tuple[float, float]:
        """The latitude and longitude, or 0 for one that is wrong."""
        keys = self._read_fields()[0]
        return keys.get("site.latitude", 0.0), keys.get("site.longitude", 0.0)

    def problems(self) -> dict[str, str]:
        """What is wrong in the form, by field."""
        problems = self._read_fields()[1]
        if not problems:
            try:
                self.keys()
            except InputError as error:
                problems[error.key] = explained(error)
        return problems

    def keys(self) -> Keys:
        """The scenario by dotted keys, without its files."""
        keys = {**self.settings, **self._read_fields()[0]}
        self.question.to_scenario(keys)
        made_up = any(file.is_example for file in self.files)
        return {
            "format": 1,
            "forecast.members": self.question.members,
            **keys,
            TITLE.key: keys.get(TITLE.key, self.question.subject) + MADE_UP * made_up,
        }

    def scenario(self, locate: Locate, store: Store) -> dict[str, Any]:
        """The scenario of a plan without problems. Any measurements are in a second one, which it names."""
        tables = self._tables(locate)
        if self.is_measured:
            observations = [{"file": locate(file.path), **file.options, **table} for file, table in self.measured]
            if self.typed:
                text, table = as_table(self.typed, self.producer)
                observations.append({"file": locate(store(TYPED_FILE, text)), **table})
            measured = tomli_w.dumps(self.as_measured()._tables(locate) | {"observations": observations})
            tables["forecast"]["measured_in"] = locate(store(MEASURED_FILE, measured))
        return tables

    def _tables(self, locate: Locate) -> dict[str, Any]:
        tables = nested({re.sub(r"^producer\.", f"producers.{self.producer}.", k): v for k, v in self.keys().items()})
        forcing, adjustments = {}, tables.pop("forcing", {})
        for source in self.sources.values():
            more = adjustments.get(source.driver, {})
            if isinstance(source, Column):
                forcing[source.driver] = {"file": locate(source.file.path), **source.entry, **more}
            else:
                forcing[source.driver] = more["value"] if set(more) == {"value"} else more
        return tables | {"forcing": forcing}

    def place_of(self, key: str) -> str:
        """The field or need at which to show an error of a scenario's key; "" for none."""
        key = re.sub(rf"^producers\.{self.producer}\b", "producer", key)
        key = self.question.blamed.get(key, key)
        table, name = [*key.split("."), ""][:2]
        if table == "observations" or key == "forecast.measured_in":
            return MEASUREMENTS
        if table == "forcing":
            return next((f"need.{need.name}" for need in self.needs if name in need.drivers), "")
        return next((each for each in self.fields if key in (each, each.removesuffix(".0"))), "")

    def _read_fields(self) -> tuple[Keys, dict[str, str]]:
        keys, problems = {}, {}
        for key, each in self.fields.items():
            try:
                if (value := each.read(self.value(key))) is not None:
                    keys[f"{key}.value" if key.startswith("forcing.") else key] = value
            except InputError as error:
                problems[key] = str(error)
        return keys, problems


def nested(keys: Keys) -> dict[str, Any]:
    """Dotted keys as tables. A part that is a number is a place in a list."""
    tables: dict[str, Any] = {}
    for key, value in keys.items():
        *parents, last = key.split(".")
        table = tables
        for parent in parents:
            table = table.setdefault(parent, {})
        table[last] = value
    return dict(_with_lists(tables))


def _with_lists(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if value and all(name.isdecimal() for name in value):
        return [_with_lists(value[name]) for name in sorted(value, key=int)]
    return {name: _with_lists(each) for name, each in value.items()}


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The reverse of `nested`."""
    if isinstance(value, Mapping | list):
        for name, each in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from flattened(each, f"{key}.{name}" if key else str(name))
    else:
        yield key, value
