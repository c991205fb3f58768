"""What the species demand of the soil together, and how much of it can be met (eqs 5, 7 and 8).

The nutrients are N, P and S, each in two forms. The species share `work.pressure`, `deepest`, `limits` and `granted`.
Those with the same roots are one zone, and also share `work.scarcity` and `demands`.
"""

import math
from typing import Any

from photic.kernels.equations import equation
from photic.physiology.layers import overlap


@equation
def survey(env: Any, work: Any) -> None:
    """One over the g m-2 of each nutrient within the roots' reach; infinite where there is none."""
    for nutrient in range(3):
        stock = 0.0
        for layer in range(env.soil_layers):
            stock += env.rooted[layer] * (env.pools[nutrient, layer, 0] + env.pools[nutrient, layer, 1])
        work.scarcity[nutrient] = 1.0 / stock


@equation
def add_demand(env: Any, work: Any) -> None:
    """Add the species' demands to those on its root zone."""
    for nutrient in range(3):
        work.demands[nutrient] += max(0.0, _demand(env, work, nutrient))


@equation
def limit_alike(p: Any, env: Any, work: Any, dt: float) -> None:
    """λ = min(1, VBFrMaxU · rooted stock / demand), where all species are one zone. The next three serve several."""
    for nutrient in range(3):
        work.limits[nutrient] = 1.0 / max(1.0, _take_demand(p, env, work, nutrient, dt))
    work.granted = _least_limit(work)


@equation
def reach(p: Any, work: Any) -> None:
    """Find the deepest of the roots that demand anything."""
    if work.demands[0] + work.demands[1] + work.demands[2] > 0:
        work.deepest = max(work.deepest, p.root_depth)


@equation
def press(p: Any, env: Any, work: Any, dt: float) -> None:
    """Move a zone's demands into the pressure on each layer: the demand on it, over its usable stock within reach."""
    for nutrient in range(3):
        demand = _take_demand(p, env, work, nutrient, dt)
        if demand > 0:
            for layer in range(env.soil_layers):
                if env.rooted[layer] > 0:
                    reached = overlap(0.0, work.deepest, env.soil_edges[layer], env.soil_edges[layer + 1])
                    work.pressure[nutrient, layer] += demand * (env.rooted[layer] / reached)


@equation
def limit(env: Any, work: Any) -> None:
    """λ from the layer under most pressure, which is then cleared. An empty one limits only roots with no other."""
    for nutrient in range(3):
        most = 1.0
        for layer in range(env.soil_layers):
            pressure, work.pressure[nutrient, layer] = work.pressure[nutrient, layer], 0.0
            stocked = env.pools[nutrient, layer, 0] + env.pools[nutrient, layer, 1] > 0
            most = pressure if (pressure > most) & (stocked | (pressure == math.inf)) else most
        work.limits[nutrient] = 1.0 / most
    work.granted, work.deepest = _least_limit(work), 0.0


@equation
def ask(env: Any, work: Any, want: Any) -> None:
    """Tell a soil that responds what the species will take within the community's limit."""
    for layer in range(env.soil_layers):
        want.uptake_sediment_ammonium[layer], want.uptake_sediment_nitrate[layer] = _taken(env, work, 0, layer)
        first, second = _taken(env, work, 1, layer)
        want.uptake_sediment_phosphate[layer], want.uptake_sediment_adsorbed_phosphate[layer] = first, second
        want.uptake_sediment_sulfate[layer], want.uptake_sediment_sulfide[layer] = _taken(env, work, 2, layer)


@equation
def yield_to_others(env: Any, work: Any, got: Any) -> None:
    """Lower the community's limit where other kinds of plant, or a host, leave less in the same layers."""
    least = 1.0
    for layer in range(env.soil_layers):
        for nutrient, shares in enumerate((
            (got.uptake_sediment_ammonium_share[layer], got.uptake_sediment_nitrate_share[layer]),
            (got.uptake_sediment_phosphate_share[layer], got.uptake_sediment_adsorbed_phosphate_share[layer]),
            (got.uptake_sediment_sulfate_share[layer], got.uptake_sediment_sulfide_share[layer]),
        )):  # fmt: skip
            first, second = _taken(env, work, nutrient, layer)
            least = min(least, shares[0] if first > 0 else 1.0, shares[1] if second > 0 else 1.0)
    work.granted = _least_limit(work) * least


@equation
def take_up(s: Any, env: Any, work: Any) -> None:
    """Add to the running totals of what the roots draw and give back."""
    for nutrient in range(3):
        taken = work.granted * _demand(env, work, nutrient)
        s.drawn[nutrient] += _drawn(taken, work, nutrient)
        if taken < 0:
            s.returned[nutrient] -= taken


@equation
def _take_demand(p: Any, env: Any, work: Any, nutrient: int, dt: float) -> float:
    """A zone's demand for a nutrient, over the part of its stock that may be used in the step. It is then cleared."""
    drawn, work.demands[nutrient] = _drawn(work.demands[nutrient], work, nutrient), 0.0
    return float(drawn * (1.0 / (p.usable_share * (dt if env.usable_by_day else 1.0))))


@equation
def _least_limit(work: Any) -> float:
    return float(min(work.limits[0], work.limits[1], work.limits[2]))


@equation
def _demand(env: Any, work: Any, nutrient: int) -> float:
    """g m-2 for the potential growth. It is negative where carbon moves to a poorer part."""
    soft = work.new_foliage * env.costs[nutrient, 0] + work.new_roots * env.costs[nutrient, 1]
    return float(soft + work.new_carbon * env.costs[nutrient, 2] if env.woody else soft)


@equation
def _drawn(demand: float, work: Any, nutrient: int) -> float:
    """The share of the rooted stock that a demand comes to. It is the same in every layer and for both forms."""
    return float(demand * work.scarcity[nutrient]) if demand > 0 else 0.0


@equation
def _taken(env: Any, work: Any, nutrient: int, layer: int) -> tuple[float, float]:
    """g m-2 of a nutrient's two forms from a layer, within the community's limit."""
    metres = _drawn(_least_limit(work) * _demand(env, work, nutrient), work, nutrient) * env.rooted[layer]
    return metres * env.pools[nutrient, layer, 0], metres * env.pools[nutrient, layer, 1]
