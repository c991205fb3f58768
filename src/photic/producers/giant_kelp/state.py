"""What a stand of giant kelp holds, what it works out from that, and how older checkpoints held it."""

from typing import Any

import numpy as np

from photic.producers.declarations import Scratch, State
from photic.producers.giant_kelp.fronds import MILLIGRAM
from photic.quantities.constants import CARBON_MASS, NITROGEN_MASS
from photic.quantities.migration import Migration
from photic.quantities.variables import DEPTH

_FROND, _SEGMENT, _PIECE = ("frond",), ("segment",), ("piece",)
_STORE = {"nitrogen": MILLIGRAM}
_STRUCTURE: dict[str, Any] = {"nitrogen": MILLIGRAM, "carbon": lambda p: p["carbon_fraction"] / p["minimum_quota"]}

STATES = (
    State("plants", "m-2", "Number of plants"),
    # One plant
    State("number", "1", "Fronds on a plant, which fill the first places, oldest first", dtype="int64"),
    State("structure", "mg", "Structural nitrogen (Nf), from the holdfast up", (*_SEGMENT, *_FROND), _STRUCTURE),
    State("store", "mg", "Stored nitrogen (Ns)", _FROND, _STORE),
    State("age", "d", "Age of the frond", _FROND),
    State("onset", "mg", "Structure when senescence began; 0 until then", _FROND),
    State("survival", "1", "Share of the plants that still carry the frond", _FROND),
    State("bud", "1", "Progress towards the next frond"),
    State("bud_store", "mg", "Nitrogen drawn from the water for the next frond", content=_STORE),
    State("bud_factor", "1", "Nitrogen last asked for, over the fronds' own need; 0 if the plants have changed since"),
    # Sums since the fronds last grew
    State("seconds", "s", "Time"),
    State("wave_sum", "m s", "Wave height over time"),
    State("daylight", "s", "The surface's light factor over time"),
    State("temperature_sum", "degC s", "Temperature over time", _SEGMENT),
    State("light_sum", "J m-2", "PAR at the segment's top over time", _SEGMENT),
    State("taken", "g m-2", "Nitrogen taken up and not yet assigned to segments", DEPTH),
    State("exposure", "mg m-2", "Nitrogen taken up per absorbing area", _SEGMENT),
    *(State(f"{form}_taken", "g m-2", f"Nitrogen taken up as {form}") for form in ("nitrate", "ammonium", "urea")),
    State("carbon_fixed", "g m-2", "Carbon taken up"),
    # Steps in steady water that have only been counted
    State("segment_temperature", "degC", "Temperature in the last step that was worked out", _SEGMENT, settable=False),
    State("light_share", "1", "Share of the surface's light at the segment's top", _SEGMENT, settable=False),
    State("repeats", "1", "Their number", settable=False),
    State("repeated_light", "W m-2", "The sum of their PAR at the surface", settable=False),
    State("repeated_days", "d", "The days' worth of carbon that they fixed", settable=False),
    # The last day of growth
    State("growth_rate", "d-1", "Growth rate of a short frond with a full store", _SEGMENT),
    State("day_length", "s", "The surface's light factor over a whole day"),
    State("temperature_factor", "1", "Temperature factor of the living structure"),
    State("light_factor", "1", "Light factor of the living structure"),
    State("temperature", "degC", "Mean temperature of the living structure"),
    State("decline", "g m-2 d-1", "Net loss of dry weight"),
    State("grown", "g m-2", "Dry weight built so far", settable=False),
    State("started", "m-2", "Fronds started so far", settable=False),
    State("lost", "m-2", "Fronds lost so far", settable=False),
)


def _by(dimensions: tuple[str, ...], *names: str, dtype: str = "float64") -> list[Scratch]:
    return [Scratch(name, dimensions, dtype=dtype) for name in names]


SCRATCH: tuple[Any, ...] = (
    # From `measures`. Of each frond, `tip` is the highest segment, `usable` the store that growth can draw on for each
    # mg of structure, and `capacity` the structure that a submerged metre holds.
    *_by(_FROND, "total", "tip", "length", "usable", "uptake_capacity", "capacity"),
    Scratch("occupied", _FROND, dtype="int64"),  # by group: the segments up to the highest of its tips
    # Sums over the fronds: all structure, the living, usable store, blade area times uptake capacity, and all area
    *_by(_SEGMENT, "standing", "living", "convertible", "absorbing", "leaf"),
    *("plant_structure", "plant_living", "plant_store", "mean_quota", "store_size", "fronds", "floating_fronds"),
    Scratch("longest_frond", (), "m", "Length of the longest frond", detail=False),
    Scratch("limitation_nitrogen", (), "1", "Limit on growth by the nitrogen in store", detail=False),
    Scratch("limitation_length", (), "1", "Limit on growth by the fronds' nearing their greatest length", detail=False),
    # The canopy that lies in this column, per m², whoever owns it
    *("floating", "floating_leaf", "floating_absorbing", "floating_exposure"),
    # From `segments`
    *_by((), "pieces", "reached", dtype="int64"),  # the second counts the layers down to the lowest that kelp is in
    *_by(_PIECE, "piece_segment", "piece_layer", dtype="uint32"),
    *_by(_PIECE, "piece_share", "piece_offset", "piece_shade"),
    *_by(DEPTH, "layer_shade", "layer_absorbing", "layer_carbon"),
    "daily_carbon",
    # From `uptake`
    *_by(("bundled_layer",), "resistance", "speed", "temperature"),
    Scratch("resisting", dtype="int64"),  # the layers whose resistance is known
    *("period", "bud_factor", "surface_factor"),
    # From `equations`: the share of the usable store to be built in, and all that is to be built
    *_by(_SEGMENT, "conversion"),
    *("planned", "next_bud", "by_temperature", "by_light", "mean_temperature"),
    Scratch("fronds_due", dtype="int64"),
)

MIGRATIONS = (
    Migration(
        dropped=(
            *("total", "tip", "length", "vigour", "standing", "living", "convertible", "absorbing", "leaf", "intake"),
            *("plant_structure", "plant_living", "plant_store", "mean_quota", "nitrogen_factor", "length_factor"),
            *("spread_radius", "cover", "layer_absorbing", "layer_carbon"),
            "daily_carbon",
        ),
        added={
            "taken": lambda old, _: old["taken"] * NITROGEN_MASS,
            "nitrate_taken": lambda old, _: old["intake"][:, 0] * NITROGEN_MASS,
            "ammonium_taken": lambda old, _: old["intake"][:, 1] * NITROGEN_MASS,
            "urea_taken": lambda old, _: old["intake"][:, 2] * NITROGEN_MASS,
            "carbon_fixed": lambda old, _: old["intake"][:, 3] * CARBON_MASS,
        },
        slots={
            "water": (
                *("uptake_nitrate", "uptake_ammonium", "uptake_don", "photosynthesis_dic", "efflux_nitrate"),
                *("efflux_ammonium", "exudation_don", "respiration_dic", "mortality_don", "mortality_pon"),
                "mortality_poc",
            ),
            "outside": [f"{a}_{b}" for a in ("seeding", "new_fronds", "harvest") for b in ("nitrogen", "carbon")],
            "limited": ("temperature", "light", "nitrogen", "length"),
        },
    ),
    Migration(
        added={"survival": lambda old, _: np.ones_like(old["store"])}
        | dict.fromkeys(
            ("bud_factor", "temperature", "started", "lost", "repeats", "repeated_light", "repeated_days"), 0
        )
    ),
    Migration(
        added={
            "structure": lambda old, _: np.ascontiguousarray(old["structure"].swapaxes(1, 2)),
            "survival": lambda old, _: old["survival"] * (np.arange(old["store"].shape[1]) < old["number"][:, None]),
            "segment_temperature": 0,
            "light_share": 0,
        }
    ),
)
