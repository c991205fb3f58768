"""What happens to one group of a meadow in one column. Carbon is in mmol per m² of meadow, and time is in days.

    dA/dt = G - M - f_tran - f_fruit    A  leaves       G  growth      M  respiration and mortality
    dB/dt = f_tran - M_B                B  roots        f_tran         carbon moved to the roots
    dF/dt = f_fruit - f_release         F  fruit
    dE/dt = G_E - M_E                   E  epiphytes

Losses take Euler's steps. Growth is taken at the biomass half a step on. A stranded meadow waits for the water.
"""

from typing import Any, NamedTuple

from photic.forcing.sun import SHORTEST_DAYLIGHT, day_length
from photic.kernels.equations import equation
from photic.kernels.exponential import exp, power
from photic.physiology.layers import share_in_layer
from photic.physiology.temperature import theta_factor
from photic.producers.grouped_producer import for_all_groups
from photic.producers.seagrass import rates, responses, structure
from photic.water.bands import BANDS

_LEAST_SURVIVING = 1e-9  # of the sparse stand, which absurd rates could wipe out in a step
_CLEAR = 1e-6  # optical depth
_DEEPEST_SHADE = 10.0  # optical depth; the light above a darker canopy could not be worked back from that below


@equation
def balances(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Change the leaves, roots and fruit. What a switch leaves at zero is not touched, since memory limits the pace."""
    days, free, fruit = wet_days(env, dt), 1 - p.static_biomass, s.fruit if p.fruiting else 0.0
    lost = turnover(s.leaf, s.root, fruit, p.refuge, leaf_respiration(work.respiration, p, work), days, p, work)
    work.fixed = fixed = work.production * days

    s.leaf_change = free * (fixed - lost.leaf_respired - lost.leaf_dead - lost.moved_down - lost.ripened)
    s.leaf = max(0.0, s.leaf + s.leaf_change)
    s.root = max(0.0, s.root + free * (lost.moved_down - lost.root_respired - lost.root_dead))
    if p.fruiting:
        s.fruit += free * (lost.ripened - lost.released)
        s.released += lost.released
        work.released = lost.released

    work.leaf_dead, work.root_dead = lost.leaf_dead, lost.root_dead
    s.grown += fixed
    s.died += lost.leaf_dead + lost.root_dead
    s.translocated += lost.moved_down
    if rates.respires_biomass(p):
        work.respired = lost.leaf_respired + lost.root_respired
        s.respired += work.respired


@equation
def epiphyte_balance(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Change the epiphytes."""
    if p.epiphytes:
        days = wet_days(env, dt)
        respiring, dying = rates.epiphyte_losses(env.temperature[env.layers - 1], work.temperature_on_losses, p)
        exposed = s.epiphyte * min(days, 1 / (respiring + dying))
        work.epiphyte_fixed = work.epiphyte_production * days
        work.epiphyte_respired, work.epiphyte_dead = respiring * exposed, dying * exposed
        s.epiphyte_change = (1 - p.static_biomass) * (work.epiphyte_fixed - work.epiphyte_respired - work.epiphyte_dead)
        s.epiphyte = max(0.0, s.epiphyte + s.epiphyte_change)


class Turnover(NamedTuple):
    """The carbon that leaves a pool during a step."""

    leaf_respired: float
    leaf_dead: float
    root_respired: float
    root_dead: float
    moved_down: float
    ripened: float
    released: float


@equation
def turnover(
    leaf: float, root: float, fruit: float, refuge: float, respiration: float, days: float, p: Any, work: Any
) -> Turnover:
    """No pool loses more than it holds."""
    exposed_leaf, exposed_root = days * max(0.0, leaf - refuge), days * max(0.0, root - refuge)
    leaf_respired, leaf_dead = respiration * exposed_leaf, work.leaf_mortality * exposed_leaf
    root_respired = work.root_respiration * exposed_root if p.night_respiration else 0.0
    root_dead = work.root_mortality * exposed_root
    moved = min(1.0, p.translocation_rate * days) * rates.root_deficit(leaf, root, p)
    ripened = min(1.0, work.ripening * days) * rates.fruit_deficit(leaf, fruit, p) if p.fruiting else 0.0
    lost = leaf_respired + leaf_dead + max(0.0, moved) + ripened
    of_leaf = leaf / lost if lost > leaf else 1.0
    lost = root_respired + root_dead + max(0.0, -moved)
    of_root = root / lost if lost > root else 1.0
    return Turnover(
        leaf_respired * of_leaf,
        leaf_dead * of_leaf,
        root_respired * of_root,
        root_dead * of_root,
        moved * (of_leaf if moved > 0 else of_root),
        ripened * of_leaf,
        min(1.0, work.shedding * days) * fruit if p.fruiting else 0.0,
    )


@equation
def conditions(p: Any, env: Any, work: Any) -> None:
    """What temperature and salinity do to growth and to the losses."""
    temperature = env.temperature[env.layers - 1]
    on_growth, on_respiration = responses.salinity_effects(env.salinity[env.layers - 1], p)
    work.growth_factor = on_growth * responses.temperature_factor(temperature, p)
    work.temperature_on_losses = on_losses = theta_factor(temperature, p.loss_theta, 20.0)
    work.maintenance = rates.maintenance_respiration(on_losses, on_respiration, p)
    work.stress = rates.temperature_stress(temperature, p)
    work.leaf_mortality = rates.leaf_mortality(on_losses, on_respiration, p) + work.stress
    work.root_respiration = on_losses * p.root_respiration * rates.is_spectral(p)
    work.root_mortality = on_losses * p.root_mortality + work.stress


@equation
def fruit_calendar(p: Any, env: Any, work: Any) -> None:
    """The rates at which fruit grows and is released today."""
    if p.fruiting:
        ripening, shedding = rates.fruit_season(env.day, p)
        work.ripening, work.shedding = p.in_fruit * ripening, p.in_fruit * shedding


@for_all_groups
def clear_leaves(work: Any) -> None:
    """Start from a bare bed, to which each group adds."""
    work.leaf_area = work.optical_depth = work.all_leaves = work.lit_leaves = 0.0


@equation
def add_leaves(s: Any, p: Any, work: Any, dt: float) -> None:
    """Add the group's leaves to the canopy that all share."""
    work.leaf = rates.at_midstep(s.leaf, s.leaf_change, dt)
    work.leaf_area += p.specific_leaf_area * work.leaf
    work.optical_depth += p.specific_leaf_area * work.leaf * p.blade_sine


@for_all_groups
def find_light(s: Any, env: Any, work: Any) -> None:
    """The light on the canopy is that at the depth of the bed, without the meadow's own shade."""
    work.par = env.par_at_bed * unshaded(env) * (env.thickness[env.layers - 1] > 0)
    work.light_variation = rates.light_variation(env.surface_par, s.last_par)
    if env.whole_days:
        work.daylight = max(SHORTEST_DAYLIGHT, day_length(env.latitude, env.day - 1) / 24)


@for_all_groups
def capture_light(env: Any, work: Any) -> None:
    """The share of the photons captured per unit of x = Ω A sin β, by the whole canopy and by a very thin one.

    It is Σ c_j (1 - exp(-A_L,j x)) / x (eq 15.10), where c_j is each waveband's share of the photons.
    """
    through, captured, thin = structure.transmissions(work.optical_depth), 0.0, 0.0
    for band in range(BANDS):
        captured += env.colour[band] * (1 - through[band])
        thin += env.colour[band] * structure.LEAF_ABSORBANCE[band]
    work.capture, work.thin_capture = captured / work.optical_depth if work.optical_depth > _CLEAR else thin, thin


@equation
def plan_epiphytes(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """The epiphytes' growth, and the light that they and the fouling let through."""
    work.transmission = exp(-p.fouling)
    if p.epiphytes:
        bed, epiphytes = env.layers - 1, rates.at_midstep(s.epiphyte, s.epiphyte_change, dt)
        load = epiphytes / structure.epiphyte_substrate(work.leaf / p.carbon_content, p)
        light, nitrogen = rates.sensed_light(meadow_light(p, env, work), p), env.nitrate[bed] + env.ammonium[bed]
        work.transmission *= structure.epiphyte_transmission(load, p)
        work.epiphyte_production = epiphytes * rates.epiphyte_growth(
            load, light, work.light_variation, env.temperature[bed], nitrogen, env.phosphate[bed], p
        )


@equation
def plan_growth(s: Any, p: Any, env: Any, work: Any) -> None:
    """What the meadow would grow in this light, and a stand too sparse to shade itself."""
    light = leaf_light(meadow_light(p, env, work), p, env, work)
    if rates.is_spectral(p):
        dense, thin = work.capture, work.thin_capture
    else:
        dense, thin = rates.self_shading(structure.cover(work.leaf_area), p), 1.0
    growth, work.respiration, limitation = metabolism(work.leaf, light * dense, p, env, work)
    work.sparse_growth, work.sparse_respiration, _ = metabolism(0.0, light * thin, p, env, work)
    work.production = growth * work.leaf
    work.all_leaves += s.leaf
    work.lit_leaves += s.leaf * limitation


@equation
def meadow_light(p: Any, env: Any, work: Any) -> float:
    """The PAR on the canopy, if the water over it is murkier or clearer than it is given."""
    if p.extinction_factor == 1:
        return float(work.par)
    return float(work.par * power(env.bed_share * unshaded(env), p.extinction_factor - 1))


@equation
def leaf_light(par: float, p: Any, env: Any, work: Any) -> float:
    """What that PAR offers a leaf under its epiphytes, with no other leaf above it."""
    lit = work.daylight if env.whole_days else env.lit_share
    levels = rates.light_levels(work.light_variation, lit, env.light_unevenness, env.whole_days, p)
    return rates.light_supply(work.transmission * par, levels, env.extinction[env.layers - 1], p)


@equation
def metabolism(leaf: float, light: float, p: Any, env: Any, work: Any) -> tuple[float, float, float]:
    """The leaves' growth and respiration in d-1, and light's limit on growth."""
    growth, respiration, limitation = rates.leaf_metabolism(
        leaf, light, work.light_variation, work.growth_factor, work.maintenance, work.nutrient_factor, p
    )
    if env.feels_sulfide:
        growth = rates.sulfide_limited_growth(leaf, growth, respiration, work.growth_factor, work.sulfide, p)
    return growth, respiration, limitation


@equation
def note_production(s: Any, env: Any, work: Any) -> None:
    """Keep the net production by daylight, which protects against sulfide."""
    if env.feels_sulfide:
        lit = work.par > 0
        s.daylight_production = work.production - work.respiration * s.leaf if lit else s.daylight_production


@equation
def sparse_step(
    root: float, fruit: float, growth: float, respiration: float, days: float, p: Any, work: Any
) -> tuple[float, float, float]:
    """A very sparse stand, scaled to a unit of carbon: its gain in a step, and its new shares of root and fruit."""
    leaf = max(0.0, 1 - root - fruit)
    lost = turnover(leaf, root, fruit, 0.0, respiration, days, p, work)
    from_roots = lost.root_respired + lost.root_dead
    gained = growth * leaf * days - lost.leaf_respired - lost.leaf_dead - from_roots - lost.released
    scale = 1 / max(1 + gained, _LEAST_SURVIVING)
    return gained, max(0.0, root + lost.moved_down - from_roots) * scale, (fruit + lost.ripened - lost.released) * scale


@equation
def follow_sparse_stand(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Whether it gains tells if the group can live here."""
    respiration, fruit = leaf_respiration(work.sparse_respiration, p, work), s.sparse_fruit if p.fruiting else 0.0
    gained, s.sparse_root, fruit = sparse_step(
        s.sparse_root, fruit, work.sparse_growth, respiration, wet_days(env, dt), p, work
    )
    if p.fruiting:
        s.sparse_fruit = fruit
    for period in range(env.periods):
        s.sparse_growth[period] += env.in_period[period] * gained


@for_all_groups
def total_time(s: Any, env: Any, dt: float) -> None:
    """Add the step to each period's time under water. Light does not limit a stranded meadow."""
    days = wet_days(env, dt)
    s.light_limitation += dt - days
    for period in range(env.periods):
        s.wet_days[period] += days * env.in_period[period]


@for_all_groups
def total_light(s: Any, env: Any, work: Any, dt: float) -> None:
    """Add the step's light to the totals of the run and of each period."""
    limitation = work.lit_leaves / work.all_leaves if work.all_leaves > 0 else 1.0
    s.light_limitation += dt * limitation * (work.par > 0)
    s.bed_light += dt * work.par
    s.last_par = env.surface_par
    for period in range(env.periods):
        days = wet_days(env, dt) * env.in_period[period]
        s.period_surface_light[period] += days * env.surface_par
        s.period_bed_light[period] += days * work.par


@for_all_groups
def clear_canopy(env: Any, out: Any) -> None:
    """Start from bare water, to which each group adds."""
    for layer in range(env.layers):
        out.leaf_area[layer] = out.shade[layer] = out.drag[layer] = 0.0


@equation
def add_canopy(s: Any, p: Any, env: Any, out: Any) -> None:
    """Leaf area and shade up to the canopy's height, and drag up to where the current bends it."""
    if s.leaf > 0:
        weight, floor = s.leaf / p.carbon_content, env.edges[env.layers]
        bent, drag = structure.bent_canopy(weight, env.current_speed[env.layers - 1], p)
        top, bent_top = max(0.0, floor - structure.height(weight, p)), max(0.0, floor - bent)
        area = env.coverage * p.specific_leaf_area * s.leaf
        for layer in range(env.layers):
            above, below = env.edges[layer], env.edges[layer + 1]
            share = share_in_layer(top, floor, above, below)
            out.leaf_area[layer] += share * area
            out.shade[layer] += share * min(_DEEPEST_SHADE, p.canopy_extinction * area)
            out.drag[layer] += env.coverage * drag * share_in_layer(bent_top, floor, above, below)


@equation
def leaf_respiration(in_the_light: float, p: Any, work: Any) -> float:
    """What the leaves respire of their own carbon in this step, in d-1."""
    if not rates.respires_biomass(p):
        return 0.0
    return float(in_the_light if work.par > 0 else work.maintenance)


@equation
def unshaded(env: Any) -> float:
    """The factor that takes the meadow's own shade out of the light at the bed."""
    shade = 0.0
    for layer in range(env.layers if env.shading else 0):
        shade += env.shade[layer]
    return exp(shade) if env.shading else 1.0


@equation
def wet_days(env: Any, dt: float) -> float:
    """The step's length, or 0 on a dry bed."""
    return dt if env.thickness[env.layers - 1] > 0 else 0.0
