"""One site's measurements as a likelihood: their errors, and which of them the model cannot reach."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import cho_solve, solve_triangular
from scipy.special import chdtri

from photic.io.series import Mask
from photic.quantities.arrays import Array
from photic.studies.forecasts.residuals import Scatter

# Errors of a measurement, in standard deviations of its residual.
LEAST_ERROR = 1 / 3
_ERROR_AMONG_SEVERAL = 0.7  # of depths or groups at one time, which share a departure
_LEAST_FLOOR = 0.01  # of the larger of the measured and the usual value, so that a zero has a logarithm
# A measurement is out of reach this far outside all members, or this far from what the others imply.
_BEYOND_ALL, _BEYOND_THE_OTHERS = 3.0, 4.0
_MOST_SET_ASIDE = 20
_BELIEVING = 1 / 3  # the share of the members that follow a disputed measurement; a judgement


@dataclass(frozen=True)
class Evidence:
    """Values are on a scale on which each residual is normal with a spread of 1: the logarithm, except near 0."""

    knees: Array
    spreads: Array
    observed: Array
    design: Array  # (measurement, weight) of the departures
    errors: Array
    out_of_reach: Mask
    disputed: Mask  # of those, the ones that some members reach and nothing later refutes, as after a storm
    excess: float  # by which the misfits are wider than the preset expects; at least 1
    root: Array  # Cholesky's, of the misfits' covariance

    @classmethod
    def weigh(cls, rows: pd.DataFrame, scatter: Scatter, modelled: Array) -> "Evidence":
        """From the rows of the observations, and what the members give for them before the update."""
        residuals = [scatter.residual_of(name) for name in rows["output"]]
        known = [each for each in residuals if each is not None]
        spreads, floors = np.array([(each.spread, each.floor) for each in known]).T
        values = rows["observed"].to_numpy()
        size = np.maximum(np.abs(values), np.median(np.abs(modelled), axis=0))
        knees = np.maximum(np.maximum(floors / spreads, _LEAST_FLOOR * size * (floors == 0)), 1e-30)
        observed, before = (np.arcsinh(each / knees) / spreads for each in (values, modelled))
        sampling = rows["error"].fillna(rows["spread"] / np.sqrt(rows["replicates"])).fillna(0).to_numpy()
        least = np.where(rows.duplicated(["output", "time"], keep=False), _ERROR_AMONG_SEVERAL, LEAST_ERROR)
        errors = np.maximum(sampling / (spreads * np.hypot(values, knees)), least)
        design = scatter.design(known, rows["departed"].to_numpy())
        drifting = design @ design.T
        out_of_reach, extra, excess = _reach(observed, before, drifting + np.diag(errors**2))
        possible = (before.min(axis=0) <= observed) & (observed <= before.max(axis=0))
        times = rows["time"].to_numpy()
        disputed = out_of_reach & possible & (times >= times[~out_of_reach].max(initial=-np.inf))
        design, errors = excess * design, np.sqrt((excess * errors) ** 2 + extra)
        root = np.linalg.cholesky(excess**2 * drifting + np.diag(errors**2))
        return cls(knees, spreads, observed, design, errors, out_of_reach, disputed, excess, root)

    def misfits(self, modelled: Array) -> Array:
        """As (member, measurement), and independent of one another with a spread of 1 for the true member."""
        return np.asarray(solve_triangular(self.root, self._departures(modelled).T, lower=True, check_finite=False).T)

    def _departures(self, modelled: Array) -> Array:
        return np.asarray(self.observed - np.arcsinh(modelled / self.knees) / self.spreads)

    def conditioned(self, weights: Array, modelled: Array, random: np.random.Generator) -> Array:
        """Departures (member, drift, bump) that lead from each member to the measurements, by Matheron's rule."""
        flat = weights.reshape(len(weights), -1)
        left = self._departures(modelled) - flat @ self.design.T - self.errors * random.standard_normal(modelled.shape)
        moved = flat + cho_solve((self.root, True), np.nan_to_num(left).T).T @ self.design
        if self.disputed.any():
            some, design = slice(round(_BELIEVING * len(moved))), self.design[self.disputed]
            left = self._departures(modelled)[some, self.disputed] - moved[some] @ design.T
            covariance = design @ design.T + LEAST_ERROR**2 * np.eye(len(design))
            moved[some] += np.linalg.solve(covariance, np.nan_to_num(left).T).T @ design
        return np.asarray(self.excess * moved.reshape(weights.shape))


def _reach(observed: Array, before: Array, covariance: Array) -> tuple[Mask, Array, float]:
    """Which measurements are out of reach, the variance to add to each, and how much wider the others scatter.

    Those out of reach get so wide an error that together they pull like one that is just within it.
    """
    outside = np.maximum(observed - before.max(axis=0), before.min(axis=0) - observed)
    aside = outside > _BEYOND_ALL * np.sqrt(np.diag(covariance))
    misfits, whole = observed - before.mean(axis=0), covariance + np.atleast_2d(np.cov(before.T))
    distances, excess = np.where(aside, misfits, 0.0), 1.0
    for _ in range(_MOST_SET_ASIDE):
        if not len(kept := np.flatnonzero(~aside)):
            break
        precision = np.linalg.inv(whole[np.ix_(kept, kept)])
        pulls, certainty = precision @ misfits[kept], np.diag(precision)
        excess = float(np.sqrt(max(1.0, pulls @ misfits[kept] / chdtri(len(kept), 0.05))))
        worst = int(np.argmax(pulls**2 / certainty))
        if pulls[worst] ** 2 / certainty[worst] < _BEYOND_THE_OTHERS**2:
            break
        aside[kept[worst]], distances[kept[worst]] = True, pulls[worst] / certainty[worst]
    return aside, aside.sum() * (distances / 2) ** 2, excess
