"""The cells of a file of cover, as those of a map."""

from typing import Any

import numpy as np

from photic.io.cells import POSITION_ATTRIBUTES, CellCoordinate, Cells
from photic.producers.marsh.readers.lavegmod import CoverMap
from photic.producers.marsh.readers.raster import NO_CELL, Raster
from photic.producers.marsh.readers.tables import USUAL_AREA, CellFacts
from photic.quantities.notes import Notes


def cells_of(cover: CoverMap, facts: CellFacts | None, notes: Notes) -> Cells:
    """The raster of an `.asc+` file, or else the list of its rows. Each cell gets its id as site.cell."""
    if cover.raster is not None:
        return _raster_cells(cover, cover.raster, notes)
    ids = cover.cells.astype(np.float64)
    coordinates = {"cell": CellCoordinate(("cell",), ids, {"long_name": "Id of the cell", "units": "1"})}
    facts = facts and facts.of_cells(cover.cells)
    known = cover.positions | ({"x": facts.x, "y": facts.y} if facts else {})
    for role, values in known.items():
        coordinates[role] = CellCoordinate(("cell",), values, dict(POSITION_ATTRIBUTES[role]))
    positions: dict[str, Any] = {role: known.get(role) for role in POSITION_ATTRIBUTES}
    everywhere = np.ones(len(ids), np.bool_)
    return Cells(
        cover.path, ("cell",), ids.shape, coordinates, **positions, wet=everywhere, bed_depth=None,
        area=facts.area if facts else None, settings={"site.cell": ids},
    )  # fmt: skip


def facts_of(cover: CoverMap) -> CellFacts | None:
    """The positions and areas of a file's cells, if it has them itself."""
    if (raster := cover.raster) is not None:
        ids, (x, y) = raster.ids.ravel(), np.meshgrid(*raster.centres()[::-1])
        order = np.argsort(ids)[np.count_nonzero(ids == NO_CELL) :]
        return CellFacts(ids[order], x.ravel()[order], y.ravel()[order], np.full(len(order), raster.size**2), None)
    if {"x", "y"} <= set(cover.positions):
        return CellFacts(
            cover.cells, cover.positions["x"], cover.positions["y"], np.full(len(cover.cells), USUAL_AREA), None
        )
    return None


def _raster_cells(cover: CoverMap, raster: Raster, notes: Notes) -> Cells:
    ids = raster.ids.ravel()
    listed = np.isin(ids, cover.cells)
    for count, fault in (
        (np.count_nonzero(~listed & (ids != NO_CELL)), "cells of its raster have no row of cover"),
        (np.count_nonzero(~np.isin(cover.cells, ids)), "rows of cover have no cell in its raster"),
    ):
        if count:
            notes.warn(f"{cover.path.name}: {count:,} {fault}, and are not simulated. Check that the file is whole.")
    lines = dict(zip("yx", raster.centres(), strict=True))
    coordinates = {
        axis: CellCoordinate((axis,), line, {**POSITION_ATTRIBUTES[axis], "axis": axis.upper()})
        for axis, line in lines.items()
    }
    x, y = (each.ravel() for each in np.meshgrid(lines["x"], lines["y"]))
    return Cells(
        cover.path, ("y", "x"), raster.ids.shape, coordinates, None, None, x, y, listed, None,
        np.full(len(ids), raster.size**2), {"site.cell": ids.astype(np.float64)},
    )  # fmt: skip
