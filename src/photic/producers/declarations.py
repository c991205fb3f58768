"""How a producer declares its states and outputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from photic.kernels.equations import equation
from photic.quantities.arrays import Array, PerColumn, Records
from photic.quantities.variables import DEPTH, Output

_Method = TypeVar("_Method", bound=Callable[[Any], Array])


@dataclass(frozen=True)
class State:
    """An array that the producer evolves, of shape (column, *dimensions), starting as zeros.

    `content` gives the grams of each element in one unit of it: a number, or a function of the
    packed parameters. A dimension is "depth", "sediment_depth", or one that `Producer.sizes` names.
    `initial` names the parameter that a `ColumnProducer` starts with, or that a `Crop` is planted with.

    A `mobile` state is an amount per m² in each layer, which the water carries. Its `initial` and `surrounding`
    parameters are per m³, at the start and in the water that comes in, and `sinking` names its speed.
    """

    name: str
    unit: str
    description: str = ""
    dimensions: tuple[str, ...] = ()
    content: Mapping[str, float | Callable[[Records], PerColumn]] = field(default_factory=dict)
    dtype: str = "float64"
    initial: str = ""
    settable: bool = True  # false for a record of past fluxes, which users must not replace
    mobile: bool = False
    sinking: str = ""
    surrounding: str = ""

    def __post_init__(self) -> None:
        if self.mobile and self.dimensions not in ((), DEPTH):
            raise ValueError(f"the mobile state '{self.name}' can have no dimension but depth")
        if self.mobile:
            object.__setattr__(self, "dimensions", DEPTH)
        elif self.sinking or self.surrounding:
            raise ValueError(f"the state '{self.name}' needs mobile=True to sink or to come in with the water")


@dataclass(frozen=True)
class Scratch:
    """An array in which one function leaves a value for the next. No checkpoint holds it.

    With a unit it is also an output, as it stood in the last step; the further fields are those of `output`.
    """

    name: str
    dimensions: tuple[str, ...] = ()
    unit: str = ""
    description: str = ""
    detail: bool = True
    when: str = ""
    dtype: str = "float64"


@dataclass(frozen=True)
class Diagnostic:
    """An output that a function of one column works out when a record needs it. The fields are those of `output`."""

    name: str
    unit: str
    description: str
    dimensions: tuple[str, ...] = ()
    mean: bool = False
    detail: bool = False
    when: str = ""
    intensive: bool = False


@dataclass(frozen=True)
class Seen:
    """The most of an output that has been measured in the field. A run that passes it warns, with the likely cause."""

    output: str  # one with no dimension, in its own unit, per area that the producer occupies
    highest: float
    cause: str  # and the cure, as whole sentences


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """A function of one column, and the outputs that it sets in its argument `out`."""

    function: Callable[..., None]
    outputs: tuple[Diagnostic, ...]


@dataclass(frozen=True)
class Headline:
    """A sentence that answers the user's question, and the picture that goes with it, to open the report.

    Each `{metric}` in the sentence becomes its figure and unit, and the first is the one whose range is given.
    `{duration}` is the length of the run, and `{metric:where}` turns a share into " at 2 of the 3 sites" or the like.
    A later metric gets its own range, in brackets, as `{metric:range}`.
    Of a model's `headlines`, the first is used whose metrics the run all has, with values other than zero. Any
    further sentences are set below the first and its range.
    """

    sentence: str
    shows: tuple[str, ...] = ("dry_weight",)  # outputs, of which the first that was recorded is drawn
    beside: str = ""  # a variable in the same unit, drawn dashed
    is_depth: bool = False  # the first metric is a depth, which the picture marks


def diagnoses(*outputs: Diagnostic) -> Callable[[Callable[..., None]], Diagnostics]:
    """Declare a function of one column that sets these outputs. They start as 0."""
    return lambda function: Diagnostics(equation(function), outputs)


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
