"""The summary: a run's answers, budgets and assumptions, as `summary.json` holds them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray

from photic.engine.budget import summarise_budgets
from photic.engine.tally import Outcome, ProducerOutcome
from photic.producers.declarations import Finding
from photic.producers.registry import find_model
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.results.layout import RESULT_FORMAT
from photic.version import __version__

_LEAK = 1e-6  # of the gross flux
_ROUNDING = 1e-10  # of the stock

# The key of each share of the effluent, the total that it is made from, and its meaning.
_EFFLUENT_SHARES = {
    "effluent_recovered": ("recovered", "Share of the effluent's nitrogen recovered in the harvest"),
    "effluent_taken_up": ("taken_up", "Share of the effluent's nitrogen taken up"),
    "effluent_offset": ("harvested", "Harvested nitrogen of any origin, as a share of the effluent's"),
}


def summarise(
    outcome: Outcome, dataset: xarray.Dataset, notes: Notes, findings: Mapping[str, dict[str, Finding]] | None = None
) -> dict[str, Any]:
    """Budgets are g m-2 over all columns. A producer's answers are means over the area that it occupies."""
    if findings is None:
        findings = {name: find_model(each.model).findings(name, dataset) for name, each in outcome.producers.items()}
    budgets = summarise_budgets(outcome.budgets, outcome.area)
    return {
        "format": RESULT_FORMAT,
        "version": __version__,
        "title": dataset.attrs["title"],
        "columns": len(outcome.area),
        "producers": {
            name: _producer(each, outcome.area, findings.get(name, {})) for name, each in outcome.producers.items()
        },
        **({"communities": communities} if (communities := _communities(outcome)) else {}),
        **({"water": _water(outcome)} if outcome.effluent else {}),
        **({"farm": _farm(outcome)} if outcome.farm else {}),
        "budgets": budgets,
        "assumptions": list(notes.assumptions),
        "warnings": [*notes.warnings, *_leaks(budgets)],
        "inputs": {str(path): checksum for path, checksum in notes.inputs.items()},
    }


def _leaks(budgets: Mapping[str, Mapping[str, float]]) -> list[str]:
    """A warning for each budget that is open by more than rounding, or is not a number."""
    return [
        f"The {element} budget does not close: the residual is {budget['relative_residual']:.1e} of the gross flux. "
        "This is a fault in a model, not in the input. Do not rely on the result, and report it."
        for element, budget in budgets.items()
        if not (budget["relative_residual"] < _LEAK or abs(budget["residual"]) < _ROUNDING * budget["initial"])
    ]


def _farm(outcome: Outcome) -> dict[str, Any]:
    """The 3-D grid's area in ha, and each producer's nitrogen budget in kg."""
    area = float(outcome.area.sum())
    nitrogen = {
        name: {
            term: grams if term == "relative_residual" else grams * area / 1000
            for term, grams in budget.summarised(outcome.area).items()
        }
        for name, budget in outcome.farm.items()
    }
    return {"grid_area": area / 1e4, "nitrogen": nitrogen}


def _water(outcome: Outcome) -> dict[str, Any]:
    """The water's answers, in the same form as a producer's."""
    totals = {name: float(np.average(amount, weights=outcome.area)) for name, amount in outcome.effluent.items()}
    values, labels = {}, {}
    for key, (total, description) in _EFFLUENT_SHARES.items():
        values[key] = 100 * totals[total] / totals["loaded"] if totals["loaded"] else math.nan
        labels[key] = {"description": description, "unit": "percent"}
    values["effluent_load"] = totals["loaded"]
    labels["effluent_load"] = {"description": "Nitrogen added by point sources", "unit": "g m-2"}
    return {**values, "labels": labels}


def _communities(outcome: Outcome) -> dict[str, Any]:
    """For each model that answers by year, the sum over its producers, per area that any of them occupies."""
    communities = {}
    for model in dict.fromkeys(each.model for each in outcome.producers.values()):
        members = [each for each in outcome.producers.values() if each.model == model]
        yearly = {
            path: (output, np.nansum([each.answers[path][1] for each in members], axis=0))
            for path, (output, _) in members[0].answers.items()
            if "." in path
        }
        if yearly:
            coverage = np.max([each.coverage for each in members], axis=0)
            values, labels = _means(ProducerOutcome(model, coverage, yearly, {}), outcome.area)
            communities[model] = {**values, "labels": labels}
    return communities


def _means(outcome: ProducerOutcome, area: Array) -> tuple[dict[str, Any], dict[str, dict[str, str]]]:
    """The answers' means over the occupied area, and their labels."""
    occupied = float(np.sum(area * outcome.coverage))
    values: dict[str, Any] = {}
    labels = {}
    for path, (output, by_column) in outcome.answers.items():
        key, _, part = path.partition(".")
        mean = float(np.nansum(by_column * area)) / occupied if occupied else 0.0
        values[key] = {**values.get(key, {}), part: mean} if part else mean
        labels[key] = {"description": output.description, "unit": output.unit, **({"by": "year"} if part else {})}
    return values, labels


def _producer(outcome: ProducerOutcome, area: Array, findings: dict[str, Finding]) -> dict[str, Any]:
    values, labels = _means(outcome, area)
    # A finding, such as a depth limit, is what the run was made for, so it leads.
    values, labels = dict.fromkeys(findings) | values, {key: {} for key in findings} | labels
    for key, finding in findings.items():
        values[key] = finding.value
        labels[key] = {"description": finding.description, "unit": finding.unit}
    records = {cause: float(np.sum(counts * area)) for cause, counts in outcome.limited_by.items()}
    ranked = sorted(records.items(), key=lambda item: -item[1])
    limited_by = {cause: count / sum(records.values()) for cause, count in ranked if count}
    return {"model": outcome.model, **values, "limited_by": limited_by, "labels": labels}
