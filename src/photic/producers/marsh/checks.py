"""What a marsh refuses or warns of: its parameters, its step, its water and its soil."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from photic.errors import InputError
from photic.producers.marsh.equilibrium import ALIVE
from photic.producers.marsh.parameters import COMPARTMENTS, USED_ONLY_BY
from photic.producers.marsh.rates import REFERENCE_TEMPERATURE
from photic.quantities.arrays import Array
from photic.quantities.constants import DAYS_PER_YEAR, SECONDS_PER_DAY
from photic.quantities.time import format_duration, format_instant

if TYPE_CHECKING:
    from photic.producers.marsh.cover import Covers
    from photic.producers.marsh.model import Marsh

_THIN_LAYER = 0.3  # m, about the most that shoots grow up through (from memory)


def check_parameters(species: Marsh) -> None:
    """Refuse shares that do not add up, and warn of parameters that the chosen growth does not use."""
    parameters = species.parameters
    for part in COMPARTMENTS[:2]:
        fast, slow = f"{part}_fast_detritus", f"{part}_slow_detritus"
        total = parameters[fast] + parameters[slow]
        if (wrong := total > 1 + 1e-12).any():
            cause = f"{fast} and {slow} add up to {total.max():g}"
            raise InputError(cause, "Keep their sum within 1", key="parameters", columns=wrong)
    if species.by_age:
        names = [f"{part}_share" for part in COMPARTMENTS]
        total = np.sum([parameters[name] for name in names], axis=0)
        if (wrong := np.abs(total - 1) > 1e-6).any():
            cause = f"the five compartments' shares add up to {total[wrong][0]:g}"
            raise InputError(cause, f"Make {', '.join(names)} add up to 1", key="parameters", columns=wrong)
        if (wrong := parameters["maximum_biomass"] <= parameters["minimum_biomass"]).any():
            cause = "maximum_biomass is not above minimum_biomass"
            raise InputError(cause, "Raise the one or lower the other", key="parameters", columns=wrong)
    preset: Mapping[str, float] = species.preset or {}
    for kinds, unused in USED_ONLY_BY.items():
        for parameter in () if species.growth in kinds else unused:
            if (parameters[parameter.name] != preset.get(parameter.name, parameter.default)).any():
                used = " or ".join(f'"{each}"' for each in kinds)
                species.environment.notes.warn(
                    f"{species.name}: {parameter.name} has no effect unless growth = {used}."
                )


def check_step(species: Marsh) -> None:
    """Refuse a step in which the fastest mortality of the run, acm Ms + Mi, would take the whole stand."""
    parameters, clock = species.parameters, species.environment.clock
    rate, terms = np.array(parameters["drowning_rate"]), "drowning_rate (Mi)"
    if species.growth == "flooding":
        rate, terms = np.maximum(parameters["shoot_turnover"], parameters["root_turnover"]) / DAYS_PER_YEAR, "turnover"
    elif species.growth == "seasonal":
        temperatures = species.environment.forcing.extremes("air_temperature")
        warmth = parameters["senescence_temperature_coefficient"] ** (temperatures - REFERENCE_TEMPERATURE)
        rates = rate + parameters["senescence_acceleration"] * parameters["senescence_rate"] * warmth
        rate, terms = rates.max(axis=0), f"acm × Ms + Mi at {temperatures.flat[rates.argmax()]:.3g} °C"
    seconds = min(clock.step_seconds, clock.end - clock.start)
    if (wrong := rate * seconds >= SECONDS_PER_DAY).any():
        raise InputError(
            f"a step of {format_duration(seconds)} is too long for {species.name}'s mortality: {terms} is "
            f"{rate.max():.3g} d-1, which would kill more than the whole stand in one step",
            f"Set time.step below {format_duration(SECONDS_PER_DAY / rate.max())}, or lower the mortality rates",
            key="time.step",
            columns=wrong,
        )


def warn_of_endless_flood(species: Marsh, most_cover: Array) -> None:
    """A marsh that is under water for the whole run most often has its water level on another datum."""
    environment = species.environment
    lowest = environment.forcing.extremes("water_level")[0] if environment.water.tidal else 0.0
    present = most_cover * species.coverage > species.parameters["least_cover"]
    if flooding := species.habitat.flooding if species.growth == "flooding" else None:
        if present.any() and (species.tolerance_now()[present] < ALIVE).all():
            share = 100 * flooding.usual[0][present].mean()
            environment.notes.warn(
                f"{species.name} is flooded {share:.0f} % of the time, and can hardly grow. Check that site.elevation "
                "and the water levels are above the same datum."
            )
    elif (present & (species.grid.site_depth + lowest > species.parameters["critical_depth"])).any():
        environment.notes.warn(
            f"{species.name} has cover where the water never falls to its critical_depth, so it drowns. Check that "
            "site.depth plus water_level is the depth of water over the marsh's surface."
        )


def check_future(community: list[Marsh], covers: Covers) -> None:
    """Refuse a layer outside the run, and name what would make the answers on a marsh's future mislead."""
    environment = community[0].environment
    notes, clock, soil = environment.notes, environment.clock, environment.sediment.settings
    rise = environment.grid.site.sea_level_rise
    if not soil.accretion:
        if rise is not None and np.any(rise > 0):
            notes.warn("The sea rises, but the marsh builds no soil, and so drowns too soon. Set sediment.accretion.")
        return
    if "subsidence" not in soil.model_fields_set:
        notes.assume("sediment.subsidence is not given, so the land neither sinks nor compacts.")
    elif rise is not None:
        notes.assume("Subsidence adds to the sea's rise. A gauge's trend already holds the sinking of its own land.")
    for layer in soil.placement:
        if not clock.start < layer.date <= clock.end:
            cause = f"a layer is placed on {format_instant(layer.date)}, which is not within the run"
            raise InputError(cause, "Give a date after time.start, and up to time.end", key="sediment.placement")
        if np.any(layer.thickness > _THIN_LAYER):
            notes.warn(f"A layer thicker than {_THIN_LAYER} m may smother the plants, which Photic does not simulate.")
    for each in community:
        if each.growth != "flooding":
            notes.warn(
                f"{each.name}'s dead roots build soil at an illustrative rate, which for SPAL is about twice that "
                'measured, at any elevation. Use the preset spartina_alterniflora, or set growth = "flooding".'
            )
    if (covers.unsimulated(0) > 0.25 * covers.land).any():
        notes.warn('Plants that are not simulated build no soil. Give them to a species with classes = "others".')
