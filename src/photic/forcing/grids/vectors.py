"""Currents on ROMS's staggered and rotated grid, and ERA5's wind."""

import numpy as np

from photic.errors import InputError
from photic.forcing.grids.field import Field
from photic.forcing.series import Indices
from photic.quantities.arrays import Array

_COMPONENT = {"current_east": "u", "current_north": "v"}


def read_for(driver: str, field: Field, records: Indices, cells: Indices, levels: slice) -> Array:
    """A field's values (record, cell, level) at the cells' centres, as the driver means them."""
    values = _at_centres(field, records, cells, levels)
    if (partner := partner_for(driver, field)) is None:
        return values
    other = _at_centres(partner, records, cells, levels)
    if driver not in _COMPONENT:
        return np.hypot(values, other)
    angle = field.beside("angle")
    assert angle is not None
    turn = angle.read_fixed(cells)[:, None]
    if angle.variable.says("units").startswith("deg"):
        turn = np.radians(turn)
    return values * np.cos(turn) + other * np.sin(turn) * (-1 if driver == "current_east" else 1)


def partner_for(driver: str, field: Field) -> Field | None:
    """The other component, where the driver takes both: to turn a current to east and north, or for a speed."""
    name, side = field.variable.name, field.axes.staggered
    if driver in _COMPONENT and side and side != _COMPONENT[driver]:
        raise InputError(
            f"'{name}' is the wrong component for {driver}",
            "Give u for current_east and v for current_north",
            key="variable",
        )
    turned = driver in _COMPONENT and side and field.beside("angle")
    if not (turned or (driver == "current_speed" and side) or (driver == "wind_speed" and name in ("u10", "v10"))):
        return None
    other = name.translate(str.maketrans("uv", "vu"))
    if other not in field.store.variables:
        raise InputError(
            f"{driver} needs '{other}' as well as '{name}', and the file lacks it", "Keep both in one file"
        )
    return field.sibling(field.store.variables[other])


def _at_centres(field: Field, records: Indices, cells: Indices, levels: slice) -> Array:
    """For a staggered current, the mean of the two faces. Nothing flows through a face on land."""
    if not field.axes.staggered:
        return field.read(records, cells, levels)
    mesh = field.mesh(True) or field.mesh(False)
    assert mesh is not None
    index = np.array(np.unravel_index(cells, mesh.shape))
    behind = index - np.array([[0], [1]] if field.axes.staggered == "u" else [[1], [0]])
    faces = np.ravel_multi_index(tuple(np.hstack([behind, index])), field.shape, mode="clip")
    values = field.read(records, faces, levels)
    if land := field.beside("mask_rho"):
        ahead = index + (index - behind)
        beyond = np.ravel_multi_index(tuple(np.hstack([behind, ahead])), mesh.shape, mode="clip")
        values[:, land.read_fixed(beyond) < 0.5] = 0.0
    halves = values.reshape(len(records), 2, len(cells), -1)
    return np.where(np.isnan(halves).all(axis=1), np.nan, np.nansum(halves, axis=1) / 2)
