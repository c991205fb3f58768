"""Narrowing one site's members by its measurements.

A regression on the members stands in for the model, and emcee samples the posterior of that emulator. The samples
are run, the emulator is fitted again where they lie, and the last are weighed by what the model itself gave.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from photic.io.series import Indices
from photic.quantities.arrays import Array

ROUNDS = 2
_STEPS = 120  # of emcee, whose walkers start from the members
_FEWEST_WALKERS = 100
_MEMBERS_A_TERM = 4  # of the regression
_RIDGE = 0.03
_LEAST_EFFECTIVE_SHARE = 1 / 3


class Emulator:
    """Misfits as a quadratic in a site's departures, and a straight line in each preset's draws."""

    def __init__(
        self, points: Array, misfits: Array, row_features: list[Array], departures: Callable[[Array], Array]
    ) -> None:
        ran = np.isfinite(misfits).all(axis=1)
        points, misfits = points[ran], misfits[ran]
        self._row_features, self._tables, self._departures = row_features, len(row_features), departures
        self._centre = departures(points[:, self._tables :]).mean(axis=0)
        count = len(self._centre)
        room = len(points) // _MEMBERS_A_TERM - 1 - count - sum(each.shape[1] for each in row_features)
        pairs = [np.array(np.triu_indices(count)), np.array(np.diag_indices(count)), np.empty((2, 0), np.intp)]
        self._pairs = next(each for each in pairs if each.shape[1] <= max(room, 0))
        terms = self._terms(points)
        penalty = _RIDGE * np.diag(np.arange(terms.shape[1]) > 0) * (1 if room >= 0 else 30)
        solver = np.linalg.solve(terms.T @ terms + penalty, terms.T)
        self._slopes = solver @ misfits
        # What it misses of each member when fitted to the others is a further error of the measurements.
        missed = (misfits - terms @ self._slopes) / (1 - np.einsum("mt,tm->m", terms, solver))[:, None]
        covariance = np.eye(misfits.shape[1]) + missed.T @ missed / len(missed)
        self._curvature = self._slopes @ np.linalg.solve(covariance, self._slopes.T)

    def _terms(self, points: Array) -> Array:
        departures = self._departures(points[:, self._tables :]) - self._centre
        drawn = [each[points[:, table].astype(np.intp)] for table, each in enumerate(self._row_features)]
        products = departures[:, self._pairs[0]] * departures[:, self._pairs[1]]
        return np.hstack([np.ones((len(points), 1)), *drawn, departures, products])

    def log_likelihood(self, points: Array) -> Array:
        """Of each point (point, coordinate)."""
        terms = self._terms(points)
        return np.asarray(-0.5 * np.einsum("pt,pt->p", terms @ self._curvature, terms))

    def _orders(self) -> list[Indices]:
        """Each preset's rows, sorted by their main effect, so that a short move changes little."""
        orders, first = [], 1
        for features in self._row_features:
            effects = features @ self._slopes[first : first + features.shape[1]]
            orders.append(np.argsort(np.linalg.svd(effects, full_matrices=False)[0][:, 0], kind="stable"))
            first += features.shape[1]
        return orders

    def sample(self, start: Array, random: np.random.Generator) -> Array:
        """As many points from the posterior as there are in `start`."""
        import emcee

        orders = self._orders()

        def points_at(walkers: Array) -> Array:
            points = walkers.copy()
            for table, order in enumerate(orders):
                points[:, table] = order[
                    (ndtr(walkers[:, table]) * len(order)).astype(np.intp).clip(max=len(order) - 1)
                ]
            return points

        def log_posterior(walkers: Array) -> Array:
            return np.asarray(self.log_likelihood(points_at(walkers)) - 0.5 * (walkers**2).sum(axis=1))

        count = max(len(start), _FEWEST_WALKERS, 4 * start.shape[1])
        likely = _tempered(self.log_likelihood(start))
        walkers = start[resample(likely, count, random)]
        for table, order in enumerate(orders):
            ranks = np.argsort(order)[walkers[:, table].astype(np.intp)]
            walkers[:, table] = ndtri((ranks + 0.5) / len(order))
        walkers += 0.05 * random.standard_normal(walkers.shape)
        sampler = emcee.EnsembleSampler(count, start.shape[1], log_posterior, vectorize=True)
        state = emcee.State(walkers, random_state=np.random.RandomState(random.integers(2**31)).get_state())
        state = sampler.run_mcmc(state, _STEPS, store=False, skip_initial_state_check=True)
        return points_at(random.permutation(state.coords)[: len(start)])

    def weights(self, points: Array, misfits: Array) -> Array:
        """What turns its own samples into those of the model, given their true misfits."""
        return _tempered(-0.5 * (misfits**2).sum(axis=1) - self.log_likelihood(points))


def _tempered(logarithms: Array) -> Array:
    """Weights that sum to 1, flattened until no few members carry them all. NaN gets none."""
    ran, weights = np.isfinite(logarithms), np.zeros(len(logarithms))
    for power in (*0.8 ** np.arange(60), 0.0):
        weights[ran] = softmax(power * logarithms[ran])
        if 1 / (weights @ weights) >= _LEAST_EFFECTIVE_SHARE * ran.sum():
            break
    return weights


def resample(weights: Array, count: int, random: np.random.Generator) -> Indices:
    """Members of equal weight. The picks are evenly spaced, so that equal weights keep each member once."""
    picks = (np.arange(count) + random.uniform(0.01, 0.99)) / count
    return np.searchsorted(np.cumsum(weights) / weights.sum(), picks)


def update(
    points: Array,
    modelled: Array,
    model: Callable[[Array], Array],
    misfits: Mapping[int, Callable[[Array], Array]],
    row_features: list[Array],
    departures: Callable[[int, Array], Array],
    random: np.random.Generator,
) -> Array:
    """The members (member, site, coordinate) after the update. All sites' members run together.

    `model` gives what members come to for every observation, `modelled` is that of `points`, and `misfits` turns it
    into those of each site that has measurements. `departures` turns a site's normal coordinates into what the model
    answers to smoothly.
    """
    points, emulators = points.copy(), {}
    for _ in range(ROUNDS):
        for site, of_site in misfits.items():
            emulators[site] = Emulator(points[:, site], of_site(modelled), row_features, partial(departures, site))
            points[:, site] = emulators[site].sample(points[:, site], random)
        modelled = model(points)
    for site, of_site in misfits.items():
        weights = emulators[site].weights(points[:, site], of_site(modelled))
        points[:, site] = points[random.permutation(resample(weights, len(points), random)), site]
    return points
