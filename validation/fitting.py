"""Fitting a few parameters under priors, and drawing from their posterior, for every field preset.

Parameters are positive and are fitted as logarithms. `misfits` takes each one's values for a batch of members, and
returns (member, observation): the model's errors, each over its standard deviation and weighted as the sites should be.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

Misfits = Callable[[Mapping[str, np.ndarray]], np.ndarray]
_STEP = 0.02  # of a logarithm, for derivatives
_WIDEST = 4.0  # standard deviations of a prior, beyond which nothing is tried


class Prior(NamedTuple):
    """A log-normal prior: its median, and the factor that is one standard deviation."""

    median: float
    factor: float
    highest: float = np.inf


@dataclass
class Fit:
    """The most probable values, and the misfits and their derivatives there."""

    priors: Mapping[str, Prior]
    scores: np.ndarray  # standard deviations of each prior from its median
    misfit: np.ndarray
    slopes: np.ndarray  # (observation, parameter)

    @property
    def values(self) -> dict[str, float]:
        return {name: float(each[0]) for name, each in _values(self.priors, self.scores[None]).items()}

    def draws(self, count: int = 200, seed: int = 0) -> dict[str, np.ndarray]:
        """Sample with emcee the posterior of the model made linear, in the logarithms, at its best fit."""
        import emcee

        low, high = _bounds(self.priors)

        def log_density(scores):
            misfit = self.misfit + (scores - self.scores) @ self.slopes.T
            inside = ((low <= scores) & (scores <= high)).all(axis=1)
            return np.where(inside, -0.5 * ((misfit**2).sum(axis=1) + (scores**2).sum(axis=1)), -np.inf)

        random = np.random.RandomState(seed)
        start = np.clip(self.scores, low + 0.01, high - 0.01) + 1e-3 * random.randn(count, len(self.scores))
        sampler = emcee.EnsembleSampler(*start.shape, log_density, moves=emcee.moves.DEMove(), vectorize=True)
        state = sampler.run_mcmc(emcee.State(start, random_state=random.get_state()), 1000, store=False)
        return _values(self.priors, state.coords)


def _values(priors: Mapping[str, Prior], scores: np.ndarray) -> dict[str, np.ndarray]:
    return {
        name: np.minimum(prior.median * prior.factor**column, prior.highest)
        for (name, prior), column in zip(priors.items(), scores.T, strict=True)
    }


def _bounds(priors: Mapping[str, Prior]) -> tuple[np.ndarray, np.ndarray]:
    highest = [np.log(each.highest / each.median) / np.log(each.factor) for each in priors.values()]
    return np.full(len(priors), -_WIDEST), np.minimum(highest, _WIDEST)


def fit(misfits: Misfits, priors: Mapping[str, Prior], start: Fit | None = None, most_batches: int = 15) -> Fit:
    """The most probable parameters. One batch gives the misfits at a point and all their derivatives."""
    steps = _STEP / np.log([each.factor for each in priors.values()])
    known: dict[bytes, np.ndarray] = {}

    def batch(scores):
        if scores.tobytes() not in known:
            known[scores.tobytes()] = misfits(_values(priors, np.vstack([scores, scores - np.diag(steps)])))
        return known[scores.tobytes()]

    def slopes(scores):
        return ((batch(scores)[0] - batch(scores)[1:]) / steps[:, None]).T

    best = least_squares(
        lambda scores: np.concatenate([batch(scores)[0], scores]),
        np.zeros(len(priors)) if start is None else start.scores,
        lambda scores: np.vstack([slopes(scores), np.eye(len(scores))]),
        _bounds(priors),
        ftol=3e-3,
        max_nfev=most_batches,
    ).x
    return Fit(priors, best, batch(best)[0], slopes(best))


def one(values: Mapping[str, float]) -> dict[str, np.ndarray]:
    """Parameters as a batch of one member."""
    return {name: np.array([value]) for name, value in values.items()}


def inside(members, observed):
    """Whether each observation lies within the 80 % range of (member, observation)."""
    low, high = np.percentile(members, [10, 90], axis=0)
    return (low <= observed) & (observed <= high)


def write_draws(path: Path, draws: Mapping[str, np.ndarray]) -> None:
    """Save draws as a preset's `uncertainty.draws` reads them."""
    np.savetxt(path, np.column_stack(list(draws.values())), "%.4g", ",", header=",".join(draws), comments="")
