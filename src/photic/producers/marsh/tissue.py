"""What a species is made of, and where its nutrients come from and its detritus goes."""

from typing import NamedTuple

import numpy as np

from photic.producers.marsh.parameters import COMPARTMENTS, NUTRIENTS
from photic.producers.marsh.rates import overlap
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import ELEMENT_MASS
from photic.water.account import gain, loss
from photic.water.pools import DETRITUS, DETRITUS_CLASSES

FOLIAGE, ROOT, STEM, BRANCH, COARSE_ROOT = range(len(COMPARTMENTS))
ELEMENTS = ("carbon", *NUTRIENTS)

# Each nutrient has two forms in the sediment. What a plant gives back takes the first.
FORMS = ("ammonium", "nitrate", "phosphate", "adsorbed_phosphate", "sulfate", "sulfide")

# Detritus is listed class by class, with the four elements in each; wood is the last class.
WATER_EXCHANGES = tuple(loss("detritus", prefix + DETRITUS[each]) for prefix in DETRITUS_CLASSES for each in ELEMENTS)
SEDIMENT_EXCHANGES = (
    *(gain("uptake", form) for form in FORMS),
    *(loss("reallocation", form) for form in FORMS[::2]),
    *WATER_EXCHANGES,
)
OUTSIDE_EXCHANGES = (gain("production", "carbon"),)
RETURN_SLOT = len(FORMS)
DETRITUS_SLOT = RETURN_SLOT + len(NUTRIENTS)
SOFT_SLOTS = 3 * len(ELEMENTS)


class Tissue(NamedTuple):
    """Each array has one row, or one for each column if the parameters differ by column."""

    content: Array  # (row, compartment, element) mmol in a gram of carbon
    shares: Array  # (row, compartment) of the carbon, in growth by age
    costs: Array  # (row, nutrient, 3) mmol in a gram of carbon of new foliage, of new roots, and in any growth's wood
    litter: Array  # (row, foliage or root, slot) mmol of each pool of detritus from a gram of carbon
    rooted: Array  # (row, sediment layer) m of the layer that the roots reach
    root_shares: Array  # (row, sediment layer) the same, as shares


def describe_tissue(parameters: Records, sediment_edges: Array, woody: bool) -> Tissue:
    """The tissue of a species with these packed parameters (eqs 7 and 12 to 14)."""
    content = np.empty((len(parameters), len(COMPARTMENTS), len(ELEMENTS)))
    for index, part in enumerate(COMPARTMENTS):
        ratios = [np.ones(len(parameters)), *(parameters[f"{part}_carbon_to_{each}"] for each in NUTRIENTS)]
        content[:, index] = 1 / (np.column_stack(ratios) * [ELEMENT_MASS[each] for each in ELEMENTS])
    shares = np.zeros(content.shape[:2])
    if woody:
        shares[:] = np.column_stack([parameters[f"{part}_share"] for part in COMPARTMENTS])
        shares /= shares.sum(axis=1, keepdims=True)
    in_wood = (shares[:, STEM:, None] * content[:, STEM:, 1:]).sum(axis=1)
    costs = np.stack([content[:, FOLIAGE, 1:], content[:, ROOT, 1:], in_wood], axis=2)
    litter = np.empty((len(parameters), 2, SOFT_SLOTS))
    for index in (FOLIAGE, ROOT):
        fast, slow = (parameters[f"{COMPARTMENTS[index]}_{speed}_detritus"] for speed in ("fast", "slow"))
        classes = np.column_stack([fast, slow, np.maximum(1 - fast - slow, 0)])
        litter[:, index] = (classes[:, :, None] * content[:, index, None, :]).reshape(-1, SOFT_SLOTS)
    depths, of_row = np.unique(parameters["root_depth"], return_inverse=True)
    rooted = np.vectorize(overlap)(sediment_edges[:-1], sediment_edges[1:], depths[:, None])[of_row]
    return Tissue(content, shares, costs, litter, rooted, rooted / rooted.sum(axis=1, keepdims=True))
