"""A column of measurements in its output's unit, by all that the file says of it."""

import math
from collections.abc import Mapping

import numpy as np

from photic.errors import InputError, under_key
from photic.forcing.stated_units import settle_units
from photic.io.series import Mask
from photic.io.tables.mixtures import refuse_mixed_fractions, refuse_mixed_substances
from photic.io.tables.names import weighed_as
from photic.io.tables.row_units import in_one_unit, units_of_rows
from photic.io.tables.table import DataTable
from photic.io.tables.variable import without_nines
from photic.observations.meaning import check_substance, check_values
from photic.quantities.arrays import Array
from photic.quantities.drivers import DRIVERS, Driver
from photic.quantities.notes import Notes
from photic.quantities.units import conversion
from photic.quantities.variables import Output


def substance_of(name: str) -> str:
    """What an output is a concentration or a flux of, where conversions need to know."""
    return DRIVERS[name].substance if name in DRIVERS else "light" if name == "layer_par" else ""


def read_measured(
    table: DataTable, kept: Mask, column: str, given: str | None, name: str, known: Mapping[str, Output], notes: Notes
) -> tuple[Array, str]:
    """The values of the output `name`, NaN where a row has none or is not `kept`; and the unit that they were in."""
    output, observed = known[name], np.full(len(table), np.nan)
    wanted = Driver(name, output.unit, output.description, -math.inf, math.inf, substance=substance_of(name))
    with under_key("variable"):
        numbers = without_nines(table, column, notes)
    if not len(rows := np.flatnonzero(kept & ~np.isnan(numbers))):
        return observed, output.unit
    refuse_mixed_substances(table, name, column, rows)
    refuse_mixed_fractions(table, column, rows)
    values, stated = in_one_unit(table, column, rows, numbers[rows, None], given, wanted, notes)
    if not (given or stated or output.unit in ("1", "1e-3") or column == name):
        cure = f'Add it, such as units = "{output.unit}"'
        raise InputError(f"the file does not state the unit of '{column}'", cure, key="units")
    units = settle_units(given, stated or (None if given else output.unit), weighed_as(column), column, wanted, notes)
    with under_key("units"):
        scale, offset = conversion(units, output.unit, wanted.substance)
        if name not in DRIVERS:
            of_rows = [*filter(None, units_of_rows(table, column, rows)[0])]
            for each in of_rows if len(of_rows) > 1 else [units]:
                check_substance(name, known, column, each, notes)
    observed[rows] = values[:, 0] * scale + offset
    check_values(name, output, observed, table.lines)
    return observed, units
