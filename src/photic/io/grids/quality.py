"""What a file says against its own values: valid ranges and quality flags."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from photic.io.entries import SourceOptions
from photic.io.grids.origins import origin_of
from photic.io.grids.store import FileVariable, Store
from photic.io.tables.values import SHARE_OF_LIMIT
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes

_FLAG_SUFFIXES = ("_qc", "_qc_agg", "_quality_control", "_quality_flag", "_seadatanet_qc", "_flag", "_flags", "_qf")
_REJECTED = re.compile(
    r"(?i)(?<![a-z])(?<!not_)(bad|fail|reject|invalid|erroneous|worst|wrong|missing(_value|_data)?$|no_data$|land$)"
)
_BELOW_DETECTION = re.compile(r"(?i)below_(the_)?(detection|limit)")
_USUAL_CODES = {4.0: "bad", 9.0: "missing"}  # on which OceanSITES, Argo, SeaDataNet and QARTOD agree
_PACKED_SPAN = 1000  # whole-number limits further apart than this may be left over from packing


def without_rejected(
    values: Array,
    store: Store,
    variable: FileVariable,
    read: Callable[[FileVariable], Array | None],
    options: SourceOptions,
    ranged: bool = True,
) -> Array:
    """Values with NaN for those that the file marks as invalid or bad. `read` lines a flag up with them."""
    lowest, highest = valid_range(store, variable)
    if ranged and (np.isfinite(lowest) or np.isfinite(highest)):
        values[(values < lowest) | (values > highest)] = np.nan
    for flags in flags_of(store, variable):
        if (codes := read(flags)) is not None:
            values[_marked(flags, codes, _REJECTED)] = np.nan
            values[_marked(flags, codes, _BELOW_DETECTION)] *= SHARE_OF_LIMIT[options.below_detection or "half"]
    return values


def report_flags(store: Store, variable: FileVariable, options: SourceOptions, notes: Notes) -> None:
    """Say which flags are heeded."""
    for flags in flags_of(store, variable):
        if not flags.says("flag_meanings"):
            notes.ask(
                f"the file does not say what the codes of '{flags.name}' mean, so 4 is taken as bad and 9 as missing, "
                "as in OceanSITES and QARTOD, and other values are kept"
            )
            continue
        notes.assume(f"values that '{flags.name}' marks as bad are left out")
        if any(_BELOW_DETECTION.search(meaning) for meaning in _meanings(flags)):
            rule = options.below_detection or "half"
            notes.assume(
                f"values that it marks as below detection are taken as limits, with below_detection = '{rule}'"
            )


def flags_of(store: Store, variable: FileVariable) -> list[FileVariable]:
    """The variables that can mark this one's values as bad: those that it lists, and those named after it."""

    def found() -> list[FileVariable]:
        listed = re.split(r"[\s,]+", variable.says("ancillary_variables"))
        named = [f"{variable.name.lower()}{suffix}" for suffix in _FLAG_SUFFIXES]
        return [
            each
            for each in store.variables.values()
            if each is not variable and set(each.dimensions) <= set(variable.dimensions)
            if each.name in listed or each.name.lower() in named or (each.name == "quality_level" and each.shape)
            if any(_REJECTED.search(meaning) or _BELOW_DETECTION.search(meaning) for meaning in _meanings(each))
            or (not _meanings(each) and re.search(r"(?i)_(qc(_agg)?|quality_control)$", each.name))
        ]

    return store.remember(("flags", variable.name), found)


def is_flag(variable: FileVariable) -> bool:
    """Whether a variable holds codes and no quantity."""
    return bool(_meanings(variable)) or variable.name.lower().endswith(_FLAG_SUFFIXES)


def valid_range(store: Store, variable: FileVariable) -> tuple[float, float]:
    """The lowest and highest valid value, unpacked."""
    stated = variable.attributes
    limits = [*_numbers(stated.get("valid_range", []))]
    if len(limits) != 2:
        limits = [next(iter(_numbers(stated.get(key, []))), np.nan) for key in ("valid_min", "valid_max")]
    lowest, highest = map(float, limits)
    whole = any(isinstance(each, int | np.integer) for each in limits)
    # Copernicus Marine's limits for packed data are one day's extremes, and they outlive unpacking.
    stale = origin_of(store).stale_limits or "unit_long" in stated
    if "scale_factor" in stated or "add_offset" in stated:
        if stale or not whole or "_Unsigned" in stated:
            return -np.inf, np.inf
        scale, offset = (float(np.ravel(stated.get(*each))[0]) for each in (("scale_factor", 1), ("add_offset", 0)))
        ends = (lowest - 0.5) * scale + offset, (highest + 0.5) * scale + offset
        lowest, highest = ends if scale > 0 else ends[::-1]
    elif whole and (highest - lowest > _PACKED_SPAN or (stale and max(abs(lowest), abs(highest)) > _PACKED_SPAN)):
        if stale:
            return -np.inf, np.inf
        lowest, highest = lowest if lowest <= 0 else -np.inf, highest if highest >= _PACKED_SPAN else np.inf
    if lowest >= highest:
        return -np.inf, np.inf
    return float(np.fmax(lowest, -np.inf)), float(np.fmin(highest, np.inf))


def _meanings(flags: FileVariable) -> list[str]:
    text = flags.says("flag_meanings")
    listed = flags.attributes.get("flag_meanings")
    parts = listed if isinstance(listed, list) else re.split(r"\s*,\s*" if "," in text else r"\s+", text)
    return [str(each).strip().replace(" ", "_") for each in parts if each]


def _numbers(stated: Any) -> Any:
    """An attribute's numbers, which some files write as text."""
    if isinstance(stated, str):
        return [float(each) for each in re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", stated)]
    numbers = np.ravel(stated)
    return numbers if numbers.dtype.kind in "iuf" else _numbers(" ".join(map(str, numbers)))


def _marked(flags: FileVariable, codes: Array, pattern: re.Pattern[str]) -> Any:
    """Where the flags have a meaning that matches."""
    meanings = _meanings(flags)
    values, masks = (_numbers(flags.attributes.get(key, [])) for key in ("flag_values", "flag_masks"))
    if not meanings:
        values, meanings = list(_USUAL_CODES), list(_USUAL_CODES.values())
    matching = [number for number, meaning in enumerate(meanings) if pattern.search(meaning)]
    if not len(masks):
        return np.isin(codes, [values[number] for number in matching if number < len(values)])
    bits, marked = np.nan_to_num(codes).astype(np.int64), np.zeros(codes.shape, np.bool_)
    for number in (each for each in matching if each < len(masks)):
        own = bits & int(masks[number])
        marked |= own == values[number] if len(values) == len(masks) else own != 0
    return marked
