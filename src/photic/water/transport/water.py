"""Dynamic water in a 3-D grid."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from photic.domain.farm import FarmGrid
from photic.domain.layout import Rectangle, share_between
from photic.errors import InputError
from photic.forcing.forcing import Forcing
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, ratio
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, Step
from photic.quantities.variables import Variable
from photic.water.dynamic import DynamicWater
from photic.water.point_sources import PointSourceSettings
from photic.water.pools import TRACED, is_cargo
from photic.water.settings import WaterSettings
from photic.water.stock_cargo import StockCargo
from photic.water.transport import deferred_exchange
from photic.water.transport.bed import Bed
from photic.water.transport.choice import build_scheme, implicit_steps
from photic.water.transport.drag import Stand
from photic.water.transport.faces import CellSizes
from photic.water.transport.flow import Flow
from photic.water.transport.long_steps import LongSteps
from photic.water.transport.migrations import MIGRATIONS
from photic.water.transport.outputs import farm_variables, pools_worth_writing
from photic.water.transport.periods import SLACK, Period, Periods
from photic.water.transport.profile_restoring import restoring
from photic.water.transport.scheme import Scheme, Tracer
from photic.water.transport.settings import FARM_KEYS

_MOST_REACTED = 0.1  # of a pool, in one long step
_SHORTEST_STEP = 0.01  # s


class FarmWater(DynamicWater):
    """Every pool is carried by the flow, with the producers' demand acting on it on the way.

    The transport is therefore worked out in `share_out`, and takes effect in `advance`.
    """

    grid: FarmGrid
    migrations = MIGRATIONS

    def __init__(
        self,
        grid: FarmGrid,
        forcing: Forcing,
        settings: WaterSettings,
        exchanged: Collection[str],
        clock: Clock,
        notes: Notes,
    ) -> None:
        super().__init__(grid, forcing, settings, exchanged, clock.start, notes)
        self._clock, stock = clock, self.stock
        self._diffusivity = self.driver_or_default("diffusivity")
        self.flow = Flow(grid, forcing, settings.canopy_drag, self._diffusivity, clock, notes)
        self._inflow, self._outflow = stock.term("inflow", +1), stock.term("outflow", -1)
        self._restored = stock.term("profile_upkeep", +1)
        self._sunk = stock.term("sinking_below_grid" if grid.open_bottom else "settling_on_bed", -1)
        self._deferred = self.state["deferred_exchange"] = np.zeros_like(stock.concentration)
        self._profiles = self.state["ambient"] = stock.concentration[:, 0].copy()
        self._steps_per_day = max(1, round(SECONDS_PER_DAY / clock.step_seconds))
        self._long_steps = LongSteps(stock, forcing, grid.area, self._longest_step())
        self._seen, self._moved, self._granted = np.zeros((3, *stock.concentration.shape))
        self._scratch = np.zeros((len(stock.names), 4, grid.columns, grid.layers))
        self._scheme: Scheme
        self._flow_inputs = np.empty(0)  # the flow is kept while these stay the same
        self._built_for: int | None = None
        self._level = np.nan, np.empty(0)  # an instant, and the layers' edges then
        self._bed: Bed | None = None
        self._periods: Periods | None = None
        if self._long_steps.longest > 1:
            self._periods = Periods(grid, forcing, self.flow.currents, clock, settings.long_step_tolerance)
            forcing.averaging = self._periods.times
        self._carried_now = False
        self._note_settings()
        if settings.transport != "fast":
            self._refuse_endless_steps()

    def _longest_step(self) -> int:
        """In steps. Reactions go on at their first step's pace, so fast ones shorten it."""
        if any(map(is_cargo, self.stock.names)):  # their producers change them in every step
            return 1
        if self.settings.transport != "fast" or self.settings.tracers:
            return 1
        if self.tidal and self.grid.settings.vertical == "z":  # whose top layers may dry in any step
            return 1
        turned = self._reactions.fastest * self._clock.step_seconds / SECONDS_PER_DAY
        return max(1, int(_MOST_REACTED / max(turned, _MOST_REACTED / self._steps_per_day)))

    def _refuse_endless_steps(self) -> None:
        narrowest = min(self.grid.x_widths.min(), self.grid.y_widths.min())
        pace = self.flow.fastest() / narrowest + 2 * self.settings.horizontal_diffusivity / narrowest**2
        if pace * _SHORTEST_STEP > 1:
            raise InputError(
                f"cells of {narrowest:g} m would limit this scheme to steps of {1 / pace:.1g} s",
                'Widen them, or use "fast", which has no such limit',
                key="water.transport",
            )

    def _note_settings(self) -> None:
        settings = self.settings
        if settings.flushing is not None:
            self.notes.warn("water.flushing has no effect in a 3-D grid, which the current flushes. Remove it.")
        sentences = (
            f"The horizontal diffusivity is {settings.horizontal_diffusivity:g} m2 s-1, as in MAG.",
            'The canopies do not slow the current; water.canopy_drag = "two_layer" lets them.',
            'Transport takes long implicit steps; water.transport = "explicit" takes Courant-limited ones.',
            "The water takes several steps at once while no driver departs from its mean by more than about 10 %.",
        )
        for key, sentence in zip(FARM_KEYS, sentences, strict=True):
            if key not in settings.model_fields_set and (key != "long_step_tolerance" or self._periods):
                self.notes.assume(sentence)

    def dilution(self, source: PointSourceSettings) -> Array:
        if source.x is None or source.y is None:
            key = "x" if source.x is None else "y"
            raise InputError("a source in a 3-D grid needs its place", f'Add {key}, such as "-50 m"', key=key)
        grid, shares, square = self.grid, [], Rectangle.around(source.x, source.y, source.area or 0.0)
        for ends, edges in ((square.y, grid.y_edges), (square.x, grid.x_edges)):
            if not (share := share_between(edges, *ends) * np.diff(edges)).any():
                share[np.searchsorted(edges[1:-1], ends[0], "right")] = 1.0
            shares.append(share / share.sum())
        return np.asarray(np.outer(*shares).ravel() / grid.area)

    def lay_on_sediment(self, deposited: Array) -> None:
        self._sunk = deposited
        self._bed = Bed(self.stock, deposited) if self._periods else None

    def meet(self, producers: Sequence[Stand], folder: Path) -> None:
        self._stands = producers
        self.flow.meet(producers, folder)
        self.state["canopies"] = self.flow.canopy_totals()

    def driver(self, name: str, needed_by: str) -> Array:
        return self.flow.speed if name == "current_speed" else super().driver(name, needed_by)

    def _period(self, step: Step) -> Period:
        return self._periods.of(step) if self._periods else Period(step.number, step.number + 1, step.start, step.end)

    def _edges_after(self, period: Period) -> Array:
        """The surface moves to where it will stand at the period's end in the period's first step."""
        if self._level[0] != period.end or "water_level" in self.forcing.held:
            self._level = period.end, self.grid.edges_at(self.forcing.value_at("water_level", period.end)[0])
        return self._level[1]

    def layer_depths(self, step: Step) -> Array:
        if (period := self._period(step)).last - period.first == 1:
            return super().layer_depths(step)
        edges = self._edges_after(period)
        return np.broadcast_to(0.5 * (edges[:-1] + edges[1:]), self.grid.thickness.shape)

    def prepare(self, step: Step) -> None:
        """Bring the flow up to date. The canopies are measured once a day."""
        canopies, period = self.state["canopies"], self._period(step)
        if step.number % self._steps_per_day == 0:
            canopies[...] = self.flow.canopy_totals()
        before = self.grid.thickness[0].copy()
        after = np.diff(self._edges_after(period)) if self.tidal else before
        self._layers, met = (before, after), before if period.last - period.first == 1 else after
        inputs = np.concatenate([[step.seconds], met, after, canopies.ravel(), *self.flow.conditions()])
        if not np.array_equal(inputs, self._flow_inputs):
            self._flow_inputs, self._built_for = inputs, None
            self._velocities, self._mixing = self.flow.update(0.5 * (met + after), canopies)
        disturbed = self.tidal or self._bed or self.effluent or self.hosted or self.forcing.held
        self.steady = self._long_steps.look(inputs) and len(self.stock.accounts) == 1 and not disturbed
        if self._bed:
            self._bed.look()
        self._foresee(step)

    def _build_scheme(self, step: Step) -> None:
        """It is kept while the flow and the layers stay the same."""
        grid, settings, steps = self.grid, self.settings, self._long_steps.length
        moving = not np.array_equal(*self._layers)
        parts = implicit_steps(steps * self.flow.unsteadiness, steps * step.seconds * self.flow.flushing.mean())
        if moving or self._built_for != parts:
            self._built_for = None if moving else parts
            self._cells = CellSizes(grid.y_widths, grid.x_widths, *self._layers, step.seconds, grid.open_bottom, steps)
            self._scheme = build_scheme(
                settings.transport, self._cells, self._velocities, settings.horizontal_diffusivity, self._mixing, parts
            )

    def _foresee(self, step: Step) -> None:
        """Show the producers the part of a change in the surrounding water that will reach them in this step.

        They get no more than they ask for, so they would otherwise feel every fall at once and every rise late.
        """
        self._foreseen: dict[int, Array] = {}
        for row, outside in self.tracers.outside.items():
            self._profiles[row] = outside[0]
        if self.forcing.changed.isdisjoint(self._forced):
            return
        renewals = 2 * step.seconds * self.flow.flushing  # of the grid's upstream half
        for name, values in self._forced.items():
            row = self.stock.row(name)
            concentration, profile = self.stock.concentration[row], self._profiles[row]
            if (change := (values[0] - profile) * renewals / (1 + renewals)).any():
                self._foreseen[row] = concentration.copy()
                concentration *= 1 + ratio(np.minimum(change, 0.0), profile)
                concentration += np.maximum(change, 0.0)
            profile[...] = values[0]

    def pools_changed(self) -> None:
        self._long_steps.interrupt()

    def share_out(self, step: Step) -> None:
        stock, long_steps = self.stock, self._long_steps
        # No period outlasts its day, so each day's first long step takes in what daily growth released.
        left = self._period(step).last - step.number if self.flow.flushing.mean() > SLACK else 1
        left = int(min(left, self._bed.most_steps())) if self._bed else left
        self._carried_now = not long_steps.goes_on(left, not self._bed or self._bed.keeps_pace(self.grid.area))
        if not self._carried_now:
            if self._bed:
                self._bed.repeat(self._deferred)
            for account, _, _ in stock.accounts if long_steps.repeats == 1 else ():
                account.share.fill(1.0)  # the producers have now seen the long step's water
            self._temperature_factor.update()  # a resumed run learns the temperature only in its first step
            return
        self._build_scheme(step)
        self._seen[...] = stock.concentration
        for row, held in self._foreseen.items():
            stock.concentration[row] = held
        self._apply_fluxes()
        self._wanted = stock.sum_demands()
        with long_steps.recording():
            self.air.update()
            self._moved[...] = stock.concentration
            self.react(step)
            self.transport(step)
        for account, rows, _ in stock.accounts:
            over_columns(
                deferred_exchange.set_shares,
                self.columns,
                self.layers // 8,
                self._granted,
                rows,
                account.share,
            )

    def _apply_fluxes(self) -> None:
        stock = self.stock
        for account, rows, effects in stock.accounts:
            over_columns(
                deferred_exchange.apply_fluxes, self.columns, self.layers // 2, account.amount, account.settled, rows,
                effects, stock.oxygen, stock.alkalinity, self._deferred,
            )  # fmt: skip

    def transport(self, step: Step) -> None:
        """Fill `_moved` and `_granted`. The pools are independent, so the threads share them out."""
        stock, wet = self.stock, (self._cells.thickness > 0).astype(np.float64)
        self._effluent = {
            name.removeprefix(TRACED): self._moved[row].copy()
            for row, name in enumerate(stock.names)
            if name.startswith(TRACED)
        }
        over_columns(self._carry_pools, len(stock.names), self.columns * self.layers // 2, wet)

    def _carry_pools(self, first: int, last: int, wet: Array) -> None:
        for row in range(first, last):
            if not is_cargo(self.stock.names[row]):
                self._carry(row, wet)

    def load(self, cargo: StockCargo, amount: Array) -> None:
        """Carry it at once. What its producer has changed is a source during the step, as a release is."""
        row = cargo.row
        self._deferred[row] += amount - cargo.concentration * self._cells.before
        self._profiles[row] = cargo.surrounding[0]
        self._carry(row, (self._cells.thickness > 0).astype(np.float64), cargo)
        # A loss that a cell could not bear was that of what had already moved on, within the grid or out of it.
        area, debts = self.grid.area, np.minimum(self._deferred[row], 0.0)
        if (owed := -float(area @ debts.sum(axis=1))) > 0:
            moved_on = float(area @ (self._moved[row] @ self._cells.after + self._outflow[row]))
            left = max(1 - owed / moved_on, 0.0) if moved_on > 0 else 1.0
            self._moved[row] *= left
            self._outflow[row] *= left
            self._deferred[row] -= debts * ((1 - left) * moved_on / owed)

    def _carry(self, row: int, wet: Array, cargo: StockCargo | None = None) -> None:
        cells, air, long_steps = self._cells, self.air, self._long_steps
        seconds, steps, top = cells.seconds, long_steps.length, int(wet.argmax())
        start, moved = self.stock.concentration[row], self._moved[row]
        owed, gain = self._deferred[row], long_steps.gain[row]
        rate, sink, source, exposure = self._scratch[row]
        name = self.stock.names[row]
        supplied, removed = restoring(
            cells.thickness, self._diffusivity[0], self._profiles[row], self._effluent.get(name, 0.0)
        )
        if cargo:  # what lives keeps up its own profile
            supplied, removed = 0 * supplied, 0 * removed
        pool = self.stock.row(name.removeprefix(TRACED))  # the traced part of a pool is taken up with the rest
        deferred_exchange.find_sinks(self._wanted[pool], self._seen[pool], wet, seconds, removed, rate, sink)
        expected = (steps - 1) * self._bed.release[row] if self._bed else 0.0
        owed[:, -1] += expected
        deferred_exchange.open_long_step(
            seconds, steps, cells.before, wet, long_steps.repeats, moved, start, owed, gain, supplied, source
        )
        aired = air.velocity[row] * (wet[top] / SECONDS_PER_DAY)
        sinking = self.sinking_speed[row, 0] / SECONDS_PER_DAY
        settling = sinking if cargo is None or cargo.settles else 0.0
        sink[:, top] += aired
        sink[:, -1] += settling
        source[:, top] += aired * air.equilibrium[row]

        crossed = self._scheme.advance(Tracer(moved, source, sink, self._profiles[row], sinking, exposure, steps))

        self._inflow[row] += crossed.inflow / steps
        self._outflow[row] += crossed.outflow / steps
        self._sunk[row] += seconds * settling * exposure[:, -1]
        lost = np.einsum("ck,ck->c", exposure, np.broadcast_to(removed, exposure.shape))
        self._restored[row] += seconds * (supplied.sum() - lost)
        from_air = seconds * aired * (air.equilibrium[row] - exposure[:, top])
        air.absorbed[row] += np.maximum(from_air, 0.0)
        air.released[row] += np.maximum(-from_air, 0.0)
        deferred_exchange.close_long_step(
            seconds, steps, cells.after, wet, self._seen[row], moved, rate, exposure, owed, gain, long_steps.catch[row],
            self._granted[row],
        )  # fmt: skip
        owed[:, -1] -= expected
        if dry := np.count_nonzero(cells.after == 0):  # these show the water that is nearest
            moved[:, :dry] = moved[:, dry, None] if dry < self.layers else self._profiles[row]

    def advance(self, step: Step) -> None:
        if self._carried_now:
            self.stock.concentration[...] = self._moved
        if self.effluent:
            self.effluent.take_in_transit(self._deferred)
            self._apply_fluxes()
        if self.tidal:
            self.grid.set_level(self.forcing.value_at("water_level", self._period(step).end))
        if self._bed and self._carried_now:
            self._bed.remember(self._deferred)
        self.state["time"][0] = step.end

    def in_transit(self) -> Array:
        return np.asarray((self._deferred + self._long_steps.repeats * self._long_steps.gain).sum(axis=2))

    def written(self) -> dict[str, Any]:
        drag = {"canopy_drag": self.flow.les_fields.written()} if self.flow.les_fields else {}
        return {**super().written(), **drag}

    def variables(self) -> list[Variable]:
        pools = pools_worth_writing(super().variables(), self._clock.records * self.grid.thickness.nbytes, self.notes)
        return [*pools, *farm_variables(self.stock, self._profiles, self._stands, self.flow.speed)]
