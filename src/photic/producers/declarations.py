"""How a producer declares its states and outputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from photic.quantities.arrays import Array, PerColumn, Records
from photic.quantities.variables import Output

_Method = TypeVar("_Method", bound=Callable[[Any], Array])


@dataclass(frozen=True)
class State:
    """An array that the producer evolves, of shape (column, *dimensions), starting as zeros.

    `content` gives the grams of each element in one unit of it: a number, or a function of the
    packed parameters. A dimension is "depth", "sediment_depth", or one that `Producer.sizes` names.
    """

    name: str
    unit: str
    description: str
    dimensions: tuple[str, ...] = ()
    content: Mapping[str, float | Callable[[Records], PerColumn]] = field(default_factory=dict)
    dtype: str = "float64"


@dataclass(frozen=True)
class Finding:
    """An answer worked out from a finished run, such as a depth limit."""

    value: float | Mapping[str, float]  # one number, or one for each year, group or the like
    unit: str
    description: str


def output(
    unit: str,
    description: str,
    dimensions: tuple[str, ...] = (),
    *,
    mean: bool = False,
    detail: bool = False,
    summary: bool = False,
    when: str = "",
    intensive: bool = False,
) -> Callable[[_Method], _Method]:
    """Declare a method as the output of the same name. It is called only when a record needs it.

    `when` names an attribute of the producer that must be true for the output to exist. The other
    arguments are those of `Output`.
    """

    def declare(method: _Method) -> _Method:
        declared = Output(unit, description, dimensions, mean, detail, summary, intensive=intensive)
        method.__dict__.update(output=declared, when=when)
        return method

    return declare
