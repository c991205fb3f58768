"""Settles a series' unit between what its file and its scenario say."""

import numpy as np

from photic.io.entries import DriverEntry
from photic.io.series import Series
from photic.quantities.drivers import WEIGHED_TWO_WAYS, Driver
from photic.quantities.notes import Ambiguity, Choice, Notes
from photic.quantities.units import conversion, converts, is_bare_mass, species_in, with_species

# Besides the driver's own, by its name or else its unit.
_COMMON_UNITS = {
    "degC": ("degF", "K"),
    "m": ("cm", "mm", "ft"),
    "m s-1": ("cm/s", "knots", "km/h", "mph"),
    "mmol m-3": ("umol/kg", "mg/L"),
    "g m-3": ("ug/L",),
    "par": ("umol m-2 s-1", "mol m-2 d-1"),
    "shortwave": ("MJ m-2 d-1", "kWh m-2 d-1", "J m-2"),
    "oxygen": ("mg/L", "mL/L", "umol/kg"),
    **{name: (f"mg {each}/L", f"ug {each}/L", f"mg {ion}/L") for name, (each, ion) in WEIGHED_TWO_WAYS.items()},
}


def unit_choices(driver: Driver) -> tuple[Choice, ...]:
    """The units in which files commonly give a driver."""
    units = (driver.unit, *_COMMON_UNITS.get(driver.name, _COMMON_UNITS.get(driver.unit, ())))
    return tuple(Choice(unit, {"units": unit}) for unit in units)


def decide_units(entry: DriverEntry, series: Series, driver: Driver, notes: Notes) -> str:
    """The unit in which a series is read."""
    return settle_units(entry.units, series.units, series.weighed_as, series.variable, driver, notes)


def settle_units(
    given: str | None, stated: str | None, weighed_as: str, variable: str, driver: Driver, notes: Notes
) -> str:
    """The scenario's unit, or else the file's. A bare mass such as mg/L is of what the file says was weighed."""
    if given is None:
        if stated is None and driver.unit not in ("1", "1e-3"):
            choices = unit_choices(driver)
            raise Ambiguity(
                f"the file does not state the unit of '{variable}'",
                "Find out which it is, and add it as `units`. Common ones are "
                + ", ".join(f'"{each.label}"' for each in choices),
                *choices,
                key="units",
            )
        if stated and driver.name in WEIGHED_TWO_WAYS and is_bare_mass(stated):
            _ask_what_was_weighed(variable, stated, driver, notes)
        return stated or driver.unit
    units = with_species(given, weighed_as or species_in(stated or ""), driver.substance)
    if stated and all(converts(unit, driver.unit, driver.substance) for unit in (stated, units)):
        ours, theirs = (conversion(unit, driver.unit, driver.substance) for unit in (units, stated))
        # A scenario may add what was weighed where the file leaves it open.
        completed = with_species(stated, species_in(units), driver.substance)
        if not any(
            np.allclose(ours, each, rtol=1e-3, atol=0)
            for each in (theirs, conversion(completed, driver.unit, driver.substance))
        ):
            notes.warn(
                f"the file gives '{variable}' in {stated}, but it is read in {units} as the "
                "scenario says. Remove `units` if the file is right"
            )
    return units


def _ask_what_was_weighed(variable: str, unit: str, driver: Driver, notes: Notes) -> None:
    element, ion = (with_species(unit, each, driver.substance) for each in WEIGHED_TWO_WAYS[driver.name])
    ratio = conversion(element, driver.unit, driver.substance)[0] / conversion(ion, driver.unit, driver.substance)[0]
    notes.ask(
        f"the file does not say whether '{variable}' is the mass of the {driver.substance} or of the whole ion, which "
        f'is {ratio:.1f} times as heavy, so it is read as the {driver.substance}. Give units = "{element}" or "{ion}"',
        Choice(f"The {driver.substance} alone", {"units": element}),
        Choice("The whole ion", {"units": ion}),
    )
