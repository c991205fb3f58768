"""The scenario's [water]."""

from typing import Annotated, Literal

from photic.quantities.arrays import PerColumn
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table


class WaterSettings(Table):
    """How the water responds to the producers, and how it dims light."""

    mode: Literal["prescribed"] = "prescribed"
    optics: Literal["lorenzen", "riley"] = "lorenzen"
    background_extinction: Annotated[PerColumn, Quantity("m-1", 0, 100, varies=True)] | None = None
