"""Units that a table states row by row, and what it says was weighed."""

import numpy as np

from photic.errors import InputError
from photic.io.series import Indices
from photic.io.tables.mixtures import mixture, substance_column
from photic.io.tables.names import unit_of_length_in, weighed_as
from photic.io.tables.table import DataTable
from photic.quantities.arrays import Array
from photic.quantities.drivers import WEIGHED_TWO_WAYS, Driver
from photic.quantities.notes import Notes
from photic.quantities.units import (
    conversion,
    converts,
    is_bare_mass,
    is_unit,
    metres_of_depth,
    species_in,
    with_species,
)


def units_of_rows(table: DataTable, name: str, rows: Indices, substance: str = "") -> tuple[list[str], Indices]:
    """The distinct units of a column's rows, with what was weighed, and each row's. An empty one is not stated."""
    parsed, column = table.parsed, table.parsed.column(name)
    known, own = parsed.described(column), table.unit(name)

    def texts(companion: int | None) -> np.ndarray:
        if companion is None:
            return np.full(len(rows), "", object)
        labels, label_of_row = table.labels_at(companion)
        return np.array(labels, object)[label_of_row[rows]]

    unit_column = None if own else parsed.companion(known.unit_column, column)
    species_column, substances = parsed.companion(known.species_column, column), substance_column(table, name)
    from_limit = table.values(name).from_limit
    if unit_column is None and species_column is None and substances is None and not from_limit:
        return [with_species(own or "", weighed_as(name, known.meaning), substance)], np.zeros(len(rows), np.intp)
    units = texts(unit_column)
    for limits, used in from_limit.items():
        theirs = texts(parsed.companion(parsed.described(limits).unit_column, limits))
        if own or unit_column is not None:
            theirs = np.where(theirs == "", parsed.units[limits] or "", theirs)
        units = np.where(used[rows] & (theirs != ""), theirs, units)
    meanings = texts(parsed.companion(known.meaning_column) if known.meaning_column else None)
    stated = list(zip(units, texts(species_column), texts(substances), meanings, strict=True))
    distinct = dict.fromkeys(stated, "")
    for row in distinct:
        unit, species, label, meaning = row
        coded = parsed.provider.substances.get(label) or parsed.provider.substances.get(meaning)
        weighed = weighed_as(
            species, f"as {species}", coded.meaning if coded else "", label, meaning, name, known.meaning
        )
        weighed = weighed or species_in(own or "")
        usable = "" if unit.casefold() in ("na", "nan", "none", "-") else unit
        distinct[row] = with_species(usable or own or (coded and coded.unit) or "", weighed, substance)
    labels, unit_of_row = np.unique([distinct[each] for each in stated], return_inverse=True)
    return labels.tolist(), unit_of_row


def in_one_unit(
    table: DataTable, name: str, rows: Indices, values: Array, given: str | None, driver: Driver, notes: Notes
) -> tuple[Array, str | None]:
    """Values of some rows, and their unit. Rows in different units are each converted from their own."""
    units, unit_of_row = units_of_rows(table, name, rows, driver.substance)
    stated = [unit for unit in units if unit]
    if given and table.parsed.units_in_cells.get(table.parsed.column(name)) == "1" and converts("1", given):
        return values * conversion("1", given)[0], given  # 25% is 25 or 0.25, as the scenario counts it
    if len(stated) <= 1:
        return values, next((unit for unit in stated if is_unit(unit) or converts(unit, "K") or not given), None)
    if "" in units and not table.values(name).numbers[rows][unit_of_row == units.index("")].any():
        units[units.index("")] = stated[0]  # zero needs no unit
    usable = [unit for unit in stated if converts(unit, driver.unit, driver.substance)]
    if len(usable) < len(stated):
        column = table.parsed.companion(table.parsed.described(table.parsed.column(name)).unit_column)
        if column is None:
            raise InputError(
                f"the rows of '{name}' are in different units ({', '.join(stated)})", "Choose with `where`"
            )
        labels = table.used_labels(column, rows)
        fitting = [each for each in labels if converts(each, driver.unit, driver.substance)]
        raise mixture(table, column, labels, fitting[0] if len(fitting) == 1 else fitting)
    if "" in units and not given:
        line = int(table.lines[rows[np.argmax(unit_of_row == units.index(""))]])
        raise InputError(f"this row has no unit, and the others are in {' and '.join(stated)}", "Add it", line=line)
    target = given if given and converts(given, driver.unit, driver.substance) else driver.unit
    factors = np.array([conversion(unit or target, driver.unit, driver.substance) for unit in units])[unit_of_row]
    scale, offset = conversion(target, driver.unit, driver.substance)
    notes.assume(f"the rows of '{name}' are in {' and '.join(stated)}, and each is converted from its own unit")
    if (bare := [unit for unit in stated if is_bare_mass(unit)]) and driver.name in WEIGHED_TWO_WAYS:
        notes.warn(
            f"the rows of '{name}' in {' and '.join(bare)} do not say what was weighed, and are read as "
            f"{driver.substance}, not as its ion. If that is wrong, leave them out with `where`"
        )
    return (values * factors[:, :1] + factors[:, 1:] - offset) / scale, target


def depths_in_metres(table: DataTable, name: str, rows: Indices) -> Array:
    """A column of depths, each in the unit that its row or its column's name states, or else in metres."""
    units, unit_of_row = units_of_rows(table, name, rows)
    stated = [unit for unit in units if unit]
    usual = stated[0] if len(stated) == 1 else unit_of_length_in(name)
    return np.asarray(
        table.numbers(name)[rows] * np.array([metres_of_depth(unit or usual) for unit in units])[unit_of_row]
    )
