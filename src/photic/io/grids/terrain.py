"""Levels that follow the bed and the surface: sigma layers, ROMS's s levels, and layers fixed to a datum."""

from itertools import pairwise

import numpy as np

from photic.errors import InputError
from photic.io.grids.depths import SURFACE_NAMES
from photic.io.grids.field import Field
from photic.io.grids.origins import names_for
from photic.io.grids.store import FileVariable
from photic.io.series import Indices
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes

_SHALLOWEST = 0.01  # m: a thinner column's levels would not be told apart
_SIGMA = ("ocean_sigma_coordinate", "ocean_sigma/general_coordinate")
_STRETCHED = ("ocean_s_coordinate", "ocean_s_coordinate_g1", "ocean_s_coordinate_g2")
_S_LEVELS = ("s_rho", "s_w")


def follows_terrain(field: Field) -> bool:
    """Whether the levels are shares of the water's depth."""
    return field.axes.vertical in _S_LEVELS or _coordinate(field) is not None


def no_depths(field: Field) -> InputError:
    """The error for levels whose depths cannot be told."""
    return InputError(
        f"the file does not give the depths of the levels along '{field.axes.vertical}'",
        f"Name them as `depth`, or choose one level with where = {{ {field.axes.vertical} = ... }}",
    )


def bed_depths(field: Field, cells: Indices) -> Array | None:
    """Metres from the file's datum down to the bed, if the file has them."""
    stated = ("sea_floor_depth_below_geoid", "sea_floor_depth", "sea_floor_depth_below_mean_sea_level")
    names = [*_term(field, "depth"), *names_for(field.store, "bed_depth")]
    if (bed := field.beside(*names, standard_names=stated)) and not bed.time_dimension:
        depths = bed.read_fixed(cells)
        return -depths if bed.variable.says("positive") == "up" and (depths < 0).any() else depths
    if level := field.beside(*names_for(field.store, "bed_level")):
        return -level.read_fixed(cells)
    if field.water_depth and (surface := _surface(field)):
        records = field.sampled_records(4)
        return np.asarray(
            np.fmax.reduce(field.water_depth.read(records, cells) - surface.read(records, cells), axis=0)[:, 0]
        )
    return None


def moving_depths(
    field: Field, records: Indices, cells: Indices, notes: Notes, at_high_water: bool = False
) -> Array | None:
    """Metres below the surface (record, cell, level) of levels that follow the terrain or are fixed to a datum."""

    def chosen(heights: Array) -> Array:
        return np.asarray(heights.max(axis=0, keepdims=True) if at_high_water else heights)[:, :, None]

    on_datum = next((each for each in _along(field) if each.name.endswith("layer_z")), None)
    if not follows_terrain(field):
        if not (on_datum and _surface(field)):
            return None
        if not np.isfinite(heights := field.store.read(on_datum.name)).all():
            raise no_depths(field)
        return np.asarray(chosen(_water_levels(field, records, cells)) - heights)
    shares, water = _shares_of_depth(field, cells, notes), chosen(_water_depths(field, records, cells))
    if np.isfinite(shares).all():
        return np.asarray(shares * water)
    # Sigma layers reach down to a stated depth, and z layers lie beneath it.
    interface = field.store.first(*_term(field, "depth_c"), "mesh2d_sigmazdepth")
    if on_datum and interface:
        surface = chosen(_water_levels(field, records, cells))
        upper = np.fmax(np.minimum(water, surface + np.abs(field.store.read(interface.name))), _SHALLOWEST)
        depths = np.where(np.isfinite(shares), shares * upper, surface - field.store.read(on_datum.name))
        if np.isfinite(depths).all():
            return depths
    raise no_depths(field)


def _water_levels(field: Field, records: Indices, cells: Indices) -> Array:
    surface = _surface(field)
    return np.nan_to_num(surface.read(records, cells)[:, :, 0]) if surface else np.zeros((len(records), len(cells)))


def _water_depths(field: Field, records: Indices, cells: Indices) -> Array:
    if field.water_depth:
        depths = field.water_depth.read(records, cells)[:, :, 0]
    elif (bed := bed_depths(field, cells)) is None:
        raise InputError(
            "the levels follow the terrain, but the file has no depth of the bed", "Add it (h in ROMS and FVCOM)"
        )
    else:
        depths = bed + _water_levels(field, records, cells)
    return np.fmax(depths, _SHALLOWEST)


def _along(field: Field) -> list[FileVariable]:
    return [
        each for each in field.store.variables.values() if each.dimensions == (field.axes.vertical,) and each.numeric
    ]


def _coordinate(field: Field) -> FileVariable | None:
    """The terrain-following coordinate. FVCOM's differs from node to node."""
    found = [
        each
        for each in field.store.variables.values()
        if field.axes.vertical in each.dimensions
        if each.says("standard_name") in _SIGMA + _STRETCHED or each.name in ("siglay", "siglev")
    ]
    return min(found, key=lambda each: not set(each.dimensions) <= set(field.sizes), default=None)


def _term(field: Field, term: str) -> list[str]:
    """The variable that the vertical coordinate's formula names for a term, if any."""
    coordinates = [*_along(field), *filter(None, [_coordinate(field)])]
    words = " ".join(each.says("formula_terms") for each in coordinates).replace(":", ": ").split()
    return [name for key, name in pairwise(words) if key == f"{term}:"]


def _surface(field: Field) -> Field | None:
    return field.beside(*_term(field, "eta"), *names_for(field.store, "surface"), standard_names=SURFACE_NAMES)


def _shares_of_depth(field: Field, cells: Indices, notes: Notes) -> Array:
    """Each level's depth as a share of the water's (cell, level), by the formulas of the CF conventions."""
    store, at_faces, coordinate = field.store, field.axes.vertical == "s_w", _coordinate(field)
    kind = coordinate.says("standard_name") if coordinate else ""
    if coordinate and kind not in _STRETCHED and field.axes.vertical not in _S_LEVELS:
        sigma = field.companion(coordinate) or field.from_corners(coordinate)
        if sigma is None:
            raise no_depths(field)
        return np.asarray(np.abs(sigma.read(np.zeros(1, np.intp), cells)[0]))
    stretching = _stated(field, *_term(field, "C"), *(["Cs_w"] if at_faces else ["Cs_r", "Cs_rho"]))
    critical, bed = _stated(field, *_term(field, "depth_c"), "hc"), bed_depths(field, cells)
    if stretching is None or critical is None or bed is None:
        raise InputError(
            "the depths of ROMS's levels need Cs_r, hc and h, and the file lacks one", "Keep them when you cut the file"
        )
    if stretching.size != field.levels:
        raise InputError(
            f"the file has {field.levels} levels, but its Cs_r describes {stretching.size}",
            "Keep every level when you cut the file",
        )
    even = np.linspace(-1, 0, field.levels) if at_faces else (np.arange(field.levels) + 0.5) / field.levels - 1
    given = (
        store.read(name)
        if (name := coordinate.name if coordinate else str(field.axes.vertical)) in store.variables
        else None
    )
    s = even if given is None or given.min() < -1.001 or given.max() > 0.001 else given
    second = _is_second_transform(field, kind, float(critical.item()), bed, notes)
    bed = np.fmax(bed, _SHALLOWEST)[:, None]
    if second:
        return np.asarray(-(critical * s + bed * stretching) / (critical + bed))
    return np.asarray(-(critical * s + (bed - critical) * stretching) / bed)


def _stated(field: Field, *names: str) -> Array | None:
    """A variable or, as some versions of ROMS write it, a global attribute."""
    store = field.store
    if variable := store.first(*names):
        return store.read(variable.name)
    return next((np.array(store.attributes[name], float) for name in names if name in store.attributes), None)


def _is_second_transform(field: Field, kind: str, critical: float, bed: Array, notes: Notes) -> bool:
    if (transform := _stated(field, "Vtransform")) is not None:
        return bool(round(transform.item()) == 2)
    if kind in _STRETCHED:
        return kind.endswith("g2")
    if said := str(field.store.attributes.get("VertCoordType", "")).upper():
        return said == "NEW"

    def shallowest() -> float:
        cells = np.arange(np.prod(sea.shape)) if (sea := field.beside("h")) else np.empty(0, np.intp)
        depths = sea.read_fixed(cells) if sea else bed
        if sea and (mask := field.beside("mask_rho")):
            depths = depths[mask.read_fixed(cells) > 0.5]
        return float(np.fmin.reduce(depths[depths > 0], initial=np.inf))

    # The first transform needs hc to be no deeper than the shallowest cell.
    if critical > field.store.remember("shallowest", shallowest) * 1.001:
        notes.assume("the file has no Vtransform, and hc is deeper than the bed, which only transform 2 allows")
        return True
    notes.ask(
        "the file has no Vtransform, so the levels are placed by transform 1, as older versions of ROMS did. If the "
        "run used transform 2, as UCLA's ROMS does, add the global attribute Vtransform = 2 to the file"
    )
    return False
