"""A giant kelp producer's table: where it grows, what is seeded, and when it is cut."""

from typing import Annotated, Self

from pydantic import model_validator

from photic.errors import InputError
from photic.producers.crop import CropSettings
from photic.quantities.arrays import PerColumn
from photic.quantities.quantity import Quantity

CULTIVATION_DEPTH = 20.0  # m, table 5


class GiantKelpSettings(CropSettings):
    """Each plant is seeded as one frond. A harvest takes the canopy, on dates or at a threshold."""

    depth: Annotated[PerColumn, Quantity("m", 0, 200, varies=True)] | None = None  # of the holdfast
    density: Annotated[PerColumn, Quantity("m-2", 0, 1e4, varies=True)] = 1.0  # plants
    seed_length: Annotated[PerColumn, Quantity("m", maximum=50, positive=True, varies=True)] = 1.0
    seed_quota: Annotated[PerColumn, Quantity("mg g-1", positive=True, varies=True)] = 20.0
    # The canopy's dry weight at which it is cut, and how fast the crop must be shrinking by then.
    harvest_threshold: Annotated[PerColumn, Quantity("g m-2", positive=True, varies=True)] | None = None
    harvest_decline: Annotated[PerColumn, Quantity("g m-2 d-1", 0, varies=True)] | None = None

    @model_validator(mode="after")
    def _check_threshold(self) -> Self:
        if self.harvest_decline is not None and self.harvest_threshold is None:
            raise InputError(
                "this only delays a harvest by threshold, and there is none",
                'Add harvest_threshold, such as "0.5 kg m-2", or remove this key',
                key="harvest_decline",
            )
        return self
