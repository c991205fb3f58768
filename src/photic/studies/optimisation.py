"""The best plan within bounds: when to plant and cut, how deep and how dense."""

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from photic.errors import InputError, under_key
from photic.producers.crop import Crop
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import as_datetime
from photic.running.columns import Variation
from photic.running.combined_result import CombinedResult
from photic.running.result import Result
from photic.running.study import Additions, Study
from photic.studies.batches import Batches
from photic.studies.design import Design
from photic.studies.distributions import Range, members_at
from photic.studies.economics import economics_of
from photic.studies.forecasts.risk import Risk
from photic.studies.search import SearchSettings, at_a_bound, bounded_ranges, evolve, first_population
from photic.studies.targets import comparable, find_target

_TOLERANCE = 3e-4
_PROFILE_POINTS = 41


class OptimisationSettings(SearchSettings):
    """The scenario's [optimize]."""

    maximize: str | None = None
    minimize: str | None = None
    percentile: float | None = Field(None, gt=0, lt=100)  # of the field presets' members, in place of the central run
    members: int = Field(30, ge=10, le=1000, strict=True)  # of each candidate, for that

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if self.maximize and self.minimize:
            raise InputError("there is already something to maximize", "Keep one of the two", key="minimize")
        return self


def _crops(study: Study) -> list[Crop]:
    return [each for each in study.preflight().simulation.producers if isinstance(each, Crop)]


def plan_ranges(design: Design[OptimisationSettings]) -> list[Range]:
    """The table's ranges. By default each crop's planting and harvests, on any day of the run."""
    if design.settings.vary is not None:
        return bounded_ranges(design)
    clock = design.study.scenario.tables.time.clock()
    first = np.ceil(clock.start / SECONDS_PER_DAY) * SECONDS_PER_DAY
    last = np.floor(clock.end / SECONDS_PER_DAY) * SECONDS_PER_DAY
    usual = {}
    for crop in _crops(design.study) if last - first >= 2 * SECONDS_PER_DAY else []:
        usual[f"producers.{crop.name}.planting"] = [as_datetime(first), as_datetime(last - SECONDS_PER_DAY)]
        for number in range(len(crop.harvests) or 1):
            usual[f"producers.{crop.name}.harvest.{number}"] = [as_datetime(first + SECONDS_PER_DAY), as_datetime(last)]
    if not usual:
        aim = design.settings.maximize or design.settings.minimize
        lines = "" if aim else f"[optimize]\n{_example_aim(design)}\n\n"
        cure = f"Add lines like these, for the keys that you control:\n\n{lines}{design.example()}"
        raise InputError("nothing says what may be changed, and there is no crop to plant", cure, key="optimize.vary")
    return bounded_ranges(design, usual)


def _example_aim(design: Design[OptimisationSettings]) -> str:
    return f'maximize = "{next(iter(design.study.scenario.tables.producers), "NAME")}_peak_dry_weight"'


def _usual_aim(design: Design[OptimisationSettings]) -> str:
    if design.study.scenario.tables.economics is not None:
        design.study.notes.assume("The plan is for the greatest margin.")
        return "margin"
    if len(crops := _crops(design.study)) != 1:
        raise InputError("nothing says what to seek", f"Add it, as {_example_aim(design)}", key="optimize.maximize")
    design.study.notes.assume(f"The plan is for the most dry weight of {crops[0].name} harvested.")
    return f"{crops[0].name}_harvested_dry_weight"


def run_optimisation(study: Study) -> Result:
    """Search the bounds. The result is the run of the best plan, and how the aim falls away from it."""
    design = Design.read(study, "optimize", OptimisationSettings)
    settings, ranges = design.settings, plan_ranges(design)
    aim, sign = ("minimize", 1) if settings.minimize else ("maximize", -1)
    name = settings.minimize or settings.maximize or _usual_aim(design)
    population, starts = first_population(design, ranges), [design.current(each.key) for each in ranges]
    economics = design.economics(planned=any(".harvest" in each.key.name for each in ranges))
    risk = (
        None
        if settings.percentile is None
        else Risk(study, ranges, settings.percentile, settings.members, settings.seed)
    )
    base = study.run(observed=False)
    base.refuse_if_none_ran()
    with under_key(f"optimize.{aim}"):
        target = find_target(name, base, economics)
    if not set(target.variables) <= set(base.variables):
        base = study.run(variables=target.variables, observed=False)

    def read(combined: CombinedResult) -> Array:
        return target.read(combined) * comparable(combined, base)

    batches, before = Batches(study, ranges, read, target.variables, settings.generations + 2), target.read(base)
    if risk is not None:
        batches.variables = risk.variables(target)
        batches.expand, batches.read = risk.members_of, partial(risk.read, read)
        before = batches.read(study.run(risk.members_of(Variation()), variables=batches.variables, observed=False))
    evolved = evolve(lambda candidates: sign * batches(candidates), population, settings, _TOLERANCE)
    best, value, profiles = _with_profiles(batches, evolved.best, sign)
    summary = {
        "aim": aim,
        "target": name,
        "description": target.description + (f", percentile {risk.percentile:g}" if risk else ""),
        **({"percentile": risk.percentile} if risk else {}),
        "unit": target.unit,
        "before": float(before[0]),
        "best": value,
        "plan": {
            each.key.name: _described(each, start, quantile)
            for each, start, quantile in zip(ranges, starts, best, strict=True)
        },
        "seed": settings.seed,
        "candidates": batches.candidates,
        "converged": evolved.converged,
        "history": [sign * each for each in evolved.history],
    }
    _warn(study, summary, profiles)
    combined = batches.adopt(best)
    additions = {"optimization": summary, **economics_of(combined.totals, economics)}
    return study.result(combined, Additions(additions, {"profiles": profiles}))


def _with_profiles(batches: Batches, best: Array, sign: int) -> tuple[Array, float, pd.DataFrame]:
    """Move one key at a time through its range. A better plan on the way, such as one at a bound, takes over."""
    ranges = batches.ranges
    for attempt in range(len(ranges), -1, -1):
        candidates = np.tile(best, (len(ranges), _PROFILE_POINTS + 1, 1))
        for place in range(len(ranges)):
            candidates[place, 1:, place] = np.linspace(0, 1, _PROFILE_POINTS)
        found = batches(candidates.reshape(-1, len(ranges)))
        winner = int(np.nanargmin(sign * found))
        if found[winner] == found[0] or not attempt:
            break
        best = candidates.reshape(-1, len(ranges))[winner]
    parts = []
    for place, (each, own) in enumerate(zip(ranges, found.reshape(len(ranges), -1), strict=True)):
        order = np.argsort(candidates[place, :, place])
        values = [each.key.plain(value) for value in members_at(ranges, candidates[place]).values[each.key][order]]
        parts.append(
            pd.DataFrame({"key": each.key.name, "value": pd.Series(values, dtype=object), "result": own[order]})
        )
    return (
        best,
        float(found[0]),
        pd.concat(parts, ignore_index=True).drop_duplicates(["key", "value"], ignore_index=True),
    )


def _described(each: Range, start: Any, quantile: float) -> dict[str, Any]:
    return {
        "value": each.key.plain(each.at(np.array([quantile]))[0]),
        "unit": each.key.unit,
        "before": None if start is None else each.key.plain(start),
        "range": each.words,
        "at_bound": at_a_bound(each, quantile),
    }


def _warn(study: Study, summary: dict[str, Any], profiles: pd.DataFrame) -> None:
    effects = profiles.groupby("key", sort=False)["result"].agg(lambda each: each.max() - each.min())
    if idle := effects.index[effects == 0].tolist():
        study.notes.warn(
            f"{summary['target']} does not depend on {', '.join(idle)}, so the plan's value means nothing."
        )
    for name, each in summary["plan"].items():
        if each["at_bound"] and name.endswith("density") and name not in idle:
            study.notes.warn(
                f"The best {name} is at its bound. Within these bounds the yield simply follows the density, and "
                "nothing counts the cost of seed or the worth of larger blades."
            )
    if not summary["converged"]:
        study.notes.warn("The search had not settled by its last generation. Raise optimize.generations.")
