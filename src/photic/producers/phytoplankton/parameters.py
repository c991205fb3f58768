"""Phytoplankton's parameters."""

# ruff: noqa: E501  (a table, with one parameter a line)

from functools import partial

from photic.quantities.parameters import SWITCH, Parameter, ParameterSet

_rivas = partial(Parameter, source="Rivas (2015), table 1")
_range = partial(Parameter, source="Within the range in Rivas (2015), section 2.2")
_denman = partial(Parameter, source="Denman and Marra (1986), as in GOTM")
_recalled = partial(Parameter, source="A customary value, from memory and unchecked")
_ours = partial(Parameter, source="Illustrative")
_cloern = partial(Parameter, source="Cloern et al. (1995), as other models quote it")
_field = partial(Parameter, source="Fitted for the preset field; off by default")

# fmt: off
PARAMETERS = ParameterSet(
    # Growth
    _rivas("maximum_growth", 2, "d-1", "Growth rate at the reference temperature, with no other limit", ("kg20", "Kg20", "kg_ref"), maximum=20),
    _rivas("temperature_coefficient", 1.066, "1", "Factor on growth for each degree", ("theta",), minimum=1, maximum=1.2),
    _rivas("reference_temperature", 20, "degC", "Temperature at which growth is maximum_growth", ("Tref",), minimum=-5, maximum=50),
    Parameter("linear_temperature", 0, "1", "Whether growth is linear in temperature (eq 5) rather than exponential (eq 6)", source="Rivas (2015)", choices=SWITCH),
    _ours("minimum_temperature", 0, "degC", "Temperature at which growth stops under the linear law", ("Tmin",), minimum=-20, maximum=50),
    _range("nitrogen_half_saturation", 10, "mg m-3", "Nitrate plus ammonium that halves growth", ("ksn", "ksN"), positive=True, bounds=(5, 20), substance="nitrogen"),
    _rivas("phosphorus_half_saturation", 2, "mg m-3", "Phosphate that halves growth", ("ksp", "ksP"), positive=True, bounds=(1, 5), substance="phosphorus"),
    _range("silicon_half_saturation", 50, "mg m-3", "Silicate that halves growth", ("kssi", "ksSi"), positive=True, bounds=(20, 80), substance="silicon"),
    _rivas("optimal_light", 300, "langley d-1", "PAR at which Steele's curve peaks", ("Is",), minimum=1, bounds=(100, 500), substance="light"),
    Parameter("photoperiod", 0, "1", "Daylit share of the day in the day-averaged model; 0 takes the sun's", ("f",), source="Rivas (2015)", maximum=1),
    Parameter("daylight_hours", 0, "1", "Whether the day-averaged model's sun rises and sets as a half sine, and does not shine evenly", source="Photic's choice", choices=SWITCH),
    _field("light_acclimation", 0, "1", "Rise of the optimal PAR with the layer's mean PAR of the last days", maximum=20),
    _ours("acclimation_time", 2, "d", "Time over which cells average the light that they acclimate to", minimum=0.5, maximum=100),
    _field("recycled_nitrogen", 0, "mg m-3", "Least ammonium that cells find in prescribed water; phosphate follows at their P:N", maximum=1000, substance="nitrogen"),
    # Composition
    _rivas("carbon_to_chlorophyll", 0.05, "g mg-1", "Carbon per chlorophyll", ("aca", "a_ca"), maximum=1, positive=True, substance="carbon"),
    _cloern("variable_chlorophyll", 0, "1", "Whether C:Chl follows the light, the temperature and the nitrogen", choices=SWITCH),
    _cloern("least_chlorophyll", 0.003, "g g-1", "Chl:C of starved cells in bright light", minimum=1e-4, maximum=0.1),
    _cloern("added_chlorophyll", 0.0154, "g g-1", "Further Chl:C of well-fed cells in the dark, at 0 °C", maximum=0.1),
    _cloern("chlorophyll_warming", 0.05, "K-1", "Relative rise of that with temperature", maximum=0.2),
    _cloern("chlorophyll_bleaching", 0.059, "m2 d mol-1", "Relative fall of that with the daily photons", maximum=1),
    Parameter("chlorophyll_half_saturation", 5, "mg m-3", "Nitrogen, dissolved and in the algae, that halves it", source="Fitted for the preset field", positive=True, substance="nitrogen"),
    _rivas("oxygen_to_carbon", 2.69, "g g-1", "Oxygen made per carbon fixed", ("roc", "r_oc"), maximum=10, positive=True),
    _recalled("nitrogen_to_carbon", 0.176, "g g-1", "N:C ratio (Redfield's)", maximum=1, positive=True),
    _recalled("phosphorus_to_carbon", 0.0243, "g g-1", "P:C ratio (Redfield's), where phosphate is given", maximum=1),
    _recalled("silicon_to_carbon", 0.3, "g g-1", "Si:C ratio (of diatoms), where silicate is given; 0 needs none", maximum=5),
    _recalled("carbon_to_dry_weight", 0.4, "g g-1", "Carbon in dry matter", maximum=1, positive=True),
    # Losses and motion
    _ours("loss_rate", 0.2, "d-1", "A population's loss to respiration, excretion and grazing", ("kd",), maximum=20),
    _field("maximum_grazing", 0, "d-1", "Further loss of a dense population to grazers, at the reference temperature", maximum=20),
    Parameter("grazing_half_saturation", 10, "mg m-3", "Algal carbon at which grazers take half of that, in water without nutrients", source="Fitted for the preset field", positive=True, substance="carbon"),
    _field("grazing_escape", 0, "1", "Rise of that carbon with the carbon that the dissolved nutrients could build", maximum=1000),
    Parameter("grazing_light", 5, "W m-2", "Mean PAR of the last days at which grazing is halved", source="Fitted for the preset field", positive=True, substance="light"),
    _ours("respired_share", 0.5, "1", "Share of the loss that is respired to nutrients; the rest becomes detritus", maximum=1),
    _ours("sinking_speed", 1e-5, "m s-1", "Speed through the water: positive sinks, negative swims up", ("w", "wp", "w_p"), minimum=-0.1, maximum=0.1),
    # Memory of light
    Parameter("inhibition_time", 0, "h", "Time in which a cell's inhibition follows the light; 0 is at once", ("tau",), source="0 in Rivas (2015), 1 h in Denman and Marra (1986)", maximum=1000),
    _denman("uninhibited_fixation", 4, "pg h-1", "Fastest carbon fixation of a dark-adapted cell", ("Pd", "Pdm"), substance="carbon"),
    _denman("inhibited_fixation", 0.25, "pg h-1", "Fastest carbon fixation of a fully inhibited cell", ("Pl", "Plm"), substance="carbon"),
    _denman("uninhibited_saturation", 163.05, "W m-2", "PAR at which a dark-adapted cell reaches 63 % of that", ("Ed",), positive=True, substance="light"),
    _denman("inhibited_saturation", 163.05, "W m-2", "PAR at which a fully inhibited cell reaches 63 % of that", ("El",), positive=True, substance="light"),
    _denman("inhibition_threshold", 43.48, "W m-2", "PAR at which inhibition starts", ("Eb",), positive=True, substance="light"),
    _ours("cell_chlorophyll", 1, "pg", "Chlorophyll in one of Denman and Marra's cells", positive=True),
)
# fmt: on

VARIABLE_CHLOROPHYLL_PARAMETERS = (
    "least_chlorophyll",
    "added_chlorophyll",
    "chlorophyll_warming",
    "chlorophyll_bleaching",
    "chlorophyll_half_saturation",
)
DENMAN_MARRA_INHIBITION_TIME = 1.0  # h
DENMAN_MARRA_PARAMETERS = (
    "uninhibited_fixation",
    "inhibited_fixation",
    "uninhibited_saturation",
    "inhibited_saturation",
    "inhibition_threshold",
    "cell_chlorophyll",
)
