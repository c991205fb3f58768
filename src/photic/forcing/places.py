"""Where forcing is wanted."""

from dataclasses import dataclass

from photic.quantities.arrays import Array


@dataclass(frozen=True)
class Places:
    """The columns that forcing is sampled for. Columns at one position share what is read for it."""

    latitude: Array  # (column,) degrees north
    longitude: Array  # (column,) degrees east
    depths: Array  # (column, layer) m, the layers' centres with the surface at its datum
    x: Array | None = None  # (column,) m, in the projection of a file that has no latitude
    y: Array | None = None

    @property
    def columns(self) -> int:
        """How many columns there are."""
        return len(self.latitude)
