"""What a species is made of, and where its nutrients come from and its detritus goes (eqs 7 and 12 to 14)."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from photic.producers.marsh.habitat import FORMS
from photic.producers.marsh.parameters import COMPARTMENTS, NUTRIENTS
from photic.quantities.arrays import Array, Records
from photic.water.account import Spread, gain, loss
from photic.water.pools import DETRITUS, DETRITUS_CLASSES

FLUXES = (
    gain("production", "carbon"),
    *(gain("uptake", f"sediment_{form}") for forms in FORMS.values() for form in forms),
    loss("reallocation", "sediment_nutrients"),
    *(loss("detritus", f"{place}{kind}detritus") for place in ("", "sediment_") for kind in DETRITUS_CLASSES),
)
LITTER = tuple(loss("detritus", kind + pool) for kind in DETRITUS_CLASSES[:3] for pool in DETRITUS.values())


def content(part: str) -> dict[str, float | Callable[[Records], Array]]:
    """The grams of each element that go with a gram of carbon in a compartment."""

    def of(nutrient: str) -> Callable[[Records], Array]:
        return lambda p: np.asarray(1 / p[f"{part}_carbon_to_{nutrient}"])

    return {"carbon": 1.0, **{nutrient: of(nutrient) for nutrient in NUTRIENTS}}


class Tissue:
    """Each array has one row, or one for each column if the parameters differ by column."""

    def __init__(self, p: Records, soil_edges: Array, growth: str) -> None:
        ratios = [[np.ones(len(p)), *(p[f"{part}_carbon_to_{each}"] for each in NUTRIENTS)] for part in COMPARTMENTS]
        grams = 1 / np.transpose(ratios, (2, 0, 1))  # (row, compartment, element)
        shares = np.column_stack([p[f"{part}_share"] for part in COMPARTMENTS])
        # Of the carbon in each compartment, which only growth by age fixes.
        self.shares = shares / shares.sum(axis=1, keepdims=True) if growth == "age" else 0 * shares
        in_wood = (self.shares[:, 2:, None] * grams[:, 2:, 1:]).sum(axis=1)
        # (row, nutrient, 3) in a gram of carbon of new foliage, of new roots, and of any growth as its wood.
        self.costs = np.ascontiguousarray(np.stack([grams[:, 0, 1:], grams[:, 1, 1:], in_wood], axis=2))
        self._litter = {}  # (row, 1, pool of detritus) from a gram of carbon
        for index, part in enumerate(COMPARTMENTS[:2]):
            fast, slow = p[f"{part}_fast_detritus"], p[f"{part}_slow_detritus"]
            if growth == "flooding":  # shoots leave nothing in the soil
                fast, slow = (0 * fast, 1 - p["lasting_share"]) if part == "root" else (1 + 0 * fast, 0 * slow)
            classes = np.column_stack([fast, slow, np.maximum(1 - fast - slow, 0)])
            self._litter[part] = (classes[:, :, None] * grams[:, index, None, :]).reshape(len(p), 1, -1)
        self.root_fates = classes.T  # the fast, slow and refractory shares
        self.rooted = np.diff(np.minimum(soil_edges, p["root_depth"][:, None]))  # m of each layer of soil
        self.root_shares = self.rooted / self.rooted.sum(axis=1, keepdims=True)

    def spreads(self, state: Mapping[str, Any], pools: Array) -> dict[str, list[Spread]]:
        """What each of the running totals among the states stands for."""
        whole, top = np.ones((1, 1)), np.eye(1, self.rooted.shape[1])
        soil = [
            Spread(state["dead_roots"][:, None], self.root_shares, LITTER, self._litter["root"]),
            Spread(state["fallen_foliage"][:, None], top, LITTER, self._litter["foliage"]),
        ]
        for at, forms in enumerate(FORMS.values()):
            taken, given = tuple(gain("uptake", form) for form in forms), (loss("reallocation", forms[0]),)
            soil.append(Spread(state["drawn"][:, at, None], self.rooted, taken, pools[:, at]))
            soil.append(Spread(state["returned"][:, at, None], self.root_shares, given, whole[None]))
        return {"sediment": soil, "water": [Spread(state["sunken_foliage"], whole, LITTER, self._litter["foliage"])]}
