"""What the model cannot explain: the scatter of a measured mean around a member, which drifts through time."""

import copy
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from photic.engine.totals import Place
from photic.producers.presets import Preset
from photic.quantities.arrays import Array, ratio
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import Clock
from photic.running.combined_result import CombinedResult
from photic.studies.forecasts.uncertainty import even_normals

# A departure is a sum of bumps. Each kind has a width in days and a share of the variance: most lasts for months.
_BUMPS = ((45.0, 2 / 3), (4.0, 1 / 3))
_MOST_BUMPS = 150  # of one kind
UNSTATED_SPREAD = 0.2  # of something measured whose residual the preset does not give
# A height's error is no share of it, since its datum is arbitrary. The m by which a surface swells and shrinks.
_HEIGHTS = {"surface_elevation": 0.005}

# One amount in different units, so that a crop which is heavier than the model's also yields more.
_WEIGHTS = ("dry_weight", "wet_weight", "line_biomass", "layer_dry_weight", "layer_wet_weight")
_CONTENTS = {"nitrogen": ("tissue_nitrogen", "quota"), "carbon": ("tissue_carbon",), "phosphorus": ()}
# Totals of what has been cut, each with the standing amount that it is cut from.
HARVESTS = {
    "harvested_dry_weight": "dry_weight",
    "wet_yield": "wet_weight",
    "line_yield": "line_biomass",
    "nitrogen_removed": "nitrogen",
    "carbon_removed": "carbon",
}


@dataclass(frozen=True)
class Residual:
    """Of one output or metric. Its standard deviation is about √((spread × value)² + floor²)."""

    parts: Mapping[str, float]  # the spread that each drift gives to the logarithm
    floor: float = 0.0
    harvested: bool = False  # it applies to each cut, and not to their running total

    @property
    def spread(self) -> float:
        """Of the logarithm."""
        return max(math.hypot(*self.parts.values()), 1e-6)

    def applied(self, values: Array, departure: Array) -> Array:
        """What would be measured, for departures in standard deviations. Where there is nothing, nothing is."""
        if not self.floor:
            return np.asarray(values * np.exp(self.spread * departure))
        knee = self.floor / self.spread
        moved = knee * np.sinh(np.arcsinh(values / knee) + self.spread * departure)
        return np.where(values > 0, np.maximum(moved, 0.0), np.where(values < 0, moved, values))


def preset_residuals(name: str, preset: Preset) -> dict[str, Residual]:
    """By full name: those that a preset gives, and those that follow from them."""
    listed = dict.fromkeys(preset.residual_floor, 0.0) | preset.residual

    def drifting_as(key: str, spread: float) -> dict[str, float]:
        shared = preset.residual_shared.get(key, 0.0)
        return {
            f"{name}_{key}": spread * math.sqrt(1 - shared),
            **({name: spread * math.sqrt(shared)} if shared else {}),
        }

    found = {key: Residual(drifting_as(key, each), preset.residual_floor.get(key, 0.0)) for key, each in listed.items()}
    weighed = [key for key in _WEIGHTS if key in listed] or [key for key in listed if key.endswith("dry_weight")]
    if weighed:
        weight, spread = weighed[0], listed[weighed[0]]
        for key in _WEIGHTS:
            found[key] = Residual(drifting_as(weight, listed.get(key, spread)), preset.residual_floor.get(key, 0.0))
        for key, shares in _CONTENTS.items():
            of_share = {f"{name}_{each}": listed[each] for each in shares if each in listed}
            found.setdefault(key, Residual(drifting_as(weight, spread) | of_share))
        for key, standing in HARVESTS.items():
            parts = drifting_as(weight, listed[key]) if key in listed else found[standing].parts
            found[key] = Residual(parts, preset.residual_floor.get(key, 0.0), harvested=True)
    return {f"{name}_{key}": each for key, each in found.items()}


class Scatter:
    """Each member's departures from the model. Outputs that share a drift depart together."""

    def __init__(self, presets: Mapping[str, Preset], clock: Clock, measured: Collection[str] = ()) -> None:
        self.clock, self._producers = clock, list(presets)
        self.residuals = {key: each for item in presets.items() for key, each in preset_residuals(*item).items()}
        self.residuals |= {name: Residual({name: 0.0}, _HEIGHTS[name]) for name in _HEIGHTS.keys() & set(measured)}
        self.unstated = [name for name in measured if self.residual_of(name) is None]
        self.residuals |= {name: Residual({name: UNSTATED_SPREAD}) for name in self.unstated}
        self._drifts = list(dict.fromkeys(drift for each in self.residuals.values() for drift in each.parts))
        span, self._bumps = clock.end - clock.start, []
        for days, share in _BUMPS:
            width = max(days * SECONDS_PER_DAY, span / _MOST_BUMPS)
            self._bumps.append((np.arange(clock.start - 2 * width, clock.end + 3 * width, 1.25 * width), width, share))
        self.weights = np.empty((0, 0, 0, 0))  # (member, site, drift, bump)

    def draw(self, count: int, sites: int, random: np.random.Generator) -> None:
        """Draw the departures before any update."""
        bumps = sum(len(centres) for centres, _, _ in self._bumps)
        self.weights = even_normals(random, count, sites, len(self._drifts), bumps)

    def over(self, clock: Clock, random: np.random.Generator) -> "Scatter":
        """The same departures in a run of other dates, with new bumps where it reaches past this one."""
        other, parts, first = copy.copy(self), [], 0
        other.clock, other._bumps = clock, []
        for centres, width, share in self._bumps:
            apart = centres[1] - centres[0]
            beyond = (self.clock.start - clock.start, clock.end - self.clock.end)
            before, after = (max(0, math.ceil(each / apart)) for each in beyond)
            other._bumps.append((centres[0] + apart * np.arange(-before, len(centres) + after), width, share))
            new = even_normals(random, *self.weights.shape[:3], before + after)
            parts += [new[..., :before], self.weights[..., first : first + len(centres)], new[..., before:]]
            first += len(centres)
        other.weights = np.concatenate(parts, axis=3)
        return other

    def residual_of(self, name: str) -> Residual | None:
        """A metric such as NAME_peak_dry_weight has that of its output."""
        for producer in self._producers if name not in self.residuals else ():
            for word in ("peak", "final", "mean"):
                if name.startswith(prefix := f"{producer}_{word}_"):
                    return self.residuals.get(f"{producer}_{name.removeprefix(prefix)}")
        return self.residuals.get(name)

    def _basis(self, times: Array) -> Array:
        parts = []
        for centres, width, share in self._bumps:
            heights = np.exp(-0.5 * ((times[:, None] - centres) / width) ** 2)
            parts.append(heights * np.sqrt(share / (heights**2).sum(axis=1, keepdims=True)))
        return np.hstack(parts)

    def _mixture(self, residual: Residual) -> Array:
        shares = np.array([residual.parts.get(drift, 0.0) for drift in self._drifts])
        if not shares.any():  # it has only a floor
            return np.array([drift in residual.parts for drift in self._drifts], np.float64)
        return np.asarray(shares / residual.spread)

    def design(self, residuals: list[Residual], times: Array) -> Array:
        """What turns a site's weights, flattened, into the departures of some measurements."""
        mixtures = np.array([self._mixture(each) for each in residuals])
        return np.asarray((mixtures[:, :, None] * self._basis(times)[:, None]).reshape(len(times), -1))

    def departures(self, residual: Residual, times: Array, members: slice = slice(None)) -> Array:
        """In standard deviations, as (time, member, site)."""
        mixed = np.tensordot(self.weights[members], self._mixture(residual), (2, 0))
        return np.asarray(np.tensordot(self._basis(times), mixed, (1, 2)))

    def apply(self, combined: CombinedResult) -> None:
        """Have a run's records and metrics read as what would be measured. Its budgets stay the model's."""
        totals, times = combined.full_totals, self.clock.record_times()
        ours = {
            name: each
            for name, each in self.residuals.items()
            if name in combined.variables and name.startswith(tuple(f"{owner}_" for owner in totals.models))
        }
        harvests = {}
        for name, residual in ours.items():
            if residual.harvested:
                model = combined.values(name)
                cuts = np.diff(np.fmax.accumulate(np.nan_to_num(model)), axis=0, prepend=0)
                harvests[name] = residual.applied(cuts, self.departures(residual, times)[..., None]).cumsum(axis=0)
                harvests[name][np.isnan(model)] = np.nan
        for name, place in totals.metrics().items():
            found = self.residual_of(f"{place.owner}_{place.key}") or self.residual_of(name)
            if found is not None and place.section == "producers":
                totals.measures[place].amount[...] *= self._factor(combined, place, found, harvests)

        def adjust(name: str, values: Array, records: range, members: range) -> Array:
            when, who = slice(records.start, records.stop), slice(members.start, members.stop)
            if name in harvests:
                return np.asarray(harvests[name][when, who])
            if name not in ours:
                return values
            return ours[name].applied(values, self.departures(ours[name], times[when], who)[..., None])

        combined.adjust = adjust

    def _factor(self, combined: CombinedResult, place: Place, residual: Residual, harvests: dict[str, Array]) -> Array:
        """By member, what turns a metric into that of the scattered records."""
        name, times = f"{place.owner}_{place.key}", self.clock.record_times()
        word, _, rest = place.key.partition("_")
        if name in harvests:
            model, measured = (np.nan_to_num(np.fmax.reduce(each)) for each in (combined.values(name), harvests[name]))
        elif word in ("peak", "final") and (output := f"{place.owner}_{rest}") in combined.variables:
            series = combined.values(output)
            order = np.nansum(series, axis=3) if word == "peak" else np.cumsum(~np.isnan(series[..., 0]), axis=0)
            at = order.argmax(axis=0)[None]
            model = np.nan_to_num(np.take_along_axis(series, at[..., None], 0)[0])
            departures = np.broadcast_to(self.departures(residual, times), order.shape)
            measured = residual.applied(model, np.take_along_axis(departures, at, 0)[0, ..., None])
        else:
            model = np.nan_to_num(combined.totals.by_member(place))[:, None, None]
            departures = self.departures(residual, times[-1:])[0, ..., None]
            measured = residual.applied(model, departures).mean(axis=1, keepdims=True)
        return ratio(measured.sum(axis=(1, 2)), model.sum(axis=(1, 2)), 1.0)
