"""Sugar kelp's outputs, from the equations of the step. MALG's name for each is in brackets.

Factors of the water are those of the last step. The fluxes come from the accounts.
"""

# ruff: noqa: E501  (tables, with one output a line)

from functools import partial
from typing import Any

from photic.kernels.equations import equation
from photic.physiology.nutrients import droop, monod
from photic.producers.declarations import Diagnostic, diagnoses
from photic.producers.sugar_kelp import equations, photosynthesis, rates
from photic.quantities.constants import NITROGEN_MASS, PHOSPHORUS_MASS, PHOTONS_PER_JOULE
from photic.quantities.variables import DEPTH

_detail = partial(Diagnostic, detail=True)
_by_layer = partial(Diagnostic, dimensions=DEPTH, detail=True)
_rate = partial(Diagnostic, unit="g m-2 d-1", dimensions=DEPTH, mean=True, detail=True)
_P = "stores_phosphorus"


@equation
def _over(amount: float, whole: float) -> float:
    return amount / whole if whole else 0.0


# fmt: off
@diagnoses(
    Diagnostic("dry_weight", "g m-2", "Dry weight"),
    _detail("wet_weight", "g m-2", "Wet weight"),
    Diagnostic("frond_area", "m2", "Area of one frond (FrondArea)"),
    Diagnostic("frond_length", "m", "Frond length (LengthMAL)"),
    Diagnostic("frond_wet_weight", "g", "Wet weight of one frond", intensive=True),
    Diagnostic("nitrogen_reserve", "g g-1", "Nitrogen reserve per gram of structure (MALNDMS)"),
    Diagnostic("carbon_reserve", "g g-1", "Carbon reserve per gram of structure (MALCDMS)"),
    Diagnostic("phosphorus_reserve", "g g-1", "Phosphorus reserve per gram of structure (MALPDMS)", when=_P),
)
def size(s: Any, p: Any, env: Any, out: Any) -> None:
    area = equations.total_area(s, p)
    top, bottom = equations.span(s, p, env, area)
    out.dry_weight, out.wet_weight = equations.weights(s, p)
    out.frond_area, out.frond_length = equations.per_frond(s, area), bottom - top
    out.frond_wet_weight = _over(out.wet_weight, s.fronds)
    out.nitrogen_reserve = _over(s.nitrogen_store, s.structure)
    out.carbon_reserve = _over(s.carbon_store, s.structure)
    out.phosphorus_reserve = _over(s.phosphorus_store, s.structure)


@diagnoses(
    Diagnostic("limitation_temperature", "1", "Limit on growth by temperature"),
    Diagnostic("limitation_nitrogen", "1", "Limit on growth by nitrogen: its reserve factor over that of a full reserve"),
    Diagnostic("limitation_phosphorus", "1", "Limit on growth by phosphorus: its reserve factor over that of a full reserve", when=_P),
    Diagnostic("limitation_light", "1", "Limit on growth by light: through the carbon reserve (LimMALC) or, if it follows the light, directly"),
    Diagnostic("limitation_season", "1", "Limit on growth by the season: the photoperiod factor over its highest value"),
    Diagnostic("limitation_salinity", "1", "Limit on growth by salinity", when="feels_salinity"),
    Diagnostic("limitation_crowding", "1", "Limit on growth by the shade of its neighbours", when="crowds"),
)
def limits(s: Any, p: Any, env: Any, out: Any) -> None:
    by_nitrogen, by_carbon, by_phosphorus = equations.reserve_factors(s, p)
    out.limitation_nitrogen = min(1.0, by_nitrogen / rates.nitrogen_factor(p.maximum_nitrogen_reserve, p))
    out.limitation_phosphorus = min(1.0, by_phosphorus / droop(p.maximum_phosphorus_reserve, p.minimum_phosphorus_reserve))
    out.limitation_season = _over(rates.photoperiod_factor(env.day_length_change, p), rates.photoperiod_factor(1.0, p))
    in_open_water, area = equations.light_factor(s, p, 1.0), equations.total_area(s, p)
    out.limitation_light = min(by_carbon, in_open_water)
    out.limitation_crowding = equations.light_factor(s, p, equations.light_at_base(s, p, env, area)) / in_open_water
    top, bottom = equations.span(s, p, env, area)
    submerged = 0.0
    for layer in range(env.layers):
        submerged += equations.share_of(s, env, layer, top, bottom)
    for layer in range(env.layers):  # along the frond, or over the column where there is none
        share = equations.share_of(s, env, layer, top, bottom) if submerged else 1 / env.layers
        out.limitation_temperature += share * rates.temperature_factor(env.temperature[layer], p)
        out.limitation_salinity += share * rates.salinity_factor(env.salinity[layer], p) if p.salinity_response else share


@diagnoses(
    Diagnostic("phosphorus", "g m-2", "Phosphorus in the tissue", when=_P),
    _detail("structure", "g m-2", "Structural dry mass (MALS)"),
    _detail("nitrogen_store", "g m-2", "Stored nitrogen (MALN)"),
    _detail("carbon_store", "g m-2", "Stored carbon (MALC)"),
    _detail("phosphorus_store", "g m-2", "Stored phosphorus (MALP)", when=_P),
    _detail("frond_density", "m-2", "Number of fronds"),
    _detail("fronds_on_line", "m-1", "Number of fronds on a metre of line", when="crowds", intensive=True),
    _detail("total_frond_area", "m2 m-2", "Area of all fronds (LocAreaMAL)"),
    _detail("foot_depth", "m", "Depth of the frond's foot (FootDepth)"),
    _detail("tip_depth", "m", "Depth of the frond's tip (TipDepth)"),
    _detail("tissue_carbon", "g g-1", "Carbon per gram of dry weight (MALSCDM)"),
    _detail("tissue_nitrogen", "g g-1", "Nitrogen per gram of dry weight (MALSNDM)"),
    _detail("tissue_phosphorus", "g g-1", "Phosphorus per gram of dry weight (MALSPDM)", when=_P),
    _detail("nitrogen_to_carbon", "g g-1", "N:C ratio of the frond (MALSNC)"),
    _detail("phosphorus_to_carbon", "g g-1", "P:C ratio of the frond (MALSPC)", when=_P),
    _by_layer("layer_fraction", "1", "Share of the culture in the layer (FrBmMALS)"),
    _by_layer("layer_structure", "g m-3", "Structure per volume of water (BmLayMAL)"),
    _by_layer("layer_dry_weight", "g m-2", "Dry weight in the layer (WDry)"),
    _by_layer("layer_wet_weight", "g m-2", "Wet weight in the layer (Wwet)"),
    _rate("gross_growth", description="Structure built (LocGroPS)"),
    _rate("erosion", description="Structure eroded (LocDecS)"),
    _rate("net_growth", description="Structure built less structure eroded (LocNetPS)"),
    _rate("growth_carbon", description="Stored carbon used for growth (LocGroC)"),
    _rate("growth_nitrogen", description="Stored nitrogen used for growth (LocGroN)"),
    _rate("growth_phosphorus", description="Stored phosphorus used for growth (LocGroP)", when=_P),
)
def tissue(s: Any, p: Any, env: Any, out: Any) -> None:
    held, cost, area = s.content, s.structure_content, equations.total_area(s, p)
    (dry, wet), (top, bottom) = equations.weights(s, p), equations.span(s, p, env, area)
    out.phosphorus, out.structure, out.frond_density = held.phosphorus, s.structure, s.fronds
    out.nitrogen_store, out.carbon_store, out.phosphorus_store = s.nitrogen_store, s.carbon_store, s.phosphorus_store
    out.total_frond_area, out.fronds_on_line = area, s.fronds / env.line
    out.foot_depth, out.tip_depth = (bottom, top) if env.upright else (top, bottom)
    out.tissue_carbon, out.tissue_nitrogen = _over(held.carbon, dry), _over(held.nitrogen, dry)
    out.tissue_phosphorus = _over(held.phosphorus, dry)
    out.nitrogen_to_carbon, out.phosphorus_to_carbon = _over(held.nitrogen, held.carbon), _over(held.phosphorus, held.carbon)
    for layer in range(env.layers):
        out.layer_fraction[layer] = share = equations.share_of(s, env, layer, top, bottom)
        out.layer_structure[layer] = _over(share * s.structure, env.thickness[layer])
        out.layer_dry_weight[layer], out.layer_wet_weight[layer] = share * dry, share * wet
        grown, eroded = s.structure_grown[layer], s.structure_eroded[layer]
        out.gross_growth[layer], out.erosion[layer], out.net_growth[layer] = grown, eroded, grown - eroded
        out.growth_carbon[layer], out.growth_nitrogen[layer] = grown * cost.carbon, grown * cost.nitrogen
        out.growth_phosphorus[layer] = grown * cost.phosphorus


@diagnoses(
    _by_layer("frond_photosynthesis", "g m-2 d-1", "Gross photosynthesis per frond area, in the last step (BrochP)"),
    _by_layer("growth_rate", "d-1", "Specific growth rate that the reserves allow (muMALS)"),
    _detail("size_factor", "d-1", "Growth rate that the frond's size allows (LimDenS)"),
    _detail("photoperiod_factor", "1", "Photoperiod factor (LimPhoS)"),
    _detail("nitrogen_factor", "1", "Nitrogen reserve factor (LimMALN)"),
    _detail("phosphorus_factor", "1", "Phosphorus reserve factor (LimMALP)", when=_P),
    _detail("reserve_factor", "1", "Lowest of the reserve factors (LimNutS)"),
    _by_layer("temperature_factor", "1", "Temperature factor (LimTemS)"),
    _by_layer("current_factor", "1", "Uptake that the current allows (LimVel)"),
    _by_layer("nitrogen_supply_factor", "1", "Uptake that the water's nitrogen allows (LimN)"),
    _by_layer("phosphate_supply_factor", "1", "Uptake that the water's phosphate allows (LimP)", when=_P),
)
def factors(s: Any, p: Any, env: Any, out: Any) -> None:
    out.nitrogen_factor, by_carbon, out.phosphorus_factor = equations.reserve_factors(s, p)
    out.reserve_factor = min(out.nitrogen_factor, by_carbon, out.phosphorus_factor)
    area = equations.total_area(s, p)
    out.size_factor = rates.size_factor(equations.per_frond(s, area), p)
    out.photoperiod_factor = rates.photoperiod_factor(env.day_length_change, p)
    for layer in range(env.layers):
        temperature, nitrogen = env.temperature[layer], (env.nitrate[layer] + env.ammonium[layer]) * NITROGEN_MASS
        light = env.par[layer] * PHOTONS_PER_JOULE * equations.light_on_line(p, env, area)
        out.frond_photosynthesis[layer] = photosynthesis.gross_photosynthesis(temperature, light, p)
        out.temperature_factor[layer] = rates.temperature_factor(temperature, p)
        out.current_factor[layer] = current = rates.current_factor(env.current_speed[layer], p)
        out.growth_rate[layer] = equations.growth_rate(s, p, env, layer, equations.unlimited_growth(s, p, env, area), current)[0]
        out.nitrogen_supply_factor[layer] = monod(nitrogen, p.nitrogen_half_saturation)
        out.phosphate_supply_factor[layer] = monod(env.phosphate[layer] * PHOSPHORUS_MASS, p.phosphorus_half_saturation)
# fmt: on
