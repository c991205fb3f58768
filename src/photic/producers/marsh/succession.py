"""LAVegMod's yearly rules: who dies, who takes the bare ground, and what is lost to open water.

Cover is (class, column). Loss to water follows the 2023 Louisiana Coastal Master Plan.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from photic.producers.marsh.readers.tables import USUAL_AREA, CellFacts, Classes, Probabilities
from photic.quantities.arrays import Array, ratio

# LAVegMod's groups.
WATER, NOT_MODELLED, OLD_BARE, NEW_BARE, THIN_MAT, THICK_MAT, BARE_MAT, DEAD_MAT = range(8)
HARDWOOD, SWAMP, FRESH, INTERMEDIATE, BRACKISH, SALINE, ISLAND = range(8, 15)

_PIXEL = 900.0  # m², the least change of land that is followed
_NEAR, _FAR = 679.0, 1358.0  # m that seeds travel, in dispersal class 1 and in the others
_WEEDY = 3  # the dispersal class that arrives anywhere
_KILLS_FRESH_MARSH = 5.5  # mean salinity over 14 days
_SALTIEST_FITTED = 25.0  # beyond it the cubic of `drowning_depth` plunges, and would drown dry land


class Year(NamedTuple):
    """What a year was like, by column."""

    salinity: Array
    highest_salinity: Array  # over 14 days
    variability: Array  # m, from May to August
    level: Array  # m, its mean
    elevation: Array  # m, of the land
    trees_sprout: Array


def drowning_depth(salinity: Array) -> Array:
    """The mean depth in m at which marsh turns to water, if it lasts two years."""
    return np.asarray(np.polyval([-0.00011, 0.0054, -0.0758, 0.51012], np.minimum(salinity, _SALTIEST_FITTED)))


class Succession:
    """The cover of every class, which `advance` takes through a year."""

    def __init__(self, classes: Classes, cover: Array, cells: NDArray[np.int64], facts: CellFacts | None) -> None:
        """Without `facts` each column is a site on its own. Columns with the same cell are other members' copies."""
        self.classes, self.cover = classes, cover
        self._area = np.full(len(cells), USUAL_AREA) if facts is None else facts.area
        self._rings = None if facts is None else _rings(facts)
        self._water, self._old, self._new = (self._of(each)[0] for each in (WATER, OLD_BARE, NEW_BARE))
        self._plants = self._of(*range(HARDWOOD, ISLAND + 1))
        on_island = self.total(self._of(ISLAND)) if facts is None or facts.island is None else facts.island
        self._island = on_island > 0
        self.state = {"classes": cover, "too_deep": np.zeros(len(cells))}

    def _of(self, *groups: int) -> list[int]:
        return [int(each) for each in np.flatnonzero(np.isin(self.classes.groups, groups))]

    def total(self, classes: Iterable[int]) -> Array:
        """The summed cover of some classes."""
        return sum((self.cover[each] for each in classes), np.zeros(self.cover.shape[1]))

    def salinity_score(self) -> Array:
        """FFIBS: the mean score of the marsh and forest, by cover; NaN where there is none."""
        scored = self._of(*range(HARDWOOD, ISLAND))
        return ratio(sum(self.cover[each] * self.classes.scores[each] for each in scored), self.total(scored), np.nan)

    def advance(self, year: Year, water: Array | None) -> None:
        """`water` is the share of each cell that is water now. Without it, marsh that lies too deep drowns."""
        cover, old, new = self.cover, self.cover[self._old], self.cover[self._new]
        old += new
        new[:] = 0.0
        for dead in self._of(DEAD_MAT):
            cover[self._water] += cover[dead]
            cover[dead] = 0.0
        if water is None:
            self._drown(year)
        else:
            self._follow_water(water)
        self._places: dict[bytes, tuple[NDArray[np.intp], Array]] = {}
        chances = {each: self._chance(each, year) for each in self._plants}
        weedy = {each: chance for each, chance in chances.items() if self.classes.dispersal[each] == _WEEDY}
        self._share([new], weedy)
        new += self._die(self._plants, year)
        self._float(year)
        self._share([old, new], {each: chance * self._seeds(each) for each, chance in chances.items() if chance.any()})
        self._share([old, new], weedy)
        new += self._clear(self._of(FRESH), year.highest_salinity >= _KILLS_FRESH_MARSH)
        for shares in cover:
            shares[:] = np.round(shares * self._area) / self._area
        self._places.clear()

    def _clear(self, classes: Iterable[int], share: Any) -> Array:
        """Take a share of some classes away, and return its area."""
        cleared = np.zeros(self.cover.shape[1])
        for each in classes:
            cleared += (lost := self.cover[each] * share)
            self.cover[each] -= lost
        return cleared

    def _drown(self, year: Year) -> None:
        too_deep = year.level - year.elevation >= drowning_depth(year.salinity)
        lost = too_deep & (self.state["too_deep"] > 0)
        self.cover[self._water] += self._clear(self._of(OLD_BARE, FRESH, INTERMEDIATE, BRACKISH, SALINE, ISLAND), lost)
        self.state["too_deep"][:] = too_deep

    def _follow_water(self, water: Array) -> None:
        cover = self.cover
        change = water - cover[self._water]
        change[np.abs(change) <= _PIXEL / self._area] = 0.0
        gained, lost = np.maximum(-change, 0.0), np.maximum(change, 0.0)
        cover[self._new] += gained
        from_bare = self._clear([self._old], np.minimum(ratio(lost, cover[self._old]), 1.0))
        from_plants = self._clear(self._plants, ratio(lost - from_bare, self.total(self._plants)).clip(0, 1))
        cover[self._water] += from_bare + from_plants - gained

    def _die(self, classes: Iterable[int], year: Year) -> Array:
        present = (each for each in classes if self.cover[each].any())
        return sum((self._clear([each], self._look_up(each, 1, year)) for each in present), 0.0 * self._area)

    def _float(self, year: Year) -> None:
        """Floating marsh refills its own mat. Where none can, thick mat stays bare for a year, and the rest dies."""
        mats = self._of(THIN_MAT, THICK_MAT)
        if not (self._of(BARE_MAT) and self._of(DEAD_MAT) and self.total([*mats, *self._of(BARE_MAT)]).any()):
            return
        bare, dead = self.cover[self._of(BARE_MAT)[0]], self.cover[self._of(DEAD_MAT)[0]]
        dead += bare + self._die(self._of(THIN_MAT), year)
        bare[:] = self._die(self._of(THICK_MAT), year)
        self._share([bare, dead], {each: self._look_up(each, 0, year) * self._seeds(each) for each in mats})

    def _share(self, grounds: list[Array], weights: dict[int, Array]) -> None:
        """Give ground to classes in proportion to their weights. Where all are 0, it stays as it is."""
        total = sum(weights.values(), 0.0 * self._area)
        for_each = ratio(sum(grounds), total)
        for each, weight in weights.items():
            self.cover[each] += weight * for_each
        for ground in grounds:
            ground[total > 0] = 0.0

    def _chance(self, plant: int, year: Year) -> Array:
        """The probability of establishment."""
        group = self.classes.groups[plant]
        allowed = self._island if group == ISLAND else ~self._island & ((group != SWAMP) | (year.trees_sprout > 0))
        return self._look_up(plant, 0, year) * allowed if allowed.any() else np.zeros(1)

    def _seeds(self, plant: int) -> Array:
        cover: Array = self.cover[plant]
        if self._rings is None or not cover.any():
            return cover
        near, far = self._rings
        return np.asarray(cover + near @ cover + (far @ cover if self.classes.dispersal[plant] > 1 else 0.0))

    def _look_up(self, plant: int, which: int, year: Year) -> Array:
        if (tables := self.classes.tables.get(self.classes.codes[plant])) is None:
            return np.zeros(1)
        table: Probabilities = tables[which]
        if self.classes.groups[plant] in (HARDWOOD, ISLAND):
            return np.asarray(np.interp(year.elevation, table.rows, table.values[:, 0]))
        row, down = self._place(table.rows, year.salinity, b"rows")
        column, across = self._place(table.columns, year.variability, b"columns")
        width, values = table.values.shape[1], table.values.ravel()
        corner = row * width + column
        upper, lower = (values[each] * (1 - across) + values[each + 1] * across for each in (corner, corner + width))
        return np.asarray(upper * (1 - down) + lower * down)

    def _place(self, axis: Array, values: Array, name: bytes) -> tuple[NDArray[np.intp], Array]:
        """The interval of an axis that each value lies in, and how far along. Most tables have the same axes."""
        if (key := name + axis.tobytes()) not in self._places:
            before = (np.searchsorted(axis, values, "right") - 1).clip(0, len(axis) - 2)
            self._places[key] = before, ((values - axis[before]) / np.diff(axis)[before]).clip(0, 1)
        return self._places[key]


def _rings(facts: CellFacts) -> tuple[Any, Any]:
    """Two sparse matrices, which give the mean over a cell's near and far neighbours, by area."""
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    count, order = len(facts.ids), np.argsort(facts.ids, kind="stable")
    copy = np.empty(count)
    copy[order] = np.arange(count) - np.searchsorted(facts.ids[order], facts.ids[order])
    pairs = KDTree(np.column_stack([facts.x, facts.y, 2 * _FAR * copy])).query_pairs(_FAR, output_type="ndarray")
    pairs = pairs.astype(np.int32)
    near = np.hypot(*(np.diff(each[pairs])[:, 0] for each in (facts.x, facts.y))) <= _NEAR
    rings = []
    for ring in (pairs[near], pairs[~near]):
        cell, other = ring.ravel(), ring[:, ::-1].ravel()
        weights = facts.area[other] / np.bincount(cell, facts.area[other], count)[cell]
        rings.append(csr_array((weights, (cell, other)), (count, count)))
    return rings[0], rings[1]
