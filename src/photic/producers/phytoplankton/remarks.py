"""What a run says about its phytoplankton: what it refuses, the defaults that it used, and idle settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from photic.errors import InputError
from photic.producers.phytoplankton.parameters import DENMAN_MARRA_PARAMETERS, PARAMETERS
from photic.producers.phytoplankton.settings import CELL_KEYS
from photic.producers.rules import above
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR

if TYPE_CHECKING:
    from photic.producers.phytoplankton.model import Phytoplankton

_STEP_THAT_BLURS_THE_DAY = 3 * SECONDS_PER_HOUR
_OPEN_SEA = 100.0  # m deep


def refuse_what_cannot_be(producer: Phytoplankton) -> None:
    """Stop at settings that do not go with the grid, the step or the light."""
    parameters, environment = producer.parameters, producer.environment
    if producer.grid.connected and producer.has_cells:
        raise InputError(
            "cells walk in one column, and the currents of a 3-D grid or a mesh would not carry them",
            'Remove this key, or use grid.kind = "column" or "map"',
            key="particles",
        )
    if producer.has_cells and producer.day_averaged:
        raise InputError(
            f"the particles of {producer.name} need day and night, which a step of a day blurs",
            'Set time.step to "1 h" or less, or set particles to 0',
            key="time.step",
        )
    light = environment.forcing.entry("par") or environment.forcing.entry("shortwave")
    if producer.day_averaged and environment.clock.step_seconds < SECONDS_PER_DAY and light and light.diel:
        raise InputError(
            "the light is spread over the hours of daylight, and would be averaged over the day a second time",
            "Add diel = false to the light in [forcing], or remove this key",
            key="day_averaged",
        )
    if parameters["linear_temperature"].any():
        above("reference_temperature", "minimum_temperature")(producer)


def remark_on(producer: Phytoplankton) -> None:
    """Put the producer's assumptions and warnings into the run's notes."""
    name, settings, environment = producer.name, producer.settings, producer.environment
    notes = environment.notes
    _remark_on_chlorophyll(producer)
    _remark_on_clarity(producer)
    if settings.particles:
        _remark_on_cells(producer)
    else:
        notes.assume(f"{name}: with no particles, Steele's curve is averaged over each layer.")
        idle = [key for key in CELL_KEYS if _differs(getattr(settings, key), type(settings).model_fields[key].default)]
        if idle := [*idle, *_changed(producer, ["inhibition_time"])]:
            notes.assume(f"Without particles, {name} makes no use of {', '.join(idle)}.")
    if "bottom" not in settings.model_fields_set and (settings.particles or settings.population is not None):
        notes.assume(f'{name}: nothing settles out (bottom = "reflect").')
    if producer.parameters["recycled_nitrogen"].any():
        notes.assume(
            f"{name} makes no use of recycled_nitrogen, since the water carries the ammonium that is recycled."
            if "ammonium" in environment.water.carried
            else f"{name} always finds a trace of recycled nutrients (recycled_nitrogen), whatever the forcing says."
        )
    if producer.day_averaged:
        by_sun = (producer.parameters["photoperiod"] == 0).all()
        source = "the sun's day length" if by_sun else "its parameter photoperiod"
        course = "a half sine of light" if producer.parameters["daylight_hours"].all() else "even light"
        notes.assume(f"{name} is averaged over the day, in {course} during {source}.")
    elif _STEP_THAT_BLURS_THE_DAY < environment.clock.step_seconds < SECONDS_PER_DAY:
        notes.warn(f'{name}: steps this long blur day and night, and overstate growth. Set time.step to "1 h".')
    if producer.evolves and producer.grid.connected and environment.clock.step_seconds >= SECONDS_PER_DAY:
        notes.warn(f'{name} grows for a whole day before the currents move it. Set time.step to "1 h".')
    linear = producer.parameters["linear_temperature"].any()
    for needed, names, switch in (
        (linear, ["minimum_temperature"], "linear_temperature is true"),
        (settings.light_response == "denman_marra", DENMAN_MARRA_PARAMETERS, 'light_response is "denman_marra"'),
        (settings.population is not None, ["loss_rate", "maximum_grazing"], "it has a population"),
        ("phosphate" in producer.drivers, ["phosphorus_half_saturation"], "forcing.phosphate is given"),
        ("silicate" in producer.drivers, ["silicon_half_saturation"], "forcing.silicate is given"),
    ):
        for parameter in [] if needed else _changed(producer, names):
            notes.warn(f"{name}: {parameter} has no effect unless {switch}.")


def _differs(value: object, default: object) -> bool:
    return isinstance(value, np.ndarray) or value != default


def _changed(producer: Phytoplankton, names: Iterable[str]) -> list[str]:
    preset: Mapping[str, float] = producer.preset or {}
    return [name for name in names if (producer.parameters[name] != preset.get(name, PARAMETERS[name].default)).any()]


def _remark_on_chlorophyll(producer: Phytoplankton) -> None:
    name, notes, forced = producer.name, producer.environment.notes, "chlorophyll" in producer.drivers
    if producer.evolves:
        if producer.settings.plot:
            notes.assume(f"{name} starts as a patch on its plot, and the surrounding water has none.")
        if forced:
            notes.assume(f"forcing.chlorophyll is taken as other algae, whose shade adds to that of {name}.")
    elif forced:
        notes.assume(f"{name}: chlorophyll stays as forced, so whatever grows is lost at the same rate.")
    else:
        notes.warn(
            f"{name} has no chlorophyll, so it produces nothing, though its rates per chlorophyll hold. "
            "Give forcing.chlorophyll, or a population."
        )


def _remark_on_clarity(producer: Phytoplankton) -> None:
    name, notes = producer.name, producer.environment.notes
    if producer.evolves and "extinction" in producer.environment.forcing.given:
        notes.assume(
            f"The shade of {name} is added to the extinction or Secchi depth that is given, so give that of the water "
            "without these algae."
        )
    coastal = (producer.grid.site_depth < _OPEN_SEA).any()
    if coastal and producer.light.is_clearest_ocean and producer.preset and producer.preset.is_field:
        notes.warn(
            f"{name} grows in water as clear as the clearest ocean, since no clarity is given. On a coast or in a lake "
            "that can overstate production severalfold. Give forcing.secchi_depth or forcing.extinction."
        )


def _remark_on_cells(producer: Phytoplankton) -> None:
    name, settings, notes = producer.name, producer.settings, producer.environment.notes
    remembers = producer.parameters["inhibition_time"].any()
    for key, sentence, applies in (
        ("release", f"{name}: the cells are released evenly over the column.", True),
        ("random_seed", f"{name}: the random seed is {settings.random_seed}.", True),
        ("walk_step", f"{name}: the walk picks its own sub-step, which {name}_walk_step records.", True),
        ("initial_inhibition", f"{name}: the cells start dark-adapted.", remembers),
    ):
        if applies and key not in settings.model_fields_set:
            notes.assume(sentence)
    if not remembers:
        notes.assume(f"{name}: the cells have no memory of light; set the parameter inhibition_time for that.")
    if settings.walk == "naive":
        notes.warn(f"{name}: the naive walk gathers cells wherever mixing is weak. It is only a demonstration.")
    if settings.population is not None:
        notes.assume(
            f"{name}: the population grows by Steele's curve in each layer. Its cells sample the light that "
            "it leaves, and do not change its growth."
        )
