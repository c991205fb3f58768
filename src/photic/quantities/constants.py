"""Physical constants and conversion factors."""

SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86400.0
DAYS_PER_YEAR = 365.25
SECONDS_PER_YEAR = DAYS_PER_YEAR * SECONDS_PER_DAY
SECONDS_PER_CALENDAR_YEAR = 365.2425 * SECONDS_PER_DAY  # the Gregorian mean, for dates
EARTH_RADIUS = 6.371e6  # m
ZERO_CELSIUS = 273.15  # K
SEAWATER_DENSITY = 1025.0  # kg m-3

PHOTONS_PER_JOULE = 4.57  # µmol photons per J of photosynthetically active radiation (PAR)
PAR_SHARE_OF_SHORTWAVE = 0.43

# Grams in a millimole, the unit in which water and producers trade.
CARBON_MASS = 12.011e-3
NITROGEN_MASS = 14.00672e-3
PHOSPHORUS_MASS = 30.973762e-3
SULFUR_MASS = 32.06e-3
SILICON_MASS = 28.085e-3
OXYGEN_MASS = 31.998e-3  # O2

# The elements that are budgeted.
ELEMENT_MASS = {
    "nitrogen": NITROGEN_MASS,
    "carbon": CARBON_MASS,
    "phosphorus": PHOSPHORUS_MASS,
    "sulfur": SULFUR_MASS,
    "silicon": SILICON_MASS,
}
