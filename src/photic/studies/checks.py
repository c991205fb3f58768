"""What `photic check` says of a scenario, its map and its studies, without running any of them."""

from photic.engine.scenario import Scenario
from photic.engine.simulation import Simulation
from photic.quantities.notes import Notes
from photic.studies.study import open_study


def check_scenario(scenario: Scenario) -> tuple[Simulation, Notes, list[tuple[str, str]]]:
    """A simulation of the scenario or of some of its cells, what was assumed, and a line on each further part."""
    if scenario.kind != "map":
        simulation = Simulation(scenario)
        return simulation, simulation.notes, []
    with open_study(scenario, None, False, None, None) as study:
        simulation = study.survey().simulation
        study.notes.take_in(simulation.notes)
        return simulation, study.notes, [("Map", f"{study.map.cells.count:,} cells")]
