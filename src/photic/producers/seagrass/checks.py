"""What a meadow's run assumes, and what in it earns a warning."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from photic.producers.contract import Environment
from photic.producers.seagrass.responses import salinity_factor
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.time import format_instant

if TYPE_CHECKING:
    from photic.producers.seagrass.model import Seagrass

_COSTLY_SALINITY = 1.5  # times the usual respiration
_SALINITY_SAMPLES = 12
_LONGEST_PART_OF_A_DAY = 3 * SECONDS_PER_HOUR
_YEAR = 365.25 * SECONDS_PER_DAY
_ODD_SEASON = 0.045  # of a period's length, by which it may differ from whole years
_RUNAWAY = 1500.0  # g m-2 of dry leaves
_MOST_STRESS = 1.0  # a year: heat and cold alone then take two thirds of the plants


def periods_in_run(name: str, periods: dict[str, list[float]], environment: Environment) -> dict[str, list[float]]:
    """The periods that overlap the run, or else the whole run."""
    clock, notes, kept = environment.clock, environment.notes, {}
    run = f"{format_instant(clock.start)} to {format_instant(clock.end)}"
    for period, (start, end) in periods.items():
        if end <= clock.start or start >= clock.end:
            notes.warn(f"{name}: the period '{period}' is outside the run, {run}, and is left out. Move either.")
            continue
        if start < clock.start or end > clock.end:
            notes.assume(f"The period '{period}' is cut to the run, {run}.")
        kept[period] = [start, end]
    return kept or {"whole run": [clock.start, clock.end]}


def check_seasons(meadow: Seagrass) -> None:
    """A meadow has to last through every season."""
    clock = meadow.environment.clock
    for period, (start, end) in meadow.periods.items() if meadow.finds_limit else ():
        years = (min(end, clock.end) - max(start, clock.start)) / _YEAR
        if years < 1 - _ODD_SEASON:
            cause = "is shorter than a year, so its depth limit is that season's, and not where a meadow can last"
        elif abs(years - round(years)) > _ODD_SEASON * years:
            cause = f"lasts {years:.1f} years, so some seasons count more than others in its depth limit"
        else:
            continue
        meadow.environment.notes.warn(f"{meadow.name}: '{period}' {cause}. Give it whole years.")


def check_resolution(meadow: Seagrass) -> None:
    """Growth depends on day and night."""
    environment, groups = meadow.environment, meadow.groups
    step = environment.clock.step_seconds
    if ((groups["daylight_hours"] == 1) & (groups["spectral"] == 0) & (groups["epiphytes"] == 0)).all():
        entry = environment.forcing.entry("par") or environment.forcing.entry("shortwave")
        holds = step <= _LONGEST_PART_OF_A_DAY or step == SECONDS_PER_DAY or bool(entry and entry.diel)
        cure = 'Set time.step to "1 d", or to "3 h" or less.'
    else:
        holds, cure = step <= SECONDS_PER_HOUR, 'Set time.step to "1 h" or less.'
    if not holds:
        environment.notes.warn(
            f"{meadow.name}: steps this long blur day and night, which the growth depends on. {cure}"
        )
    by_day_only = (groups["spectral"] == 1) & (groups["night_respiration"] == 0)
    if meadow.light_never_sets and by_day_only.any():
        environment.notes.warn(
            f"{meadow.name} pays a whole day's respiration in daylight, and so twice under light that never sets. "
            "Remove diel = false, or set night_respiration = true."
        )


def check_salinity(meadow: Seagrass) -> None:
    """The manual's own example doubles respiration in ordinary seawater."""
    forcing, clock, groups = meadow.environment.forcing, meadow.environment.clock, meadow.groups
    if not (groups["salinity_method"] > 0).any() or "salinity" not in forcing.given:
        return
    instants = clock.start + (np.arange(_SALINITY_SAMPLES) + 0.5) / _SALINITY_SAMPLES * (clock.end - clock.start)
    mean = np.mean([forcing.value_at("salinity", instant)[:, -1] for instant in instants], axis=0)
    for index, name in enumerate(meadow.coordinates()["group"].values):
        if len(lives := np.flatnonzero(meadow.habitat[:, index])):
            for column in (lives[np.argmax(mean[lives])], lives[np.argmin(mean[lives])]):
                p = groups[column if len(groups) > 1 else 0, index]
                if (factor := salinity_factor(mean[column], p)) > _COSTLY_SALINITY:
                    meadow.environment.notes.warn(
                        f"{meadow.name}: sal_method = {p.salinity_method:g} multiplies the respiration of "
                        f"{name} by {factor:.2g} at the mean salinity of {mean[column]:.3g}. For a marine plant "
                        "set sal_method to 0 or 2."
                    )
                    break


def check_climate(meadow: Seagrass) -> None:
    """At the end of the run: whether heat or cold, and not the light, may be what stops the meadow."""
    clock = meadow.environment.clock
    if (meadow.state["stress"] > _MOST_STRESS * max(1.0, (clock.end - clock.start) / _YEAR)).any():
        meadow.environment.notes.warn(
            f"{meadow.name}: heat or cold kills most of the plants each year, so this water is at or past the edge of "
            "the species' range. Check the temperature and the preset. Its tolerances come from the literature alone."
        )


def most_leaf(meadow: Seagrass) -> Array | None:
    """The leaf carbon past which a group's growth has run away, or None if no group's can."""
    groups = meadow.groups
    unbounded = (groups["spectral"] == 0) & (groups["carrying_capacity"] == 0) & (groups["static_biomass"] == 0)
    plausible = np.maximum(_RUNAWAY * groups["carbon_content"], 1.5 * meadow.state["leaf"])
    return np.where(unbounded, plausible, np.inf) if unbounded.any() else None


def check_runaway(meadow: Seagrass, most: Array) -> None:
    """The state remembers it, so that a resumed run warns too."""
    meadow.state["ran_away"][meadow.state["leaf"] > most] = 1
    if meadow.state["ran_away"].any():
        meadow.environment.notes.warn(
            f"{meadow.name}: growth ran away, past {_RUNAWAY:,.0f} g m-2 of dry leaves, because the PAR model "
            'has no carrying capacity. Set one, as parameters = { m_max = "28000 mmol m-2" }, or use the '
            "spectral model, light_model = 2."
        )
