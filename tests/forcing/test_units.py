"""Units as people write them."""

import pytest

from photic.errors import InputError
from photic.quantities.units import conversion

NITROGEN = 1000 / 14.00672


@pytest.mark.parametrize(
    ("spellings", "target", "substance", "one_is"),
    [
        (
            "µM|μM|uM|umol/l|mmol N m**-3|mmol m⁻³|millimole_NO3 meter-3|micromolar|ug-at/L|umol dm-3",
            "mmol m-3",
            "nitrogen",
            1,
        ),
        ("mg/L|MG/L|mg N/L|mg NO3-N/L|mg/L as N|mg/L N|gN/m3|ppm", "mmol m-3", "nitrogen", NITROGEN),
        ("mg NO3/L|mg/l as NO3|mg/L NO3", "mmol m-3", "nitrogen", 1000 / 62.004),
        ("µmol/kg|micromoles_per_kilogram", "mmol m-3", "nitrogen", 1.025),
        ("mg/L|ppm", "mmol m-3", "oxygen", 1000 / 31.998),
        ("mL/L", "mmol m-3", "oxygen", 44.661),
        ("mg/L as CaCO3|mg CaCO3/L", "mmol m-3", "alkalinity", 1000 / 50.043),
        ("meq/L", "mmol m-3", "alkalinity", 1000),
        ("µg/l|mg Chl m-3|milligrams_chlorophyll meter-3|ppb", "mg m-3", "", 1),
        ("umol m-2 s-1|µmol/m²/s|uE/m2/s|umol photons/m^2/s|umol/m2s", "W m-2", "light", 1 / 4.57),
        ("mol photons m-2 d-1|E m-2 d-1", "W m-2", "light", 1e6 / 86400 / 4.57),
        ("ly/d", "W m-2", "light", 41840 / 86400),
        ("kWh/m2/day", "W m-2", "light", 1000 / 24),
        ("°C|C|deg C|degrees_C|Celsius|℃|oC", "degC", "", 1),
        ("°F|F|degF", "degC", "", -31 / 1.8),
        ("K|kelvin", "degC", "", -272.15),
        ("psu|PSU|ppt|1|0.001|g/kg|unitless", "1e-3", "salinity", 1),
        ("kn|knots", "m s-1", "", 1852 / 3600),
        ("m/sec|ms-1|M/S|meter second-1", "m s-1", "", 1),
        ("1/m|/m|per m", "m-1", "", 1),
    ],
)
def test_spellings(spellings, target, substance, one_is):
    for spelling in spellings.split("|"):
        assert sum(conversion(spelling, target, substance)) == pytest.approx(one_is, rel=1e-9), spelling


@pytest.mark.parametrize(
    ("unit", "target", "substance", "message"),
    [
        ("%", "mmol m-3", "oxygen", "saturation"),
        ("mg P/L", "mmol m-3", "nitrogen", "measures phosphorus"),
        ("Hz", "s", "", "wrong dimension"),
        ("mS/cm", "1e-3", "salinity", "wrong dimension"),
        ("NTU", "g m-3", "", "not a known unit"),
    ],
)
def test_what_cannot_be_converted_is_refused(unit, target, substance, message):
    with pytest.raises(InputError, match=message):
        conversion(unit, target, substance)
