"""The spectral seagrass model on 10,000 columns, against the same rate laws in vectorised NumPy.

Both sides get the same light and drivers at every step, do the same work (the meadow, the sparse
stand behind the depth limit, the exchanges and the totals for the outputs), and must end in the same
state. The time is that of the producer's part of the step: CPU time on one thread, and time by the clock
on all cores, where NumPy still uses one. The baseline skips photosynthesis at night as Photic does, and is
spared options, layers of sediment and rationing.
"""

import argparse
import time
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

import photic
from photic.kernels.threads import thread_count, threads
from photic.producers.seagrass.structure import LEAF_ABSORBANCE, MEAN_ABSORBANCE
from photic.quantities.time import day_of_year
from photic.water.bands import SUN_PHOTONS_PER_JOULE

COLUMNS = 10_000
DRIVERS = ("temperature", "salinity", "nitrate", "ammonium", "phosphate")
DRIVERS += ("pore_nitrate", "pore_ammonium", "pore_phosphate", "pore_sulfide")


def scenario(everything):
    spread = np.linspace(0, 1, COLUMNS)
    switches = {"epiphytes": True, "fruiting": True, "R_epir": 0.01, "sal_method": 2, "S_opt": 36} if everything else {}
    return {
        "format": 1,
        "time": {"start": "2021-08-01", "end": "2021-08-31", "step": "30 min"},
        "site": {"latitude": -32.2, "depth": 1 + 13 * spread},
        "grid": {"layers": 1},
        "water": {"optics": "spectral"},
        "sediment": {"layers": [0.1], "ammonium": 20, "phosphate": 2, **({"sulfide": 0.2} if everything else {})},
        "forcing": {
            **{"temperature": 17 + 6 * spread, "salinity": 35, "par": 150, "nitrate": 1, "ammonium": 0.5},
            **{"phosphate": 0.2, "chlorophyll": 1, "suspended_sediment": 1, "cdom": 0.05},
        },
        "producers": {
            "meadow": {"model": "seagrass", "leaf_carbon": 9000 * 0.01**spread, "parameters": switches},
        },
    }


def ammonium_share(ammonium, nitrate, half):
    return ammonium * (nitrate / (ammonium + half) + half / (ammonium + nitrate)) / (nitrate + half)


class NumpyMeadow:
    """One group of the spectral model, as whole-array operations."""

    def __init__(self, meadow):
        self.p = SimpleNamespace(**{name: float(meadow.groups[name][0, 0]) for name in meadow.groups.dtype.names})
        self.leaf, self.root, self.fruit, self.epiphyte = (
            meadow.state[pool][:, 0].copy() for pool in ("leaf", "root", "fruit", "epiphyte")
        )
        self.light, self.drivers = meadow.light, [meadow.surroundings()[name][:, 0] for name in DRIVERS]
        self.sparse_root, self.sparse_fruit = meadow.state["sparse_root"][:, 0].copy(), np.zeros(COLUMNS)
        self.feels_sulfide, self.last_par = meadow.feels_sulfide, np.full(COLUMNS, -1.0)
        self.leaf_change, self.epiphyte_change = np.zeros((2, COLUMNS))
        self.books = defaultdict(lambda: np.zeros(COLUMNS))

    def supply(self, water, pores, half):
        leaves = self.p.water_uptake_share * water / (water + half)
        total = leaves + (1 - leaves) * pores / (pores + half)
        return total, leaves / total

    def photosynthesise(self, days):
        p, leaf, books = self.p, self.leaf + 0.5 * self.leaf_change, self.books
        surface, before = self.light.surface, self.last_par
        variation = np.minimum(1, np.abs(surface - before) / (12**0.5 * surface)) if before.all() else 3**-0.5
        variation *= before[0] >= 0  # nothing is known before the first step
        degrees, salinity, nitrate, ammonium, phosphate, pore_nitrate, pore_ammonium, pore_phosphate, sulfide = (
            self.drivers
        )
        photons, nitrogen = self.light.at_bed * SUN_PHOTONS_PER_JOULE, nitrate + ammonium
        area = p.specific_leaf_area * p.blade_sine
        falling, colour = 0.0864 * area * photons, self.light.bed_colour
        absorbed = np.expm1(np.multiply.outer(LEAF_ABSORBANCE, -area * leaf))
        dense, thin = (
            np.einsum("bc,bc->c", absorbed, colour) / (-area * leaf),
            np.einsum("b,bc", LEAF_ABSORBANCE, colour),
        )
        fouled = 0.0
        if p.epiphytes:
            weight, epiphyte = leaf / p.carbon_content, self.epiphyte + 0.5 * self.epiphyte_change
            height = np.maximum(0.05, p.maximum_height * weight / (weight + 120))
            load = epiphyte / np.maximum(0.001, 2 * weight * np.sqrt(np.pi * p.shoots_per_gram / 150000 * height))
            falling *= p.epiphyte_half_shade / (p.epiphyte_half_shade + load)
            fouled = days * p.epiphyte_growth * epiphyte * np.exp(np.log(p.epiphyte_growth_theta) * (degrees - 20))
            level = photons / -p.epiphyte_light
            fouled *= 1 - 0.5 * (np.exp(level * (1 + variation)) + np.exp(level * (1 - variation)))
            fouled *= np.maximum(0, 1 - load / p.epiphyte_capacity)
            fouled *= np.minimum(
                nitrogen / (nitrogen + p.epiphyte_nitrogen_half_saturation),
                phosphate / (phosphate + p.epiphyte_phosphorus_half_saturation),
            )
            share = ammonium_share(ammonium, nitrate, p.epiphyte_nitrogen_half_saturation)
            self.take("water", fouled * p.epiphyte_nitrogen_to_carbon, share, fouled * p.epiphyte_phosphorus_to_carbon)
        growth_factor = np.exp(np.log(p.growth_theta) * (degrees - 20))
        fall = np.exp(np.log(p.growth_theta) * p.curve_k * (degrees - p.curve_a)) - p.curve_b
        growth_factor = np.maximum(0, np.where(degrees > p.curve_start, growth_factor - fall, growth_factor))
        cost = 2 * max(0, p.compensation_light * MEAN_ABSORBANCE * area - p.leaf_mortality / 100)
        if p.salinity_method:
            cost *= 1 + (p.salinity_stress - 1) * np.maximum(0, 1 - salinity / p.optimum_salinity) ** 2
        by_nitrogen, leaf_nitrogen = self.supply(nitrogen, pore_nitrate + pore_ammonium, p.nitrogen_half_saturation)
        by_phosphorus, leaf_phosphorus = self.supply(phosphate, pore_phosphate, p.phosphorus_half_saturation)
        fastest, nutrients = growth_factor * p.maximum_growth, np.minimum(by_nitrogen, by_phosphorus)
        levels, most = (falling * (1 + variation), falling * (1 - variation)), fastest * nutrients
        growth_factor *= 100
        allowed, sparse_allowed = (
            [growth_factor * np.maximum(0, level * each - cost) for level in levels] for each in (dense, thin)
        )
        growth, sparse_growth = (
            0.5 * (np.minimum(a, most) + np.minimum(b, most)) for a, b in (allowed, sparse_allowed)
        )
        if self.feels_sulfide:
            harm = sulfide / (sulfide + p.sulfide_half_saturation)
            exposed = p.protective_production / (p.protective_production + growth * leaf)
            growth = np.minimum(growth, fastest * (1 - harm * exposed))
            sparse_growth = np.minimum(sparse_growth, fastest * (1 - harm))
        self.production = growth * leaf
        grown, half = self.production * days, p.nitrogen_half_saturation
        books["light limit"] += days * np.minimum(1, 0.5 * (allowed[0] + allowed[1]) / fastest)
        books["surface dose"] += days * self.light.surface
        books["bed dose"] += days * self.light.at_bed
        books["grown"] += grown
        books["water", "fixed"] += grown + fouled
        needs = grown * p.nitrogen_to_carbon, grown * p.phosphorus_to_carbon
        from_water = needs[0] * leaf_nitrogen, needs[1] * leaf_phosphorus
        self.take("water", from_water[0], ammonium_share(ammonium, nitrate, half), from_water[1])
        share = ammonium_share(pore_ammonium, pore_nitrate, half)
        self.take("sediment", needs[0] - from_water[0], share, needs[1] - from_water[1])
        return grown, fouled, sparse_growth

    def take(self, where, nitrogen, as_ammonium, phosphorus):
        ammonium = nitrogen * as_ammonium
        self.books[where, "ammonium"] += ammonium
        self.books[where, "nitrate"] += nitrogen - ammonium
        self.books[where, "phosphate"] += phosphorus

    def release(self, where, plant, epiphytes=None, fruit=None):
        p = self.p
        for element, content, epiphyte_content in (
            ("carbon", 1, 1),
            ("nitrogen", p.nitrogen_to_carbon, p.epiphyte_nitrogen_to_carbon),
            ("phosphorus", p.phosphorus_to_carbon, p.epiphyte_phosphorus_to_carbon),
        ):
            dead = plant * content if epiphytes is None else plant * content + epiphytes * epiphyte_content
            self.books[where, "dissolved", element] += p.dissolved_share * dead
            self.books[where, "particulate", element] += (1 - p.dissolved_share) * dead
            if fruit is not None:
                self.books[where, "particulate", element] += fruit * content

    def turnover(self, leaf, root, fruit, refuge, by_temperature, days, season):
        """Leaves and roots that die, and carbon moved down, made fruit and released: never more than there is."""
        p = self.p
        leaf_dead = p.leaf_mortality * by_temperature * np.maximum(0, leaf - refuge)
        root_dead = p.root_mortality * by_temperature * np.maximum(0, root - refuge)
        moved = days * p.translocation_rate * (p.root_share * (leaf + root) - root)
        ripened = season[0] * np.maximum(0, p.fruit_share * (leaf + fruit) - fruit) if season[0] else 0.0
        from_leaf, from_root = leaf_dead + np.maximum(0, moved) + ripened, root_dead - np.minimum(0, moved)
        if (from_leaf > leaf).any() or (from_root > root).any():
            leaf_part, root_part = np.minimum(1, leaf / from_leaf), np.minimum(1, root / from_root)
            leaf_dead, ripened, root_dead = leaf_dead * leaf_part, ripened * leaf_part, root_dead * root_part
            moved *= np.where(moved > 0, leaf_part, root_part)
        return leaf_dead, root_dead, moved, ripened, season[1] * fruit if season[1] else 0.0

    def season(self, step):
        """The shares of the fruit's deficit that grows, and of the fruit that is released, in a step."""
        p, day = self.p, 1 + day_of_year(step.start + step.seconds / 2)
        if not p.in_fruit:
            return 0.0, 0.0
        growing = 0.5 + 0.5 * np.tanh(6 * (day - p.fruit_growth_day) / p.fruit_growth_onset - 3)
        shedding = 0.5 + 0.5 * np.tanh(6 * (day - p.fruit_release_day) / p.fruit_release_onset - 3)
        growing *= day < p.fruit_release_day
        return step.days * p.fruit_growth_rate * growing, step.days * p.fruit_release_rate * shedding

    def follow_sparse_stand(self, growth, by_temperature, days, season):
        root, fruit = self.sparse_root, self.sparse_fruit
        leaf = np.maximum(0, 1 - root - fruit)
        leaf_dead, root_dead, moved, ripened, released = self.turnover(
            leaf, root, fruit, 0, by_temperature, days, season
        )
        gained = growth * days * leaf - leaf_dead - root_dead - released
        scale = 1 / (1 + gained)
        self.sparse_root, self.sparse_fruit = (root + moved - root_dead) * scale, (fruit + ripened - released) * scale
        self.books["sparse growth"] += gained

    def step(self, step):
        p, days, leaf, root, degrees = self.p, step.days, self.leaf, self.root, self.drivers[0]
        grown, fouled, sparse_growth = self.photosynthesise(days) if self.light.at_bed.any() else (0.0, 0.0, 0.0)
        by_temperature, season, shed = days * np.exp(np.log(p.loss_theta) * (degrees - 20)), self.season(step), None
        self.last_par[:] = self.light.surface
        self.follow_sparse_stand(sparse_growth, by_temperature, days, season)
        leaf_dead, root_dead, moved, ripened, released = self.turnover(
            leaf, root, self.fruit, p.refuge, by_temperature, days, season
        )
        self.books["died"] += leaf_dead + root_dead
        self.books["translocated"] += moved
        if p.in_fruit:
            self.fruit += ripened - released
            self.books["released"] += released
        if p.epiphytes:
            exposed = days * self.epiphyte * np.exp(np.log(p.epiphyte_loss_theta) * (degrees - 20))
            respired = p.epiphyte_respiration * exposed
            shed = p.epiphyte_mortality * exposed + p.leaf_mortality * by_temperature * self.epiphyte
            self.epiphyte_change = fouled - respired - shed
            self.epiphyte += self.epiphyte_change
            self.books["water", "respired"] += respired
            self.books["water", "excreted", "nitrogen"] += respired * p.epiphyte_nitrogen_to_carbon
            self.books["water", "excreted", "phosphorus"] += respired * p.epiphyte_phosphorus_to_carbon
        self.leaf_change = grown - leaf_dead - moved - ripened
        leaf += self.leaf_change
        root += moved - root_dead
        self.release("water", leaf_dead + p.water_release_share * root_dead, shed, released if season[1] else None)
        self.release("sediment", (1 - p.water_release_share) * root_dead)


def race(days, everything, clock):
    """The seconds that a step takes Photic, and NumPy."""
    simulation = photic.Simulation(scenario(everything))
    (meadow,), environment = simulation.producers, simulation.environment
    baseline = NumpyMeadow(meadow)
    seconds = []
    for number in range(48 * days):
        step = simulation.clock.step(number)
        environment.forcing.update(step)
        environment.light.update(step.days, False)
        start = clock()
        meadow.demand(step)
        meadow.grow(step)
        between = clock()
        baseline.step(step)
        seconds.append((between - start, clock() - between))
    for pool in ("leaf", "root", "fruit", "epiphyte"):
        np.testing.assert_allclose(meadow.state[pool][:, 0], getattr(baseline, pool), rtol=1e-9)
    np.testing.assert_allclose(meadow.water.total(0)[:, 0], baseline.books["water", "nitrate"], rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(meadow.state["sparse_growth"][:, 0, 0], baseline.books["sparse growth"], atol=1e-12)
    # The median day, which leaves out the compiling.
    return np.median(np.reshape(seconds, (days, -1, 2)).mean(axis=1), axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="4 days instead of 30")
    days = 4 if parser.parse_args().quick else 30
    for name, everything in (("The preset", False), ("With epiphytes, fruit, salinity and sulfide", True)):
        for count, clock, cores in (
            (1, time.process_time, "one thread"),
            (thread_count(), time.perf_counter, f"all {thread_count()} cores"),
        ):
            with threads(count):
                ours, numpy = 1e9 / COLUMNS * race(days, everything, clock)
            print(
                f"{name}, on {cores}: {ours:.0f} ns a column and step, against {numpy:.0f} ns in NumPy: "
                f"{numpy / ours:.2f} times as fast (target 2)"
            )


if __name__ == "__main__":
    main()
