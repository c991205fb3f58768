"""`photic check`."""

from photic.cli.options import Changes, ScenarioFile, parse_changes


def check(scenario: ScenarioFile, changes: Changes = None) -> None:
    """Validate a scenario, and print what was read and assumed."""
    from photic.cli.terminal import print_table, print_warnings, working
    from photic.engine.scenario import Scenario
    from photic.quantities.time import format_duration, format_instant
    from photic.studies.checks import check_scenario

    with working("Checking"):
        loaded = Scenario.load(scenario, parse_changes(changes))
        simulation, notes, studies = check_scenario(loaded)
    clock, grid = loaded.tables.time.clock(), simulation.grid
    columns = "Columns" if loaded.kind == "map" else _counted(grid.columns, "column")
    print(f"{scenario} is valid: {simulation.scenario.tables.title}\n")
    rows = [
        ("Time", f"{format_instant(clock.start)} to {format_instant(clock.end)}"),
        (
            "Steps",
            f"{clock.steps:,} of {format_duration(clock.step_seconds)}, giving {clock.records:,} records",
        ),
        ("Grid", f"{columns} of {_counted(grid.layers, 'layer')}, down to {grid.depth.max():g} m"),
        ("Drivers", ", ".join(sorted(simulation.environment.forcing.given))),
        *(("Producer", f"{producer.name}: {producer.title}") for producer in simulation.producers),
        *studies,
    ]
    print_table(None, rows)
    print("\nRead and assumed:")
    for assumption in notes.assumptions:
        print(f"- {assumption}")
    print_warnings(notes.warnings)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
