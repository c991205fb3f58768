"""A marsh producer's table: its cover, its target, and what stands at the start."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, field_validator, model_validator

from photic.errors import InputError, under_key
from photic.io.entries import SourceOptions
from photic.producers.contract import ProducerSettings
from photic.producers.marsh.parameters import ALLOCATION, COMPARTMENTS, NUTRIENTS
from photic.quantities.arrays import PerColumn
from photic.quantities.quantity import Quantity, listed_per_column

_Carbon = Annotated[PerColumn, Quantity("g m-2", 0, 1e6, substance="carbon", varies=True)]
_COVER = Quantity("1", 0, varies=True)
_NITROGEN = Quantity("g m-3", 0, substance="nitrogen")
_FACTOR = Quantity("1", maximum=1000, positive=True)
_FILE_OPTIONS = ("file", "first_year", "outside", "units", "sheet", "encoding", "decimal", "missing", "where")
RULE_KEYS = ("tables", "grid", "water_fraction")
_FILE_NAME = re.compile(r"(?i)\.(csv|asc\+?|txt|xlsx)$")


class CoverFiles(SourceOptions):
    """A `cover` that comes from LAVegMod's files. In `file`, {year} stands for each year of the run."""

    source: str | None = None
    classes: list[str] | None = None  # by default the preset's code
    first_year: int | None = None  # what {year} is in the run's first year
    # For LAVegMod's rules within the run. One species gives them for all that read the same file.
    tables: str | None = None
    grid: str | None = None
    water_fraction: Any = None  # a driver

    @field_validator("classes", mode="before")
    @classmethod
    def _allow_one_class(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.file is None and self.source is None:
            raise InputError("nothing says where the cover comes from", "Give a fraction, `file` or `source`")
        if self.classes == []:
            raise InputError("no class is named", 'List at least one, such as "SPAL"', key="classes")
        for key in sorted(self.model_fields_set - {*_FILE_OPTIONS, *RULE_KEYS, "source", "classes"}):
            raise InputError("this key does not apply to files of cover", "Remove it", key=key)
        if self.outside == "repeat":
            raise InputError("files of cover cannot be repeated", 'Use "hold" or "error"', key="outside")
        return self

    def resolved(self, source: SourceOptions | None) -> "CoverFiles":
        """Only what says how to find and read the files, with the source's options where this sets none."""
        kept = {key: value for key, value in [*(source or ()), *self] if key in _FILE_OPTIONS and value is not None}
        return CoverFiles.read(kept)


def _parse_fraction(given: object) -> PerColumn:
    cover = _COVER.parse(given)
    if (highest := float(np.max(cover))) > 1:
        raise InputError(
            f"a cover of {highest:g} is more than the whole cell: it looks like percent, but cover is a fraction",
            f'Write {highest / 100:g} or "{highest:g} %"' if highest <= 100 else "Give a value from 0 to 1",
            columns=np.atleast_1d(cover) > 1,
        )
    return cover


def _parse_cover(given: object) -> PerColumn | dict[int, PerColumn] | CoverFiles:
    if isinstance(given, str) and _FILE_NAME.search(given):
        raise InputError("a file's name is not a fraction", f'Write cover = {{ file = "{given}" }}')
    if isinstance(given, list):
        raise InputError("a list does not say which year is which", "Name them, as in { 2021 = 0.5, 2022 = 0.4 }")
    if not isinstance(given, Mapping) or listed_per_column(given) is not None:
        return _parse_fraction(given)
    if not given or not all(re.fullmatch(r"[0-9]{1,4}", str(key)) for key in given):
        return CoverFiles.read(given)
    by_year = {}
    for year, cover in given.items():
        with under_key(str(year)):
            by_year[int(year)] = _parse_fraction(cover)
    return by_year


def _parse_season(given: object) -> list[float]:
    if not isinstance(given, list | tuple) or len(given) != 12:
        raise InputError("the season needs twelve values", "List the shoots' share of their peak, January first")
    return [float(Quantity("1", 0, 1).parse(value)) for value in given]


def _parse_allocation(given: object) -> list[list[float]] | None:
    if isinstance(given, bool):
        return [list(pair) for pair in ALLOCATION] if given else None
    pairs = given if isinstance(given, list | tuple) else []
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(
            "this is no table of allocation",
            'Give true, or pairs of nitrogen and factor such as [["1 g m-3", 0.7], ["20 g m-3", 1.4]]',
        )
    table = [[float(_NITROGEN.parse(nitrogen)), float(_FACTOR.parse(factor))] for nitrogen, factor in pairs]
    if (np.diff([nitrogen for nitrogen, _ in table]) <= 0).any():
        raise InputError("the concentrations do not rise", "List each once, the lowest first")
    return table


class MarshSettings(ProducerSettings):
    """One species of the marsh."""

    cover: Annotated[Any, PlainValidator(_parse_cover)]
    growth: Literal["seasonal", "age", "flooding"] | None = None  # by default the preset's
    target: Any = None  # these two are drivers: constants or tables
    foliage_fraction: Any = None
    season: Annotated[list[float], PlainValidator(_parse_season)] | None = None
    allocation: Annotated[list[list[float]] | None, PlainValidator(_parse_allocation)] = None
    # At the start: dry weight per m² of stand, or carbon per m² of cell, whole or in its two parts.
    biomass: Annotated[PerColumn, Quantity("g m-2", 0, 1e6, varies=True)] | None = None
    carbon: _Carbon | None = None
    foliage_carbon: _Carbon | None = None
    root_carbon: _Carbon | None = None

    @model_validator(mode="before")
    @classmethod
    def _read_published_names(cls, given: Any) -> Any:
        """VEGMOD counts the choice of growth and the share of foliage as parameters, and has a table of ratios."""
        if not isinstance(given, Mapping) or not isinstance(given.get("parameters"), Mapping):
            return given
        table, parameters = dict(given), dict(given["parameters"])
        for published, key in (("SwVegMod", "growth"), ("SwVEGMOD", "growth"), ("foliage", "foliage_fraction")):
            if published in parameters:
                value = parameters.pop(published)
                if key == "growth":
                    if value not in (0, 1):
                        cure = "Give 0 for growth by age, or 1 for the seasonal target"
                        raise InputError(f"{value!r} is not one of the choices", cure, key=f"parameters.{published}")
                    value = "seasonal" if value else "age"
                _set_once(table, key, value, published)
        if (ratios := parameters.pop("vn", None)) is not None:
            if np.array(ratios, dtype=object).shape != (2, 3):
                cure = "List C:N, C:P and C:S for foliage, then for roots"
                raise InputError("vn needs two rows of three ratios", cure, key="parameters.vn")
            for part, row in zip(COMPARTMENTS, ratios, strict=False):
                for nutrient, ratio in zip(NUTRIENTS, row, strict=True):
                    _set_once(parameters, f"{part}_carbon_to_{nutrient}", ratio, "vn")
        return {**table, "parameters": parameters}

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        given = [key for key, value in self if value is not None]
        start = [key for key in ("biomass", "carbon", "foliage_carbon", "root_carbon") if key in given]
        if start not in ([], ["biomass"], ["carbon"], ["foliage_carbon", "root_carbon"]):
            raise InputError(
                f"what stands at the start cannot be given by {' and '.join(start)}",
                "Give biomass, or carbon, or both foliage_carbon and root_carbon",
                key=start[-1],
            )
        if {"target", "foliage_fraction", "season"} <= set(given):
            raise InputError("target and foliage_fraction leave the season nothing to set", "Remove it", key="season")
        return self

    def check_keys_of(self, growth: str) -> None:
        """Refuse the keys that a kind of growth does not use."""
        seasonal = ("target", "foliage_fraction", "season", "allocation")
        for key in {"age": (*seasonal, "foliage_carbon"), "flooding": seasonal}.get(growth, ()):
            if getattr(self, key) is not None:
                cure = 'Remove it, or set growth = "seasonal"'
                raise InputError(f"growth by {growth} does not use this key", cure, key=key)

    def written(self) -> dict[str, Any]:
        table = self.model_dump(exclude_none=True, exclude={"cover", "target", "foliage_fraction"})
        if isinstance(self.cover, CoverFiles):
            return {**table, "cover": self.cover.written()}
        if isinstance(self.cover, dict):
            return {**table, "cover": {str(year): _COVER.write(cover) for year, cover in self.cover.items()}}
        return {**table, "cover": _COVER.write(self.cover)}


def _set_once(table: dict[str, Any], key: str, value: object, published: str) -> None:
    if key in table:
        raise InputError(f"{key} is given twice, under two names", "Keep one", key=f"parameters.{published}")
    table[key] = value
