"""The scenario: reading it, changing keys in it, and validating its general tables."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, field_validator, model_validator

from photic.domain.column import Site
from photic.engine.toml_text import line_of_key, read_toml
from photic.errors import InputError
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.quantity import Quantity, listed_per_column
from photic.quantities.table import Table
from photic.quantities.time import Clock, Instant, format_duration, format_instant
from photic.water.sediment import SedimentSettings
from photic.water.settings import WaterSettings

FORMAT = 1
STUDY_TABLES = ("observations", "ensemble", "sensitivity", "calibrate", "optimize", "forecast", "economics")
MOST_STEPS = 100_000_000

_Duration = Annotated[float, Quantity("s", minimum=0.01)]
_PRODUCER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


class TimeSettings(Table):
    """The scenario's [time]."""

    start: Instant
    end: Instant
    step: _Duration = 3600.0
    output: _Duration | None = None  # by default a day, or the whole number of steps nearest to one

    @field_validator("step", "output", mode="before")
    @classmethod
    def _refuse_bare_hours(cls, given: object) -> object:
        """`step = 1` is far more often an hour or a day than a second, and would run for hours."""
        if isinstance(given, int | float) and not isinstance(given, bool) and 0 < given <= 24:
            raise InputError(
                f"a bare number is in seconds, and {given:g} s is very short",
                f'Give the unit, as in "{given:g} h", or "{given:g} s" if that is meant',
            )
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise InputError(
                f"the run ends on {format_instant(self.end)}, which is not after its start on "
                f"{format_instant(self.start)}",
                "Give a later end",
                key="end",
            )
        if (steps := (self.end - self.start) / self.step) > MOST_STEPS:
            raise InputError(
                f"the run would take {steps:,.0f} steps of {format_duration(self.step)}, past the limit of "
                f"{MOST_STEPS:,}",
                'Use a longer step, with its unit, such as "1 h", or a shorter run',
                key="step",
            )
        if self.output and abs(self.output / self.step - max(1, round(self.output / self.step))) > 1e-9:
            raise InputError(
                f"{format_duration(self.output)} is not a whole number of steps of {format_duration(self.step)}",
                "Make the output interval a multiple of the step",
                key="output",
            )
        return self

    def clock(self) -> Clock:
        """The run's clock."""
        return Clock(
            self.start, self.end, self.step, self.output or max(1, round(SECONDS_PER_DAY / self.step)) * self.step
        )


class OutputSettings(Table):
    """The scenario's [output]."""

    variables: list[str] | None = None  # names, or patterns with *
    format: Literal["netcdf", "zarr"] = "netcdf"

    @field_validator("format")
    @classmethod
    def _check_installed(cls, format: str) -> str:
        if format == "zarr" and find_spec("zarr") is None:
            raise InputError("writing Zarr needs an extra package", "Run: pip install 'photic[zarr]'")
        return format


class BlockSettings(Table):
    """The scenario's [blocks]."""

    columns: int = Field(ge=1, strict=True)  # of a map or a study, that run together


class ScenarioTables(Table):
    """The top level of a scenario. Tables kept as dictionaries are validated by the part that uses them."""

    format: int
    title: str = "Untitled scenario"
    time: TimeSettings
    site: Site = Field(default_factory=Site)
    grid: dict[str, Any] = Field(default_factory=dict)
    water: WaterSettings = Field(default_factory=WaterSettings)
    sediment: SedimentSettings = Field(default_factory=SedimentSettings)
    sources: dict[str, Any] = Field(default_factory=dict)
    forcing: dict[str, Any] = Field(default_factory=dict)
    producers: dict[str, dict[str, Any]] = Field(default_factory=dict)
    output: OutputSettings = Field(default_factory=OutputSettings)
    blocks: BlockSettings | None = None
    observations: dict[str, Any] | list[dict[str, Any]] | None = None
    ensemble: dict[str, Any] | None = None
    sensitivity: dict[str, Any] | None = None
    calibrate: dict[str, Any] | None = None
    optimize: dict[str, Any] | None = None
    forecast: dict[str, Any] | None = None
    economics: dict[str, Any] | None = None

    @field_validator("producers")
    @classmethod
    def _check_names(cls, producers: dict[str, Any]) -> dict[str, Any]:
        for name in producers:
            if not _PRODUCER_NAME.fullmatch(name):
                raise InputError(
                    "this name cannot begin the names of output variables",
                    "Use up to 64 letters, digits and underscores, starting with a letter",
                    key=name,
                )
        return producers


class Scenario:
    """A scenario as it was written (`raw`), with its general tables validated (`tables`)."""

    def __init__(self, raw: Mapping[str, Any], path: Path | None = None, folder: Path | None = None) -> None:
        self.raw = dict(raw)
        self.path = path
        self.folder = folder or (path.parent if path else Path()).absolute()
        with self.located():
            _check_format(raw)
            self.tables = ScenarioTables.read(raw)
            self.columns = _count_columns(raw)

    @classmethod
    def load(cls, source: "ScenarioSource", changes: Mapping[str, object] | None = None) -> "Scenario":
        """A scenario from a file, a dictionary or another scenario, with dotted keys set to new values."""
        if isinstance(source, Scenario):
            return cls(with_changes(source.raw, changes), source.path, source.folder) if changes else source
        if isinstance(source, Mapping):
            return cls(with_changes(source, changes or {}))
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"a {type(source).__name__} is not a scenario", "Give a file's path or a dictionary")
        return cls(with_changes(read_toml(Path(source)), changes or {}), Path(source))

    @property
    def kind(self) -> str:
        """The kind of grid."""
        return str(self.tables.grid.get("kind", "column"))

    @property
    def connected(self) -> bool:
        """Whether water moves between the grid's columns, so that they cannot run apart."""
        return self.kind in ("3d", "mesh")

    def study_tables(self) -> dict[str, Any]:
        """The tables that no simulation reads, with paths that work from any folder."""
        return {name: with_absolute_paths(self.raw[name], self.folder) for name in STUDY_TABLES if name in self.raw}

    def without(self, *tables: str) -> "Scenario":
        """The scenario less some of its tables."""
        return Scenario({name: each for name, each in self.raw.items() if name not in tables}, self.path, self.folder)

    @contextmanager
    def located(self) -> Iterator[None]:
        """Add this scenario's file and line to any InputError that names no file of its own."""
        try:
            yield
        except InputError as error:
            if error.file is None and self.path is not None:
                error.file, error.line = self.path, line_of_key(self.path, error.key)
            raise


ScenarioSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def _check_format(raw: Mapping[str, Any]) -> None:
    if "format" not in raw:
        raise InputError("the scenario does not state its format", f"Begin it with: format = {FORMAT}", key="format")
    if raw["format"] != FORMAT or isinstance(raw["format"], bool):
        raise InputError(
            f"this version of Photic reads format {FORMAT}, not {raw['format']!r}",
            f"Write format = {FORMAT}, or upgrade Photic if a newer one wrote the file",
            key="format",
        )


def parse_change(text: str) -> tuple[str, object]:
    """`dotted.key=VALUE` from the command line. A value that is not TOML is taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"'{text}' is not of the form dotted.key=VALUE", "Write it like site.depth=12", key="--set")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def with_changes(raw: Mapping[str, Any], changes: Mapping[str, object]) -> dict[str, Any]:
    """A copy of a scenario's tables with dotted keys set. A number in a key picks an item of a list."""
    changed = dict(raw)
    for key, value in changes.items():
        changed = _with_key(changed, key.split("."), value, key)
    return changed


def _with_key(holder: Any, parts: list[str], value: object, key: str) -> Any:
    if not parts:
        return value
    part, *rest = parts
    if isinstance(holder, Mapping):
        return {**holder, part: _with_key(holder.get(part, {}), rest, value, key)}
    if isinstance(holder, list) and part.isdecimal() and int(part) < len(holder):
        return [_with_key(item, rest, value, key) if at == int(part) else item for at, item in enumerate(holder)]
    if key.split(".")[: -len(parts)][:-1] == ["forcing"]:  # a constant driver is short for { value = ... }
        return _with_key({"value": holder}, parts, value, key)
    raise InputError(f"'{part}' cannot be set inside {str(holder)[:60]}", "Set the whole value instead", key=key)


def with_absolute_paths(value: Any, folder: Path, name: str = "") -> Any:
    """Part of a scenario whose `file` keys work from any folder."""
    if isinstance(value, Mapping):
        return {key: with_absolute_paths(each, folder, key) for key, each in value.items()}
    if isinstance(value, list):
        return [with_absolute_paths(each, folder, name) for each in value]
    if name.rpartition(".")[2] in ("file", "learned_from", "measured_in") and isinstance(value, str | Path):
        return os.path.abspath(folder / Path(value).expanduser())  # noqa: PTH100
    return value


def _per_column_lengths(value: object, key: str) -> Iterator[tuple[str, int]]:
    members = value if isinstance(value, np.ndarray) and value.ndim == 1 else listed_per_column(value)
    if members is not None:
        yield key, len(members)
    elif isinstance(value, Mapping | list):
        for name, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _per_column_lengths(item, f"{key}.{name}".lstrip("."))


def _count_columns(raw: Mapping[str, Any]) -> int:
    """One, unless some values are given by column."""
    lengths = dict(_per_column_lengths(raw, ""))
    columns = max(lengths.values(), default=1)
    for key, length in lengths.items():
        if length != columns or not length:
            raise InputError(
                f"{length} values are given where the run has {max(columns, 1)} columns",
                "Give one value for all columns, or one for each",
                key=key,
            )
    return columns
