"""The depth limit from one column: sparse stands on a ladder of depths, in water like the column's own.

Each rung has the column's temperature, nutrients and epiphytes, and its mean extinction in each waveband.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from photic.forcing.derived import SECCHI_OPTICAL_DEPTH
from photic.kernels.equations import equation
from photic.kernels.exponential import exp, log, power
from photic.producers.declarations import Diagnostic, diagnoses
from photic.producers.grouped_producer import for_all_groups
from photic.producers.seagrass import equations, rates
from photic.producers.seagrass.structure import LEAF_ABSORBANCE
from photic.quantities.arrays import Array, ratio
from photic.water.bands import SUN_COLOUR

if TYPE_CHECKING:
    from photic.producers.seagrass.model import Seagrass

DEPTHS = np.concatenate([[0.0], 0.15 * 1.3 ** np.arange(24)])  # m below the datum, down to 63

_DARKNESS = 1e-250  # of the surface's light, from which no extinction can be worked out
_CLEAREST = 0.02  # m-1
_HALVINGS = 30
_LEVEL = 0.05  # of the fall in growth from the rung before
_of_the_limit = partial(Diagnostic, when="finds_limit", intensive=True)
_TOTALS = ("period_secchi_depth", "period_level")
_FOUND = ("depth_limit", "light_at_depth_limit")


@for_all_groups
def find_extinction(s: Any, env: Any, work: Any, dt: float) -> None:
    """The column's mean extinction in each waveband, and the totals of its Secchi depth and its water level."""
    if equations.wet_days(env, dt) > 0:
        bands, at_bed = len(work.band_extinction), env.bed_share * equations.unshaded(env)
        for band in range(bands):
            share = at_bed * (env.colour[band] / SUN_COLOUR[band] if bands > 1 else 1.0)
            work.band_extinction[band] = _extinction(share, env)
        secchi_depth = SECCHI_OPTICAL_DEPTH / max(_CLEAREST, _extinction(at_bed, env))
        for period in range(env.periods):
            s.period_secchi_depth[period] += dt * env.in_period[period] * secchi_depth
            s.period_level[period] += dt * env.in_period[period] * (env.bed_depth - env.site_depth)


@equation
def _extinction(share: float, env: Any) -> float:
    return float(max(0.0, -log(share)) / env.bed_depth if share > _DARKNESS else env.extinction[0])


@equation
def follow_stands(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Step the stand on each rung that is under water."""
    s.stress += work.stress * dt
    for rung in range(len(DEPTHS) if equations.wet_days(env, dt) > 0 else 0):
        water = DEPTHS[rung] + (env.bed_depth - env.site_depth)
        if water < 0:
            continue
        par, growth, respiration = 0.0, 0.0, work.maintenance * rates.respires_biomass(p)
        if env.surface_par > 0:
            share, absorbance = _light_through(water * p.extinction_factor, work)
            light = equations.leaf_light(share * env.surface_par, p, env, work)
            light *= absorbance if rates.is_spectral(p) else 1.0
            # The light that is reported is that of the water as it is given, as a survey would work it out.
            par = env.surface_par * (share if p.extinction_factor == 1 else _light_through(water, work)[0])
            growth, respiration, _ = equations.metabolism(0.0, light, p, env, work)
        gained, s.ladder_root[rung], s.ladder_fruit[rung] = equations.sparse_step(
            s.ladder_root[rung], s.ladder_fruit[rung], growth, respiration, dt, p, work
        )
        for period in range(env.periods):
            s.ladder_growth[period, rung] += env.in_period[period] * gained
            s.ladder_light[period, rung] += env.in_period[period] * par * dt


@equation
def _light_through(water: float, work: Any) -> tuple[float, float]:
    """The share of the photons that pass so many metres of water, and the share of those that a leaf absorbs."""
    if len(work.band_extinction) == 1:
        return exp(-work.band_extinction[0] * water), work.thin_capture
    share = absorbed = 0.0
    for band in range(len(work.band_extinction)):
        photons = SUN_COLOUR[band] * exp(-work.band_extinction[band] * water)
        share += photons
        absorbed += photons * LEAF_ABSORBANCE[band]
    return share, absorbed / share


@equation
def crossing(growth: Any, light: Any) -> tuple[float, int]:
    """The greatest depth at which growth falls through zero, by a cubic through four rungs, and the rung above it."""
    last = len(DEPTHS) - 1
    while last >= 0 and growth[last] <= 0:
        last -= 1
    if last < 0 or last == len(DEPTHS) - 1:
        return (0.0, 0) if last < 0 else (DEPTHS[last], last - 1)
    first, above, below = min(max(last - 1, 0), len(DEPTHS) - 4), DEPTHS[last], DEPTHS[last + 1]
    fall = growth[last] - growth[last + 1]
    if 0 < last < len(DEPTHS) - 2 and growth[last + 1] - growth[last + 2] < _LEVEL * fall and light[last + 1] > 0:
        # Growth has stopped altogether, at a kink that no cubic follows. Above that it goes with the light.
        slope = (growth[last - 1] - growth[last]) / (light[last - 1] - light[last])
        needed = max(light[last + 1], light[last] - growth[last] / slope) if slope > 0 else light[last + 1]
        return above + (below - above) * log(needed / light[last]) / log(light[last + 1] / light[last]), last
    for _ in range(_HALVINGS):
        middle, value = 0.5 * (above + below), 0.0
        for rung in range(first, first + 4):
            term = growth[rung]
            for other in range(first, first + 4):
                term *= (middle - DEPTHS[other]) / (DEPTHS[rung] - DEPTHS[other]) if other != rung else 1.0
            value += term
        above, below = (middle, below) if value > 0 else (above, middle)
    return 0.5 * (above + below), last


@diagnoses(
    _of_the_limit("depth_limit_so_far", "m", "Depth limit in the latest period, so far"),
    _of_the_limit("depth_limit_by_period", "m", "Each group's depth limit", ("period", "group"), detail=True),
    _of_the_limit("light_at_depth_limit_by_period", "1", "Share of the light there", ("period", "group"), detail=True),
)
def limit(s: Any, env: Any, out: Any) -> None:
    """The limit of each period, and the light there. The meadow's is that of the group that goes deepest."""
    for period in range(env.periods):
        depth, rung = crossing(s.ladder_growth[period], s.ladder_light[period])
        above, below = s.ladder_light[period, rung], s.ladder_light[period, rung + 1]
        out.depth_limit_by_period[period] = depth
        if above > 0:
            beyond = (depth - DEPTHS[rung]) / (DEPTHS[rung + 1] - DEPTHS[rung])
            out.light_at_depth_limit_by_period[period] = (
                above * power(below / above, beyond) / s.period_surface_light[period]
            )
    out.depth_limit_so_far = max(out.depth_limit_so_far, out.depth_limit_by_period[env.latest_period])


def answers(meadow: Seagrass) -> dict[str, dict[str, Array]]:
    """The limit, the light there and the clarity needed, by period and group. They are NaN outside a group's habitat.

    The light at a depth depends on depth times extinction alone. So water whose Secchi depth is always twice as great
    doubles the water over the limit, and the Secchi depth needed is the present one times the water over the target,
    divided by that over the limit.
    """
    found, target, groups = meadow.diagnose(limit), meadow.settings.target_depth, meadow.coordinates()["group"].values
    secchi, level = (ratio(meadow.state[total], meadow.state["wet_days"], np.nan) for total in _TOTALS)
    answers: dict[str, dict[str, Array]] = {"secchi_depth": dict(zip(meadow.periods, secchi.T, strict=True))}
    for index, group in enumerate(groups):
        for at, period in enumerate(meadow.periods if meadow.habitat[:, index].any() else ()):
            known = np.where(meadow.habitat[:, index] & np.isfinite(secchi[:, at]), 1.0, np.nan)
            depth, light = (found[f"{name}_by_period"][:, at, index] * known for name in _FOUND)
            values = {"depth_limit": depth, "light_at_depth_limit": 100 * light}
            if target is not None:
                over_target, over_limit = np.maximum(target + level[:, at], 0.0), (depth + level[:, at]) * (depth > 0)
                values["secchi_depth_needed"] = secchi[:, at] * ratio(over_target, over_limit, np.nan)
            for name, value in values.items():
                answers.setdefault(name, {})[period if len(groups) == 1 else f"{group}, {period}"] = value
    return answers
