"""Finding producers through the entry-point group `photic.producers`."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from photic.errors import InputError, suggestion
from photic.producers.contract import Producer


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="photic.producers")}


def model_names() -> list[str]:
    """The names of the installed models."""
    return sorted(_installed())


def find_model(name: str) -> type[Producer]:
    """The producer class of a model, imported only now."""
    if name not in _installed():
        raise InputError(f"there is no model '{name}'", suggestion(name, model_names()))
    model: type[Producer] = _installed()[name].load()
    return model
