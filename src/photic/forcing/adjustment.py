"""From a file's numbers to a driver's: units, scale, offset, the floor and the physical range."""

import math
from dataclasses import dataclass

import numpy as np

from photic.errors import InputError, under_key
from photic.io.entries import DriverEntry
from photic.io.series import Indices
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.constants import ZERO_CELSIUS
from photic.quantities.drivers import Driver
from photic.quantities.quantity import Quantity

# A negative concentration is noise if it is within this share of the largest value, or of the range.
_NOISE_OF_LARGEST = 0.1
_NOISE_OF_RANGE = 1e-6


@dataclass(frozen=True)
class Adjustment:
    """What a scenario does to values that are already in the driver's unit."""

    driver: Driver
    scale: Array  # (column,)
    offset: Array  # (column,)
    minimum: float | None

    @classmethod
    def read(cls, entry: DriverEntry, driver: Driver, columns: int) -> "Adjustment":
        """The adjustment that an entry asks for."""
        with under_key("scale"):
            scale = one_a_column(1.0 if entry.scale is None else entry.scale, columns)
        with under_key("offset"):
            difference = Quantity(driver.unit, substance=driver.substance, varies=True, difference=True)
            offset = one_a_column(0.0 if entry.offset is None else difference.parse(entry.offset), columns)
        with under_key("minimum"):
            level = Quantity(driver.unit, driver.minimum, driver.maximum, substance=driver.substance)
            minimum = None if entry.minimum is None else float(level.parse(entry.minimum))
        return cls(driver, scale, offset, minimum)

    @property
    def floor(self) -> float:
        """Values below this are raised to it."""
        if self.minimum is not None:
            return self.minimum
        return 0.0 if self.driver.minimum == 0 else -math.inf

    def apply(self, values: Array, columns: Indices | slice = slice(None)) -> Array:
        """Adjust values (..., column, layer) that belong to `columns`."""
        adjusted = values * self.scale[columns][:, None]
        adjusted += self.offset[columns][:, None]
        return np.maximum(adjusted, self.floor, out=adjusted)

    def first_impossible(self, lowest: Array, highest: Array) -> tuple[int, float, float] | None:
        """Of each column's extremes, one outside the range: its column, and its value before and after."""
        driver = self.driver
        extremes = np.stack([lowest, highest])
        scaled = extremes * self.scale
        adjusted = scaled + self.offset
        wrong = ~(adjusted <= driver.maximum) | ~np.isfinite(adjusted)
        if self.minimum is None and driver.minimum == 0:
            noise = max(_NOISE_OF_LARGEST * scaled.max(), _NOISE_OF_RANGE * min(driver.maximum, 1e5))
            wrong |= np.maximum(scaled, adjusted) < -noise
        elif self.minimum is None:
            wrong |= adjusted < driver.minimum
        if not wrong.any():
            return None
        end, column = np.argwhere(wrong)[-1]
        return int(column), float(extremes[end, column]), float(adjusted[end, column])

    def refusal(self, subject: str, value: float) -> InputError:
        """The error for a value outside the physical range, with the likely cause."""
        driver, quantity = self.driver, self.driver.quantity
        cure = "Check `units`, `scale` and `offset`; if it is a code for no data, list it in `missing`"
        if driver.unit == "degC" and driver.minimum <= value - ZERO_CELSIUS <= driver.maximum:
            cure = 'If these are kelvin, give units = "K"'
        elif driver.unit == "degC" and driver.maximum < value < 120:
            cure = f'If these are Fahrenheit, give units = "degF". {cure}'
        elif value < driver.minimum == 0:
            cure += "; to raise such values to zero, add minimum = 0"
        return InputError(
            f"{subject} {quantity.label(value)}, outside the physical range of {driver.name} "
            f"({driver.minimum:g} to {quantity.label(driver.maximum)})",
            cure,
        )


def one_a_column(values: PerColumn, columns: int) -> Array:
    """One value for each column, from one for all or from as many as there are columns."""
    if np.size(values) not in (1, columns):
        raise InputError(
            f"there are {np.size(values)} values for {columns} column{'s' * (columns > 1)}",
            "Give one value, or one for each column",
        )
    return np.array(np.broadcast_to(values, (columns,)), dtype=np.float64)
