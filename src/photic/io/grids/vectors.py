"""Currents on staggered and rotated grids, and speeds from two components."""

import re
from dataclasses import dataclass

import numpy as np

from photic.errors import InputError
from photic.io.grids.components import along_axis, other_component, other_names, wanted_partner
from photic.io.grids.field import Field
from photic.io.grids.origins import names_for, origin_of
from photic.io.series import Indices
from photic.quantities.arrays import Array
from photic.quantities.notes import Choice, Notes

_AXIS = {"current_east": "x", "current_north": "y"}
_SPEEDS = ("current_speed", "wind_speed")
_SLIGHT_TURN = np.radians(2.0)


@dataclass(frozen=True)
class Components:
    """How a driver's values follow from a variable and, if it takes both, the other component."""

    speed: bool = False
    weights: tuple[Array, Array] | None = None  # (cell, 1) of the variable and of the other component

    def read(self, field: Field, records: Indices, cells: Indices, levels: slice) -> Array:
        """Values (record, cell, level) at the cells' centres."""
        values = _at_centres(field, records, cells, levels)
        if not self.speed and self.weights is None:
            return values
        other = _at_centres(_partner(field), records, cells, levels)
        return np.hypot(values, other) if self.weights is None else values * self.weights[0] + other * self.weights[1]


def reading_for(driver: str, field: Field, cells: Indices, notes: Notes) -> Components:
    """Whether a driver takes both components: for a speed, or to turn a current to east and north."""
    name, side = field.variable.name, field.axes.staggered
    if side:
        notes.assume("the current is averaged from the cell's faces to its centre")
    partner = other_component(field.store, field.variable)
    if driver in _SPEEDS:
        if partner is None and not (side or wanted_partner(field.variable)):
            return Components()
        notes.assume(f"the speed is that of '{name}' and '{_partner(field).variable.name}' together")
        return Components(speed=True)
    if driver not in _AXIS:
        return Components()
    axis = {"u": "x", "v": "y"}.get(side or "") or along_axis(field.variable)
    if side and axis != _AXIS[driver]:
        raise InputError(
            f"'{name}' is the wrong component for {driver}",
            "Give u for current_east and v for current_north",
            key="variable",
        )
    described = f"{name} {field.variable.says('standard_name')} {field.variable.says('long_name')}".lower()
    if not side and (re.search(r"(east|north)(ward|\b)|zonal|meridional", described) and not axis):
        return Components()
    turn, source = _angle(field, cells)
    if turn is not None and not (np.abs(np.angle(np.exp(1j * turn))) > (0 if side else 1e-3)).any():
        return Components()
    if turn is not None and axis and (partner or (side and source.startswith("the file's"))):
        if axis != _AXIS[driver]:
            raise InputError(
                f"'{name}' is the wrong component for {driver}",
                "Give the x component for current_east and the y component for current_north",
                key="variable",
            )
        notes.assume(f"the current is turned from the grid's axes to east and north, by {source}")
        turn = turn[:, None]
        return Components(weights=(np.cos(turn), np.sin(turn) * (-1 if axis == "x" else 1)))
    if field.options.scale is None:
        _ask_of_direction(field, bool(axis), turn, notes)
    return Components()


def _ask_of_direction(field: Field, along_grid: bool, turn: Array | None, notes: Notes) -> None:
    name = field.variable.name
    if turn is None:
        if not along_grid or origin_of(field.store).axes_point_east or field.variable.says("mesh"):
            return
        cause = f"'{name}' runs along a grid's axis, and the file does not say which way that points"
    elif (np.abs(turn) > _SLIGHT_TURN).any():
        lacking = "lacks the other component" if along_grid else f"does not say whether '{name}' runs along them"
        cause = f"the grid's axes are turned {np.degrees(np.abs(turn).max()):.0f}° from east, and the file {lacking}"
    else:
        return
    notes.ask(
        f"{cause}, so the components are taken as east and north. The speed is right, but the direction may not "
        "be. Add scale = 1 to accept that",
        Choice("The direction does not matter, or is east and north", {"scale": 1}),
    )


def _partner(field: Field) -> Field:
    if (partner := other_component(field.store, field.variable)) is None:
        name = field.variable.name
        lacking = wanted_partner(field.variable) or next(iter(other_names(name)), "its partner")
        raise InputError(
            f"'{name}' is one component of a vector, which needs '{lacking}' as well, and the file lacks it",
            "Keep both in one file. A current's may also come from two files, as current_east and current_north",
        )
    return field.sibling(partner)


def _angle(field: Field, cells: Indices) -> tuple[Array | None, str]:
    """Radians anticlockwise from east to the grid's x axis at each cell, and what tells them."""
    if angle := field.beside("angle", "ANGLE", standard_names=("angle_of_rotation_from_east_to_x",)):
        turn = angle.read_fixed(cells)
        in_degrees = angle.variable.says("units").startswith("deg")
        return np.radians(turn) if in_degrees else turn, f"the file's `{angle.variable.name}`"
    if (mesh := field.mesh(spherical=True)) is None:
        return None, ""
    positions = field.axes.positions
    if len(mesh.shape) == 2 and len(positions["latitude"].shape) == 1:
        return np.zeros(len(cells)), ""
    lines = [
        each
        for each in field.store.variables.values()
        if len(each.shape) == 1 and each.dimensions[0] in field.dimensions
    ]
    x = next(
        (
            each
            for each in lines
            if each.says("axis") == "X"
            or each.says("standard_name") in ("projection_x_coordinate", "grid_longitude")
            or each.name.lower() in ("x", "rlon")
        ),
        None,
    )
    named = [number for number, each in enumerate(field.dimensions) if re.match(r"(?i)(x|xi_.*|i|ni|nx)$", each)]
    axis = field.dimensions.index(x.dimensions[0]) if x else next(iter(named), 1)
    if len(mesh.shape) == 2 and mesh.shape[axis] > 1:
        falling = x is not None and x.numeric and np.diff(field.store.read(x.name)[:2])[0] < 0
        if np.isfinite(turn := mesh.bearings(cells, axis)).all():
            return turn + np.pi * falling, "the positions of the cells"
    mapping = field.store.variables.get(field.variable.says("grid_mapping"))
    if mapping and mapping.says("grid_mapping_name") == "polar_stereographic":
        meridian = float(mapping.says("straight_vertical_longitude_from_pole") or "nan")
        north, east = mesh.centres(cells)
        if np.isfinite(meridian):
            return np.radians(meridian - east) * np.sign(north), "the file's projection"
    return None, ""


def _at_centres(field: Field, records: Indices, cells: Indices, levels: slice) -> Array:
    """For a staggered current, the mean of the two faces. Nothing flows through a face on land."""
    if not field.axes.staggered:
        return field.read_valid(records, cells, levels)
    mesh = field.mesh(True) or field.mesh(False)
    if mesh is None:
        raise InputError("the file has no positions for its cells", "Add lat_rho and lon_rho from the grid's file")
    if not all(0 <= centres - faces <= 1 for centres, faces in zip(mesh.shape, field.shape, strict=True)):
        raise InputError(
            f"'{field.variable.name}' has {field.shape} points, which do not lie between the {mesh.shape} cells",
            "Cut the file by the same indices along its rho, u and v dimensions",
        )
    index = np.array(np.unravel_index(cells, mesh.shape))
    behind = index - np.array([[0], [1]] if field.axes.staggered == "u" else [[1], [0]])
    faces = np.ravel_multi_index(tuple(np.hstack([behind, index])), field.shape, mode="clip")
    values = field.read(records, faces, levels)
    if land := field.beside(*names_for(field.store, "sea")):
        ahead = index + (index - behind)
        beyond = np.ravel_multi_index(tuple(np.hstack([behind, ahead])), mesh.shape, mode="clip")
        values[:, land.read_fixed(beyond) < 0.5] = 0.0
    halves = values.reshape(len(records), 2, len(cells), -1)
    return np.where(np.isnan(halves).all(axis=1), np.nan, np.nansum(halves, axis=1) / 2)
