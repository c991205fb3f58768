"""What producers draw on: the water or the sediment."""

from collections.abc import Mapping

from photic.quantities.arrays import Array
from photic.quantities.time import Step
from photic.quantities.variables import Coordinate, Variable
from photic.water.account import Account, Exchange
from photic.water.pools import Pool

_MANY_COLUMNS = 64


class Reservoir:
    """A prescribed reservoir: it meets every demand, and nothing that producers do changes it.

    One that responds subclasses this, and keeps the pools that it simulates in `carried`.
    """

    def __init__(self, pools: Mapping[str, Pool], columns: int, layers: int) -> None:
        self.pools, self.columns, self.layers = pools, columns, layers
        self.carried: dict[str, Array] = {}  # (column, layer) mmol m-3, updated in place
        self.hosted = False  # whether a host model may change the pools, or meet only part of a demand
        self.state: dict[str, Array] = {}  # everything that a checkpoint must hold

    @property
    def responds(self) -> bool:
        """Whether anything needs to know, step by step, what the producers take and release."""
        return bool(self.carried) or self.hosted

    def open_account(self, exchanges: tuple[Exchange, ...]) -> Account:
        """The books for one more producer."""
        # With eight layers or more, NumPy's sums over them would depend on the order.
        across_columns = not self.carried and self.columns > _MANY_COLUMNS and self.layers < 8
        return Account(exchanges, self.pools, self.columns, self.layers, "F" if across_columns else "C")

    def share_out(self, step: Step) -> None:
        """Set each account's `share` from the demands on the carried pools."""

    def advance(self, step: Step) -> None:
        """Settle the accounts for the carried pools, then mix, move and react."""

    def pools_changed(self) -> None:
        """Called when a user has set states. Drop whatever was worked out ahead from the old ones."""

    def inventory(self) -> dict[str, Array]:
        """What the carried pools hold: g m-2 of each element, by column."""
        return {}

    def boundary_terms(self) -> dict[str, dict[str, Array]]:
        """By element and name, what has entered (+) or left (-) other than through accounts, in g m-2."""
        return {}

    def variables(self) -> list[Variable]:
        """The reservoir's outputs."""
        return []

    def coordinates(self) -> dict[str, Coordinate]:
        """Dimensions of the output that the reservoir adds."""
        return {}
