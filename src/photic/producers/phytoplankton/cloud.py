"""The cells that are followed one by one: their release, their steps, and their statistics."""

from typing import NamedTuple

import numpy as np

from photic.errors import InputError
from photic.kernels.threads import over_columns
from photic.producers.column_producer import ColumnProducer
from photic.producers.declarations import State
from photic.producers.phytoplankton import blocks, walk
from photic.producers.phytoplankton.diffusivity import knots_of, lookup_of
from photic.producers.phytoplankton.exposure import Lighting
from photic.producers.phytoplankton.generator import draw, seed_generators
from photic.producers.phytoplankton.settings import MOST_PARTICLES, PhytoplanktonSettings
from photic.quantities.arrays import Array, per_column, ratio
from photic.quantities.time import Step, format_duration, format_instant

MOST_SUB_STEPS = 100_000  # in one step of the run
SHALLOWEST_WALK = 0.5  # m, under a tide

_STEPS_CHECKED = 500  # of a diffusivity that varies, before the run starts
_FEWER_SUB_STEPS = "Shorten time.step, weaken or smooth the diffusivity, or use thicker layers"
_MOVES_IN_A_CELL_UPDATE = 10

_CELL = ("cell",)
CLOUD_STATES = (
    State("position", "1", "Each cell's depth over the column's height; 2 once it has settled", _CELL),
    State("inhibition", "1", "Each cell's photoinhibition", _CELL),
    State("generator_low", "1", "First half of each cell's random generator", _CELL, dtype="uint64"),
    State("generator_high", "1", "Second half of each cell's random generator", _CELL, dtype="uint64"),
    State("settling_time", "s", "Sum of the settled cells' times in the water", settable=False),
    State("settling_time_squared", "s2", "Sum of the squares of those times", settable=False),
    State("sub_step", "s", "Length of the walk's latest sub-step", settable=False),
)


class CloudStatistics(NamedTuple):
    """The suspended cells at an instant, by column. Means are 0 where none is left."""

    suspended: Array
    position: Array
    position_variance: Array
    assimilation: Array
    assimilation_variance: Array
    inhibition: Array
    track_assimilation: Array  # (column, track)


def mean_and_variance(total: Array, squares: Array, count: Array) -> tuple[Array, Array]:
    """The mean and the sample variance, from sums. One value has no variance."""
    mean = ratio(total, count)
    return mean, np.maximum(ratio(squares - total * mean, count - 1), 0.0)


def refuse_too_many_particles(particles: int, columns: int) -> None:
    """Stop a cloud that is past the limit, before its memory is taken."""
    if particles * columns > MOST_PARTICLES:
        raise InputError(
            f"{particles:,} cells in each of {columns:,} columns are past the limit of {MOST_PARTICLES:,}",
            "Use fewer particles or columns",
            key="particles",
        )


class Cloud:
    """A like cloud of cells in every column. All that evolves is in the producer's state."""

    def __init__(self, producer: ColumnProducer, settings: PhytoplanktonSettings) -> None:
        self._name, self._settings, self._diffusivity = producer.name, settings, producer.require("diffusivity")
        self._state, self._parameters, self._light = producer.state, producer.parameters, producer.light
        self._environment, self._grid, self._work = producer.environment, producer.grid, producer.work
        grid = self._grid
        self.tracks = min(settings.tracks, settings.particles)
        self._blocks = -(-settings.particles // blocks.BLOCK)
        self._speed = per_column(self._parameters["sinking_speed"], grid.columns)
        knots, bounds = knots_of(grid.edge_fractions), np.append(grid.edge_fractions[:-1], 2.0)
        self._layers = bounds, lookup_of(bounds)
        self._steady = walk.Turbulence(
            seconds=0.0,
            sub_steps=np.ones(grid.columns),
            height=self.height,
            cosine=self._cosine_formula(),
            spline=np.zeros((grid.columns, grid.layers + 1, 4)),
            knots=knots,
            lookup=lookup_of(knots),
            equal_layers=bool(np.ptp(np.diff(grid.edge_fractions)) < 1e-12),
            visser=settings.walk == "visser",
            settles=settings.bottom == "settle",
        )
        self._refuse_too_many_sub_steps()
        self._release()

    @property
    def height(self) -> Array:
        """Metres from the surface to the lowest layer's bottom."""
        return np.ascontiguousarray(self._grid.edges[:, -1])

    def _cosine_formula(self) -> Array:
        """Eq 25's background and amplitude as (column, 2); NaN where the diffusivity is something else."""
        formula = np.full((self._grid.columns, 2), np.nan)
        entry = self._environment.forcing.entry("diffusivity")
        if entry is not None and entry.background is not None and entry.amplitude is not None:
            scale = 1.0 if entry.scale is None else entry.scale
            formula[:, 0], formula[:, 1] = entry.background * scale, entry.amplitude * scale
            if entry.offset is not None or entry.minimum is not None:
                formula[:] = np.nan
        return formula

    def _release(self) -> None:
        state, release = self._state, self._settings.release
        low, high, position = state["generator_low"], state["generator_high"], state["position"]
        seed_generators(self._settings.random_seed, low[0], high[0])
        draw(low[0], high[0], position[0])
        low[1:], high[1:], position[1:] = low[0], high[0], position[0]
        if isinstance(release, str) and release == "uniform":
            position += 1
            position /= 2
            return
        depth = per_column(0.0 if isinstance(release, str) else release, self._grid.columns)
        if (below := depth > np.maximum(self.height, self._grid.depth)).any():
            raise InputError(
                f"{depth[below][0]:g} m is below the bottom of the grid, at {self._grid.depth[below][0]:g} m",
                "Release the cells higher up",
                key="release",
            )
        position[:] = np.minimum(ratio(depth, self.height), 1.0)[:, None]

    def keep_in_water(self) -> None:
        """Put cells that a user has placed outside the column at its nearer end."""
        position = self._state["position"]
        np.clip(position, 0.0, 1.0, out=position, where=(position != walk.SETTLED) | (not self._steady.settles))

    def _walked_height(self, height: Array) -> Array:
        """As a tide dries the bed, the sub-steps would shrink without end, to tell apart depths that do not matter."""
        return (
            np.where(height > 0, np.maximum(height, SHALLOWEST_WALK), 0.0) if self._environment.water.tidal else height
        )

    def _refuse_too_many_sub_steps(self) -> None:
        """Try the diffusivity at steps spread over the run, in the shallowest water of the run."""
        clock, forcing, height = self._environment.clock, self._environment.forcing, self.height
        if self._environment.water.tidal:
            height = np.maximum(self._grid.depth + forcing.extremes("water_level")[0], SHALLOWEST_WALK)
        entry = forcing.entry("diffusivity")
        tries = _STEPS_CHECKED if entry is not None and entry.variable is not None else 1
        for number in np.unique(np.linspace(0, clock.steps - 1, tries).astype(int)):
            step = clock.step(int(number))
            diffusivity = forcing.value_at("diffusivity", step.start + step.seconds / 2)
            needed = float(self._turbulence(step, height, diffusivity).sub_steps.max())
            if needed > MOST_SUB_STEPS:
                cause = (
                    f"the walk would take {needed:,.0f} sub-steps of {format_duration(step.seconds / needed)} in the "
                    f"step from {format_instant(step.start)}, past the limit of {MOST_SUB_STEPS:,}"
                )
                if self._settings.walk_step is not None:
                    raise InputError(cause, "Lengthen walk_step, or shorten time.step", key="walk_step")
                raise InputError(cause, _FEWER_SUB_STEPS, key="forcing.diffusivity")

    def _turbulence(self, step: Step, height: Array, diffusivity: Array) -> walk.Turbulence:
        """Each column's profile of diffusivity, and its number of sub-steps."""
        grid, asked = self._grid, self._settings.walk_step
        cosine, pace = self._steady.cosine.copy(), np.zeros(grid.columns)
        if "diffusivity" in self._environment.forcing.held:
            cosine[:] = np.nan
        uniform = np.isnan(cosine[:, 0]) & (diffusivity == diffusivity[:, :1]).all(axis=1)
        cosine[uniform, 0], cosine[uniform, 1] = diffusivity[uniform, 0], 0.0
        turbulence = self._steady._replace(seconds=float(step.seconds), height=height, cosine=cosine)
        optical_depth = (self._light.extinction * grid.thickness).cumsum(axis=1)[:, -1].copy()
        over_columns(
            walk.choose_pace, grid.columns, grid.layers, turbulence, diffusivity, optical_depth, self._speed, pace
        )
        if asked is not None:
            if pace.max() * min(asked, step.seconds) > 10:
                self._environment.notes.warn(
                    f"{self._name}: walk_step is over ten times what this diffusivity and sinking allow, so cells "
                    "may gather where they should not. Remove it, and the walk picks its own."
                )
            pace[:] = 1 / asked
        np.maximum(np.ceil(pace * step.seconds - 1e-9), 1.0, out=turbulence.sub_steps)
        return turbulence

    def _cells(self) -> blocks.Cells:
        return blocks.Cells._make(self._state[name] for name in blocks.Cells._fields)

    def _lighting(self, surface: Array) -> Lighting:
        return Lighting(
            surface=surface * (self.height > 0),
            edges=self._grid.edge_fractions,
            edge_share=self._light.edge_share,
            optical_depth=self._light.extinction * self._grid.thickness,
            peak_assimilation=self._work["fastest"] * self._work["ratio"],
            optimal_par=self._work["optimal_par"],
            parameters=self._parameters,
            denman_marra=self._settings.light_response == "denman_marra",
        )

    def advance(self, step: Step) -> Array:
        """Take a step, and return the suspended cells' mean assimilation during it."""
        state, columns = self._state, self._grid.columns
        turbulence = self._turbulence(step, self._walked_height(self.height), self._diffusivity)
        sub_steps = turbulence.sub_steps
        if sub_steps.max() > MOST_SUB_STEPS:  # a brief peak that the check before the run missed
            np.minimum(sub_steps, MOST_SUB_STEPS, out=sub_steps)
            self._environment.notes.warn(
                f"{self._name}: the walk was at times held to its limit of {MOST_SUB_STEPS:,} sub-steps in a step, "
                f"and cells may then have gathered where they should not. {_FEWER_SUB_STEPS}."
            )
        sums, elapsed = np.zeros((columns, self._blocks), blocks.STEP_SUMS), step.start - self._environment.clock.start
        moves = int(sub_steps.mean() * min(blocks.BLOCK, self._settings.particles))
        over_columns(
            blocks.advance, sums.size, 1 + moves // _MOVES_IN_A_CELL_UPDATE,
            float(elapsed), self._cells(), turbulence, self._lighting(self._light.surface), sums,
        )  # fmt: skip
        totals = blocks.in_order(sums)
        state["sub_step"][:] = step.seconds / sub_steps
        state["settling_time"] += totals["settling"]
        state["settling_time_squared"] += totals["settling_squared"]
        return ratio(totals["assimilated"], totals["aloft"])

    def statistics(self, surface: Array, adapt: bool) -> CloudStatistics:
        """The cells under `surface` light. `adapt` first brings their inhibition into balance with it."""
        columns = self._grid.columns
        sums, tracks = np.zeros((columns, self._blocks), blocks.INSTANT_SUMS), np.zeros((columns, self.tracks))
        over_columns(
            blocks.sum_up, sums.size, min(blocks.BLOCK, self._settings.particles),
            adapt, self._cells(), self._lighting(surface), self._layers, sums, tracks,
        )  # fmt: skip
        totals = blocks.in_order(sums)
        count = totals["suspended"]
        return CloudStatistics(
            count,
            *mean_and_variance(totals["position"], totals["position_squared"], count),
            *mean_and_variance(totals["rate"], totals["rate_squared"], count),
            ratio(totals["inhibition"], count),
            tracks,
        )

    def fractions(self) -> Array:
        """The share of the released cells in each layer, as (column, layer)."""
        grid, particles = self._grid, self._settings.particles
        counts = np.zeros((grid.columns, grid.layers))
        over_columns(
            blocks.count_by_layer, grid.columns, particles // _MOVES_IN_A_CELL_UPDATE,
            self._state["position"], *self._layers, counts,
        )  # fmt: skip
        return counts / particles
