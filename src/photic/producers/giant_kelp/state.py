"""What a stand of giant kelp holds and trades, and the bundles in which kernels receive it."""

from typing import Any, NamedTuple

from photic.producers.crop import HARVEST_STATES
from photic.producers.declarations import State
from photic.quantities.arrays import Array
from photic.quantities.constants import NITROGEN_MASS
from photic.quantities.variables import DEPTH
from photic.water.account import gain, loss

MILLIGRAMS_PER_MILLIMOLE = 1000 * NITROGEN_MASS

WATER_EXCHANGES = (
    gain("uptake", "nitrate"),
    gain("uptake", "ammonium"),
    gain("uptake", "don"),
    gain("photosynthesis", "dic"),
    loss("efflux", "nitrate"),
    loss("efflux", "ammonium"),
    loss("exudation", "don"),
    loss("respiration", "dic"),
    loss("mortality", "don"),
    loss("mortality", "pon"),
    loss("mortality", "poc"),
)
NITRATE, AMMONIUM, UREA, FIXED = range(4)
RETURNED = 4  # what was taken through a slot and not needed goes back through the slot this far on
EXUDED, RESPIRED, DEAD_STORE, DEAD_STRUCTURE, DEAD_CARBON = range(6, 11)

OUTSIDE_EXCHANGES = (
    *(gain(process, element) for process in ("seeding", "new_fronds") for element in ("nitrogen", "carbon")),
    loss("harvest", "nitrogen"),
    loss("harvest", "carbon"),
)
SEEDED, INITIATED, HARVESTED = 0, 2, 4  # the nitrogen; the carbon follows each

_FROND, _SEGMENT = ("frond",), ("segment",)
STATES = (
    State("plants", "m-2", "Number of plants"),
    State("number", "1", "Fronds on a plant, which fill the first places, oldest first", dtype="int64"),
    State("structure", "mg", "Structural nitrogen (Nf), from the holdfast up", (*_FROND, *_SEGMENT)),
    State("store", "mg", "Stored nitrogen (Ns)", _FROND),
    State("age", "d", "Age of the frond", _FROND),
    State("onset", "mg", "Structure when senescence began; 0 until then", _FROND),
    State("total", "mg", "Structure of the whole frond", _FROND),
    State("tip", "1", "The frond's highest segment", _FROND, dtype="int64"),
    State("length", "m", "Length of the frond", _FROND),
    State("vigour", "1", "The frond's quota factor times its length factor", _FROND),
    State("bud", "1", "Progress towards the next frond"),
    State("bud_store", "mg", "Nitrogen drawn from the water for the next frond"),
    # Sums over a plant's fronds
    State("standing", "mg", "Structure", _SEGMENT),
    State("living", "mg", "Structure that is not senescent", _SEGMENT),
    State("convertible", "mg", "Stored nitrogen times vigour", _SEGMENT),
    State("absorbing", "m2", "Blade area times the room in its store", _SEGMENT),
    State("leaf", "m2", "One-sided area", _SEGMENT),
    State("plant_structure", "mg", "Structure of all fronds"),
    State("plant_living", "mg", "Structure of the living fronds"),
    State("plant_store", "mg", "Stored nitrogen of all fronds"),
    State("mean_quota", "mg g-1", "Mean quota of the living fronds; 0 if there is none"),
    State("nitrogen_factor", "1", "Quota factor of the living structure"),
    State("length_factor", "1", "Length factor of the living structure"),
    # Sums since the fronds last grew
    State("seconds", "s", "Time"),
    State("wave_sum", "m s", "Wave height over time"),
    State("daylight", "s", "The surface's light factor over time"),
    State("temperature_sum", "degC s", "Temperature over time", _SEGMENT),
    State("light_sum", "J m-2", "PAR at the segment's top over time", _SEGMENT),
    State("taken", "mmol m-2", "Nitrogen taken up and not yet assigned to segments", DEPTH),
    State("exposure", "mg m-2", "Nitrogen taken up per absorbing area", _SEGMENT),
    State("intake", "mmol m-2", "Nitrate, ammonium, urea and carbon taken up", ("gain",)),
    # The last day of growth
    State("growth_rate", "d-1", "Growth rate at full vigour", _SEGMENT),
    State("day_length", "s", "The surface's light factor over a whole day"),
    State("temperature_factor", "1", "Temperature factor of the living structure"),
    State("light_factor", "1", "Light factor of the living structure"),
    State("decline", "g m-2 d-1", "Net loss of dry weight"),
    State("grown", "g m-2", "Dry weight built so far"),
    # What the water meets until the fronds next grow
    State("spread_radius", "m", "How far the canopy spreads in a 3-D grid; alike in all columns", dtype="int64"),
    State("cover", "1", "Optical depth of the fronds that lie in the column", _SEGMENT),
    State("layer_absorbing", "m2 m-2", "Absorbing area", DEPTH),
    State("layer_carbon", "mmol m-2 d-1", "Carbon that growth is expected to need", DEPTH),
    *HARVEST_STATES,
)


class Fronds(NamedTuple):
    """Every frond of every plant. Here and below, a field is the state of that name."""

    plants: Array
    number: Any
    structure: Array
    store: Array
    age: Array
    onset: Array
    total: Array
    tip: Any
    length: Array
    vigour: Array
    bud: Array
    bud_store: Array


class Survey(NamedTuple):
    """Sums over each plant's fronds."""

    standing: Array
    living: Array
    convertible: Array
    absorbing: Array
    leaf: Array
    plant_structure: Array
    plant_living: Array
    plant_store: Array
    mean_quota: Array
    nitrogen_factor: Array
    length_factor: Array


class Day(NamedTuple):
    """Sums since the fronds last grew."""

    seconds: Array
    wave_sum: Array
    daylight: Array
    temperature_sum: Array
    light_sum: Array
    taken: Array
    exposure: Array
    intake: Array


class Record(NamedTuple):
    """What the last day of growth was like."""

    growth_rate: Array
    day_length: Array
    temperature_factor: Array
    light_factor: Array
    decline: Array
    grown: Array


class Surroundings(NamedTuple):
    """The drivers and the light, updated in place."""

    temperature: Array
    nitrate: Array
    ammonium: Array
    don: Array
    current_speed: Array
    wave_height: Array
    wave_period: Array
    thickness: Array
    light: Array  # at the layers' edges
    extinction: Array
    shade: Array  # the kelp's own part of the extinction, times the thickness
