"""Sugar kelp's own equations on many lines at once, for fitting.

Each line's forcing and light are recorded once from a whole simulation. A batch then steps every line and member as the
columns of one producer, which is some thirty times quicker than a run for each line.
"""

import numpy as np
from field_sets._kelp_lines import Line

import photic
from photic.engine.scenario import with_changes
from photic.producers.sugar_kelp.model import SugarKelp

STEPS_A_DAY = 12
_GRID = {"time.step": f"{24 // STEPS_A_DAY} h", "grid": {"layers": 3, "depth": "3 m"}}
_DEEPEST_FOOT = 1.5  # m; the one line below it has its light given at the frond


def _surroundings(kelp: SugarKelp) -> list[np.ndarray]:
    season, within = kelp.season, kelp.environment.forcing.light_within_step
    return [*(kelp.drivers[name] for name in kelp.needed_drivers), kelp.light.mean, within, season.now]


class Replay:
    def __init__(self, lines: list[Line]) -> None:
        self.lines, self._scenarios, recordings = lines, [], []
        for line in lines:
            scenario = with_changes(line.with_preset("field"), _GRID)
            depth = float(str(scenario["producers"]["kelp"]["depth"]).split()[0])
            simulation = photic.Simulation(with_changes(scenario, {"producers.kelp.depth": min(depth, _DEEPEST_FOOT)}))
            (kelp,), steps = simulation.producers, []
            while not simulation.finished:
                step = simulation.clock.step(simulation.steps_done)
                simulation.environment.forcing.update(step)
                kelp.light.update(step.days, False)
                kelp.look_at(step.start + step.seconds / 2)
                steps.append([each[0].copy() for each in _surroundings(kelp)])
                simulation.steps_done += 1
            recordings.append([np.array(each) for each in zip(*steps, strict=True)])
            self._scenarios.append(kelp.settings)
        self._steps = max(len(each[0]) for each in recordings)
        self._recorded = [
            np.stack([each[np.minimum(np.arange(self._steps), len(each) - 1)] for each in arrays], axis=1)
            for arrays in zip(*recordings, strict=True)
        ]
        self.means = [(index, round(day), output) for index, line in enumerate(lines)
                      for day, output in zip(line.days, line.means.output, strict=True)]  # fmt: skip

    def _producer(self, parameters: dict[str, np.ndarray], members: int) -> SugarKelp:
        """Its columns are each member of the first line, then of the second, and so on."""

        def by_line(key: str, otherwise: float = np.nan) -> np.ndarray:
            values = [getattr(each, key) for each in self._scenarios]
            return np.repeat([otherwise if each is None else each for each in values], members).astype(float)

        def built(**seed: np.ndarray) -> SugarKelp:
            given = {name: np.resize(values, members * len(self.lines)) for name, values in parameters.items()}
            kelp = {"model": "sugar_kelp", "preset": "field", "parameters": given, **seed}
            kelp |= {"depth": by_line("depth"), "density": by_line("density"), "line_spacing": 1}
            forcing = {"temperature": 0, "nitrate": 0, "ammonium": 0, "current_speed": 0, "par": 0, "extinction": 0}
            scenario = {"format": 1, "time": {"start": "2001-01-01", "end": "2001-01-02"}, "forcing": forcing}
            scenario |= {"site": {"latitude": 50, "depth": 3}, "producers": {"kelp": kelp}}
            return photic.Simulation(with_changes(scenario, _GRID)).producers[0]

        measured = by_line("seed_area")
        return built(seed_area=np.where(np.isnan(measured), built().frond_area(), measured))

    def __call__(self, parameters: dict[str, np.ndarray], members: int) -> np.ndarray:
        """(member, mean). A parameter has a value for each member, or for each line and member."""
        kelp, modelled = self._producer(parameters, members), np.empty((members, len(self.means)))
        arrays = [each.reshape(len(self.lines), members, *each.shape[1:]) for each in _surroundings(kelp)]
        step, due = kelp.environment.clock.step(0), {}
        for number, (line, day, output) in enumerate(self.means):
            due.setdefault(day, []).append((number, line, output))
        kelp.look_at, kelp.light.lit, grown = lambda _: None, True, 0.0
        for day in range(max(due) + 1):
            for number, line, output in due.get(day, ()):
                values = (kelp.state["structure_grown"].sum(axis=1) - grown) if output == "area_produced" else None
                if values is None:
                    values = getattr(kelp, output)()
                else:  # in dm² a day, at the blade's present thickness
                    values = 100 * values * kelp.frond_area() / kelp.state["structure"]
                modelled[:, number] = values.reshape(-1, members)[line]
            grown = kelp.state["structure_grown"].sum(axis=1)
            for index in range(day * STEPS_A_DAY, min((day + 1) * STEPS_A_DAY, self._steps)):
                for array, recorded in zip(arrays, self._recorded, strict=True):
                    array[...] = recorded[index][:, None]
                kelp.demand(step)
                kelp.grow(step)
        return modelled
