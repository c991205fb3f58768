"""What phytoplankton reports. A rate is that of the record's instant unless it is declared as a mean.

Most outputs draw on the walking cells, which are in no one column's arrays, so these are functions of the producer.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from photic.producers.declarations import output
from photic.producers.phytoplankton.cloud import CloudStatistics, mean_and_variance
from photic.quantities.arrays import Array, ratio
from photic.quantities.constants import SECONDS_PER_HOUR
from photic.quantities.variables import DEPTH

if TYPE_CHECKING:
    from photic.producers.phytoplankton.model import Phytoplankton

_Model = TypeVar("_Model")

FACTORS = ("light", "temperature", "nitrogen", "phosphorus", "silicon")
_RATE = "mol mg-1 h-1"
_TRACK = ("track",)
_GRAMS_PER_MOLE_OF_OXYGEN = 32.0  # rounded, as it is beside eq 20's 2.69 g of oxygen per g of carbon


def add_to(model: _Model) -> _Model:
    """Make this module's outputs methods of the model."""
    for name, member in globals().items():
        if hasattr(member, "when"):
            setattr(model, name, member)
    return model


def _cells(algae: Phytoplankton) -> CloudStatistics:
    cells = algae.look()
    assert cells is not None
    return cells


def _as_oxygen(algae: Phytoplankton, assimilation: Array) -> Array:
    """mol O2 per mg of chlorophyll per hour (eq 20)."""
    return np.asarray(assimilation.T * algae.parameters["oxygen_to_carbon"] / (_GRAMS_PER_MOLE_OF_OXYGEN * 24)).T


def _state(name: str) -> Callable[[Any], Array]:
    return lambda algae: np.array(algae.state[name])


@output("mg m-3", "Chlorophyll a", DEPTH)
def chlorophyll(algae: Phytoplankton) -> Array:
    return ratio(algae.state["chlorophyll"], algae.grid.thickness)


@output("mg m-3", "Chlorophyll a, mean of the column")
def mean_chlorophyll(algae: Phytoplankton) -> Array:
    return ratio(algae.state["chlorophyll"].sum(axis=1), algae.grid.edges[:, -1])


primary_production = output("g m-2 d-1", "Primary production of carbon", mean=True)(_state("fixed"))
grazing = output("g m-2 d-1", "Carbon taken by grazers", mean=True, when="grazed")(_state("grazed"))


@output("mg m-3 d-1", "Carbon fixed in the layer", DEPTH, mean=True)
def carbon_production(algae: Phytoplankton) -> Array:
    return np.asarray(1000 * algae.state["fixed_by_layer"])


@output("g g-1", "Carbon per chlorophyll", DEPTH, when="varies_in_chlorophyll", intensive=True)
def carbon_to_chlorophyll(algae: Phytoplankton) -> Array:
    return 1000 * ratio(algae.state["biomass"], algae.state["chlorophyll"])


@output(_RATE, "Oxygen made per chlorophyll, mean of the cells")
def photosynthesis(algae: Phytoplankton) -> Array:
    cells = algae.look()
    return _as_oxygen(algae, cells.assimilation if cells else algae.work["layer_assimilation"])


@output(_RATE, "Oxygen made per chlorophyll in the depth-averaged model", when="has_cells")
def averaged_photosynthesis(algae: Phytoplankton) -> Array:
    algae.look()
    return _as_oxygen(algae, algae.work["layer_assimilation"])


@output("1", "Photoinhibition, mean of the cells", when="has_cells")
def inhibition(algae: Phytoplankton) -> Array:
    return _cells(algae).inhibition


@output("m", "Mean depth of the cells in the water")
def mean_depth(algae: Phytoplankton) -> Array:
    if algae.cloud:
        return np.where(_cells(algae).suspended > 0, _cells(algae).position, 1.0) * algae.cloud.height
    return np.asarray((cell_fraction(algae) * algae.grid.centres()).sum(axis=1))


@output(_RATE, "Standard error of the cells' mean photosynthesis", when="has_cells")
def photosynthesis_standard_error(algae: Phytoplankton) -> Array:
    return _as_oxygen(algae, np.sqrt(ratio(_cells(algae).assimilation_variance, _cells(algae).suspended)))


@output(_RATE, "Oxygen made per chlorophyll, mean of the cells over time", mean=True)
def mean_photosynthesis(algae: Phytoplankton) -> Array:
    return _as_oxygen(algae, algae.state["summed_cell_assimilation"])


@output(_RATE, "Oxygen made per chlorophyll by Steele's curve in the layer", DEPTH, detail=True)
def layer_photosynthesis(algae: Phytoplankton) -> Array:
    algae.look()
    return _as_oxygen(algae, algae.work["assimilation"])


growth_rate = output("d-1", "Gross growth rate, mean of the cells", mean=True)(_state("summed_growth"))


@output("g m-3 d-1", "Oxygen made by photosynthesis", DEPTH, mean=True, detail=True)
def oxygen_production(algae: Phytoplankton) -> Array:
    return np.asarray(algae.state["fixed_by_layer"] * algae.parameters["oxygen_to_carbon"][:, None])


carbon_fixed = output("g m-2", "Carbon fixed since the start", summary=True)(_state("fixed"))


@output("1", "Production of the cells over the depth-averaged one", summary=True, when="has_cells")
def production_ratio(algae: Phytoplankton) -> Array:
    return ratio(algae.state["summed_cell_assimilation"], algae.state["summed_layer_assimilation"], 1.0)


@output("pg h-1", "Carbon fixed by a cell, mean of the cells", when="follows_denman_marra")
def cell_fixation(algae: Phytoplankton) -> Array:
    return np.asarray(_cells(algae).assimilation * 1000 * algae.parameters["cell_chlorophyll"] / 24)


@output("1", "Share of the cells in the layer", DEPTH)
def cell_fraction(algae: Phytoplankton) -> Array:
    if algae.cloud:
        return algae.cloud.fractions()
    biomass = algae.state["biomass"]
    total = biomass.sum(axis=1, keepdims=True)
    return np.where(total > 0, ratio(biomass, total), np.diff(algae.grid.edge_fractions))


@output("m", "Standard error of the cells' mean depth", when="has_cells")
def mean_depth_standard_error(algae: Phytoplankton) -> Array:
    return np.sqrt(ratio(depth_variance(algae), _cells(algae).suspended))


@output("m2", "Variance of the cells' depths", when="has_cells")
def depth_variance(algae: Phytoplankton) -> Array:
    return _cells(algae).position_variance * algae.grid.edges[:, -1] ** 2


@output("1", "Share of the cells that have settled", summary=True, when="cells_settle")
def settled_fraction(algae: Phytoplankton) -> Array:
    return 1 - _cells(algae).suspended / algae.settings.particles


def _settling(algae: Phytoplankton) -> tuple[Array, Array, Array]:
    settled = algae.settings.particles - _cells(algae).suspended
    return *mean_and_variance(algae.state["settling_time"], algae.state["settling_time_squared"], settled), settled


@output("h", "Mean time that the settled cells spent in the water", summary=True, when="cells_settle")
def settling_time(algae: Phytoplankton) -> Array:
    return _settling(algae)[0] / SECONDS_PER_HOUR


@output("h", "Standard error of that time", when="cells_settle")
def settling_time_standard_error(algae: Phytoplankton) -> Array:
    return np.sqrt(ratio(*_settling(algae)[1:])) / SECONDS_PER_HOUR


@output("m", "Depth of a tracked cell", _TRACK, detail=True, when="has_tracks")
def track_depth(algae: Phytoplankton) -> Array:
    return np.asarray(np.minimum(algae.state["position"][:, : algae.settings.tracks], 1.0) * algae.grid.edges[:, -1:])


@output(_RATE, "Oxygen made per chlorophyll by a tracked cell", _TRACK, detail=True, when="has_tracks")
def track_photosynthesis(algae: Phytoplankton) -> Array:
    return _as_oxygen(algae, _cells(algae).track_assimilation)


def _limit(factor: str, description: str, when: str = "") -> Callable[[Any], Array]:
    return output("1", description, mean=True, when=when)(_state(f"summed_{factor}"))


walk_step = output("s", "Sub-step of the walk", detail=True, when="has_cells")(_state("sub_step"))
limitation_light = _limit("light", "Light's limit on growth, by Steele's curve")
limitation_temperature = _limit("temperature", "Temperature's limit on growth; 1 from the reference temperature up")
limitation_nitrogen = _limit("nitrogen", "Nitrogen's limit on growth")
limitation_phosphorus = _limit("phosphorus", "Phosphorus's limit on growth", "needs_phosphorus")
limitation_silicon = _limit("silicon", "Silicon's limit on growth", "needs_silicon")
