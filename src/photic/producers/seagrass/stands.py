"""A group's stand in one column, as a record, so that a kernel finds all of it in one place."""

import numpy as np

from photic.compiled import inlined
from photic.producers.declarations import State
from photic.quantities.arrays import Array
from photic.quantities.constants import CARBON_MASS

_GROUP = ("group",)
_CARBON = {"carbon": CARBON_MASS}  # the nitrogen and phosphorus that go with it differ by group

# Amounts are per m² of meadow.
STAND_STATES = (
    State("leaf", "mmol m-2", "Leaf carbon (MAC_A)", _GROUP, _CARBON),
    State("root", "mmol m-2", "Root and rhizome carbon (MAC_B)", _GROUP, _CARBON),
    State("fruit", "mmol m-2", "Fruit carbon (MAC_F)", _GROUP, _CARBON),
    State("epiphyte", "mmol m-2", "Epiphyte carbon", _GROUP, _CARBON),
    State("grown", "mmol m-2", "Carbon fixed so far", _GROUP),
    State("respired", "mmol m-2", "Carbon respired so far", _GROUP),
    State("died", "mmol m-2", "Leaf and root carbon that has died so far", _GROUP),
    State("translocated", "mmol m-2", "Carbon moved to the roots so far", _GROUP),
    State("released", "mmol m-2", "Fruit carbon released so far", _GROUP),
    State("daylight_production", "mmol m-2 d-1", "Net production in the last step with light", _GROUP),
    State("sparse_root", "1", "Share of roots in a very sparse stand", _GROUP),
    State("sparse_fruit", "1", "Share of fruit in a very sparse stand", _GROUP),
)
STAND = np.dtype([(name, np.float64) for name in (*(state.name for state in STAND_STATES), "habitat")])

# What the first half of a step with light leaves for the second. Rates are in d-1.
PLAN = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("growth", "respiration", "sparse_growth", "sparse_respiration", "epiphyte_growth", "light_limit"),
            *("nitrogen_from_water", "phosphorus_from_water"),  # shares of the uptake
        )
    ]
)

BED_DOSE, LIGHT_LIMIT = range(2)  # the running totals by (column, ...)
WET_DAYS, AT_SURFACE, AT_BED = range(3)  # and by (column, period, ...)


@inlined
def around_roots(pool: Array, column: int, rooting: Array, row: int, group: int) -> float:
    """A pool of the sediment, averaged over a group's root zone."""
    total = 0.0
    for layer in range(rooting.shape[2]):
        total += rooting[row, group, layer] * pool[column, layer]
    return total
