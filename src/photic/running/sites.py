"""Maps that are lists: of sites, from a table or from the scenario, and of depths."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from photic.engine.scenario import Scenario, with_absolute_paths
from photic.errors import InputError, in_file, under_key
from photic.io.entries import TableOptions
from photic.io.tables.names import STATION, words
from photic.io.tables.parsed import plain
from photic.io.tables.table import DataTable, read_table
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.table import Table
from photic.quantities.units import conversion
from photic.running.columns import Variation, as_values
from photic.running.keys import SIMULATED_TABLES, Key, find_key, leaves

_MOST_VALUES = 1_000_000

_SHORT_KEYS = {
    **dict.fromkeys(("latitude", "lat"), "site.latitude"),
    **dict.fromkeys(("longitude", "lon", "long"), "site.longitude"),
    **{name: f"site.{name}" for name in ("depth", "x", "y")},
}


class EvenSteps(Table):
    """Evenly spaced values, both ends included."""

    first: Any = Field(alias="from")
    to: Any
    count: int = Field(ge=2, le=_MOST_VALUES, strict=True)

    def values(self, key: Key) -> Array:
        """The values of a key, without the rounding error of the steps."""
        return np.array(
            [float(f"{each:.14g}") for each in np.linspace(key.parse(self.first), key.parse(self.to), self.count)]
        )


def read_depths(scenario: Scenario, given: object) -> tuple[list[str], Variation]:
    """The names and depths of a transect."""
    key = find_key(scenario, "site.depth")
    if isinstance(given, Mapping):
        depths = EvenSteps.read(given).values(key)
    elif isinstance(given, list | np.ndarray) and len(given):
        depths = np.array([key.parse(each) for each in given])
    else:
        raise InputError("these are no depths", 'Give ["1 m", "2 m"], or { from = "1 m", to = "20 m", count = 20 }')
    return [f"{depth:.10g} m" for depth in depths], Variation(len(depths), {key: depths})


def read_sites(scenario: Scenario, given: object, notes: Notes) -> tuple[list[str], Variation, object]:
    """The sites' names, the keys that they set, and `given` with paths that work from any folder."""
    if isinstance(given, list) and given and all(isinstance(each, Mapping) for each in given):
        names, values = _inline(scenario, given)
    elif isinstance(given, str | Path | Mapping):
        given = given if isinstance(given, Mapping) else {"file": given}
        options = TableOptions.read(with_absolute_paths(given, scenario.folder))
        if options.file is None:
            raise InputError("no file is named", "Add `file`, or list the sites as [[grid.sites]] tables")
        with in_file(options.file):
            names, values = _tabled(scenario, options, notes)
    else:
        raise InputError("these are no sites", "Name a table's file, or list them as [[grid.sites]] tables")
    if repeated := [name for name, count in Counter(map(plain, names)).items() if count > 1]:
        raise InputError(f"two sites are called '{repeated[0]}'", "Give each its own name")
    return names, Variation(len(names), values), with_absolute_paths(given, scenario.folder)


def _inline(scenario: Scenario, sites: list[Mapping[str, Any]]) -> tuple[list[str], dict[Key, NDArray[Any]]]:
    names = [str(site.get("name", number)) for number, site in enumerate(sites, 1)]
    keys: dict[str, Key] = {}
    parsed: dict[Key, list[Any]] = {}
    for index, site in enumerate(with_absolute_paths(sites, scenario.folder)):
        for path, value in leaves({name: each for name, each in site.items() if name != "name"}):
            name = ".".join(path)
            with under_key(f"{index}.{name}"):
                key = find_key(scenario, _SHORT_KEYS.get(name, name)).like(value)
                key = keys.setdefault(key.name, key)
                parsed.setdefault(key, [None] * len(sites))[index] = key.parse(value)
    return names, {key: as_values(key, each) for key, each in parsed.items()}


def _tabled(scenario: Scenario, options: TableOptions, notes: Notes) -> tuple[list[str], dict[Key, NDArray[Any]]]:
    remarks = Notes(inputs=notes.inputs)
    table = read_table(Path(str(options.file)), options, remarks)
    names: list[str] | None = None
    values: dict[Key, NDArray[Any]] = {}
    ignored = []
    for column, short in zip(table.parsed.names, table.parsed.short_names, strict=True):
        name = _SHORT_KEYS.get(plain(short), short.strip())
        if name.split(".")[0] not in SIMULATED_TABLES:  # a spreadsheet may have changed its case
            name = name.lower()
        if "." in name and name.split(".")[0] in SIMULATED_TABLES:
            with under_key(name):
                example = next(filter(None, table.texts(column)), "")
                key = find_key(scenario, name).like(f"{example} {table.unit(column) or ''}")
                if key in values:
                    raise InputError(f"two columns set {key.name}", "Remove one of them")
                values[key] = _column(table, column, key, options, remarks)
                if key.numeric and len(lacking := table.lines[np.isnan(values[key])]):
                    notes.assume(
                        f"Sites with no {column} in {table.path.name} take the scenario's: {len(lacking):,}, "
                        f"starting at line {lacking[0]}."
                    )
        elif names is None and (plain(short) in ("name", "id") or STATION.fullmatch(words(short))):
            names = table.texts(column)
        elif column and plain(column) not in map(plain, options.where or {}):
            ignored.append(column)
    if not values:
        raise InputError(
            f"none of the columns ({', '.join(table.names[:12])}) sets anything",
            "Head them latitude, longitude and depth, or with dotted keys such as producers.kelp.depth",
        )
    if ignored:
        notes.warn(f"These columns of {table.path.name} are no keys, and set nothing: {', '.join(ignored)}.")
    notes.take_in(remarks, "grid.sites")
    return [name or str(number) for number, name in enumerate(names or [""] * len(table), 1)], values


def _column(table: DataTable, column: str, key: Key, options: TableOptions, notes: Notes) -> NDArray[Any]:
    if key.is_date:
        return read_table(table.path, options.model_copy(update={"time": column}), notes).times()
    texts = table.texts(column)
    if key.quantity is None:
        values = [_as_setting(text) for text in texts]
        return as_values(key, with_absolute_paths(values, table.path.parent, key.name))
    given: list[Any] = [_as_setting(text) for text in texts]
    if not any(isinstance(each, bool) or (isinstance(each, str) and re.search(r" \D", each)) for each in given):
        scale, offset = conversion(table.unit(column) or key.unit, key.unit, key.quantity.substance)
        numbers = table.numbers(column) * scale + offset * (not key.quantity.difference)
        given = [None if np.isnan(number) else float(f"{number:.15g}" if scale != 1 else number) for number in numbers]
    elif table.parsed.column(column) not in table.parsed.units_in_cells and (unit := table.unit(column)):
        given = [f"{each} {unit}" if type(each) in (int, float) else each for each in given]
    parsed = []
    for line, value in zip(table.lines, given, strict=True):
        try:
            parsed.append(None if value is None else key.parse(value))
        except InputError as error:
            error.line = int(line)
            raise
    return as_values(key, parsed)


def _as_setting(text: str) -> object:
    """A cell as the scenario would hold it. An empty one sets nothing."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return int(text) if text.isdecimal() and text == str(int(text)) else text or None
