"""Conservative tracers: rows of dynamic water that nothing takes up, and that neither react nor sink."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from photic.errors import InputError
from photic.forcing.forcing import Forcing
from photic.quantities.arrays import PerColumn, per_column
from photic.quantities.drivers import DRIVERS, Driver
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table
from photic.quantities.variables import DEPTH, Output, Variable
from photic.water.pools import WATER_POOLS
from photic.water.stock import Stock

_HIGHEST = 1e12
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
_COORDINATES = ("time", "depth", "sediment_depth", "layer", "face", "node", "member", "x", "y", "cell_area", "segment")


class TracerSettings(Table):
    """A [water.tracers.NAME] table. `boundary` and `rivers` are each a constant or a driver's table."""

    initial: Annotated[PerColumn, Quantity("1", 0, _HIGHEST, varies=True)] = 0.0
    boundary: Any = 0.0  # in the surrounding water
    rivers: Any = None  # on a mesh; by default as `boundary`


def _check_names(tracers: dict[str, TracerSettings]) -> dict[str, TracerSettings]:
    for name in tracers:
        if not _NAME.fullmatch(name):
            cure = "Use up to 64 letters, digits and underscores, starting with a letter"
            raise InputError("this name cannot be that of an output", cure, key=name)
        if name != "salinity" and (name in (*DRIVERS, *WATER_POOLS, *_COORDINATES) or name.startswith("mesh2d")):
            raise InputError("this name already means something else", f"Call it {name}_tracer or the like", key=name)
    return tracers


TracerTables = Annotated[dict[str, TracerSettings], AfterValidator(_check_names)]


def tracer_row(name: str) -> str:
    """A tracer's name in the stock, which no pool's can be."""
    return f"[{name}]"


def tracer_driver(name: str) -> Driver:
    """What reads a tracer's concentration outside."""
    return DRIVERS[name] if name == "salinity" else Driver(name, "1", "Tracer", 0, _HIGHEST)


class Tracers:
    """The scenario's tracers. One that is named salinity stands in for that driver."""

    def __init__(self, settings: Mapping[str, TracerSettings], stock: Stock, forcing: Forcing) -> None:
        self._settings, self._stock, self._forcing = settings, stock, forcing
        self.rows = {name: stock.row(tracer_row(name)) for name in settings}
        self.outside = {}  # by row, as (column, layer)
        for name, row in self.rows.items():
            tracer = settings[name]
            stock.concentration[row] = per_column(tracer.initial, len(stock.thickness))[:, None]
            self.outside[row] = forcing.add(tracer_driver(name), tracer.boundary, f"water.tracers.{name}.boundary")

    def written(self) -> dict[str, Any]:
        """The tables, with paths that work from any folder."""
        return {
            name: {
                **tracer.written(),
                **{
                    key: self._forcing.written_entry(f"water.tracers.{name}.{key}")
                    for key in ("boundary", "rivers")
                    if self._forcing.entry(f"water.tracers.{name}.{key}")
                },
            }
            for name, tracer in self._settings.items()
        }

    def variables(self) -> list[Variable]:
        """Their outputs."""
        values = self._stock.concentration
        return [
            Variable(name, Output(tracer_driver(name).unit, f"Tracer {name}", DEPTH), values[row].view)
            for name, row in self.rows.items()
        ]
