"""Tells a variable's dimensions apart: time, the vertical, the horizontal and the rest."""

import re
from dataclasses import dataclass

from photic.errors import InputError, suggestion, under_key
from photic.io.entries import SourceOptions
from photic.io.grids.depths import is_depth
from photic.io.grids.store import FileVariable, Store, label_of

_COORDINATES = {
    "latitude": ("latitude", r"degrees?_?n(orth)?", r"(nav_)?lat(itude)?(_rho|c)?"),
    "longitude": ("longitude", r"degrees?_?e(ast)?", r"(nav_)?lon(g|gitude)?(_rho|c)?"),
    "x": ("projection_x_coordinate", "(?!)", r"x(_rho|c)?|.*face_x|flowelem_xcc|easting"),
    "y": ("projection_y_coordinate", "(?!)", r"y(_rho|c)?|.*face_y|flowelem_ycc|northing"),
}
_VERTICAL_NAME = re.compile(
    r"(?i)depth\w*|z|zlev|lev(el)?|altitude|elevation|s_rho|s_w|.*n?layers?|.*ninterfaces|laydim|sigma"
    r"|sigl(ay|ev)|zi"
)
_CELL_ID = re.compile(r"(?i)(grid_?)?cell(_?id)?|grid_?id")
PARTS_OF_THE_YEAR = ("month", "months", "dayofyear", "day_of_year", "doy", "season")
_STAGGERED = {"xi_u": "u", "eta_v": "v"}
_MERGED = "expver"  # ERA5's final and preliminary data, of which each time has one


@dataclass(frozen=True)
class Axes:
    """What a variable's dimensions are."""

    time: FileVariable | None  # one-dimensional, or a scalar
    vertical: str | None
    horizontal: tuple[str, ...]
    positions: dict[str, FileVariable]  # latitude and longitude, or x and y, or all four; failing those, the cells' ids
    fixed: dict[str, int]  # the other dimensions, and the index taken along each
    merged: str | None
    staggered: str | None  # "u" or "v" on a ROMS grid, whose positions are those of the cells' centres


def find_variable(store: Store, name: str) -> FileVariable | None:
    """The variable with a name, in any case, or with that standard name."""
    wanted = name.strip()
    alike = [each for each in store.variables if each.casefold() == wanted.casefold()]
    return store.first(wanted, *alike, standard_names=(wanted,))


def find_axes(store: Store, variable: FileVariable, options: SourceOptions) -> Axes:
    """The roles of a variable's dimensions. Any that is left over must be chosen with `where`."""
    if variable.says("location") == "edge":
        raise InputError(
            f"'{variable.name}' lies on the edges of the mesh", "Use a variable on its faces", key="variable"
        )
    with under_key("where"):
        fixed = dict(_chosen(store, variable, name, wanted) for name, wanted in (options.where or {}).items())
    time = find_time(store, set(variable.dimensions) - set(fixed), options)
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    free = [each for each in sizes if each not in fixed and not (time and each in time.dimensions)]
    staggered = next((_STAGGERED[each] for each in free if each in _STAGGERED), None)
    positions = _positions(store, variable, ["eta_rho", "xi_rho"] if staggered else free)
    placed = {each for position in positions.values() for each in position.dimensions}
    horizontal = tuple(each for each in free if each in placed or (staggered and each.startswith(("eta_", "xi_"))))
    free = [each for each in free if each not in horizontal]
    vertical = next((each for each in free if _is_vertical(store, variable, each, options)), None)
    for each in free:
        if each not in (vertical, _MERGED) and sizes[each] != 1:
            raise InputError(
                f"'{variable.name}' has {sizes[each]} entries along '{each}', which the file does not describe as "
                "time, depth or position",
                f"Choose one with where = {{ {each} = ... }}, or add the coordinates to the file",
            )
    fixed |= {each: 0 for each in free if each not in (vertical, _MERGED)}
    return Axes(time, vertical, horizontal, positions, fixed, _MERGED if _MERGED in free else None, staggered)


def find_time(
    store: Store, dimensions: set[str], options: SourceOptions, most_dimensions: int = 1
) -> FileVariable | None:
    """The variable that dates values along some dimensions."""
    if isinstance(options.time, str) and options.time not in store.variables:
        raise InputError(
            f"there is no variable '{options.time}'", suggestion(options.time, store.variables), key="time"
        )
    candidates = [
        each
        for each in store.variables.values()
        if len(each.shape) <= most_dimensions and set(each.dimensions) <= dimensions
        if each.numeric or (each.dimensions == (each.name,) and each.name.lower() in ("time", *PARTS_OF_THE_YEAR))
        if (each.name == options.time if isinstance(options.time, str) else is_time(each))
    ]
    return max(
        candidates,
        key=lambda each: (
            bool(each.shape),
            each.name == "valid_time",
            each.name in dimensions,
            each.says("standard_name") == "time" or each.name.lower() == "time",
            -len(each.shape),
        ),
        default=None,
    )


def is_time(variable: FileVariable) -> bool:
    """Whether a variable holds times, or the parts of the year that a climatology has."""
    name = variable.name.lower()
    if not variable.shape:
        return name in ("time", "valid_time") or variable.says("standard_name") == "time"
    if variable.dimensions == (variable.name,) and name in PARTS_OF_THE_YEAR:
        return True
    counts = " since " in variable.says("units").lower() or "cycle_length" in variable.attributes
    return counts or name in ("time", "ocean_time")


def has_role(variable: FileVariable, role: str) -> bool:
    """Whether a variable is a latitude, longitude, x or y."""
    standard_name, units, names = _COORDINATES[role]
    named = re.fullmatch(names, variable.name.lower()) and not (role in "xy" and "degree" in variable.says("units"))
    stated = variable.says("standard_name") == standard_name or re.fullmatch(units, variable.says("units").lower())
    return variable.numeric and bool(named or stated)


def _positions(store: Store, variable: FileVariable, dimensions: list[str]) -> dict[str, FileVariable]:
    listed = variable.says("coordinates").split()
    found = {}
    for role in _COORDINATES:
        candidates = [
            each
            for each in store.variables.values()
            if set(each.dimensions) <= set(dimensions) and has_role(each, role)
        ]
        if candidates:
            found[role] = max(candidates, key=lambda each: (len(each.shape), each.name in listed))
    pairs = [pair for pair in (("latitude", "longitude"), ("x", "y")) if set(pair) <= set(found)]
    if not pairs:
        lists = (each for each in store.variables.values() if each.numeric and len(each.shape) == 1)
        ids = [each for each in lists if each.dimensions[0] in dimensions and _CELL_ID.fullmatch(each.name)]
        return {"cell": ids[-1]} if ids else {}
    spans = {pair: {each for role in pair for each in found[role].dimensions} for pair in pairs}
    widest = max(spans.values(), key=len, default=set())
    return {role: found[role] for pair in pairs if spans[pair] == widest for role in pair}


def _is_vertical(store: Store, variable: FileVariable, dimension: str, options: SourceOptions) -> bool:
    if options.depth and options.depth not in store.variables:
        raise InputError(
            f"there is no variable '{options.depth}'", suggestion(options.depth, store.variables), key="depth"
        )
    if _VERTICAL_NAME.fullmatch(dimension):
        return True
    for each in store.variables.values():
        if each.dimensions == (dimension,):
            marked = each.says("axis") == "Z" or each.says("positive") or each.says("formula_terms")
            if marked or each.name == options.depth or is_depth(each):
                return True
        elif dimension in each.dimensions and set(each.dimensions) <= set(variable.dimensions):
            # Depths that vary also vary from member to member, but the levels are the last that they are stored by.
            unknown = [other for other in each.dimensions if not _is_placed(store, other)]
            if (each.name == options.depth or is_depth(each)) and unknown[-1:] == [dimension]:
                return True
    return False


def _is_placed(store: Store, dimension: str) -> bool:
    along = [each for each in store.variables.values() if each.dimensions == (dimension,)]
    return any(is_time(each) or any(has_role(each, role) for role in _COORDINATES) for each in along)


def _chosen(store: Store, variable: FileVariable, name: str, wanted: object) -> tuple[str, int]:
    """The dimension and index at which a coordinate has a value. A dimension without one counts from 0."""
    coordinate = store.variables.get(name)
    dimension = coordinate.dimensions[0] if coordinate and coordinate.shape else name
    if dimension not in variable.dimensions:
        raise InputError(
            f"'{variable.name}' does not vary along '{name}'", suggestion(name, variable.dimensions), key=name
        )
    if coordinate is None:
        labels = [str(index) for index in range(variable.shape[variable.dimensions.index(name)])]
    else:
        labels = store.labels(name).ravel().tolist()
    if isinstance(wanted, list):
        raise InputError(f"only one '{name}' of a grid can be read", "Give one value", key=name)
    sought = label_of(wanted)
    if sought not in labels:
        raise InputError(f"'{name}' is nowhere '{wanted}'", suggestion(sought, labels), key=name)
    if labels.count(sought) > 1:
        raise InputError(
            f"'{name}' is '{wanted}' in {labels.count(sought)} entries along '{dimension}'",
            f"Choose by a variable that tells them apart, or by position as in where = {{ {dimension} = 0 }}",
            key=name,
        )
    return dimension, labels.index(sought)
