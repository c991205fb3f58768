"""Carrying any number of pools on a host's flows, conservatively and positively."""

from typing import Any

import numpy as np

from photic.io.flows.host import Network
from photic.io.flows.stored import Interval, Span, between
from photic.kernels.bundles import WIDTH, bundled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array
from photic.water.mesh import sweeps
from photic.water.mesh.system import Graph, System, fill_columns, fill_sides, order_downstream, overlapping_sweeps

TOLERANCE = 1e-8  # of a cell's concentration plus the mesh's mean, by which a further sweep may still move it
_MOST_PASSES = 100  # of several sweeps each, after which factorising is quicker


class Carrier:
    """Pool number p is at [p // WIDTH, ..., p % WIDTH] of each array; see `sweeps.Pools` for their meanings."""

    def __init__(self, network: Network, rivers: list[bool], pools: int, diffusivity: float, dry_depth: float) -> None:
        """`rivers` says which of the network's inflows are booked as such. `diffusivity` is horizontal, in m² s-1."""
        self.network, self._dry_depth = network, dry_depth
        groups, faces, cells = -(-pools // WIDTH), network.faces, network.faces * network.layers
        self.values, self.outside = bundled(groups, cells), bundled(groups, len(network.opening_cell))
        self.sinking, self.airing, self.equilibrium = bundled(3, groups, faces)
        self.booked = bundled(groups, len(sweeps.TERMS), faces)
        arrays = (self.values, self.outside, self.sinking, self.airing, self.equilibrium, self.booked)
        self.bundles = [sweeps.Pools._make((*own, bundled(cells), bundled(2))) for own in zip(*arrays, strict=True)]
        self._graph = Graph.of(network)
        self._system, self._order = System.on(self._graph), np.empty(faces, np.uint32)
        self._places = overlapping_sweeps(faces, network.layers)
        self._visits = self._places.copy()
        self._ends = network.source.astype(np.uint32), network.target.astype(np.uint32)
        self._dispersion = diffusivity / network.distance
        self._opening_term = np.where(rivers, sweeps.RIVERS, sweeps.INFLOW)[network.opening_inflow]
        self.work = np.zeros(groups)  # in the last span, as sweeps of the whole mesh

    def pool(self, array: Array, number: int) -> Array:
        """A view of one pool in one of the arrays."""
        return array[number // WIDTH, ..., number % WIDTH]

    def assemble(self, interval: Interval, span: Span, mixing: Array) -> Array:
        """Set up the system of a span, and give the volumes at its end. `mixing` is at the layers' lower edges."""
        network, exchanges, system = self.network, interval.exchanges, self._system
        before, after = (between(interval.before, interval.after, share) for share in (span.start, span.end))
        fill_columns(
            system, span.seconds, network.area, before, after, interval.unbalanced, exchanges.down, mixing,
            self._dry_depth,
        )  # fmt: skip
        fill_sides(
            system, self._graph, span.seconds, *self._ends, exchanges.flow, exchanges.section, self._dispersion,
            before.reshape(-1), after.reshape(-1), network.opening_cell, exchanges.entering,
        )  # fmt: skip
        return after

    def carry(self, interval: Interval, span: Span, mixing: Array) -> Array:
        """Take one implicit step, and give the volumes at its end. The threads share out the bundles."""
        after = self.assemble(interval, span, mixing)
        order_downstream(self._system, self._graph, self._order)
        self._order.take(self._places, out=self._visits, mode="clip")
        over_columns(self._solve, len(self.bundles), after.size, interval, span.seconds)
        return after

    def _solve(self, first: int, last: int, interval: Interval, seconds: float) -> None:
        system, cells, entering = self._system, self.network.opening_cell, interval.exchanges.entering
        for group in range(first, last):
            pools = self.bundles[group]
            sweeps.book_water(pools, sweeps.UNBALANCED, interval.unbalanced, 0.0, seconds)
            sweeps.open_step(pools, system, seconds, cells, entering)
            self.work[group] = sweeps.sweep(pools, system, self._graph, self._visits, seconds, TOLERANCE, _MOST_PASSES)
            if self.work[group] < 0:
                self._factorise(pools, seconds)
            sweeps.close_step(pools, system, seconds, interval.unbalanced, cells, self._opening_term, entering)

    def _factorise(self, pools: sweeps.Pools, seconds: float) -> None:
        """Where dispersion reaches across very many cells in a step, sweeps creep."""
        from scipy.sparse.linalg import splu

        kinds = np.unique(np.concatenate([pools.sinking, pools.airing]), axis=1, return_inverse=True)[1].ravel()
        for kind in np.unique(kinds):
            own = np.flatnonzero(kinds == kind)
            matrix = self.matrix(seconds * pools.sinking[:, own[0]], seconds * pools.airing[:, own[0]])
            pools.values[:, own] = splu(matrix.tocsc()).solve(pools.content[:, own]).clip(min=0)

    def matrix(self, falling: Array, aired: Array) -> Any:
        """The assembled system as a sparse matrix, for a pool that sinks and is aired by these m³ in each face."""
        from scipy import sparse

        system, graph, layers = self._system, self._graph, self.network.layers
        cells, down = len(system.kept), system.down + np.repeat(falling, layers)
        diagonal, wet = system.capacity + down + np.roll(system.up, 1), np.flatnonzero(system.top >= 0)
        diagonal[wet * layers + system.top[wet]] += aired[wet]
        down[layers - 1 :: layers] = 0.0  # what reaches the bed enters no cell
        runs = (system.arriving, graph.neighbour.astype(np.int32), graph.first_slot.astype(np.int32))
        within = sparse.diags_array([-down[:-1], diagonal, -system.up[:-1]], offsets=[-1, 0, 1], shape=(cells, cells))
        return within.tocsr() - sparse.csr_array(runs, shape=(cells, cells))

    def jump(self, last: Array, first: Array) -> None:
        """Book the return from a period's last volumes to its first, at unchanged concentrations."""
        for pools in self.bundles:
            sweeps.book_water(pools, sweeps.JUMP, first - last, -np.inf, 1.0)
