"""The scenario's [forecast]."""

from typing import Any, Literal

from pydantic import Field, field_validator

from photic.engine.scenario import Scenario
from photic.errors import InputError
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table
from photic.quantities.time import Instant

USUAL_MEMBERS = 200
YIELDS = {"line_yield": Quantity("kg m-1", positive=True), "wet_yield": Quantity("t ha-1", positive=True)}


class ForecastSettings(Table):
    """It also steers the ranges of a single run."""

    members: int | None = Field(None, ge=10, le=20_000, strict=True)
    seed: int = Field(1, ge=0, lt=2**31, strict=True)
    ranges: bool | None = Field(None, strict=True)  # of a single run; by default given where they are cheap
    as_of: Instant | None = None  # later observations are scored, and not learned from
    future: Literal["years", "climatology"] = "years"  # past the end of the forcing
    target_yield: list[Any] = Field(default_factory=list, max_length=20)
    learned_from: str | None = None  # an earlier forecast's folder, or its learned.json
    measured_in: str | None = None  # a scenario with [observations], whose narrowed members this one runs

    @classmethod
    def of(cls, scenario: Scenario) -> "ForecastSettings":
        """The scenario's table, which may be absent."""
        return cls.read(scenario.tables.forecast or {}, "forecast")

    @field_validator("target_yield", mode="before")
    @classmethod
    def _read_yields(cls, given: object) -> object:
        return [_read_yield(each) for each in (given if isinstance(given, list | tuple) else [given])]

    @field_validator("learned_from", "measured_in", mode="before")
    @classmethod
    def _allow_a_path(cls, given: object) -> object:
        return str(given) if hasattr(given, "__fspath__") else given


def _read_yield(given: object) -> tuple[str, float, str]:
    """The metric that the unit points to, the value in the metric's unit, and the user's own words."""
    for key, quantity in YIELDS.items() if isinstance(given, str) and any(map(str.isalpha, given)) else ():
        try:
            return key, float(quantity.parse(given)), str(given)
        except InputError:
            continue
    cure = 'Give a wet weight above 0 with its unit, such as "8 kg m-1", "5 lb/ft" or "20 t ha-1"'
    raise InputError(f"{given!r} is not a yield", cure)
