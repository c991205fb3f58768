"""`photic.rates`: a model's rate laws with a preset's parameters, to plot or to try out."""

import sys
from collections.abc import Mapping
from functools import partial, update_wrapper
from types import FunctionType, SimpleNamespace

from photic.kernels.column_loop import argument_names
from photic.kernels.equations import Equation
from photic.producers.registry import find_model, resolve_species
from photic.quantities.notes import Notes


def rates(model: str, preset: str | None = None, parameters: Mapping[str, object] | None = None) -> SimpleNamespace:
    """The rate laws of a model, as functions that take numbers or arrays. `parameters` change the preset's.

    `photic.rates("sugar_kelp", "field").temperature_factor([0, 5, 10])` gives three factors. `.parameters` holds the
    values in use, and `help` on a function gives its arguments and units.
    """
    producer = find_model(model)
    preset = preset or resolve_species(model)[1] or producer.default_preset
    p = producer.rate_record(producer.values_from(preset, parameters or {}, Notes()))
    found = SimpleNamespace(parameters={each.name: float(p[each.name]) for each in producer.declared_parameters})
    for module in producer.rate_modules or (sys.modules[producer.__module__],):
        for name, rate in vars(module).items():
            if (
                isinstance(rate, Equation | FunctionType)
                and rate.__module__ == module.__name__
                and not name.startswith("_")
            ):
                setattr(found, name, update_wrapper(partial(rate, p=p), rate) if "p" in argument_names(rate) else rate)
    return found
