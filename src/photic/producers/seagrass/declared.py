"""A meadow's states, scratch and fluxes. Amounts are per m² of meadow, not of the column."""

from collections.abc import Callable
from functools import partial
from typing import Any

from photic.producers.declarations import Scratch, State
from photic.producers.grouped_producer import GROUP
from photic.quantities.constants import CARBON_MASS, NITROGEN_MASS, PHOSPHORUS_MASS
from photic.quantities.migration import Migration
from photic.water.account import gain, loss


def _content(prefix: str) -> dict[str, Any]:
    return {
        "carbon": CARBON_MASS,
        "nitrogen": lambda p: NITROGEN_MASS * p[f"{prefix}nitrogen_to_carbon"],
        "phosphorus": lambda p: PHOSPHORUS_MASS * p[f"{prefix}phosphorus_to_carbon"],
    }


_record = partial(State, settable=False)
_PERIOD, _RUNGS = ("period",), ("group", "rung")

STATES = (
    State("leaf", "mmol m-2", "Leaf carbon (MAC_A)", GROUP, _content("")),
    State("root", "mmol m-2", "Root and rhizome carbon (MAC_B)", GROUP, _content("")),
    State("fruit", "mmol m-2", "Fruit carbon (MAC_F)", GROUP, _content("")),
    State("epiphyte", "mmol m-2", "Epiphyte carbon", GROUP, _content("epiphyte_")),
    _record("grown", "mmol m-2", "Carbon fixed so far", GROUP),
    _record("respired", "mmol m-2", "Carbon respired so far", GROUP),
    _record("died", "mmol m-2", "Leaf and root carbon that has died so far", GROUP),
    _record("translocated", "mmol m-2", "Carbon moved to the roots so far", GROUP),
    _record("released", "mmol m-2", "Fruit carbon released so far", GROUP),
    _record("daylight_production", "mmol m-2 d-1", "Net production in the last step with light", GROUP),
    _record("leaf_change", "mmol m-2", "Change of the leaves in the last step", GROUP),
    _record("epiphyte_change", "mmol m-2", "Change of the epiphytes in the last step", GROUP),
    _record("ran_away", "1", "1 once the leaves have grown past any real meadow", GROUP),
    _record("sparse_root", "1", "Share of roots in a very sparse stand", GROUP),
    _record("sparse_fruit", "1", "Share of fruit in a very sparse stand", GROUP),
    _record("sparse_growth", "1", "Time integral of its growth rate", ("period", "group")),
    _record("ladder_root", "1", "Share of roots in such a stand at each of a ladder of depths", _RUNGS),
    _record("ladder_fruit", "1", "Share of fruit in it", _RUNGS),
    _record("ladder_growth", "1", "Time integral of its growth rate", ("period", *_RUNGS)),
    _record("ladder_light", "W m-2 d", "Time integral of the PAR at its depth", ("period", *_RUNGS)),
    _record("period_secchi_depth", "m d", "Time integral of the Secchi depth", _PERIOD),
    _record("period_level", "m d", "Time integral of the water level", _PERIOD),
    _record("stress", "1", "Time integral of the mortality from heat and cold", GROUP),
    _record("last_par", "W m-2", "PAR at the surface in the last step"),
    _record("bed_light", "W m-2 d", "Time integral of the PAR at the bed"),
    _record("light_limitation", "d", "Time integral of light's limit on growth"),
    _record("wet_days", "d", "Time under water", _PERIOD),
    _record("period_surface_light", "W m-2 d", "Time integral of the PAR at the surface", _PERIOD),
    _record("period_bed_light", "W m-2 d", "Time integral of the PAR at the bed", _PERIOD),
)

_BY_GROUP = (
    # From temperature, salinity and the calendar: factors, and rates in d-1
    *("growth_factor", "temperature_on_losses", "maintenance", "leaf_mortality", "root_respiration", "root_mortality"),
    *("stress", "ripening", "shedding"),
    # The plan for the step: production in mmol m-2 d-1, and the other rates in d-1
    *("leaf", "transmission", "sulfide", "nutrient_factor", "nitrogen_from_water", "phosphorus_from_water"),
    *("production", "epiphyte_production", "respiration", "sparse_growth", "sparse_respiration"),
    *(f"{who}_{nutrient}" for who in ("leaf", "epiphyte") for nutrient in ("nitrate", "ammonium", "phosphate")),
    # The carbon that came and went in it
    *("fixed", "respired", "leaf_dead", "root_dead", "released"),
    *("epiphyte_fixed", "epiphyte_respired", "epiphyte_dead"),
)
_BY_ROOT_LAYER = ("rooting", "root_nitrate", "root_ammonium", "root_phosphate")  # the first is its share of the roots
SCRATCH: tuple[Scratch | str, ...] = (
    *("par", "daylight", "leaf_area", "optical_depth", "capture", "thin_capture", "light_variation"),
    *("all_leaves", "lit_leaves", "standing_leaves"),
    Scratch("band_extinction", ("band",)),
    *(Scratch(name, GROUP) for name in _BY_GROUP),
    *(Scratch(name, ("group", "sediment_depth")) for name in _BY_ROOT_LAYER),
)

_PLACES = ("", "sediment_")
FLUXES = (
    *(gain("uptake", place + pool) for place in _PLACES for pool in ("nitrate", "ammonium", "phosphate")),
    gain("photosynthesis", "dic"),
    loss("respiration", "dic"),
    *(loss("mortality", place + pool) for place in _PLACES for pool in ("dissolved_organic", "detritus")),
    *(loss("excretion", place + pool) for place in _PLACES for pool in ("don", "dop")),
    # Without feedback a group trades with the outside; static biomass is topped up or skimmed from there.
    *(gain(process, "outside") for process in ("uncoupled_uptake", "static_top_up")),
    *(loss(process, "outside") for process in ("uncoupled_release", "static_surplus", "fruit_export")),
)


def _part(name: str, index: int) -> Callable[[Any, Any], Any]:
    return lambda old, _: old[name][..., index]


_PACKED = {
    "light_totals": ("bed_light", "light_limitation", "last_par"),
    "period_totals": ("wet_days", "period_surface_light", "period_bed_light"),
}
_UPTAKE = ("uptake_nitrate", "uptake_ammonium", "uptake_phosphate")
_RELEASE = (*(f"mortality_{kind}o{each}" for kind in "dp" for each in "cnp"), "excretion_don", "excretion_dop")
_OUTSIDE = ("uncoupled_uptake", "static_top_up", "uncoupled_release", "static_surplus", "fruit_export")
_FORMAT_1_SLOTS = {
    "water": (*_UPTAKE, "photosynthesis_dic", "respiration_dic", *_RELEASE),
    "sediment": (*_UPTAKE, *_RELEASE),
    "outside": tuple(f"{process}_{each}" for process in _OUTSIDE for each in ("carbon", "nitrogen", "phosphorus")),
}
_OF_THE_LADDER = (
    *("ladder_root", "ladder_fruit", "ladder_growth", "ladder_light"),
    *("period_secchi_depth", "period_level", "stress"),
)
MIGRATIONS = (
    Migration(
        slots=_FORMAT_1_SLOTS,
        dropped=tuple(_PACKED),
        added={name: _part(packed, at) for packed, names in _PACKED.items() for at, name in enumerate(names)},
    ),
    Migration(added=dict.fromkeys(_OF_THE_LADDER, 0)),
)
