"""Refusing comparisons that cannot be meant, though their units agree."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from photic.engine.simulation import Simulation
from photic.errors import InputError
from photic.producers.crop import Crop
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Notes
from photic.quantities.time import format_instant
from photic.quantities.units import converts, species_in
from photic.quantities.variables import Output

HARVEST_TOTALS = ("harvested_dry_weight", "wet_yield", "line_yield", "nitrogen_removed", "carbon_removed")

_WORDS = {
    "dry weight": {"dry", "dw", "dm", "dwt", "drywt", "dryweight", "gdw", "afdw"},
    "wet weight": {"wet", "ww", "fw", "fresh", "wwt", "wetwt", "wetweight", "gww"},
    "carbon": {"carbon", "gc", "mgc"},
    "nitrogen": {"nitrogen"},
    "phosphorus": {"phosphorus"},
    "chlorophyll": {"chlorophyll", "chl", "chla"},
}
_WEIGHTS = ("dry weight", "wet weight")
_SYMBOLS = {"carbon": "C", "nitrogen": "N", "phosphorus": "P", "dry weight": "DW", "wet weight": "wet"}
_AMOUNTS = ("g", "g m-1", "g m-2", "g m-3", "g m-2 d-1", "g m-3 d-1")
_NEVER_NEGATIVE = {"length", "area", "height", "density", "fronds", "tissue", "quota", "limit"}


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower())


def _kinds(text: str) -> list[str]:
    """What a text says was weighed, in its order."""
    return [kind for word in _words(text) for kind, words in _WORDS.items() if word in words]


def amount_of(output: Output) -> str:
    """What an output is an amount or a share of, if its description says so."""
    return next(iter(_kinds(output.description)), "")


def is_weight(output: Output) -> bool:
    """Whether it is something on a scale or a ruler, which is 0 only where nothing grows."""
    return not output.mean and (amount_of(output) in _WEIGHTS or "length" in _words(output.description))


def check_substance(name: str, outputs: Mapping[str, Output], column: str, units: str, notes: Notes) -> None:
    """The unit's own label, as in "g C m-2", settles what a column holds. Otherwise its name may tell."""
    output = outputs[name]
    wanted, amount = amount_of(output), any(converts(output.unit, each) for each in _AMOUNTS)
    if not wanted or (column == name and units == output.unit) or not (amount or converts(output.unit, "g g-1")):
        return
    symbol, numerator = species_in(units), re.split(r"/| per |\s\S+-\d", units)[0]
    labelled = [kind for kind, each in _SYMBOLS.items() if each == symbol] or _kinds(numerator)
    said = [kind for kind in labelled or _kinds(column) if amount or kind not in _WEIGHTS]
    if wanted in said or (not amount and (wanted in _WEIGHTS or not said)):
        return
    label = f"{output.unit.partition(' ')[0]} {_SYMBOLS.get(wanted, 'Chl')} {output.unit.partition(' ')[2]}".strip()
    if not said and wanted in ("carbon", "nitrogen", "phosphorus"):
        if not {"biomass", "weight", "wt", "mass"} & set(_words(column)):
            if not re.search(rf"(?<![A-Za-z]){_SYMBOLS[wanted]}(?![A-Za-z])", column):
                notes.warn(f"'{column}' is scored as {wanted}, not as dry weight. If so, say units = \"{label}\"")
            return
        said = ["dry weight"]
    if said:
        owner = name.partition("_")[0]
        alike = [
            other
            for other, each in outputs.items()
            if other.startswith(owner) and amount_of(each) == said[0] and converts(each.unit, output.unit)
        ]
        instead = f"Compare it with {' or '.join(alike[:3])}" if alike else f"Convert it to {wanted} first"
        raise InputError(
            f"'{column}' ({units}) is {said[0]}, but {name} is {wanted}",
            f'{instead}. If it is {wanted} after all, say so in its unit, as in units = "{label}"',
        )


def check_values(name: str, output: Output, values: Array, lines: np.ndarray) -> None:
    """Refuse what no measurement of this output can be."""
    words = set(_words(name))
    for wrong, cause, cure in (
        (np.isinf(values), "this value is infinite", "Correct it"),
        (
            (values < 0) & (not output.mean and (is_weight(output) or bool(words & _NEVER_NEGATIVE))),
            f"{name} cannot be negative",
            "Correct it. If it stands for no data, list it as in missing = [-1]",
        ),
        (
            (values > 1) & (output.unit == "g g-1" and "tissue" in words),
            "this is more than the whole of the tissue",
            'Give the column\'s unit, such as units = "%" or "mg g-1"',
        ),
    ):
        if wrong.any():
            raise InputError(cause, cure, line=int(lines[np.argmax(wrong)]))


def check_crops(rows: pd.DataFrame, simulation: Simulation, *, dates_known: bool) -> None:
    """Refuse a yield where nothing is cut, and a crop before it is planted. A map's sites have dates of their own."""
    for crop in (each for each in simulation.producers if isinstance(each, Crop)):
        cuts = [dates.min() for dates in crop.harvests if dates.min() <= simulation.clock.end]
        first_cut = (
            -np.inf if crop.harvested_steadily or (crop.harvests and not dates_known) else min(cuts, default=np.inf)
        )
        for name, own in rows[rows["observed"] > 0].groupby("output"):
            key, first = str(name).removeprefix(f"{crop.name}_"), own["time"].min()
            if key in HARVEST_TOTALS and first + SECONDS_PER_DAY <= first_cut:
                standing = {"line_yield": "line_biomass", "wet_yield": "wet_weight"}.get(key)
                standing = standing or key.removeprefix("harvested_").removesuffix("_removed")
                raise InputError(
                    f"{name} counts only what is harvested, and nothing is by {format_instant(first)}, so the "
                    "measurement would be scored against 0",
                    f"For what stands in the water use {crop.name}_{standing}, or give producers.{crop.name}.harvest",
                    key="observations",
                )
            ours = key in crop.declared_outputs() and key != name and own["weighed"].all()
            if ours and dates_known and first + SECONDS_PER_DAY <= crop.planting.min():
                raise InputError(
                    f"{name} is measured on {format_instant(first)}, before {crop.name} is planted on "
                    f"{format_instant(crop.planting.min())}",
                    "Correct the planting, or remove those rows",
                    key="observations",
                )


def check_parts(rows: pd.DataFrame, simulation: Simulation) -> None:
    """Refuse a metric that comes in several parts, such as periods, unless `group` names one."""
    if not rows["metric"].any():
        return
    with np.errstate(all="ignore"):  # of values that mean nothing before the run
        totals = simulation.totals()
    for name, own in rows[rows["metric"]].groupby("output"):
        places = [place for place in totals.metrics().values() if f"{place.owner}_{place.key}" == name]
        parts = [place.part for place in places if not totals.measures[place].metric.by]
        if len(parts) > 1 and not own["group"].isin(parts).all():
            cure = f'Name one, as in outputs.{name} = {{ variable = "{name}", group = "{parts[0]}" }}'
            raise InputError(f"{name} has a value for each of: {'; '.join(parts)}", cure, key="observations")
