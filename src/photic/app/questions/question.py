"""What a question declares: its form, the drivers that it needs, what can be measured, and how it is answered."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias

import photic
from photic.app import units
from photic.app.answers import Answer, Ranges
from photic.app.charts import Chart, Mark
from photic.app.fields import Field
from photic.app.units import System, Units

Keys: TypeAlias = dict[str, Any]  # a scenario by dotted keys, with "producer" for producers.NAME

TITLE = Field("title", "Name of this plan", hint="It heads the report.", optional=True, kind="text")
LATITUDE = Field("site.latitude", "Latitude", units.DEGREES, "Such as 43.7 N.")
LONGITUDE = Field("site.longitude", "Longitude", units.DEGREES, "Such as 70.1 W.", optional=True)


class Section(NamedTuple):
    """Fields that belong together."""

    title: str
    fields: tuple[Field, ...]
    folded: bool = False


@dataclass(frozen=True)
class Need:
    """Something about the surroundings, which comes from a file's column or is one typical value."""

    name: str
    label: str
    typical: tuple[Field, ...]  # one for each driver that would do
    optional: bool = False

    @property
    def drivers(self) -> dict[str, Field]:
        """The drivers that would do, the most usual first."""
        return {each.key.removeprefix("forcing."): each for each in self.typical}


class Measurable(NamedTuple):
    """An output that users measure."""

    output: str  # without the producer's name
    label: str
    units: Units


def need(driver: str, label: str, given_in: Units, hint: str = "", *, optional: bool = False) -> Need:
    """A need that one driver meets."""
    return Need(driver, label, (Field(f"forcing.{driver}", label, given_in, hint),), optional)


TEMPERATURE = need("temperature", "Water temperature", units.TEMPERATURE)
SUNLIGHT = Need(
    "light",
    "Sunlight",
    (
        Field("forcing.par", "Light for plants (PAR)", units.LIGHT, "At the surface, as a mean over day and night."),
        Field("forcing.shortwave", "Solar radiation", Units("W m-2"), "As a mean over day and night."),
    ),
)
CLARITY = Need(
    "clarity",
    "Water clarity",
    (
        Field("forcing.secchi_depth", "Secchi depth", units.LENGTH, "How deep you can see a white disc."),
        Field("forcing.extinction", "Light extinction (Kd)", units.PER_LENGTH),
    ),
)
_GIVEN_IN = {"nitrogen": units.NITROGEN, "phosphorus": Units("mmol m-3", others=("mg P/L",))}


class Question(ABC):
    """One of the planner's questions. Its example is examples/NAME.toml."""

    name: ClassVar[str]
    topic: ClassVar[str]  # shared by the questions under one tab
    subject: ClassVar[str]
    asks: ClassVar[str]
    model: ClassVar[str]
    producer: ClassVar[str]
    measurables: ClassVar[tuple[Measurable, ...]]
    main_needs: ClassVar[tuple[Need, ...]]
    presumed: ClassVar[Mapping[str, object]] = {}  # keys of every column's entry
    members: ClassVar[int] = 200  # stated in the scenario, or a long run would be given fewer
    recorded: ClassVar[tuple[str, ...]]  # patterns of the outputs that the answer reads, with {} for the producer
    unforeseen: ClassVar[str]  # a sentence on what no range takes in
    sample: ClassVar[str]  # the first lines of a file of conditions
    hypothetical: ClassVar[tuple[str, ...]] = ()  # fields that no measurement was made under
    of_the_site: ClassVar[Mapping[str, str]] = {}  # more fields that describe it, or other names for them in a list
    goals: ClassVar[tuple[str, ...]] = ()  # sliders that the headline does not depend on
    averaged: ClassVar[tuple[str, ...]] = ()  # needs whose column's mean the answer is given, as "mean.NEED"
    records_shown: ClassVar[slice] = slice(None)
    blamed: ClassVar[Mapping[str, str]] = {}  # the field to correct, for keys that follow from fields

    @cached_property
    def declared(self) -> Any:
        """What Photic declares of the model."""
        return photic.describe(self.model)

    @cached_property
    def presets(self) -> dict[str, Any]:
        """Those that know their uncertainty."""
        return {name: preset for name, preset in self.declared.presets.items() if preset.is_field}

    @cached_property
    def sections(self) -> list[Section]:
        """The form, with what is declared of each field."""
        return [each._replace(fields=self._declared(each.fields)) for each in self.form()]

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Those of the form, by key."""
        return {field.key: field for section in self.sections for field in section.fields} | {TITLE.key: TITLE}

    def needs(self, drivers: tuple[str, ...] = ()) -> list[Need]:
        """The main needs, then one for each other driver that the model reads or that is among `drivers`."""
        needs = list(self.main_needs)
        for driver in (*self.declared.drivers, *drivers):
            if not any(driver in each.drivers for each in needs):
                key = self.declared.keys[f"forcing.{driver}"]
                needs.append(
                    need(driver, key.description, _GIVEN_IN.get(key.substance, Units(key.unit)), optional=True)
                )
        return [Need(each.name, each.label, self._declared(each.typical), each.optional) for each in needs]

    def _declared(self, fields: tuple[Field, ...]) -> tuple[Field, ...]:
        return tuple(field.declared_in(self.declared.keys) for field in fields)

    @abstractmethod
    def form(self) -> tuple[Section, ...]:
        """The fields, as worded."""

    @abstractmethod
    def to_scenario(self, keys: Keys) -> None:
        """Check the fields against each other, and put the keys that follow from them in place of bare words."""

    @abstractmethod
    def from_scenario(self, keys: Keys) -> None:
        """The reverse: take out what `to_scenario` puts in, and fill the fields from it."""

    @abstractmethod
    def answer(self, result: photic.Result, keys: Keys, name: str, system: System) -> Answer:
        """What a forecast says of the scenario with these keys, whose producer has this name."""

    def charts(self, result: photic.Result, keys: Keys, name: str, system: System) -> dict[str, Chart]:
        """The pictures of it by name, the main one first. Here, each output that can be measured, through time."""
        charts, ranges, compared = {}, Ranges(result, system), result.tables.get("measured")
        for each in self.measurables:
            if (output := f"{name}_{each.output}") in set(result.tables["bands"]["output"]):
                rows = [] if compared is None else compared[compared["output"] == output].to_dict("records")
                unit = result.dataset[output].attrs["units"]
                marks = [Mark(row["time"].to_numpy(), each.units.shown(row["observed"], unit, system)) for row in rows]
                trace = ranges.over_time(output, each.units, self.records_shown)
                charts[each.output] = Chart(each.label, units.label(each.units.usual(system)), [trace], marks)
        return charts

    def preset(self, keys: Keys) -> Any:
        """The one that a scenario uses."""
        return self.presets[keys["producer.preset"]]

    def amount(self, keys: Keys, key: str) -> float:
        """A field's number in its metric unit."""
        field = self.fields[key]
        return field.amount(field.from_scenario(keys[key]))
