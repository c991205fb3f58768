"""Water on a host model's mesh."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from photic.domain.layout import Rectangle
from photic.domain.mesh import MeshGrid
from photic.errors import InputError
from photic.forcing.forcing import Forcing
from photic.quantities.arrays import Array, added, ratio
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.metrics import metric
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, Step
from photic.quantities.variables import DEPTH, Output, Variable
from photic.water.dynamic import DynamicWater
from photic.water.mesh import columns
from photic.water.mesh.carrier import Carrier
from photic.water.mesh.flushing import Flushing
from photic.water.mesh.inflows import Inflows
from photic.water.mesh.sweeps import SETTLED, TERMS
from photic.water.point_sources import MIXED_NITROGEN, PointSourceSettings
from photic.water.prescribed import Water
from photic.water.settings import WaterSettings
from photic.water.shortage import ShortageWatch

DEFAULT_DIFFUSIVITY = 1.0  # m² s-1, sideways, as Delft3D writes it
_ORIGINAL = "(original water)"
_AFLOAT = 0.05  # m of water, that takes up what was left on a dry flat


class PrescribedMeshWater(Water):
    """The host's depths, with the pools as [forcing] gives them."""

    grid: MeshGrid

    def move_surface(self, step: Step) -> None:
        self.grid.hold(self.grid.flows.volumes_at(step.end))

    def variables(self) -> list[Variable]:
        return [_cell_volume(self.grid)]


class MeshWater(DynamicWater):
    """Each step of the producers is followed by one of transport for every stored interval, or part of one, in it."""

    grid: MeshGrid

    def __init__(
        self,
        grid: MeshGrid,
        forcing: Forcing,
        settings: WaterSettings,
        exchanged: Collection[str],
        clock: Clock,
        notes: Notes,
    ) -> None:
        super().__init__(grid, forcing, settings, exchanged, clock.start, notes)
        stock, flows = self.stock, grid.flows
        self._inflows = Inflows(flows, settings, stock, forcing, notes)
        self._diffusivity = self._horizontal_diffusivity()
        self.carrier = Carrier(
            grid.network, self._inflows.rivers, len(stock.names), self._diffusivity, flows.settings.dry_depth
        )
        self._vertical = None  # where it is not the host's
        if "diffusivity" not in forcing.hosted:
            self._vertical = self.driver_or_default("diffusivity") if grid.layers > 1 else grid.thickness
        self._terms = [stock.term(name, sign) for name, sign in TERMS.items()]
        self._refloated = stock.term("refloated", +1)
        self._nutrients = [row for row in stock.rows(("nitrate", "ammonium")) if row >= 0]
        self.carried[_ORIGINAL][...] = 1.0
        if self._nutrients:
            self.carried[MIXED_NITROGEN][...] = stock.concentration[self._nutrients].sum(axis=0)
        self._flushing = Flushing(flows, float(grid.volume.sum()))
        self.state |= {"film": self.carrier.values, "flushing_time": self._flushing.state}
        self._shortage = ShortageWatch(stock, clock, True, notes)
        self._parts, self._per_area = np.flatnonzero(grid.share < 1), 1 / grid.network.area
        largest = grid.share[grid.face[grid.network.faces :]]
        self._spare = (1 - 1e-9) * largest / (1 - largest)
        for key in ("flushing", "canopy_drag", "transport", "long_step_tolerance"):
            if key in settings.model_fields_set:
                notes.warn(f"water.{key} has no effect on a mesh, where the host's flows move the water. Remove it.")

    def own_rows(self, pools: list[str]) -> list[str]:
        return [_ORIGINAL, *[MIXED_NITROGEN] * ("ammonium" in pools)]

    def _horizontal_diffusivity(self) -> float:
        if "horizontal_diffusivity" in self.settings.model_fields_set:
            return self.settings.horizontal_diffusivity
        stated = self.grid.flows.host.horizontal_diffusivity
        value, origin = (DEFAULT_DIFFUSIVITY, "an illustrative value") if stated is None else (stated, "the header's")
        self.notes.assume(f"water.horizontal_diffusivity is not given, so it is {value:g} m2 s-1, {origin}.")
        return value

    def dilution(self, source: PointSourceSettings) -> Array:
        chart = self.grid.chart
        if source.longitude is not None and source.latitude is not None:
            shape = chart.of_degrees(shapely.Point(source.longitude, source.latitude))
        elif source.x is not None and source.y is not None:
            shape = chart.of_rectangle(Rectangle.around(source.x, source.y, source.area or 0.0))
        else:
            raise InputError("a source on a mesh needs its place", "Add x and y, or longitude and latitude")
        return np.asarray(chart.spread(shape, "A point source") / self.grid.network.area)[self.grid.face]

    def lay_on_sediment(self, deposited: Array) -> None:
        self._terms[SETTLED] = deposited

    def meet(self, producers: Sequence[Any], folder: Path) -> None:
        super().meet(producers, folder)
        columns.pack(self.stock.concentration, self.grid.thickness, True, self.carrier.values)

    def surround(self, step: Step) -> None:
        super().surround(step)
        grid, stock, faces = self.grid, self.stock, self.grid.network.faces
        if grid.columns > faces and stock.accounts:
            speed = self.forcing.values["current_speed"][faces:]
            mean = ratio((speed * grid.thickness[faces:]).sum(axis=1), grid.bed_depth[faces:])
            columns.lend(
                faces, grid.face, self._spare, mean * step.seconds / np.sqrt(grid.area[faces:]), stock.concentration,
                stock.sum_demands(), grid.thickness, stock.renewed, stock.ambient,
            )  # fmt: skip

    def share_out(self, step: Step) -> None:
        super().share_out(step)
        self._shortage.look()

    def react(self, step: Step) -> None:
        grid, stock = self.grid, self.stock
        if stock.stranded.any():
            afloat = np.flatnonzero((grid.bed_depth > _AFLOAT) & (stock.stranded > self._refloated).any(axis=0))
            waiting = stock.stranded[:, afloat] - self._refloated[:, afloat]
            stock.concentration[:, afloat] += (waiting / grid.bed_depth[afloat])[..., None]
            self._refloated[:, afloat] = stock.stranded[:, afloat]
        columns.merge_parts(grid.face, grid.share, self._parts, stock.concentration)
        super().react(step)

    def transport(self, step: Step) -> None:
        grid, stock, carrier, flows = self.grid, self.stock, self.carrier, self.grid.flows
        columns.pack(stock.concentration, grid.thickness, False, carrier.values)
        outside, through = self._inflows.concentrations(), grid.network.area / SECONDS_PER_DAY
        if self._nutrients:
            outside[stock.row(MIXED_NITROGEN)] = outside[self._nutrients].sum(axis=0)
        columns.by_face(np.ascontiguousarray(outside), np.ones(outside.shape[1]), carrier.outside)
        columns.by_face(self.sinking_speed, through, carrier.sinking)
        if self.air.active:
            columns.by_face(self.air.velocity, through, carrier.airing)
            columns.by_face(self.air.equilibrium, np.ones(len(through)), carrier.equilibrium)
        original, volumes = carrier.pool(carrier.values, stock.row(_ORIGINAL)), grid.volume
        own = self._own_mixing()
        for span in flows.spans(step.start, step.end, flows.settings.step):
            interval = flows.interval(span.number)
            mixing = interval.exchanges.mixing if own is None else own
            assert mixing is not None
            volumes = carrier.carry(interval, span, mixing)
            if span.wraps:
                carrier.jump(volumes, flows.volumes(0))
                volumes = flows.volumes(0)
            self._flushing.follow(span.seconds, original, volumes)
        grid.hold(volumes)
        columns.unpack(carrier.values, grid.face, grid.thickness, stock.concentration)
        for term, amounts in enumerate(self._terms):
            columns.enter(carrier.booked, term, grid.face, self._per_area, amounts)

    def _own_mixing(self) -> Array | None:
        """At the layers' lower edges, from the two layers in series."""
        if self._vertical is None:
            return None
        upper = self._vertical[: self.grid.network.faces]
        lower = np.roll(upper, -1, axis=1)
        return ratio(2 * upper * lower, upper + lower)

    def in_transit(self) -> Array:
        """What dry cells hold, as (row, column) in mmol m-2."""
        grid, values = self.grid, self.carrier.values
        height = np.where(grid.thickness[: grid.network.faces] > 0, 0.0, grid.volume * self._per_area[:, None])
        held = np.einsum("gflp,fl->gpf", values.reshape(len(values), *height.shape, -1), height)
        return np.asarray(held.reshape(-1, len(height))[: len(self.stock.names), grid.face])

    @metric("d", "Flushing time, until 1/e of the first water is left", over="mean")
    def flushing_time(self) -> float:
        return self._flushing.days

    @metric("percent", "First water left at the end", over="mean")
    def water_left(self) -> float:
        original = self.carrier.pool(self.carrier.values, self.stock.row(_ORIGINAL))
        return 100 * self._flushing.share(original, self.grid.volume)

    def written(self) -> dict[str, Any]:
        diffusivity = {"horizontal_diffusivity": f"{self._diffusivity!r} m2 s-1"}
        return {**super().written(), **self._inflows.written(), **diffusivity}

    def variables(self) -> list[Variable]:
        stock = self.stock

        def drawdown() -> Array:
            return self.carried[MIXED_NITROGEN] - added(stock.concentration[self._nutrients])

        short = Output("mmol m-3", "Nitrate and ammonium short of what mixing alone would give", DEPTH)
        original = Output("1", "Share of the water that was in the mesh at the start", DEPTH)
        return [
            *super().variables(),
            _cell_volume(self.grid),
            Variable("original_water", original, self.carried[_ORIGINAL].view),
            *([Variable("nitrogen_drawdown", short, drawdown)] if self._nutrients else []),
        ]


def _cell_volume(grid: MeshGrid) -> Variable:
    output = Output("m3", "Volume of the cell", DEPTH, always=True, standard_name="ocean_volume")
    return Variable("cell_volume", output, lambda: grid.volume[grid.face])
