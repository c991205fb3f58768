"""Tells water from land, from cloud, and from the zeros that some models write where there is no water."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from photic.io.grids.field import ALL_LEVELS, Field
from photic.io.grids.origins import names_for, origin_of
from photic.io.grids.store import FileVariable
from photic.io.grids.vertical import Levels, top_level
from photic.io.series import Indices, Mask
from photic.quantities.arrays import Array
from photic.quantities.notes import Choice, Notes
from photic.quantities.units import converts

_RECORDS_SAMPLED = 8
_CLOUDS_SAMPLED = 48
_MOST_RECORDS_SEARCHED = 100_000
_WATER_TEMPERATURE = re.compile(r"(?i)(sea_?)?(water_?)?temp(erature)?|theta.*|votemper|sosstsst|toce|tos|sst|t_an")
_SALINITY = re.compile(r"(?i)sal(t|inity)?|so|sos|sss|soce|vosaline|sosaline")
_NEVER_ZERO = ("salinity", "nitrate", "phosphate", "silicate", "oxygen", "dic", "alkalinity", "current_speed")
_KEEP_OR_DROP = (Choice("Zeros mean no water", {"missing": [0]}), Choice("Zeros are values", {"missing": []}))


def wet_cells(fields: Sequence[Field], cells: Indices, notes: Notes) -> Mask:
    """Whether cells ever hold water: by the file's mask, by having values, and by those not being a model's zeros."""
    field, top = fields[0], top_level(fields[0])
    mask = field.beside(*names_for(field.store, "sea"), standard_names=("sea_binary_mask",))
    wet = mask.read_fixed(cells) > 0.5 if mask else np.ones(len(cells), np.bool_)
    waiting = np.flatnonzero(wet)
    if field.wetness is not None:
        for record in field.sampled_records():
            if len(waiting):
                waiting = waiting[~field.under_water(record[None], cells[waiting])[0]]
        wet[waiting] = False
    elif not field.axes.staggered:
        zero = np.zeros(len(cells), np.bool_)
        for each, records in _looks(fields):
            if len(waiting):
                values = each.read(records, cells[waiting], top)
                zero[waiting] = (values == 0).all(axis=(0, 2))
                waiting = waiting[np.isnan(values).all(axis=(0, 2))]
        wet[waiting] = False
        if zero.any() and not mask and math.prod(field.shape) > 1:
            land = np.flatnonzero(zero)[_void(field, cells[zero], top).all(axis=1)]
            if len(land) and _has_water(field, top):
                wet[land] = False
                _report(
                    field, f"cells in which '{field.variable.name}' is exactly 0 at all times are taken as land", notes
                )
    return wet


def without_ground(field: Field, cells: Indices, levels: Levels, driver: str, notes: Notes) -> Callable[[Array], Array]:
    """Makes a function that takes out of values, as they are read, the zeros that stand for the ground."""
    plain = field.options.missing is None and not (field.axes.staggered or levels.lying or field.wetness)
    if not plain or not (field.levels > 1 or (math.prod(field.shape) > 1 and driver in _NEVER_ZERO)):
        return lambda values: values
    ground = cache(lambda: _below_the_bed(field, cells, levels, driver, notes))

    def without(values: Array) -> Array:
        if not values[:, :, levels.order[-1]].all() and (below := ground()) is not None:
            values[below & (values == 0)] = np.nan
        return values

    return without


def _below_the_bed(field: Field, cells: Indices, levels: Levels, driver: str, notes: Notes) -> Mask | None:
    """The levels (cell, level) whose zeros stand for the ground. Warns of doubtful zeros."""
    lowest = range(field.levels)[levels.taken][levels.order[-1]]
    void = _void(field, cells, levels.taken, salinity=True)
    void[:, levels.order[::-1]] = np.logical_and.accumulate(void[:, levels.order[::-1]], axis=1)
    void &= ~void.all(axis=1, keepdims=True)
    name = field.variable.name
    if void.any():
        _report(
            field,
            f"the deepest levels of '{name}' are exactly 0 at all times, and are taken to lie below the bed",
            notes,
        )
        return void
    doubtful = driver in _NEVER_ZERO and not _witness(field) and math.prod(field.shape) > 1
    if doubtful and _always_zero(field, cells, slice(lowest, lowest + 1)).any():
        notes.ask(
            f"'{name}' is exactly 0 at all times in a cell that is read. If the file writes 0 on land and below "
            "the bed, add missing = [0]; if the zeros are values, add missing = []",
            *_KEEP_OR_DROP[::-1],
        )
    return None


def _report(field: Field, sentence: str, notes: Notes) -> None:
    """It is a guess unless a second variable bears it out."""
    witness = _witness(field)
    if witness and witness.variable is not field.variable:
        notes.assume(f"{sentence}, as '{witness.variable.name}' is 0 there too")
    else:
        notes.ask(
            f"{sentence}. Add missing = [0] to confirm that, or missing = [] if the zeros are values", *_KEEP_OR_DROP
        )


def _looks(fields: Sequence[Field]) -> list[tuple[Field, Indices]]:
    """Where to look for a value before a cell counts as land."""
    first = fields[0]
    level = str(first.store.attributes.get("processing_level", "")).upper()
    cloudy = origin_of(first.store).clouds or "3" in level or (first.axes.time is None and len(fields) > 1)
    sparse = cloudy or math.prod(first.shape) == 1
    count = _CLOUDS_SAMPLED if sparse else _RECORDS_SAMPLED
    looks = [(first, record[None]) for record in first.sampled_records(count)]
    if math.prod(first.shape) == 1:
        looks.append((first, np.arange(min(first.records, _MOST_RECORDS_SEARCHED))))
    later = np.unique(np.linspace(0, len(fields) - 1, count if sparse else 2).astype(np.intp))[1:]
    return looks + [(fields[number], fields[number].sampled_records(2 if sparse else 1)) for number in later]


def _is(variable: FileVariable, names: re.Pattern[str], quantity: str) -> bool:
    return bool(names.fullmatch(variable.name) or re.fullmatch(f"sea_.*{quantity}", variable.says("standard_name")))


def _witness(field: Field) -> Field | None:
    """The water's temperature or a mask on the same cells and levels. It is never exactly 0 in water for long."""
    for each in (field.variable, *field.store.variables.values()):
        is_temperature = _is(each, _WATER_TEMPERATURE, "temperature") and converts(each.says("units") or "K", "K")
        spans = set(field.sizes) - {field.time_dimension} <= set(each.dimensions)
        if (is_temperature or each.name == "tmask") and spans and (witness := field.companion(each)):
            return witness
    return None


def _void(field: Field, cells: Indices, levels: slice, salinity: bool = False) -> Mask:
    """The cells and levels whose zeros mean that there is no water."""
    own = origin_of(field.store).zeros_on_land or (salinity and _is(field.variable, _SALINITY, "salinity"))
    witness = _witness(field) or (field if own else None)
    if witness is None or field.options.missing is not None:
        return np.zeros((len(cells), len(range(field.levels)[levels])), np.bool_)
    return _always_zero(field, cells, levels) & _always_zero(witness, cells, levels)


def _always_zero(field: Field, cells: Indices, levels: slice = ALL_LEVELS) -> Mask:
    zero = field.read(np.zeros(1, np.intp), cells, levels)[0] == 0
    for record in field.sampled_records(_CLOUDS_SAMPLED if len(cells) == 1 else _RECORDS_SAMPLED)[1:]:
        if zero.any():
            zero &= field.read(record[None], cells, levels)[0] == 0
    return np.asarray(zero)


def _has_water(field: Field, top: slice) -> bool:
    """Whether zeros can be the land: there are other values, and no missing ones to mark it."""

    def found() -> bool:
        witness = _witness(field) or field
        values = witness.read(np.array([witness.records - 1]), np.arange(math.prod(field.shape)), top)
        marks_land = np.isnan(values).any() and not origin_of(field.store).zeros_on_land
        return bool(np.nan_to_num(values).any() and not marks_land)

    return field.store.remember(("has water", field.variable.name, tuple(field.axes.fixed.items())), found)
