"""The field sets, a module for each model. Each has `scores(shared)`, which yields a `Score` for every quantity."""

from dataclasses import dataclass

import numpy as np
from common import rmse


@dataclass
class Score:
    """One quantity of one field set: what was measured, and what the presets and a simple baseline make of it."""

    field_set: str
    quantity: str
    unit: str
    observed: np.ndarray
    published: np.ndarray
    field: np.ndarray
    baseline: np.ndarray
    baseline_name: str  # such as "line on days"
    noise: float = np.nan  # the root mean square of the observed means' standard errors
    fitted: bool = True  # whether the field preset was fitted to these measurements
    remark: str = ""  # further figures, such as a target's

    def error(self, modelled: np.ndarray) -> float:
        """The root mean square error."""
        return rmse(np.asarray(modelled) - self.observed)
