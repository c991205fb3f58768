"""A model's declarations as tables of text, for `photic describe` and the manual."""

from collections.abc import Iterable

from photic.producers.contract import Producer
from photic.producers.outputs import flux_outputs
from photic.quantities.drivers import DRIVERS
from photic.quantities.parameters import SWITCH, Parameter

Rows = list[tuple[str, ...]]


def driver_rows(names: Iterable[str]) -> Rows:
    """Name, unit and meaning of some drivers."""
    return [(name, DRIVERS[name].unit, DRIVERS[name].description) for name in names]


def _parameter_row(model: type[Producer], parameter: Parameter) -> tuple[str, ...]:
    value = model.presets.get(model.default_preset or "", {}).get(parameter.name, parameter.default)
    default = str(bool(value)).lower() if parameter.choices == SWITCH else f"{value:.7g}"
    unit = "" if parameter.unit == "1" else parameter.unit
    return (
        parameter.name,
        ", ".join(parameter.aliases),
        default,
        unit,
        parameter.description,
        parameter.source,
    )


def model_tables(model: type[Producer]) -> dict[str, tuple[tuple[str, ...], Rows]]:
    """The headings and rows of the tables of parameters, drivers and outputs."""
    needed = [*model.needed_drivers, *(["par"] if model.uses_light else [])]
    drivers = [(*row, "needed" if DRIVERS[row[0]].default is None else "0 by default") for row in driver_rows(needed)]
    drivers += [(*row, "optional") for row in driver_rows(model.optional_drivers)]
    outputs = {name: declared[0] for name, declared in (model.declared_outputs() | flux_outputs(model)).items()}
    return {
        "Parameters": (
            ("Name", "Published as", "Default", "Unit", "Meaning", "Source"),
            [_parameter_row(model, parameter) for parameter in model.declared_parameters],
        ),
        "Drivers": (("Name", "Unit", "Meaning", "Use"), drivers),
        "Outputs": (
            ("Name", "Unit", "Meaning", "By"),
            [(name, each.unit, each.description, ", ".join(each.dimensions)) for name, each in outputs.items()],
        ),
    }
