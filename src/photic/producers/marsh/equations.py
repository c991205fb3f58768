"""What happens to a marsh species in one column. Masses are g of carbon per m² of cell, and time is in days.

    dF/dt = λ G_F - M_F        F  foliage       G  potential growth     M  mortality
    dR/dt = λ G_R - M_R        R  fine roots    λ  share of it that the soil's nutrients allow (see uptake.py)

Each kind of growth has a function that plans G and M for the step. `grow` then carries the plan out.
"""

from typing import Any

from photic.kernels.equations import equation
from photic.kernels.exponential import exp
from photic.physiology.layers import overlap
from photic.producers.marsh import rates
from photic.quantities.constants import DAYS_PER_YEAR

AT_THE_FLOOR = 1.0 + 1e-12  # allows for rounding in the sum of the compartments


@equation
def grow(s: Any, work: Any, flux: Any) -> None:
    """The balances (eqs 5 and 6)."""
    s.foliage = s.foliage - work.dying_foliage + work.granted * work.new_foliage
    s.roots = s.roots - work.dying_roots + work.granted * work.new_roots
    s.dead_roots += work.dying_roots
    flux.production_carbon.add(0, work.granted * work.new_carbon)


@equation
def plan_by_flooding(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Shoots and roots tend to what the flooding allows, the shoots as far as it is warm, and both turn over.

    The approach is exponential and is solved exactly, so that steps of weeks give what hours do.
    """
    floor, present = p.floor * env.coverage, s.cover > p.least_cover
    alive, tolerance = lives(present, s.foliage + s.roots, floor), rates.flood_tolerance(env.flooded, env.submerged, p)
    s.halted += env.seconds * (1.0 - tolerance) if alive else 0.0
    per_gram = s.cover * env.coverage * tolerance / p.dry_weight_per_carbon if present else 0.0
    shoots, years = per_gram * p.peak_shoots * rates.shoot_warmth(env.air_temperature, p), dt / DAYS_PER_YEAR
    dead, new = _renew(s.foliage, shoots, dt / p.shoot_lag, p.shoot_turnover * years, 0.0)
    work.dying_foliage, work.new_foliage = dead if alive else 0.0, new if alive & present else 0.0
    turnover = p.root_turnover * years
    dead, new = _renew(s.roots, per_gram * p.live_roots, turnover, turnover, floor)
    work.dying_roots, work.new_roots = dead if alive else 0.0, new if alive & present else 0.0
    work.new_carbon = work.new_foliage + work.new_roots


@equation
def _renew(mass: float, goal: float, approach: float, turnover: float, floor: float) -> tuple[float, float]:
    """What dies and what grows in a step. A falling mass first ceases to replace its turnover, and then dies back."""
    goal = max(goal, floor)
    after = goal + (mass - goal) * exp(-approach)
    dead = max(0.0, min(max(turnover * 0.5 * (mass + after), mass - after), mass - floor))
    return dead, max(0.0, after - mass + dead)


@equation
def seasonal_rates(p: Any, env: Any, work: Any) -> None:
    """The seasonal rates at the air's temperature. Species that have the same ones work them out once."""
    work.growth_rate = rates.growth_rate(env.air_temperature, p)
    work.senescence_rate = rates.senescence_rate(env.air_temperature, p)


@equation
def plan_seasonal(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Mortality (eqs 9 and 10), and growth towards the target (eqs 3 and 4)."""
    biomass, floor, area = s.foliage + s.roots, p.floor * env.coverage, s.cover * env.coverage
    present = s.cover > p.least_cover
    goal, alive = max(area * env.target, floor) if present else floor, lives(present, biomass, floor)
    s.flood = flood = _flood_length(s, p, env, dt) if alive else 0.0
    stopped = (flood > 0) & (p.flooding_stops_growth != 0)
    if stopped:
        s.halted += env.seconds

    senescence = work.senescence_rate
    drowning, grazing = p.drowning_rate if rates.is_drowning(flood, p) else 0.0, area * p.grazing
    if biomass - ((senescence + drowning) * biomass + grazing) * dt > p.far_above_target * goal:
        senescence *= p.senescence_acceleration
    lost = _lost(biomass, senescence + drowning, grazing, dt, floor)
    dead, left = lost / biomass if alive else 0.0, biomass - lost

    grown = left * (1.0 + work.growth_rate * dt)
    if grown < p.far_below_target * goal:
        grown = left * (1.0 + p.growth_acceleration * work.growth_rate * dt)
    potential, grows = max(left, min(grown, goal)), present & alive & (not stopped)
    new_foliage = env.foliage_fraction * potential - (s.foliage - dead * s.foliage)
    new_roots = (1.0 - env.foliage_fraction) * potential - (s.roots - dead * s.roots)
    work.dying_foliage, work.dying_roots = dead * s.foliage, dead * s.roots
    work.new_foliage, work.new_roots = new_foliage if grows else 0.0, new_roots if grows else 0.0
    work.new_carbon = potential - left if grows else 0.0


@equation
def plan_by_age(s: Any, p: Any, env: Any, work: Any, dt: float) -> None:
    """Growth along the curve of age, or the decline of a stand that has drowned or lost its cover."""
    biomass, floor, area = s.content.carbon, p.floor * env.coverage, s.cover * env.coverage
    present, work.dead, work.new_carbon = s.cover > p.least_cover, 0.0, 0.0
    alive = lives(present, biomass, floor)
    s.flood = _flood_length(s, p, env, dt) if alive else 0.0
    if alive:
        # A sparse stand's floor lies above the start of its curve.
        died_back = biomass < area * _attainable_carbon(0.0, p) or biomass <= floor * AT_THE_FLOOR
        if rates.is_drowning(s.flood, p) or not present:
            s.dying = 1.0
        elif s.dying and p.regrowth and died_back:
            s.dying = s.age = 0.0
        if s.dying:
            work.dead = _lost(biomass, p.drowning_rate, 0.0, dt, floor) / biomass
        if not s.dying and s.flood == 0:
            work.new_carbon = max(0.0, area * _attainable_carbon(s.age, p) - biomass)
        elif present:
            s.halted += env.seconds
    work.dying_foliage, work.dying_roots = work.dead * s.foliage, work.dead * s.roots
    work.new_foliage, work.new_roots = work.new_carbon * env.shares[0], work.new_carbon * env.shares[1]


@equation
def grow_wood(s: Any, p: Any, env: Any, work: Any, flux: Any, dt: float) -> None:
    """The same balance for stems, branches and coarse roots, and the stand's ageing."""
    if s.cover > p.least_cover and env.coverage > 0 and not s.dying and s.flood == 0:
        s.age += work.granted * dt
    for layer in range(env.soil_layers):
        dead = work.dead * s.coarse_roots * env.root_shares[layer]
        flux.detritus_sediment_woody_detritus.add(layer, s.coarse_roots_content, dead)
    for content, dead in ((s.stems_content, work.dead * s.stems), (s.branches_content, work.dead * s.branches)):
        if _is_dry(p, env):
            flux.detritus_sediment_woody_detritus.add(0, content, dead)
        else:
            for layer in range(env.layers):
                flux.detritus_woody_detritus.add(layer, content, dead * _share_of_shoots(p, env, layer))
    new = work.granted * work.new_carbon
    s.stems += new * env.shares[2] - work.dead * s.stems
    s.branches += new * env.shares[3] - work.dead * s.branches
    s.coarse_roots += new * env.shares[4] - work.dead * s.coarse_roots


@equation
def shed(s: Any, p: Any, env: Any, work: Any) -> None:
    """Dead foliage goes to the water that it stands in, or in a dry cell to the top of the soil (eqs 12 to 14)."""
    if _is_dry(p, env):
        s.fallen_foliage += work.dying_foliage
    else:
        for layer in range(env.layers):
            s.sunken_foliage[layer] += work.dying_foliage * _share_of_shoots(p, env, layer)


@equation
def shed_to_the_tide(s: Any, p: Any, env: Any, work: Any) -> None:
    """As `shed`, by the share of the step that is flooded. Water that is simulated takes none while it is out."""
    out = env.step_edges[env.layers] <= 0
    washed = 0.0 if out & (env.water_is_simulated != 0) else work.dying_foliage * env.flooded_now
    s.fallen_foliage += work.dying_foliage - washed
    for layer in range(env.layers):
        s.sunken_foliage[layer] += washed * ((layer == env.layers - 1) if out else _share_of_shoots(p, env, layer))


@equation
def tolerate(p: Any, out: Any) -> None:
    """The tolerance of any flooding that is asked about."""
    out.tolerance = rates.flood_tolerance(out.flooded, out.submerged, p)


@equation
def canopy(s: Any, p: Any, env: Any, out: Any) -> None:
    """The foliage is spread evenly over its height. What stands above the water shades it, and does not drag."""
    per_metre, bed = s.foliage * p.dry_weight_per_carbon / p.height, env.edges[env.layers]
    for layer in range(env.layers):
        under = per_metre * _shoots_in(p, env.edges, bed, layer)
        above = per_metre * max(0.0, p.height - bed) if layer == 0 else 0.0
        out.leaf_area[layer] = under * p.specific_leaf_area
        out.shade[layer] = (under + above) * p.specific_leaf_area * p.leaf_extinction
        out.drag[layer] = 0.5 * p.drag_coefficient * p.frontal_area * under


@equation
def lives(present: Any, biomass: Any, floor: Any) -> Any:
    """Whether a species has cover, or something left to lose. With no floor it is outside its plot."""
    return (present & (floor > 0)) | (biomass > floor * AT_THE_FLOOR)


@equation
def _flood_length(s: Any, p: Any, env: Any, dt: float) -> float:
    """Days that the flood has lasted by the end of a step; 0 as soon as the water has fallen (section 3.4)."""
    return float(s.flood + dt) if env.depth > max(p.critical_depth, p.dry_depth) else 0.0


@equation
def _lost(biomass: float, rate: float, grazing: float, dt: float, floor: float) -> float:
    return max(0.0, min((rate * biomass + grazing) * dt, biomass - floor))


@equation
def _attainable_carbon(age: float, p: Any) -> float:
    return float(rates.attainable_biomass(age, p) / p.dry_weight_per_carbon)


@equation
def _is_dry(p: Any, env: Any) -> Any:
    return (env.depth <= p.dry_depth) | (env.step_edges[env.layers] <= 0)


@equation
def _shoots_in(p: Any, edges: Any, bed: float, layer: int) -> float:
    """The metres of shoot in a layer of water."""
    return overlap(0.0, p.height, bed - edges[layer + 1], bed - edges[layer])


@equation
def _share_of_shoots(p: Any, env: Any, layer: int) -> float:
    bed = env.step_edges[env.layers]
    return 1.0 if env.layers == 1 else float(_shoots_in(p, env.step_edges, bed, layer) / min(p.height, bed))
