"""What happens to a culture of sugar kelp in one column. Masses are in g m-2, and time is in days.

    dS/dt   = (μ - ν) S                           S     structure      μ  growth rate    ν  erosion rate
    dQ_N/dt = a J - μ n_s S - ν Q_N               Q_N   stored N       a  frond area     J  uptake
    dQ_C/dt = a (P (1 - E) - R) - μ c_s S - ν Q_C Q_C   stored C       P  photosynthesis E  exuded share  R  respiration

Rates use each layer's water and light, but the whole frond's area and reserves. A step is Euler's.
"""

from typing import Any

from photic.kernels.equations import equation
from photic.physiology.layers import share_in_layer
from photic.physiology.nutrients import droop
from photic.producers.sugar_kelp import photosynthesis, rates
from photic.quantities.constants import NITROGEN_MASS, PHOSPHORUS_MASS, PHOTONS_PER_JOULE

NEGLIGIBLE = 1e-100  # g m-2 of structure, below which a starved culture is left alone
_TINY = 1e-300
_LIGHT_MEMORY = 3.0  # d


@equation
def balances(s: Any, p: Any, eroded: float, wanted: float, carbon: float, nitrogen: float, phosphorus: float) -> float:
    """Erode a share of the tissue, store what was gained, and build what is wanted of it. Returns what was built."""
    s.structure = (1 - eroded) * s.structure
    s.carbon_store = (1 - eroded) * s.carbon_store + carbon
    s.nitrogen_store = (1 - eroded) * s.nitrogen_store + nitrogen
    s.phosphorus_store = (1 - eroded) * s.phosphorus_store + phosphorus

    cost = s.structure_content
    built = _affordable(wanted, s.structure, s.nitrogen_store, cost.nitrogen, p.minimum_nitrogen_reserve)
    if p.phosphorus_store:
        built = _affordable(built, s.structure, s.phosphorus_store, cost.phosphorus, p.minimum_phosphorus_reserve)
    s.structure += built
    s.carbon_store -= cost.carbon * built
    s.nitrogen_store -= cost.nitrogen * built
    s.phosphorus_store -= cost.phosphorus * built
    return built


@equation
def growth_rate(s: Any, p: Any, env: Any, layer: int, unlimited: float, current: float) -> tuple[float, float]:
    """μ in a layer, and the ammonium that feeds it directly, in g N per m² of frond per day."""
    potential = unlimited * rates.temperature_factor(env.temperature[layer], p)
    if p.salinity_response:
        potential *= rates.salinity_factor(env.salinity[layer], p)
    by_nitrogen, by_carbon, by_phosphorus = reserve_factors(s, p)
    by_others = min(by_carbon, by_phosphorus)
    rate = potential * min(by_nitrogen, by_others)
    if not p.separate_ammonium_uptake:
        return rate, 0.0
    content = p.area_density * (reserve(s, s.nitrogen_store) + s.structure_content.nitrogen)
    fed = rates.direct_ammonium_uptake(env.ammonium[layer] * NITROGEN_MASS, current, p) / content
    at_best = rates.nitrogen_factor(p.maximum_nitrogen_reserve, p)
    rate = max(rate, min(fed, potential * min(at_best, by_others)))
    return rate, content * min(fed, rate)


@equation
def unlimited_growth(s: Any, p: Any, env: Any, area: float) -> float:
    """The growth rate that the frond's size, the season and the light allow."""
    season = rates.photoperiod_factor(env.day_length_change, p)
    return rates.size_factor(per_frond(s, area), p) * season * light_factor(s, p, light_at_base(s, p, env, area))


@equation
def light_factor(s: Any, p: Any, unshaded: float) -> float:
    """Growth, from 0 to 1, in a share of the light that the water has had of late."""
    return rates.light_factor(s.recent_light * unshaded, p) if p.follows_light else 1.0


@equation
def reserve_factors(s: Any, p: Any) -> tuple[float, float, float]:
    """The limits on growth by the reserves of nitrogen, carbon and phosphorus."""
    return (
        rates.nitrogen_factor(reserve(s, s.nitrogen_store), p),
        droop(reserve(s, s.carbon_store), p.minimum_carbon_reserve),
        droop(reserve(s, s.phosphorus_store), p.minimum_phosphorus_reserve) if p.phosphorus_store else 1.0,
    )


# The step. Its functions are short, since the processor then works on several columns at a time.


@equation
def measure(s: Any, p: Any, work: Any) -> None:
    """The area on which the step's rates act."""
    work.area = total_area(s, p)


@equation
def prepare(s: Any, p: Any, env: Any, work: Any) -> None:
    """What is the same for the whole frond."""
    work.top, work.bottom = span(s, p, env, work.area)
    work.unlimited_growth = unlimited_growth(s, p, env, work.area)


@equation
def demand_nutrients(s: Any, p: Any, env: Any, work: Any, want: Any, dt: float) -> None:
    """Spread the culture over the layers, and work out its growth rate and its need of nutrients in each."""
    top, bottom, nitrogen_reserve = work.top, work.bottom, reserve(s, s.nitrogen_store)
    submerged = warmth = 0.0
    for layer in range(env.layers):
        work.share[layer] = share = share_of(s, env, layer, top, bottom)
        nitrate = ammonium = phosphate = 0.0
        if share > 0:
            submerged, warmth = submerged + share, warmth + share * env.temperature[layer]
            structure, exposure = share * s.structure, share * work.area * dt  # m² of frond times days
            current = rates.current_factor(env.current_speed[layer], p)
            work.growth_rate[layer], direct = growth_rate(s, p, env, layer, work.unlimited_growth, current)

            oxidised = env.nitrate[layer] * NITROGEN_MASS
            reduced = 0.0 if p.separate_ammonium_uptake else env.ammonium[layer] * NITROGEN_MASS
            # However long the step, a reserve does not fill past its maximum.
            stored = min(
                exposure * rates.nitrogen_uptake(oxidised + reduced, current, nitrogen_reserve, p),
                structure * max(0.0, p.maximum_nitrogen_reserve - nitrogen_reserve),
            )
            as_ammonium = rates.ammonium_share(reduced, oxidised, p)
            nitrate, ammonium = stored * (1 - as_ammonium), stored * as_ammonium + exposure * direct
            if p.phosphorus_store:
                held = reserve(s, s.phosphorus_store)
                phosphate = min(
                    exposure * rates.phosphorus_uptake(env.phosphate[layer] * PHOSPHORUS_MASS, current, held, p),
                    structure * max(0.0, p.maximum_phosphorus_reserve - held),
                )
        want.uptake_nitrate[layer], want.uptake_ammonium[layer] = nitrate, ammonium
        want.uptake_phosphate[layer] = phosphate
    work.submerged, work.warmth = submerged, warmth


@equation
def face_the_light(s: Any, p: Any, env: Any, work: Any) -> None:
    """The share of the light that reaches the fronds, their peak rate in each layer, and the share that leaks out."""
    work.light_on_line = light_on_line(p, env, work.area)
    work.exuded_share = photosynthesis.exuded_share(reserve(s, s.carbon_store), p)
    for layer in range(env.layers):
        if _counts(env, work.share[layer]):
            work.peak[layer] = photosynthesis.peak_photosynthesis(env.temperature[layer], p)


@equation
def demand_carbon(p: Any, env: Any, work: Any, want: Any, dt: float) -> None:
    """Photosynthesis in each layer."""
    for layer in range(env.layers):
        carbon = 0.0
        if _counts(env, work.share[layer]) and _counts(env, env.par[layer]):
            peak, light = work.peak[layer], env.par[layer] * PHOTONS_PER_JOULE * work.light_on_line
            fixing = photosynthesis.mean_photosynthesis(peak, light, env.lit_share, env.light_unevenness, p)
            carbon = work.share[layer] * work.area * dt * fixing
        want.photosynthesis_dic[layer] = carbon


@equation
def wear(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """The shares of the tissue that the step wears from the tips, and that it takes as whole fronds."""
    days = dt if work.submerged else 0.0
    if p.tip_loss:
        rate = rates.tip_loss_rate(s.tissue_age, work.warmth / max(work.submerged, NEGLIGIBLE), p)
    else:
        rate = rates.erosion_rate(per_frond(s, work.area), p)
    work.worn = min(1.0, days * rate)
    if p.crowding:
        thinning = days * rates.thinning_rate(weights(s, p)[1] / 1000 / env.line, s.fronds / env.line, p)
        work.thinned = thinning / (1 + thinning)


@equation
def grow(s: Any, p: Any, env: Any, work: Any, got: Any, flux: Any, dt: float) -> None:
    """Take what the water grants, apply the balances, respire, and hand what is lost to the layers."""
    if not _counts(env, work.submerged):
        return
    days = dt if work.submerged else 0.0  # stranded fronds wait for the water
    carbon = nitrogen = phosphorus = respired = wanted = light = 0.0
    for layer in range(env.layers):
        share = work.share[layer]
        if _counts(env, share):
            fixed, taken = got.photosynthesis_dic[layer], got.uptake_nitrate[layer] + got.uptake_ammonium[layer]
            exuded = fixed * work.exuded_share
            flux.uptake_nitrate.add(layer, got.uptake_nitrate[layer])
            flux.uptake_ammonium.add(layer, got.uptake_ammonium[layer])
            flux.photosynthesis_dic.add(layer, fixed)
            flux.exudation_doc.add(layer, exuded)
            if p.phosphorus_store:
                flux.uptake_phosphate.add(layer, got.uptake_phosphate[layer])
                phosphorus += got.uptake_phosphate[layer]
            exposure, rate = share * work.area * dt, work.growth_rate[layer]
            respiration = photosynthesis.respiration(env.temperature[layer], rate, taken / max(exposure, _TINY), p)
            work.respiration[layer] = share * thin_area(s, p) * dt * respiration
            light += share * env.par[layer] * PHOTONS_PER_JOULE
            carbon += fixed - exuded
            nitrogen += taken
            respired += work.respiration[layer]
            wanted += share * rate * s.structure * dt

    structure, tissue = s.structure, s.content
    worn, thinned = work.worn, work.thinned
    eroded = worn + thinned - worn * thinned if p.crowding else worn
    built = balances(s, p, eroded, wanted, carbon, nitrogen, phosphorus)
    if p.crowding:
        s.fronds *= 1 - thinned
    if p.follows_light:
        s.recent_light += (light - s.recent_light) * days / _LIGHT_MEMORY
    if p.tip_loss:  # new tissue has no age, and the tip is twice as old as the mean
        s.tissue_age = (s.tissue_age + days) * (1 - worn) * (1 - built / max(s.structure, NEGLIGIBLE))
    living = s.content
    respiring = living.carbon / respired if respired > living.carbon else 1.0  # only carbon that is there
    starved = _respire(s, p, respiring * respired, respiring < 1)

    building = structure * dt * (built / wanted if built < wanted else 1.0)
    for layer in range(env.layers):
        share = work.share[layer]
        if _counts(env, share):
            flux.respiration_dic.add(layer, respiring * work.respiration[layer])
            flux.erosion_detritus.add(layer, tissue, share * eroded * p.fast_detritus_share)
            flux.erosion_slow_detritus.add(layer, tissue, share * eroded * (1 - p.fast_detritus_share))
            flux.starvation_nutrients.add(layer, living, share * starved)
            s.structure_eroded[layer] += share * eroded * structure
            s.structure_grown[layer] += share * work.growth_rate[layer] * building


@equation
def _counts(env: Any, amount: float) -> bool:
    """Whether to work out what an amount scales. A single layer is, even for 0: a branch can stop vectorising."""
    return bool(env.layers == 1 or amount > 0)


@equation
def _affordable(wanted: float, structure: float, store: float, content: float, minimum: float) -> float:
    """The part of the wanted structure, with `content` of a nutrient, that leaves its reserve at the minimum."""
    spare, cost = store - minimum * structure, content + minimum
    return wanted if wanted * cost <= spare else max(0.0, spare / cost)


@equation
def _respire(s: Any, p: Any, carbon: float, exhausted: bool) -> float:
    """Pay from the store, and once that is at its minimum with tissue. Returns the share of the tissue that went."""
    s.carbon_store -= carbon
    starves = exhausted or s.carbon_store < p.minimum_carbon_reserve * s.structure
    least = (p.structural_carbon + p.minimum_carbon_reserve) * s.structure
    left = 1.0 if not starves else 0.0 if exhausted or least <= 0 else max(0.0, s.content.carbon / least)
    s.structure *= left
    s.nitrogen_store *= left
    s.phosphorus_store *= left
    s.carbon_store = p.minimum_carbon_reserve * s.structure if starves else s.carbon_store
    return 1 - left


@equation
def canopy(s: Any, p: Any, env: Any, out: Any) -> None:
    """Frond area, shade and drag in each layer."""
    whole = total_area(s, p)
    top, bottom = span(s, p, env, whole)
    for layer in range(env.layers):
        out.leaf_area[layer] = area = whole * share_of(s, env, layer, top, bottom)
        out.shade[layer], out.drag[layer] = p.self_shading * area, 0.5 * p.drag_coefficient * p.projection * area


@equation
def reserve(s: Any, store: float) -> float:
    """A store per gram of structure."""
    return float(store * (1 / max(s.structure, NEGLIGIBLE)))


@equation
def total_area(s: Any, p: Any) -> float:
    """Frond area per m² of water. It is the `area` that other functions take."""
    return thin_area(s, p) / rates.thickness(per_frond(s, s.structure), p)


@equation
def thin_area(s: Any, p: Any) -> float:
    """What that would be if blades stayed as thin as young ones. Respiration follows it."""
    return float(s.structure * (1 / p.area_density))


@equation
def weights(s: Any, p: Any) -> tuple[float, float]:
    """Dry and wet weight."""
    dry, wet = rates.weights(reserve(s, s.nitrogen_store), reserve(s, s.carbon_store), p)
    return s.structure * dry, s.structure * wet


@equation
def light_on_line(p: Any, env: Any, area: float) -> float:
    """The share of the water's light that the fronds leave each other. `env.line` is metres of line per m²."""
    return rates.light_on_line(area / env.line, p) if p.crowding else 1.0


@equation
def light_at_base(s: Any, p: Any, env: Any, area: float) -> float:
    """The share of it that reaches the blades' bases, where they grow."""
    return rates.light_at_base(s.fronds / env.line, per_frond(s, area), p) if p.crowding else 1.0


@equation
def per_frond(s: Any, amount: float) -> float:
    """One frond's part of an amount per m² of water."""
    return float(amount / s.fronds) if s.fronds > 0 else 0.0


@equation
def span(s: Any, p: Any, env: Any, area: float) -> tuple[float, float]:
    """The depths of the culture's upper and lower end, cut to the room that the water gives it."""
    water_depth = env.edges[env.layers]
    length = rates.frond_length(per_frond(s, area), s.structure, s.added_length, p) if s.structure > NEGLIGIBLE else 0.0
    foot = min(env.foot, water_depth)
    return (max(0.0, foot - length), foot) if env.upright else (foot, min(water_depth, foot + length))


@equation
def share_of(s: Any, env: Any, layer: int, top: float, bottom: float) -> float:
    """The share of the culture that is in a layer."""
    alive = 1.0 if s.structure > NEGLIGIBLE else 0.0
    return alive * share_in_layer(top, bottom, env.edges[layer], env.edges[layer + 1])
