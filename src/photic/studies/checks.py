"""What `photic check` says of a scenario, its map and its studies, without running any of them."""

from photic.engine.scenario import Scenario
from photic.engine.simulation import Simulation
from photic.quantities.notes import Notes
from photic.running.study import Study, open_study
from photic.studies.calibration import CalibrationSettings, observations_to_fit
from photic.studies.design import Design
from photic.studies.distributions import members_at
from photic.studies.economics import Economics
from photic.studies.ensemble import EnsembleSettings, draw_members
from photic.studies.forecasts.forecast import Forecast
from photic.studies.forecasts.settings import ForecastSettings
from photic.studies.optimisation import OptimisationSettings, plan_ranges
from photic.studies.search import bounded_ranges, first_population
from photic.studies.sensitivity import SensitivitySettings, draw_quantiles, sensitivity_ranges

_Rows = list[tuple[str, str]]


def check_scenario(scenario: Scenario) -> tuple[Simulation, Notes, _Rows]:
    """A simulation of the scenario or of some of its cells, what was assumed, and a line on each further part."""
    if scenario.kind != "map" and not scenario.study_tables():
        simulation = Simulation(scenario)
        return simulation, simulation.notes, []
    with open_study(scenario, None, False, None, None) as study:
        rows = _studies(study)
        simulation = study.preflight().simulation
        study.notes.take_in(simulation.notes)
    if study.observations is not None:
        rows.insert(0, ("Observations", f"{len(study.observations):,} of {', '.join(study.observations.described)}"))
    if scenario.kind == "map":
        rows.insert(0, ("Map", f"{study.map.cells.count:,} cells"))
    return simulation, study.notes, rows


def _studies(study: Study) -> _Rows:
    tables, rows = study.scenario.tables, []
    if tables.forecast is not None:
        settings = ForecastSettings.of(study.scenario)
        if settings.model_fields_set - {"ranges"}:
            rows.append(("Forecast", f"{Forecast(study).count:,} members"))
    if economics := Economics.read(
        study.scenario, study.preflight().simulation, study.notes, planned=bool(tables.optimize)
    ):
        rows.append(("Economics", f"{economics.hectares:.3g} ha of {economics.crop}"))
    if tables.calibrate is not None:
        calibration = Design.read(study, "calibrate", CalibrationSettings)
        observations_to_fit(calibration)
        ranges = bounded_ranges(calibration)
        study.preflight(members_at(ranges, first_population(calibration, ranges)))
        rows.append(("Calibration", _keys(len(ranges))))
    if tables.optimize is not None:
        optimisation = Design.read(study, "optimize", OptimisationSettings)
        ranges = plan_ranges(optimisation)
        study.preflight(members_at(ranges, first_population(optimisation, ranges)))
        rows.append(("Optimisation", _keys(len(ranges))))
    if tables.ensemble is not None:
        ensemble = Design.read(study, "ensemble", EnsembleSettings)
        if (uncertainty := ensemble.preset_uncertainty()) is not None:
            keys, count = len(uncertainty.parameters), ensemble.settings.members
        else:
            study.preflight(members := draw_members(ensemble, ensemble.ranges()))
            keys, count = len(members.values), members.count
        rows.append(("Ensemble", f"{_keys(keys)}, {count:,} members"))
    if tables.sensitivity is not None:
        sensitivity = Design.read(study, "sensitivity", SensitivitySettings)
        samples, runs, keys = draw_quantiles(sensitivity, sensitivity_ranges(sensitivity)).shape
        rows.append(("Sensitivity", f"{_keys(keys)}, {samples * runs:,} runs"))
    return rows


def _keys(count: int) -> str:
    return f"{count} key{'s' * (count != 1)}"
