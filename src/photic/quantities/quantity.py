"""A number with a unit and a valid range, as a scenario gives it."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic_core import CoreSchema, core_schema

from photic.errors import InputError
from photic.quantities.amounts import as_one_number
from photic.quantities.arrays import PerColumn
from photic.quantities.units import conversion

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\d.,]|\s+(?:\d{3}|\.\d+)\b)\s*(.*)")


@dataclass(frozen=True)
class Quantity:
    """Reads "3 ft" or a bare number into the declared unit.

    As `Annotated[float, Quantity("m")]` it is a field of a `Table`. With `varies=True` the field is
    a `PerColumn`, and also takes a NumPy array or `{ per_column = [...] }`.
    """

    unit: str
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    substance: str = ""
    varies: bool = False
    difference: bool = False  # so that "2 K" is 2 degC

    def parse(self, given: object) -> PerColumn:
        """The value in the declared unit, checked against the range."""
        value = self._convert(given)
        values = np.atleast_1d(value)
        valid = np.isfinite(values) & (values >= self.minimum) & (values <= self.maximum)
        if self.positive:
            valid &= values > 0
        if not valid.all():
            raise InputError(
                f"{self.label(values[~valid][0])} is out of range",
                f"Give a value {self.range_in_words()}",
                columns=~valid,
            )
        return value

    def _convert(self, given: object) -> PerColumn:
        if self.varies and (members := listed_per_column(given)) is not None:
            return np.array([self._convert_one(member) for member in members])
        if self.varies and isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "iuf":
            return given.astype(np.float64)
        return self._convert_one(given)

    def _convert_one(self, given: object) -> float:
        if isinstance(given, int | float | np.integer | np.floating) and not isinstance(given, bool):
            return float(given)
        if isinstance(given, str) and self.unit == "degree" and re.search(r"[\d °'\"′″][NSEW]$|\d['′]", given):
            raise InputError(f"{given!r} is not a plain angle", "Give decimal degrees, negative to the south and west")
        if isinstance(given, str) and (found := _NUMBER_AND_UNIT.fullmatch(as_one_number(given.strip()))):
            if not found[2]:
                return float(found[1])
            unit = f"1{found[2]}" if found[2].startswith("/") else found[2]
            scale, offset = conversion(unit, self.unit, self.substance)
            offset *= not self.difference
            # Rounding away the conversion's last bits makes "100 cm" and "1 m" the same number.
            return float(found[1]) if (scale, offset) == (1, 0) else float(f"{float(found[1]) * scale + offset:.14g}")
        shown = "a list of values" if isinstance(given, list | np.ndarray) else repr(given)
        raise InputError(
            f"{shown} is not a quantity",
            f'Give one number, with a decimal point if any, such as "{self.label(1.5)}"',
        )

    def label(self, value: float) -> str:
        """A value with its unit, for a message."""
        return f"{value:g}" if self.unit in ("1", "1e-3") else f"{value:g} {self.unit}"

    def range_in_words(self) -> str:
        """The valid range, to follow "a value"."""
        limits = []
        if self.positive and self.minimum <= 0:
            limits.append("above 0")
        elif self.minimum > -math.inf:
            limits.append(f"of at least {self.label(self.minimum)}")
        if self.maximum < math.inf:
            limits.append(f"up to {self.label(self.maximum)}")
        return " and ".join(limits) or "that is finite"

    def write(self, value: PerColumn) -> object:
        """The value as a scenario holds it, so that `parse` gives back the same bits."""
        if isinstance(value, np.ndarray):
            return {"per_column": value.tolist()}
        return float(value) if self.unit == "1" else f"{float(value)!r} {self.unit}"

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self.parse, serialization=core_schema.plain_serializer_function_ser_schema(self.write)
        )


def listed_per_column(given: object) -> list[Any] | None:
    """The values of `{ per_column = [...] }`, or None if `given` is anything else."""
    if isinstance(given, dict) and set(given) == {"per_column"} and isinstance(given["per_column"], list):
        return given["per_column"] or None
    return None
