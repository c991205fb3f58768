"""Solving one step for a bundle of pools: Gauss-Seidel over faces, each of whose columns is solved exactly."""

from typing import NamedTuple

import numpy as np

from photic.io.flows.host import Numbers
from photic.kernels.bundles import WIDTH, differs, filled, get, put
from photic.kernels.compiling import between, compiled
from photic.quantities.arrays import Array
from photic.water.mesh.system import Graph, System, Unsigned

# The ways in and out, each with its sign.
TERMS = {
    "inflow": +1,
    "outflow": -1,
    "rivers": +1,
    "withdrawals": -1,
    "settling_on_bed": -1,
    "from_air": +1,
    "to_air": -1,
    "unbalanced_water": +1,
    "repeat_jump": +1,
}
INFLOW, _, RIVERS, _, SETTLED, FROM_AIR, TO_AIR, UNBALANCED, JUMP = range(len(TERMS))
_FLUSH = 1e-150  # adding and taking this away rounds what would become slow subnormal numbers to 0


class Pools(NamedTuple):
    """One bundle of pools. Every array ends in an axis of them."""

    values: Array  # (cell,) concentrations
    outside: Array  # (opening,) those of the water that enters
    sinking: Array  # (face,) m³ s-1: a speed times the face's area
    airing: Array  # (face,) likewise
    equilibrium: Array  # (face,) the concentration that the air tends to
    booked: Array  # (term, face) amounts, as concentration times m³
    content: Array  # (cell,) the right-hand side
    totals: Array  # its sum, and the mean concentration that it comes to


@compiled
def open_step(pools: Pools, system: System, seconds: float, opening_cell: Numbers, entering: Array) -> None:
    """Fill in the right-hand side."""
    faces = len(system.top)
    layers, total, volume = len(system.kept) // faces, filled(0.0), 0.0
    for face in range(faces):
        in_face = filled(0.0)
        for cell in between(face * layers, (face + 1) * layers):
            content = get(pools.values, cell) * system.kept[cell]
            put(pools.content, cell, content)
            in_face += content
            volume += system.held[cell]
        if system.top[face] >= 0:
            cell, aired = face * layers + system.top[face], get(pools.airing, face) * get(pools.equilibrium, face)
            put(pools.content, cell, get(pools.content, cell) + aired * seconds)
            in_face += aired * seconds
        total += in_face
    brought = filled(0.0)
    for opening in range(len(opening_cell)):
        if entering[opening] > 0:
            amount = get(pools.outside, opening) * (entering[opening] * seconds)
            put(pools.content, opening_cell[opening], get(pools.content, opening_cell[opening]) + amount)
            brought += amount
    put(pools.totals, 0, total + brought)
    put(pools.totals, 1, (total + brought) / volume)


@compiled
def sweep(
    pools: Pools, system: System, graph: Graph, visits: Unsigned, seconds: float, tolerance: float, most: int
) -> float:
    """Make the visits until nothing moves. Gives the sweeps' worth of work, or -1 if `most` passes are too few."""
    faces, values = len(system.top), pools.values
    layers, solved = len(system.kept) // faces, 0
    partial, from_below = np.empty((layers, WIDTH)), np.empty((layers, WIDTH))
    waiting, floor = np.ones(faces, np.bool_), get(pools.totals, 1) * tolerance + _FLUSH
    for _ in range(most):
        before = solved
        for face in visits:
            if not waiting[face]:
                continue
            waiting[face] = False
            solved += 1
            falling, start = get(pools.sinking, face) * seconds, np.intp(face) * layers
            passed, returned = filled(0.0), filled(0.0)
            # Elimination without subtraction, which stays accurate however stiff the mixing is.
            for layer in range(layers):
                cell = np.uintp(start + layer)
                content = get(pools.content, cell)
                for slot in between(graph.first_slot[cell], graph.first_slot[cell + np.uintp(1)]):
                    content += get(values, graph.neighbour[slot]) * system.arriving[slot]
                capacity, down = returned + system.capacity[cell], falling + system.down[cell]
                if layer == system.top[face]:
                    capacity += get(pools.airing, face) * seconds
                inverse = 1.0 / (capacity + down)
                own, share = (content + passed) * inverse, inverse * system.up[cell]
                put(partial, layer, own)
                put(from_below, layer, share)
                passed, returned = down * own, capacity * share
            below, moved = filled(0.0), False
            for layer in range(layers - 1, -1, -1):
                below = get(partial, layer) + get(from_below, layer) * below
                moved |= differs(below, get(values, start + layer), below * tolerance + floor)
                put(values, start + layer, (below + _FLUSH) - _FLUSH)
            if moved:
                for side in between(graph.first_side[face], graph.first_side[face + np.uint32(1)]):
                    waiting[graph.beside[side]] = True
        if solved == before:
            return solved / faces
    return -1.0


@compiled
def close_step(
    pools: Pools, system: System, seconds: float, unbalanced: Array, opening_cell: Numbers, opening_term: Numbers,
    entering: Array,
) -> None:  # fmt: skip
    """Scale the solution by the hair that makes it conserve mass exactly, and book what crossed the boundaries."""
    faces, layers = unbalanced.shape
    values, booked, total = pools.values, pools.booked, filled(0.0)
    for face in range(faces):
        in_face = get(values, (face + 1) * layers - 1) * get(pools.sinking, face) * seconds
        for cell in between(face * layers, (face + 1) * layers):
            in_face += get(values, cell) * system.held[cell]
        if system.top[face] >= 0:
            in_face += get(values, face * layers + system.top[face]) * get(pools.airing, face) * seconds
        total += in_face
    scale, aired = (get(pools.totals, 0) + _FLUSH) / (total + _FLUSH), np.empty(WIDTH)
    for face in range(faces):
        lost, value = filled(0.0), filled(0.0)
        for layer in range(layers):
            value = get(values, face * layers + layer) * scale
            put(values, face * layers + layer, value)
            lost += value * (min(unbalanced[face, layer], 0.0) * seconds)
        put(booked, UNBALANCED * faces + face, get(booked, UNBALANCED * faces + face) + lost)
        settled = value * get(pools.sinking, face) * seconds
        put(booked, SETTLED * faces + face, get(booked, SETTLED * faces + face) + settled)
        if system.top[face] >= 0 and differs(get(pools.airing, face), filled(0.0), filled(0.0)):
            short = get(pools.equilibrium, face) - get(values, face * layers + system.top[face])
            put(aired, 0, short * get(pools.airing, face) * seconds)
            for pool in range(WIDTH):
                booked[FROM_AIR if aired[pool] > 0 else TO_AIR, face, pool] += abs(aired[pool])
    for opening in range(len(opening_cell)):
        cell, volume = opening_cell[opening], entering[opening] * seconds
        amount = get(pools.outside, opening) * volume if volume > 0 else get(values, cell) * -volume
        place = (opening_term[opening] + (volume <= 0)) * faces + cell // layers
        put(booked, place, get(booked, place) + amount)


@compiled
def book_water(pools: Pools, term: int, volumes: Array, least: float, scale: float) -> None:
    """Book water that appears at the cells' own concentrations: `volumes` (face, layer) over `least`, scaled."""
    faces, layers = volumes.shape
    for face in range(faces):
        amount = get(pools.booked, term * faces + face)
        for layer in range(layers):
            amount += get(pools.values, face * layers + layer) * (max(volumes[face, layer], least) * scale)
        put(pools.booked, term * faces + face, amount)
