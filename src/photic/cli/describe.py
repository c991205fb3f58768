"""`photic describe`."""

from typing import Annotated

import typer


def describe(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="A model's name.")] = None,
) -> None:
    """List the models, or one's parameters, drivers and outputs."""
    from photic.cli.terminal import print_table
    from photic.producers.description import driver_rows, model_tables
    from photic.producers.registry import find_model, model_names
    from photic.quantities.drivers import DRIVERS

    if model is None:
        print_table(["Model", "What it is"], [(name, find_model(name).title) for name in model_names()])
        print()
        print_table(["Driver", "Unit", "Meaning"], driver_rows(DRIVERS))
        print("\n`photic describe MODEL` gives a model's parameters, drivers and outputs.")
        return
    producer = find_model(model)
    print(f"{producer.title}\n{producer.citation}")
    if producer.presets:
        print_table(
            ["Preset", "What it is"], [(name, getattr(each, "title", "")) for name, each in producer.presets.items()]
        )
    keys = [field.alias or name for name, field in producer.Settings.model_fields.items()]
    print(f"Keys of its table: {', '.join(keys)}")
    for heading, (columns, rows) in model_tables(producer).items():
        print(f"\n{heading}")
        print_table(columns, rows)
