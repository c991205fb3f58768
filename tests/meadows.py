"""Small seagrass scenarios, and AED files made up for them."""

from datetime import date

from photic.engine.scenario import with_changes
from scenarios import _without_none

MEADOW = {
    "format": 1,
    "time": {"start": date(2021, 1, 1), "end": date(2021, 1, 11)},
    "site": {"latitude": -32, "depth": "4 m"},
    "grid": {"layers": 2},
    "forcing": {"temperature": 20, "salinity": 35, "par": 120, "nitrate": 1, "extinction": 0.2},
    "producers": {"meadow": {"model": "seagrass", "leaf_carbon": 3000, "root_carbon": 3000}},
}


def meadow(changes=None, parameters=None, **keys):
    """Ten days of a meadow. `keys` go in the producer's table, and None removes a key."""
    own = {f"producers.meadow.{key}": value for key, value in keys.items()}
    own |= {f"producers.meadow.parameters.{key}": value for key, value in (parameters or {}).items()}
    return _without_none(with_changes(MEADOW, {**(changes or {}), **own}))


def said(summary, *words, where="warnings"):
    """Whether one sentence of a summary holds all these words."""
    return any(all(word in sentence for word in words) for sentence in summary[where])
