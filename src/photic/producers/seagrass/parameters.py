"""A group's parameters. The defaults are Posidonia sinuosa in Cockburn Sound."""

# ruff: noqa: E501  (a table, with one parameter a line)

from functools import partial

from photic.quantities.parameters import SWITCH, Parameter, ParameterSet

_table = partial(Parameter, source="AED manual, table 15.4")
_block = partial(Parameter, source="AED manual, table 15.3 and section 15.4")
_code = partial(Parameter, source="AED's example files")
_atkinson = partial(Parameter, source="Atkinson and Smith (1983), as in the AED manual")
_coawst = partial(Parameter, source="COAWST's vegetation test case")
_ours = partial(Parameter, source="Photic's choice")

MOST_CARBON = 1e9  # mmol m-2 that a pool may start with
_PHOTONS = "umol m-2 s-1"

# The values of `light_model`. 3 is 2 under AED's own spectral light, which is `water.optics` here.
PAR_MODEL, SPECTRAL_MODELS, LEAVES_ONLY_MODEL = 1, (2, 3), 10

# fmt: off
PARAMETERS = ParameterSet(
    # Habitat and start
    _ours("zone_lock", 0, "1", "The only zone that the group lives in; 0 for any", minimum=-1e9),
    _table("initial_leaf", 28000, "mmol m-2", "Leaf carbon at the start; the shallow end of the depth curve", ("m_initial",), substance="carbon", maximum=MOST_CARBON),
    _table("initial_root", 400, "mmol m-2", "Root carbon at the start", ("m_initial_bg",), substance="carbon", maximum=MOST_CARBON),
    _table("initial_fruit", 10, "mmol m-2", "Fruit carbon at the start", ("m_initial_f",), substance="carbon", maximum=MOST_CARBON),
    _block("initial_epiphytes", 0.15, "mmol m-2", "Epiphyte carbon at the start", ("epi_initial",), substance="carbon", maximum=MOST_CARBON),
    _table("initial_deep_leaf", 400, "mmol m-2", "Leaf carbon at the deep end of the depth curve", ("m_initial_minb",), substance="carbon", maximum=MOST_CARBON),
    _table("initial_deep_end", 13.8, "m", "Deep end of the depth curve", ("m_initial_mind",)),
    _code("initial_shallow_end", 1.2, "m", "Shallow end of the depth curve", ("m_initial_d0",)),
    _table("refuge", 0.2, "mmol m-2", "Leaf and root carbon that is safe from losses", ("m0",), substance="carbon", maximum=MOST_CARBON),
    _ours("carrying_capacity", 0, "mmol m-2", "Leaf carbon at which growth stops; 0 for none", ("m_max",), substance="carbon", maximum=MOST_CARBON),
    _ours("find_depth_limit", 0, "1", "Find the depth limit in each column, with no need of a transect", choices=SWITCH),
    # Growth and temperature
    _table("maximum_growth", 0.4, "d-1", "Highest growth rate at 20 degC", ("R_growth",), maximum=20, bounds=(0.2, 0.4)),
    _table("temperature_method", 1, "1", "1 for the temperature curve; anything else for none", ("temp_method", "fT_Method"), minimum=-100, maximum=100),
    _table("growth_theta", 1.04, "1", "Factor by which growth rises for each degree", ("theta_growth",), maximum=2),
    _table("standard_temperature", 20, "degC", "Temperature above which growth falls short of that rise", ("T_std",), minimum=-1000, maximum=100),
    _table("optimum_temperature", 28, "degC", "Temperature of the fastest growth", ("T_opt",), minimum=-1000, maximum=100),
    _table("maximum_temperature", 38, "degC", "Temperature at which growth stops", ("T_max",), minimum=-1000, maximum=100),
    _ours("heat_threshold", 30, "degC", "Temperature above which heat kills leaves and roots", maximum=100),
    _ours("heat_mortality", 0, "d-1", "Their further mortality for each degree above it", maximum=1),
    _ours("cold_threshold", 10, "degC", "Temperature below which cold kills leaves and roots", minimum=-5, maximum=100),
    _ours("cold_mortality", 0, "d-1", "Their further mortality for each degree below it", maximum=1),
    # Light
    _ours("extinction_factor", 1, "1", "Extinction over the meadow, as a multiple of the water's as it is given", maximum=20, positive=True),
    _ours("fouling", 0, "1", "Optical depth of a steady coat of epiphytes and silt on the leaves", maximum=20),
    _table("light_model", 2, "1", "1: PAR; 2 or 3: spectral; 10: PAR, leaves only", choices=(PAR_MODEL, *SPECTRAL_MODELS, LEAVES_ONLY_MODEL)),
    _code("light_curve", 1, "1", "P-I curve of the PAR model", ("lightModel",), choices=(0, 1, 2, 3, 4, 5, 6, 7, 10, 11)),
    _table("half_saturation_light", 80, _PHOTONS, "Light scale of the curves without photoinhibition", ("I_K",), substance="light"),
    _table("saturating_light", 80, _PHOTONS, "Light at the peak of the curves with photoinhibition", ("I_S",), substance="light"),
    _ours("light_layer", 0, "m", "Thickness of the water over the bed that the P-I curve is taken in", maximum=100),
    _ours("daylight_hours", 0, "1", "PAR model: spread a step's light over its hours of sun, so that steps of a day hold", choices=SWITCH),
    _ours("light_in_watts", 0, "1", "Compare I_K, I_S and I_Kepi with W m-2, as AED does", choices=SWITCH),
    _table("self_shading", 1, "1", "Cover at which self-shading halves growth in the PAR model", ("kA",), positive=True),
    _table("specific_leaf_area", 0.003, "m2 mmol-1", "Leaf area per unit of leaf carbon", ("k_omega",), maximum=1, bounds=(0.0004, 0.003)),
    _table("blade_sine", 0.5, "1", "Sine of the blades' angle from the vertical", ("sine_blade",), maximum=1),
    _table("compensation_light", 5, "mol m-2 d-1", "Light at which photosynthesis balances the losses", ("E_comp",), substance="light", maximum=200, bounds=(2, 5)),
    _ours("night_respiration", 0, "1", "Spectral model: respire day and night, roots too", ("resp_mode",), choices=SWITCH),
    # Losses
    _table("leaf_loss", 0.06, "d-1", "PAR model: respiration and mortality of leaves at 20 degC", ("R_resp",), maximum=20),
    _table("leaf_mortality", 0.01, "d-1", "Mortality of leaves at 20 degC", ("R_mort",), maximum=20),
    _table("root_respiration", 0.004, "d-1", "Respiration of roots at 20 degC, with night_respiration", ("R_resp_bg",), maximum=20),
    _table("root_mortality", 0.004, "d-1", "Mortality of roots at 20 degC", ("R_mort_bg",), maximum=20),
    _table("loss_theta", 1.04, "1", "Factor by which the losses rise for each degree", ("theta_resp",), minimum=0.5, maximum=2),
    _code("dissolved_share", 0.1, "1", "Share of dead matter that dissolves", ("f_mort_dom", "k_dom"), maximum=1),
    _table("root_share", 0.5, "1", "Share of leaf and root carbon that the roots tend to", ("f_bg",), maximum=1),
    _table("translocation_rate", 0.06, "d-1", "Rate at which they tend to it", ("tau_tran",), maximum=20),
    # Salinity
    _ours("salinity_method", 0, "1", "1 fresh, 2 marine, 3 estuarine, 4 peaked; negative slows growth, positive raises respiration", ("sal_method", "salTol"), choices=(-4, -3, -2, -1, 0, 1, 2, 3, 4)),
    _table("salinity_stress", 5, "1", "The salinity factor at the point of stress", ("S_bep",), maximum=1000),
    _table("optimum_salinity", 30, "1e-3", "Optimum salinity", ("S_opt",), substance="salinity", maximum=1000),
    _table("maximum_salinity", 40, "1e-3", "Highest salinity tolerated", ("S_maxsp",), substance="salinity", maximum=1000),
    # Nutrients and sulfide
    _table("nitrogen_half_saturation", 0.5, "mmol m-3", "Half-saturation of nitrogen uptake", ("K_N",), substance="nitrogen"),
    _table("phosphorus_half_saturation", 0.5, "mmol m-3", "Half-saturation of phosphorus uptake", ("K_P",), substance="phosphorus"),
    _atkinson("nitrogen_to_carbon", 0.0545, "1", "Molar N:C of the plant", ("X_ncon",), maximum=1),
    _atkinson("phosphorus_to_carbon", 0.00182, "1", "Molar P:C of the plant", ("X_pcon",), maximum=1),
    _table("sulfide_half_saturation", 0.5, "mmol m-3", "Sulfide that halves the growth of an unproductive plant", ("K_S",), substance="sulfur"),
    _table("protective_production", 1, "mmol m-2 d-1", "Net production that halves the harm of sulfide", ("K_NPP",), substance="carbon"),
    _block("water_uptake_share", 0.5, "1", "Share of the nutrients that the water can supply", ("water_nutrient_frac",), maximum=1),
    _block("water_release_share", 0.5, "1", "Share of excretion and dead roots that goes to the water", ("water_excr_frac",), maximum=1),
    _ours("rooting_depth", 0.1, "m", "Depth of sediment that the roots trade with", ("active_layer_limit",), positive=True),
    _ours("feedback", 1, "1", "Trade with the water and the sediment", ("simMacFeedback",), choices=SWITCH),
    _block("static_biomass", 0, "1", "Hold the biomass as it starts", ("simStaticBiomass",), choices=SWITCH),
    # Fruit
    _block("fruiting", 0, "1", "Simulate fruit", ("simFruiting",), choices=SWITCH),
    _table("bears_fruit", 1, "1", "Whether this group fruits, when fruit is simulated", ("fruit_model",), choices=SWITCH),
    _table("fruit_share", 0.1, "1", "Share of leaf and fruit carbon that the fruit tends to", ("f_seed",), maximum=1),
    _table("fruit_growth_rate", 0.1, "d-1", "Rate at which it tends to it", ("tau_tran_fruit",), maximum=20),
    _table("fruit_release_rate", 0.1, "d-1", "Rate at which ripe fruit is released", ("r_release",), maximum=20),
    _table("fruit_growth_day", 210, "1", "Day of the year on which fruit starts to grow", ("t_start_g",), maximum=366),
    _table("fruit_growth_onset", 5, "d", "Time until it grows at the full rate", ("t_dur_g",), maximum=366),
    _table("fruit_release_day", 270, "1", "Day of the year on which its release starts", ("t_start_r",), maximum=366),
    _table("fruit_release_onset", 5, "d", "Time until it is released at the full rate", ("t_dur_r",), maximum=366),
    _ours("fruit_export_share", 0, "1", "Share of released fruit that drifts away; the rest is detritus", maximum=1),
    # Epiphytes
    _block("epiphytes", 0, "1", "Simulate epiphytes", ("simEpiphytes",), choices=SWITCH),
    _block("epiphyte_growth", 0.2, "d-1", "Highest growth rate of epiphytes at 20 degC", ("R_epig",), maximum=20),
    _code("epiphyte_respiration", 0, "d-1", "Their respiration at 20 degC", ("R_epir",), maximum=20),
    _block("epiphyte_mortality", 0, "d-1", "Their background loss at 20 degC", ("R_epib",), maximum=20),
    _block("epiphyte_growth_theta", 1.08, "1", "Factor by which their growth rises for each degree", ("theta_epi_growth",), minimum=0.5, maximum=2),
    _block("epiphyte_loss_theta", 1.06, "1", "Factor by which their losses rise for each degree", ("theta_epi_resp",), minimum=0.5, maximum=2),
    _block("epiphyte_light", 100, _PHOTONS, "Light scale of their growth", ("I_Kepi",), substance="light", positive=True),
    _block("epiphyte_capacity", 1000, "mmol m-2", "Most epiphyte carbon on a square metre of leaf", ("epi_max",), substance="carbon", maximum=MOST_CARBON, positive=True),
    _code("epiphyte_half_shade", 100, "mmol m-2", "Epiphyte carbon on a square metre of leaf that halves its light", ("K_epi",), substance="carbon", maximum=MOST_CARBON),
    _block("epiphyte_nitrogen_half_saturation", 10, "mmol m-3", "Half-saturation of their nitrogen uptake", ("epi_K_N",), substance="nitrogen"),
    _block("epiphyte_phosphorus_half_saturation", 1, "mmol m-3", "Half-saturation of their phosphorus uptake", ("epi_K_P",), substance="phosphorus"),
    _block("epiphyte_nitrogen_to_carbon", 0.1, "1", "Their molar N:C", ("epi_Xnc",), maximum=1),
    _block("epiphyte_phosphorus_to_carbon", 0.01, "1", "Their molar P:C", ("epi_Xpc",), maximum=1),
    # Canopy and drag
    _table("carbon_content", 50, "mmol g-1", "Carbon in a gram of dry matter", ("X_cdw",), minimum=0.1, maximum=1000),
    _table("maximum_height", 0.5, "m", "Height of a very dense canopy", ("X_ldw",), maximum=100),
    Parameter("half_height_weight", 120, "g m-2", "Dry leaves at which the canopy has half that height", source="AED manual, eq 15.29", maximum=1e6, positive=True),
    _table("shoots_per_gram", 3.39, "g-1", "Shoots for each gram of dry leaf, in a meadow of 100 g m-2", ("X_sdw",), maximum=1e6),
    _ours("shoot_size_exponent", 0, "1", "Power of the dry leaves to which one shoot's weight is proportional", maximum=0.9),
    _ours("shoot_power_law", 0, "1", "Take shoot density from eq 15.28 instead", choices=SWITCH),
    Parameter("shoot_exponent", 0.885, "1", "Slope a of eq 15.28", source="AED manual, section 15.5", minimum=0.1, maximum=10),
    Parameter("shoot_intercept", 0, "1", "Intercept b of eq 15.28", source="AED manual, section 15.5", minimum=-10, maximum=10),
    _ours("canopy_extinction", 0, "1", "Optical depth that a unit of leaf area index adds to the water", maximum=2),
    _table("blade_width", 0.01, "m", "Width of a blade", ("shoot_diameter",), maximum=10, positive=True),
    Parameter("blade_thickness", 0.0003, "m", "Thickness of a blade", source="Illustrative", maximum=1, positive=True),
    _coawst("elastic_modulus", 1e9, "Pa", "Elastic modulus of a blade", positive=True),
    _coawst("tissue_density", 700, "kg m-3", "Density of a blade", maximum=1e4),
    _coawst("drag_coefficient", 1, "1", "Drag coefficient of a blade", maximum=100),
    ignored=(
        "f_pr", "X_cchl", "Xcc", "KeMAC", "shading_model", "shoot_length", "growth_form", "K_ldw", "drag_model",
        "K_CD", "kTn", "aTn", "bTn", "simMacDrag", "epi_model", "diag_level", "sed_layer_dz",
    ),
)
# fmt: on

# What AED has no word for, and so what its files are not expected to give.
NOT_IN_AED = (
    *("find_depth_limit", "heat_threshold", "heat_mortality", "cold_threshold", "cold_mortality", "extinction_factor"),
    *("fouling", "daylight_hours", "half_height_weight", "shoot_size_exponent", "canopy_extinction"),
)

# A group's record in the equations: its parameters, then the values that follow from them.
CURVE_FIELDS = ("curve_theta", "curve_k", "curve_a", "curve_b", "curve_start", "curve_end", "curve_peak")
GROUP_FIELDS = (*(each.name for each in PARAMETERS), "spectral", "in_fruit", *CURVE_FIELDS)
