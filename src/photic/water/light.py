"""Light passing down each column, shaded by the water and by every producer."""

import math

import numpy as np

from photic.domain.column import Grid
from photic.forcing.forcing import Forcing
from photic.kernels.batching import catch_up
from photic.kernels.compiling import between, compiled
from photic.kernels.threads import over_columns, this_thread
from photic.quantities.arrays import Array, per_column
from photic.quantities.notes import Notes
from photic.quantities.variables import DEPTH, Coordinate, Output, Variable
from photic.water.bands import SUN_COLOUR
from photic.water.optics import (
    CLEAR_WATER_EXTINCTION,
    lorenzen_extinction,
    mean_transmission,
    riley_extinction,
)
from photic.water.settings import WaterSettings


class Light:
    """Broadband PAR in W m-2, as the mean over the present step. The arrays are updated in place."""

    # The drivers whose change alters how much light gets through.
    optical_drivers = frozenset({"extinction", "chlorophyll"})
    is_clearest_ocean = False  # for want of any figure for the water's clarity

    def __init__(self, grid: Grid, forcing: Forcing, settings: WaterSettings, notes: Notes) -> None:
        self.grid, self.forcing = grid, forcing
        columns, layers = grid.columns, grid.layers
        self.surface = forcing.require("par", "light in the water")  # (column,), just below the surface
        self.at_edges = np.zeros((columns, layers + 1))  # [:, k] is the top of layer k
        self.mean = np.zeros((columns, layers))  # averaged over each layer's thickness
        self.at_bed = np.zeros(columns)
        # Each waveband's share of the photons at the bed, as (band, column).
        self.bed_colour = np.repeat(SUN_COLOUR[:, None], columns, axis=1)
        self.extinction = np.zeros((columns, layers))  # m-1, the producers' shade included
        self.state: dict[str, Array] = {
            "dose": np.zeros((columns, layers)),
            "surface_dose": np.zeros(columns),
        }

        # The same as shares of the surface's light, which need working out only when the water changes.
        self.edge_share = np.ones((columns, layers + 1))
        self.mean_share = np.ones((columns, layers))
        self.bed_share = np.ones(columns)
        self._shades: list[Array] = []
        self._pigments: list[Array] = []
        self._nothing = np.zeros((columns, layers))
        self._up_to_date = False
        self.only_means = False  # whether nothing reads `at_edges` and `at_bed`, so that they need not be kept up
        self.lit = True  # whether the present step may have light in any column
        self._set_up_optics(settings, notes)

    def _set_up_optics(self, settings: WaterSettings, notes: Notes) -> None:
        self._riley = settings.optics == "riley"
        self._measured = "extinction" in self.forcing.given
        background = settings.background_extinction
        if self._measured:
            self._water = self.forcing.require("extinction", "light in the water")
            self._chlorophyll = self.forcing.values.get("chlorophyll", self._nothing)
            if background is not None:
                notes.warn("water.background_extinction has no effect, because forcing.extinction replaces it.")
            return
        if background is None:
            background, self.is_clearest_ocean = CLEAR_WATER_EXTINCTION, True
            notes.assume(
                f"The water dims light by {background} m-1, as the clearest ocean does, plus its chlorophyll. "
                "For coastal water give forcing.extinction or water.background_extinction."
            )
        self._water = self._nothing + per_column(background, self.grid.columns)[:, None]
        self._chlorophyll = self.forcing.require("chlorophyll", "light in the water")

    @property
    def batches(self) -> bool:
        """Whether `update` may be called while a batch is open."""
        return type(self) is Light and self.forcing.light_from_depth is None

    def add_shade(self) -> Array:
        """A (column, layer) array in which a producer keeps its optical depth (extinction times thickness)."""
        return self._add(self._shades, "shade")

    def add_pigment(self) -> Array:
        """A (column, layer) array in which a producer keeps the chlorophyll that it adds, in mg m-3."""
        return self._add(self._pigments, "pigment")

    def _add(self, arrays: list[Array], kind: str) -> Array:
        arrays.append(self.state.setdefault(f"{kind}_{len(arrays)}", np.zeros_like(self._nothing)))
        return arrays[-1]

    def _sum(self, arrays: list[Array]) -> Array:
        if len(arrays) > 1:
            catch_up()
        return sum(arrays[1:], arrays[0]) if arrays else self._nothing

    @property
    def casters(self) -> int:
        """How many shades and pigments the producers have added."""
        return len(self._shades) + len(self._pigments)

    def cast(self) -> tuple[Array, Array]:
        """All the producers' shade, and all their pigment."""
        return self._sum(self._shades), self._sum(self._pigments)

    def invalidate(self) -> None:
        """Have the next update work out the transmission afresh."""
        self._up_to_date, self.lit = False, True

    def update(self, days: float, shade_changed: bool) -> None:
        """Pass the surface's light down the columns, and add `days` of it to the dose."""
        grid, from_depth = self.grid, self.forcing.light_from_depth
        if shade_changed or not self._up_to_date or not self.optical_drivers.isdisjoint(self.forcing.changed):
            if from_depth is not None:
                self._transmit(self._nothing, self._nothing)
                from_depth.look_through(self.edge_share, grid.thickness)
                self.forcing.changed.add("par")
            self._transmit(*self.cast())
            self._up_to_date = True
        if from_depth is not None:
            from_depth.check()
        was_lit = self.lit
        self.lit = not self.forcing.dark and (this_thread.batch is not None or _is_lit(self.surface))
        if not (self.lit or was_lit):
            return
        over_columns(
            _illuminate, grid.columns, grid.layers // 8,
            self.surface, self.edge_share, self.mean_share, self.bed_share, days,
            self.at_edges, self.mean, self.at_bed, self.state["dose"], self.state["surface_dose"], self.only_means,
        )  # fmt: skip

    def _transmit(self, shade: Array, pigment: Array) -> None:
        """Fill in the extinction and the three shares."""
        grid = self.grid
        over_columns(
            _transmit, grid.columns, grid.layers,
            grid.thickness, grid.bed_depth, self._water, self._chlorophyll, self._measured, self._riley,
            shade, pigment, self.extinction, self.edge_share, self.mean_share, self.bed_share,
        )  # fmt: skip

    def coordinates(self) -> dict[str, Coordinate]:
        """Dimensions of the output that the light adds."""
        return {}

    def variables(self) -> list[Variable]:
        """The light's outputs."""
        surface = Output("W m-2", "PAR just below the surface", mean=True, detail=True)
        layered = Output("W m-2", "PAR in the layer", DEPTH, mean=True, detail=True)
        return [
            Variable("par", surface, lambda: self.state["surface_dose"]),
            Variable("layer_par", layered, lambda: self.state["dose"]),
        ]


@compiled
def _transmit(
    first: int, last: int,
    thickness: Array, bed_depth: Array, water: Array, chlorophyll: Array, measured: bool, riley: bool,
    shade: Array, pigment: Array, extinction: Array, edge_share: Array, mean_share: Array, bed_share: Array,
) -> None:  # fmt: skip
    for column in range(first, last):
        share, depth, unshaded = 1.0, 0.0, 0.0
        for layer in range(thickness.shape[1]):
            forced, height = chlorophyll[column, layer], thickness[column, layer]
            total = forced + pigment[column, layer]
            by_algae = riley_extinction(total) if riley else lorenzen_extinction(total)
            if measured:  # a measured extinction already holds the forced chlorophyll
                by_algae -= riley_extinction(forced) if riley else lorenzen_extinction(forced)
            unshaded = water[column, layer] + by_algae
            optical_depth = unshaded * height + shade[column, layer]
            extinction[column, layer] = optical_depth / height if height > 0 else unshaded
            mean_share[column, layer] = share * mean_transmission(optical_depth)
            share *= math.exp(-optical_depth)
            edge_share[column, layer + 1] = share
            depth += height
        # Water below a grid that stops short of the bed is taken to be like its lowest layer.
        bed_share[column] = share * math.exp(-unshaded * max(0.0, bed_depth[column] - depth))


@compiled
def _is_lit(surface: Array) -> bool:
    lit = surface[0] != 0
    for column in range(0 if lit else len(surface)):
        lit |= surface[column] != 0
    return bool(lit)


@compiled
def _illuminate(
    first: int, last: int,
    surface: Array, edge_share: Array, mean_share: Array, bed_share: Array, days: float,
    at_edges: Array, mean: Array, at_bed: Array, dose: Array, surface_dose: Array, only_means: bool,
) -> None:  # fmt: skip
    for column in between(first, last):
        surface_dose[column] += surface[column] * days
    if mean.shape[1] == 1:  # as in many maps; known strides let the loop be vectorised over columns
        light, shares = surface[first:last], mean_share[first:last].ravel()
        means, doses = mean[first:last].ravel(), dose[first:last].ravel()
        for at in range(len(light)):
            means[at] = light[at] * shares[at]
            doses[at] += means[at] * days
    else:
        for column in between(first, last):
            for layer in range(mean.shape[1]):
                mean[column, layer] = surface[column] * mean_share[column, layer]
                dose[column, layer] += mean[column, layer] * days
    if only_means:
        return
    if mean.shape[1] == 1:
        light, edges, below = surface[first:last], at_edges[first:last].ravel(), edge_share[first:last].ravel()
        beds, shares = at_bed[first:last], bed_share[first:last]
        for at in range(len(light)):
            edges[2 * at], edges[2 * at + 1] = light[at], light[at] * below[2 * at + 1]
            beds[at] = light[at] * shares[at]
        return
    for column in between(first, last):
        at_bed[column], at_edges[column, 0] = surface[column] * bed_share[column], surface[column]
        for edge in range(1, at_edges.shape[1]):
            at_edges[column, edge] = surface[column] * edge_share[column, edge]
