"""What would happen at other heights: the same rates as in the run, with the plants in balance with their flooding."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from photic.quantities.arrays import Array, PerColumn, ratio
from photic.water.flooding import Curves
from photic.water.soil import Soil

if TYPE_CHECKING:
    from photic.producers.marsh.model import Marsh

ALIVE = 0.1  # of their best growth, below which plants are taken to be gone
WET = 1 / 3  # share of the time flooded, above which they have drowned rather than dried out
_HEIGHTS_TRIED = 49


class Equilibrium:
    """The species keep the cover that they started with. Heights are in m above the mean level, by column."""

    def __init__(self, species: Sequence[Marsh], curves: Curves, soil: Soil, load: Array) -> None:
        """`load` is the g m-3 of sediment in the water, times what the plants add to its settling."""
        self._species, self._curves, self._soil, self._load = species, curves, soil, load
        self._covers = [ratio(each.first_cover * each.coverage, soil.land) for each in species]

    def _at(self, height: Array) -> tuple[Array, Array, Array, Array]:
        """The plants' share of their best growth; m a year built; and g m-2 dry that last each year, and that stand."""
        soil, (flooded, settling) = self._soil, self._curves.at(height[None])
        grown, lasting, standing = np.zeros((3, len(height)))
        for species, cover in zip(self._species, self._covers, strict=True):
            p, loss = species.parameters, soil.settings.labile_loss
            share = cover * species.tolerance_at(
                flooded[0], self._curves.at((height + p["critical_depth"])[None])[0][0]
            )
            dead = share * p["live_roots"] * p["root_turnover"]
            grown, lasting = grown + share, lasting + dead * p["lasting_share"]
            standing += share * p["live_roots"] + bool(soil.keeps) * dead * (1 - p["lasting_share"]) * (1 - loss) / loss
        built = lasting / soil.cohorts.organic_density + settling[0] * self._load / soil.cohorts.mineral_density
        return ratio(grown, sum(self._covers)), built, lasting, standing

    def fastest_rise(self) -> Array:
        """mm a year: the most that the marsh builds at any height where it lives, less subsidence."""
        curves, fastest = self._curves, np.full(len(self._load), np.nan)
        lowest, span = curves.lowest[curves.rows], curves.spacing[curves.rows] * (curves.flooded.shape[1] - 1)
        for share in np.linspace(0, 1, _HEIGHTS_TRIED):
            tolerance, built, _, _ = self._at(lowest + share * span)
            fastest = np.fmax(fastest, np.where(tolerance >= ALIVE, built, np.nan))
        return np.asarray(1e3 * fastest - self._soil.settings.subsidence)

    def project(self, surface: Array, sea: Array, spans: Array, layers: Sequence[tuple[int, PerColumn]]) -> Array:
        """The last elevation, the years as marsh and the carbon buried, under each year's mean level and layers."""
        soil, (years, carbon) = self._soil, np.zeros((2, len(surface)))
        stock = self._at(surface - sea[0])[3]
        for year, (level, span) in enumerate(zip(sea, spans, strict=True)):
            surface = surface + sum(thickness for index, thickness in layers if index == year)
            tolerance, built, lasting, standing = self._at(surface - level)
            swelling = (standing - stock) * (1 - 0.5**span)  # roots and their remains take a year or two to follow
            stock = stock + swelling
            surface = (
                surface + span * (built - 1e-3 * soil.settings.subsidence) + swelling / soil.cohorts.organic_density
            )
            years += span * (tolerance >= ALIVE)
            carbon += span * lasting * soil.land * soil.settings.carbon_share
        return np.array([surface, years, carbon])
