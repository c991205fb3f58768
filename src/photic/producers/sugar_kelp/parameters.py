"""Sugar kelp's parameters."""

# ruff: noqa: E501  (a table, with one parameter a line)

from functools import partial

from photic.quantities.parameters import SWITCH, Parameter, ParameterSet

_broch = partial(Parameter, source="Broch and Slagstad (2012), as in MALG's table 4.1")
_malg = partial(Parameter, source="MALG manual (Deltares 2019)")
_later = partial(Parameter, source="Later work, as quoted by OceanBioME.jl")
_brackish = partial(Parameter, source="Broch et al. (2019), from memory and unchecked")
_giant = partial(Parameter, source="Giant kelp's, from Frieder et al. (2022)")
_field = partial(Parameter, source="Photic's field preset")
_ours = partial(Parameter, source="Photic's choice")
_PER_HOUR = "g dm-2 h-1"

# fmt: off
PARAMETERS = ParameterSet(
    # The frond
    _broch("area_density", 60, "g m-2", "Structure in a square metre of frond", ("ArDenMAL", "k_A"), minimum=1, maximum=1e4),
    _broch("structural_carbon", 0.2, "g g-1", "Carbon in the structure", ("CDRatMALS", "CDRatMAL", "c_s"), maximum=1, positive=True),
    _broch("structural_nitrogen_to_carbon", 0.05, "g g-1", "N:C ratio of the structure", ("NCRatMALS", "NCRatMAL"), maximum=1, positive=True),
    _malg("structural_phosphorus_to_carbon", 0.005, "g g-1", "P:C ratio of the structure", ("PCRatMALS", "PCRatMAL"), maximum=1, positive=True),
    _broch("nitrogen_reserve_mass", 2.72, "g g-1", "Mass of nitrogen reserves per gram of nitrogen", ("Kn", "K_N"), minimum=1, maximum=20),
    _broch("carbon_reserve_mass", 2.1213, "g g-1", "Mass of carbon reserves per gram of carbon", ("Kc", "K_C"), minimum=1, maximum=20),
    _broch("dry_to_wet", 0.0785, "g g-1", "Dry over wet weight of the structure", ("Kdw", "K_dw"), maximum=1, positive=True),
    # Growth and erosion
    _broch("small_frond_growth", 0.1085, "d-1", "Extra growth rate of a very small frond", ("m1",), maximum=5),
    _broch("large_frond_growth", 0.03, "d-1", "Growth rate of a large frond", ("m2",), maximum=5),
    _broch("critical_area", 0.06, "m2", "Frond area at which the extra growth has fallen to 1/e", ("MALS0", "A0"), positive=True),
    _broch("photoperiod_amplitude", 0.85, "1", "Half the range of the photoperiod factor", ("a1",), maximum=10),
    _broch("photoperiod_minimum", 0.3, "1", "Lowest photoperiod factor", ("a2",), maximum=10),
    _broch("freezing_temperature", -1.8, "degC", "Temperature below which nothing grows", minimum=-5, maximum=40),
    _broch("growth_at_zero", 0.2, "1", "Growth at 0 °C over that at the best temperature", minimum=-10, maximum=1),
    _broch("lower_optimal_temperature", 10, "degC", "Coldest of the best temperatures for growth", maximum=40, positive=True),
    _broch("upper_optimal_temperature", 15, "degC", "Warmest of the best temperatures for growth", maximum=40),
    _broch("limiting_temperature", 19, "degC", "Temperature at which heat stops growth", maximum=45),
    _broch("base_erosion", 1e-6, "d-1", "Erosion rate of a very small frond", maximum=0.5),
    _broch("erosion_exponent", 22, "m-2", "How fast erosion rises with frond area", ("mrtMAL", "epsilon"), published_unit="dm-2"),
    _malg("fast_detritus_share", 0.75, "1", "Share of eroded tissue that decays fast; the rest decays slowly", ("FrPO1MAL",), maximum=1),
    # Nutrients
    _broch("minimum_nitrogen_reserve", 0.01, "g g-1", "Nitrogen reserve at which growth stops", ("MALNmin", "n_min"), maximum=1, positive=True),
    _broch("maximum_nitrogen_reserve", 0.022, "g g-1", "Nitrogen reserve at which uptake stops", ("MALNmax", "n_max"), maximum=1, positive=True),
    _broch("maximum_nitrogen_uptake", 0.336, "g m-2 d-1", "Fastest nitrogen uptake per frond area", ("JNmax", "J_max"), positive=True, substance="nitrogen"),
    _broch("nitrogen_half_saturation", 0.056, "g m-3", "Nitrogen concentration that halves uptake", ("Ksn", "K"), positive=True, substance="nitrogen"),
    _broch("current_scale", 0.03, "m s-1", "Current at which uptake reaches 63 % of its maximum", ("Vel65", "U65"), positive=True),
    _malg("ammonium_threshold", 0.01, "g m-3", "Ammonium concentration above which only ammonium is taken", positive=True, substance="nitrogen"),
    _malg("phosphorus_store", 0, "1", "Whether phosphorus is stored, and can limit growth", ("DoLocUpP",), choices=SWITCH),
    _malg("minimum_phosphorus_reserve", 0.001, "g g-1", "Phosphorus reserve at which growth stops", ("MALPmin",), maximum=1, positive=True),
    _malg("maximum_phosphorus_reserve", 0.0022, "g g-1", "Phosphorus reserve at which uptake stops", ("MALPmax",), maximum=1, positive=True),
    _malg("maximum_phosphorus_uptake", 0.336, "g m-2 d-1", "Fastest phosphate uptake per frond area (a placeholder)", ("JPmax",), substance="phosphorus"),
    _malg("phosphorus_half_saturation", 0.0126, "g m-3", "Phosphate concentration that halves uptake", ("Ksp",), positive=True, substance="phosphorus"),
    # Carbon
    _broch("minimum_carbon_reserve", 0.01, "g g-1", "Carbon reserve at which growth stops and tissue is respired", ("MALCmin", "c_min"), maximum=1, positive=True),
    _broch("photosynthetic_efficiency", 0.09, "g m-2 d-1/(umol m-2 s-1)", "Initial slope of photosynthesis against light", ("alpha0", "alpha"), positive=True, published_unit=f"{_PER_HOUR}/(umol m-2 s-1)"),
    _broch("saturating_light", 200, "umol m-2 s-1", "Light at which photosynthesis peaks", ("Isat", "I_sat"), positive=True, substance="light", published_unit="W m-2"),
    _broch("reference_photosynthesis", 2.928, "g m-2 d-1", "Peak photosynthesis per frond area at the reference temperature", ("P1",), positive=True, substance="carbon", published_unit=_PER_HOUR),
    _broch("photosynthesis_reference_temperature", 285, "K", "Reference temperature of photosynthesis", ("Tp1",), minimum=260, maximum=320),
    _broch("photosynthesis_arrhenius", 1694, "K", "Arrhenius temperature of photosynthesis", ("Tap", "T_AP"), maximum=1e5),
    _broch("cold_arrhenius", 27774, "K", "Arrhenius temperature of its decline in the cold", ("Tapl", "T_APL"), maximum=1e5),
    _broch("heat_arrhenius", 25924, "K", "Arrhenius temperature of its decline in the heat", ("Taph", "T_APH"), maximum=1e5),
    _malg("cold_limit", 271, "K", "Temperature at which cold halves photosynthesis", ("T_PL",), minimum=250, maximum=320),
    _malg("heat_limit", 296, "K", "Temperature at which heat halves photosynthesis", ("T_PH",), minimum=260, maximum=330),
    _broch("reference_respiration", 0.6684, "g m-2 d-1", "Basal respiration per frond area at the reference temperature", ("R1",), maximum=1e3, substance="carbon", published_unit=_PER_HOUR),
    _later("activity_respiration", 0, "g m-2 d-1", "Respiration that goes with full growth, and again with full uptake", maximum=1e3, substance="carbon"),
    _broch("respiration_reference_temperature", 285, "K", "Reference temperature of respiration", ("Tr1",), minimum=260, maximum=320),
    _broch("respiration_arrhenius", 11033, "K", "Arrhenius temperature of respiration", ("Tar", "T_AR"), maximum=5e4),
    _broch("exudation_exponent", 0.5, "g g-1", "How fast exudation rises with the carbon reserve", ("exuMALC", "gamma")),
    # Length, shade and drag
    _ours("length_factor", 5, "1", "Frond length squared over frond area; about 13 for narrow farmed blades", ("k_L",), positive=True),
    _malg("maximum_length", 1.6, "m", "Greatest frond length", ("LmaxMAL", "L_max"), positive=True),
    _ours("self_shading", 0, "1", "Optical depth of a square metre of frond per square metre of water", ("k_shade",), maximum=10),
    _giant("drag_coefficient", 0.0148, "1", "Drag coefficient of a frond, per one-sided area", maximum=10),
    _giant("projection", 0.5, "1", "Share of the frond's area that faces the current", maximum=1),
    _malg("length_from_biomass", 0, "1", "Whether length follows the biomass per square metre, as in eq 2.1", choices=SWITCH),
    _malg("linear_density", 120, "g m-3", "Structure per square metre of water for each metre of length", ("LinDenMAL",), positive=True),
    _malg("length_correction", 0, "1", "Whether a sparse culture is given at least 0.15 m of length", ("LinDenCor",), choices=SWITCH),
    _malg("stretch", 1, "1", "Factor on the length from eq 2.1", ("F_stretch",), positive=True),
    # Harvest at a rate
    _malg("constant_harvest", 0, "g m-2 d-1", "Structure harvested each day", ("K0HrvMALS",)),
    _malg("proportional_harvest", 0, "d-1", "Share of the structure harvested each day", ("K1HrvMALS",)),
    # Other forms of the rate laws
    _malg("sine_photoperiod", 0, "1", "Whether the photoperiod factor is MALG's sine; a1 and a2 then default to 1.02 and 0.12", choices=SWITCH),
    _later("still_water_uptake", 0, "1", "Whether uptake goes on in still water, at 28 % of its maximum", choices=SWITCH),
    _later("separate_ammonium_uptake", 0, "1", "Whether ammonium has its own uptake, and feeds growth without being stored", choices=SWITCH),
    _later("ammonium_half_saturation", 0.0182, "g m-3", "Ammonium concentration that halves its separate uptake", positive=True, substance="nitrogen"),
    _later("ammonium_uptake_ratio", 1.2, "1", "Fastest separate ammonium uptake over that of nitrate"),
    _brackish("salinity_response", 0, "1", "Whether low salinity slows growth", choices=SWITCH),
    _brackish("halving_salinity", 16, "1", "Salinity that halves growth", maximum=50, positive=True),
    _brackish("optimal_salinity", 25, "1", "Salinity above which growth is full", maximum=50),
    # Processes of the field preset
    _field("seedling_length", 0, "m", "Length of a hatchery's usual seedling, for a scenario that gives no seed; 0 if there is none", maximum=1),
    _field("usual_line_density", 200, "m-1", "Fronds on a metre of line, for a scenario that gives no density", positive=True),
    _field("thin_when_young", 0, "1", "Whether a blade thickens as it grows; area_density is then a young blade's", choices=SWITCH),
    _field("thickening_mass", 0.065, "g", "Structure of a frond at which it begins to thicken", positive=True),
    _field("thickening_exponent", 0.15, "1", "Power of the frond's structure to which its thickness grows", maximum=0.5),
    _field("lengthens_with_size", 0, "1", "Whether a large blade is narrower for its length; length_factor is then a seedling's", choices=SWITCH),
    _field("lengthening_area", 6.3e-6, "m2", "Area of a frond at which it begins to narrow", positive=True),
    _field("lengthening_exponent", 0.11, "1", "Power of the frond's area to which length squared over area grows", maximum=1),
    _field("gradual_slowing", 0, "1", "Whether the extra growth falls as a power of 1 + A/A0, as when a blade grows from its base alone", choices=SWITCH),
    _field("slowing_exponent", 0.5, "1", "That power; at 0.5 a large blade lengthens at a steady pace", maximum=2),
    _field("ample_nitrogen_reserve", 1, "g g-1", "Nitrogen reserve past which more is stored but growth is no faster", maximum=1, positive=True),
    _field("follows_light", 0, "1", "Whether growth follows the light of the last few days, and not only the carbon reserve", choices=SWITCH),
    _field("light_exponent", 0.3, "1", "Power of that light, over the saturating light, to which growth falls", maximum=2),
    _field("tip_loss", 0, "1", "Whether erosion follows the tissue's age and the warmth, and not the frond's area", choices=SWITCH),
    _field("tip_loss_rate", 0.02, "d-1", "Erosion at 10 °C of tissue that is on average 30 days old, before it levels off", maximum=10),
    _field("greatest_tip_loss", 0.1, "d-1", "Erosion at which it levels off, as in a fouled summer crop", maximum=1, positive=True),
    _field("tip_loss_q10", 4, "1", "Factor by which 10 °C of warming speeds erosion", maximum=100, positive=True),
    _field("crowding", 0, "1", "Whether the fronds on a line shade and thin each other", choices=SWITCH),
    _field("line_shading", 0.15, "m-1", "Optical depth of a square metre of frond on a metre of line", maximum=100),
    _field("crowded_line", 50, "m-1", "Fronds on a metre of line that halve the light at their growing bases", positive=True),
    _field("heaviest_line", 30, "kg m-1", "Wet weight on a metre of line at which fronds are lost at the thinning rate", positive=True),
    _field("fullest_line", 1000, "m-1", "Fronds on a metre of line above which thinning sets in at a lower weight", positive=True),
    _field("thinning_rate", 0.03, "d-1", "Share of the fronds lost each day from a line at its limit", maximum=1),
    ignored=("P2", "R2", "Tp2", "Tr2", "FrPO2MAL"),
)
# fmt: on

SINE_PHOTOPERIOD_DEFAULTS = {"photoperiod_amplitude": 1.02, "photoperiod_minimum": 0.12}
