"""What the field presets of a scenario do not know of their parameters, and members drawn from that.

A member is a point (site, coordinate). Its first coordinates are row numbers in each preset's draws. The others are
standard normal before any update, and give the factors by which the site departs from that row.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from photic.errors import InputError
from photic.producers.contract import Producer
from photic.producers.presets import Preset
from photic.quantities.arrays import Array
from photic.quantities.parameters import Parameter
from photic.running.columns import Variation
from photic.running.keys import Key
from photic.running.study import Study
from photic.studies.forecasts.learned import Learned, read_learned
from photic.studies.forecasts.settings import ForecastSettings

# At the worst tenth of sites, the logarithm of a failing parameter falls four times as steeply. This is a judgement.
_FAILING_BELOW, _FAILING_SLOPE = NormalDist().inv_cdf(0.1), 4.0


def with_failures(logarithms: Array, spread: float) -> Array:
    """Normal logarithms of this spread, with a long tail downwards. Their 80 % range stays as it is."""
    return np.asarray(logarithms + (_FAILING_SLOPE - 1) * np.minimum(logarithms - _FAILING_BELOW * spread, 0))


def has_uncertainty(producer: Producer) -> bool:
    """Whether a producer's preset says how sure it is."""
    return (preset := producer.preset) is not None and bool(preset.between_sites or preset.residual or preset.draws)


def even_normals(random: np.random.Generator, count: int, *shape: int) -> Array:
    """Standard normals (count, *shape) of a Latin hypercube, whose percentiles need fewer members."""
    ranks = np.broadcast_to(np.arange(count).reshape(-1, *[1] * len(shape)), (count, *shape))
    quantiles = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])  # SciPy is slow to load
    return np.asarray(quantiles[random.permuted(ranks, axis=0)])


@dataclass(frozen=True)
class UncertainParameter:
    """One parameter. The scenario's value is the centre of its spread."""

    key: Key
    label: str  # PRODUCER/MODEL/PRESET/PARAMETER
    table: int  # which coordinate holds the row of its draws
    centre: Array  # (1,), or by cell
    draws: Array  # by row: factors on the centre or, if `shifted`, amounts added to it
    shifted: bool
    between_sites: float
    failing: bool

    def departure(self, logarithms: Array) -> Array:
        """The logarithm of a site's factor, from its normal one."""
        return with_failures(logarithms, self.between_sites) if self.failing else logarithms

    def values(self, rows: Array, logarithms: Array | float) -> Array:
        """As (member, cell or 1)."""
        drawn, parameter = self.draws[rows.astype(np.intp) % len(self.draws)], self.key.parameter
        assert parameter is not None
        values = (self.centre + drawn if self.shifted else self.centre * drawn) * np.exp(logarithms)
        lowest = max(parameter.minimum, 1e-12) if parameter.positive else parameter.minimum
        return np.asarray(np.clip(values, lowest, parameter.maximum))


class Uncertainty:
    """Each named site of a map has departures of its own. The cells of any other map share theirs."""

    def __init__(self, study: Study, fixed: Collection[str] = ()) -> None:
        """`fixed` are keys that something else sets."""
        self.settings, self._study = ForecastSettings.of(study.scenario), study
        producers = [each for each in study.preflight().simulation.producers if has_uncertainty(each)]
        self.presets: dict[str, Preset] = {each.name: each.preset for each in producers if each.preset is not None}
        self.sites = list(study.map.names or [""])
        self.parameters = [
            found
            for table, producer in enumerate(producers)
            for found in self._read(table, producer)
            if found.key.name not in fixed
        ]
        self.by_site = [each for each in self.parameters if each.between_sites]
        self.rows = [max(map(len, preset.draws.values()), default=1) for preset in self.presets.values()]
        self.learned: Learned | None = None
        labels, spreads = [each.label for each in self.by_site], np.array([each.between_sites for each in self.by_site])
        priors = [(np.zeros(len(labels)), np.diag(spreads**2))] * len(self.sites)
        if self.settings.learned_from is not None and self.presets:
            self.learned = read_learned(self.settings.learned_from, study.scenario, labels, self.sites, study.notes)
            priors = [self.learned.prior(site, labels, spreads) for site in self.sites]
        self._means = np.array([mean for mean, _ in priors])
        self._roots = np.array([np.linalg.cholesky(covariance) for _, covariance in priors])

    def _read(self, table: int, producer: Producer) -> list[UncertainParameter]:
        preset, name, declared = self.presets[producer.name], producer.name, producer.declared_parameters
        for choice in (f"producers.{name}.preset", f"producers.{name}.model"):
            if (given := self._study.map.of_cells(choice)) is not None and len(set(map(str, given))) > 1:
                cure = "Give the sites of each preset a scenario of their own"
                raise InputError(f"the sites differ in {choice}, and so in what is uncertain", cure, key="grid.sites")
        found, values = [], producer.parameter_values()
        for parameter in (declared[each] for each in dict.fromkeys([*preset.draws, *preset.between_sites])):
            key = Key(f"producers.{name}.parameters.{parameter.name}", parameter.quantity, False, True, True, parameter)
            usual = preset.get(parameter.name, parameter.default)
            centre = np.ravel(values.get(parameter.name, usual))[:1]
            if (by_cell := self._study.map.of_cells(key.name)) is not None:
                centre = np.where(np.isnan(by_cell), self._as_written(name, parameter, usual), by_cell)
            draws = preset.draws.get(parameter.name, np.array([usual]))
            shifted = usual <= 0 or parameter.minimum < 0 or draws.min() <= 0
            found.append(
                UncertainParameter(
                    key,
                    f"{name}/{producer.settings.model}/{preset.name}/{parameter.name}",
                    table,
                    centre,
                    draws - usual if shifted else draws / usual,
                    bool(shifted),
                    preset.between_sites.get(parameter.name, 0.0),
                    parameter.name in preset.failing,
                )
            )
        return found

    def _as_written(self, producer: str, parameter: Parameter, usual: float) -> float:
        given = self._study.scenario.tables.producers[producer].get("parameters", {})
        names = (parameter.name, *parameter.aliases)
        return next((float(parameter.parse(given[name])) for name in names if name in given), usual)

    def require(self, purpose: str) -> None:
        """Refuse a scenario in which no preset says how sure it is."""
        if self.presets:
            return
        cause = f"{purpose} needs a field preset, which says how sure it is"
        for producer in self._study.preflight().simulation.producers:
            if names := [name for name, each in producer.presets.items() if isinstance(each, Preset) and each.is_field]:
                cure = f'Set preset = "{names[0]}"' if len(names) == 1 else f"Set it to one of {', '.join(names)}"
                raise InputError(cause, cure, key=f"producers.{producer.name}.preset")
        raise InputError(cause, "Use `photic ensemble` with ranges of your own", key="producers")

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Members before any update, as (member, site, coordinate). All sites start from the same numbers."""
        rows = [np.resize(random.permutation(size), count) for size in self.rows]
        points = np.column_stack([*rows, even_normals(random, count, len(self.by_site))])
        return np.repeat(points[:, None], len(self.sites), axis=1)

    def logarithms(self, points: Array) -> Array:
        """Of the factors by which each site departs, before any failure, as (member, site, parameter)."""
        return np.asarray(self._means + np.einsum("sij,msj->msi", self._roots, points[..., len(self.rows) :]))

    def departures(self, site: int, normals: Array) -> Array:
        """The logarithms of one site's factors, each over its spread, as (member, parameter)."""
        logarithms = self._means[site] + normals @ self._roots[site].T
        for place, each in enumerate(self.by_site):
            logarithms[:, place] = each.departure(logarithms[:, place]) / each.between_sites
        return np.asarray(logarithms)

    def failing_shares(self, points: Array) -> Array:
        """By site, the share of the members that lie among the worst sites in a failing parameter."""
        limits = [_FAILING_BELOW * each.between_sites if each.failing else -np.inf for each in self.by_site]
        return np.asarray((self.logarithms(points) < limits).any(axis=2).mean(axis=0))

    def variation(self, points: Array) -> Variation:
        """The members' parameters."""
        normal = self.logarithms(points)
        logarithms = {each.key: each.departure(normal[..., place]) for place, each in enumerate(self.by_site)}
        values = {
            each.key: each.values(points[..., each.table], logarithms.get(each.key, 0.0)) for each in self.parameters
        }
        return Variation(len(points), {key: own[:, 0] if own.shape[1] == 1 else own for key, own in values.items()})

    def row_features(self) -> list[Array]:
        """For each preset, its draws as (row, parameter), each with a mean of 0 and a spread of 1."""
        features = []
        for table, count in enumerate(self.rows):
            own = [each for each in self.parameters if each.table == table and np.ptp(each.draws)]
            draws = np.array([each.draws if each.shifted else np.log(each.draws) for each in own]).reshape(-1, count).T
            features.append((draws - draws.mean(axis=0)) / draws.std(axis=0))
        return features

    def as_vary(self) -> dict[str, object]:
        """A study's `vary`, in which each parameter varies alone by all that is uncertain of it."""
        vary: dict[str, object] = {}
        for each in self.parameters:
            if len(each.centre) > 1 or (not each.shifted and each.centre[0] <= 0):
                continue
            centre = float(each.centre[0])
            if each.shifted and (deviation := math.hypot(each.draws.std(), centre * each.between_sites)):
                vary[each.key.name] = {"normal": [centre, deviation]}
            elif not each.shifted and (spread := math.hypot(np.log(each.draws).std(), each.between_sites)) > 1e-4:
                vary[each.key.name] = {"lognormal": [centre, float(f"{math.exp(spread):.5g}")]}
        return vary

    def in_words(self) -> dict[str, str]:
        """How each key varies."""
        return {
            each.key.name: ", ".join(
                ["the preset's draws"] * bool(np.ptp(each.draws))
                + [f"times or over {np.exp(each.between_sites):.3g} between sites"] * bool(each.between_sites)
            )
            for each in self.parameters
        }
