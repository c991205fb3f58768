"""Everything that a producer in another package may rely on."""

from photic.kernels.compiling import compiled
from photic.kernels.equations import equation
from photic.kernels.threads import over_columns
from photic.physiology.layers import share_in_layer
from photic.physiology.nutrients import droop, monod
from photic.physiology.temperature import arrhenius, theta_factor
from photic.producers.column_producer import ColumnProducer
from photic.producers.contract import Environment, Producer, ProducerSettings
from photic.producers.crop import Crop, CropSettings
from photic.producers.declarations import Diagnostic, Headline, Scratch, Seen, State, diagnoses, output
from photic.producers.presets import read_presets
from photic.producers.rules import above, only_with
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.constants import CARBON_MASS, NITROGEN_MASS, PHOSPHORUS_MASS
from photic.quantities.metrics import metric
from photic.quantities.migration import Migration
from photic.quantities.parameters import Parameter, ParameterSet, of_column
from photic.quantities.quantity import Quantity
from photic.quantities.time import Step
from photic.water.account import gain, loss

__all__ = [
    "CARBON_MASS",
    "NITROGEN_MASS",
    "PHOSPHORUS_MASS",
    "Array",
    "ColumnProducer",
    "Crop",
    "CropSettings",
    "Diagnostic",
    "Environment",
    "Headline",
    "Migration",
    "Parameter",
    "ParameterSet",
    "PerColumn",
    "Producer",
    "ProducerSettings",
    "Quantity",
    "Scratch",
    "Seen",
    "State",
    "Step",
    "above",
    "arrhenius",
    "compiled",
    "diagnoses",
    "droop",
    "equation",
    "gain",
    "loss",
    "metric",
    "monod",
    "of_column",
    "only_with",
    "output",
    "over_columns",
    "read_presets",
    "share_in_layer",
    "theta_factor",
]
