"""A phytoplankton producer's table: which forms of the model run, and how cells are released."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from photic.errors import InputError, suggestion
from photic.producers.contract import ProducerSettings
from photic.quantities.arrays import PerColumn
from photic.quantities.quantity import Quantity

MOST_PARTICLES = 50_000_000  # in all columns together
MOST_TRACKS = 1000

_DEPTH = Quantity("m", 0, varies=True)
_NAMED_RELEASES = ("uniform", "surface")

# The keys that mean nothing without particles.
CELL_KEYS = ("release", "random_seed", "tracks", "walk", "walk_step", "light_response", "initial_inhibition")

# What the report's table 1 lists among the parameters, but belongs to the water, and where a scenario gives it.
_OF_THE_WATER = {
    "Kbg": 'forcing.diffusivity = { profile = "cosine", background = ..., amplitude = ... }, as background',
    "Km": 'forcing.diffusivity = { profile = "cosine", background = ..., amplitude = ... }, as amplitude',
    "ke": "water.background_extinction",
    "ke_bg": "water.background_extinction",
    "H": "site.depth",
    "T": "forcing.temperature",
    "Ia": "forcing.par, which is the mean over 24 hours and so f times Ia",
}


def _whole_number(most: int) -> PlainValidator:
    def parse(given: Any) -> int:
        try:
            whole = not isinstance(given, bool | str) and int(given) == given
        except (TypeError, ValueError, OverflowError):
            whole = False
        if not whole:
            raise InputError(f"{given!r} is not a whole number", "Give one, without quotes")
        if not 0 <= given <= most:
            raise InputError(f"{int(given):,} is out of range", f"Use from 0 to the limit of {most:,}")
        return int(given)

    return PlainValidator(parse)


def _parse_release(given: object) -> str | PerColumn:
    if not isinstance(given, str) or not given[:1].isalpha():
        return _DEPTH.parse(given)
    if given not in _NAMED_RELEASES:
        cure = suggestion(given, _NAMED_RELEASES).rstrip("?")
        raise InputError(f"'{given}' is not a way to release cells", f'{cure}, or a depth such as "5 m"')
    return given


def _write_release(release: str | PerColumn) -> object:
    return release if isinstance(release, str) else _DEPTH.write(release)


class PhytoplanktonSettings(ProducerSettings):
    """With neither `particles` nor `population`, it is the depth-averaged model of the forced chlorophyll."""

    population: Any = None  # chlorophyll at the start and in the surrounding water, given as a driver is
    bottom: Literal["reflect", "settle"] = "reflect"
    day_averaged: bool | None = None  # by default only with steps of a day

    particles: Annotated[int, _whole_number(MOST_PARTICLES)] = 0
    release: Annotated[Any, PlainValidator(_parse_release), PlainSerializer(_write_release)] = "uniform"
    random_seed: Annotated[int, _whole_number(2**63 - 1)] = 0
    tracks: Annotated[int, _whole_number(MOST_TRACKS)] = 5
    walk: Literal["visser", "naive"] = "visser"
    walk_step: Annotated[float, Quantity("s", positive=True)] | None = None  # by default from the diffusivity
    light_response: Literal["steele", "denman_marra"] = "steele"
    initial_inhibition: Literal["dark", "adapted"] = "dark"

    @model_validator(mode="before")
    @classmethod
    def _refuse_the_waters_values(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and isinstance(parameters := given.get("parameters"), Mapping):
            for name in filter(parameters.__contains__, _OF_THE_WATER):
                cure = f"Give it in {_OF_THE_WATER[name]}"
                raise InputError("this describes the water, not the cells", cure, key=f"parameters.{name}")
        return given

    @model_validator(mode="after")
    def _forms_go_together(self) -> Self:
        if isinstance(self.population, bool):
            raise InputError(
                f"{str(self.population).lower()} does not say how much there is",
                'Give the chlorophyll at the start, such as "2 mg m-3", or remove the key to keep it as forced',
                key="population",
            )
        if self.light_response == "denman_marra" and not self.particles:
            raise InputError(
                "Denman and Marra's model is one of single cells",
                "Set particles, or remove this key",
                key="light_response",
            )
        if self.day_averaged and self.particles:
            raise InputError(
                "cells meet the light of the moment, and cannot be averaged over the day",
                "Set particles to 0, or remove this key",
                key="day_averaged",
            )
        return self
