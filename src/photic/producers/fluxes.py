"""From a model's declared fluxes to its accounts, and to the views through which its equations enter grams."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from photic.kernels.view_types import Elements
from photic.kernels.views import Amounts, AmountsByElement, Member
from photic.quantities.constants import ELEMENT_MASS
from photic.water.account import Account, Exchange
from photic.water.pools import (
    DETRITUS,
    DETRITUS_CLASSES,
    DISSOLVED_ORGANIC,
    MINERAL_FORM,
    OUTSIDE_POOLS,
    SEDIMENT_POOLS,
    WATER_POOLS,
)

RESERVOIRS = {"water": WATER_POOLS, "sediment": SEDIMENT_POOLS, "outside": OUTSIDE_POOLS}
_IN_SEDIMENT = "sediment_"

# Names that stand for one pool of each element. Silica dissolves at once.
_GROUPS = {
    **{f"{kind}detritus": [*(kind + pool for pool in DETRITUS.values()), "silicate"] for kind in DETRITUS_CLASSES},
    "dissolved_organic": list(DISSOLVED_ORGANIC),
    "nutrients": [*(pool for element, pool in MINERAL_FORM.items() if element != "carbon"), "silicate"],
    "outside": list(OUTSIDE_POOLS),
}


class _Route(NamedTuple):
    name: str
    reservoir: str
    exchanges: tuple[Exchange, ...]
    grouped: bool


def _routes(fluxes: tuple[Exchange, ...], elements: Collection[str]) -> Iterator[_Route]:
    for flux in fluxes:
        pool = flux.pool.removeprefix(_IN_SEDIMENT)
        reservoir = "sediment" if pool != flux.pool else "outside" if pool in (*OUTSIDE_POOLS, "outside") else "water"
        pools = RESERVOIRS[reservoir]
        if pool not in pools and pool not in _GROUPS:
            raise ValueError(f"there is no pool '{flux.pool}'; the {reservoir} has {', '.join([*pools, *_GROUPS])}")
        members = [each for each in _GROUPS.get(pool, ()) if each in pools and pools[each].element in elements]
        exchanges = tuple(Exchange(flux.process, each, flux.sign) for each in members or [pool])
        yield _Route(f"{flux.process}_{flux.pool}", reservoir, exchanges, pool in _GROUPS)


def exchanges_with(reservoir: str, fluxes: tuple[Exchange, ...], elements: Collection[str]) -> tuple[Exchange, ...]:
    """One reservoir's exchanges, gains first, with each group spelled out for the elements that the tissue holds."""
    found = [each for route in _routes(fluxes, elements) if route.reservoir == reservoir for each in route.exchanges]
    return tuple(sorted(dict.fromkeys(found), key=lambda each: -each.sign))


def flux_members(
    fluxes: tuple[Exchange, ...], elements: Collection[str], accounts: Mapping[str, Account]
) -> dict[str, dict[str, Member]]:
    """The members of the views `want`, `got` and `flux`, which are in g m-2 where the accounts are in mmol m-2.

    A group of pools is booked for these `elements` only.
    """
    want: dict[str, Member] = {}
    got: dict[str, Member] = {}
    flux: dict[str, Member] = {}
    for name, reservoir, exchanges, grouped in _routes(fluxes, elements):
        account, parts = accounts[reservoir], {}
        for exchange in exchanges:
            slot = account.exchanges.index(exchange)
            element = account.pools[slot].element
            parts[element] = Amounts((account.amount[:, :, slot],), mass := ELEMENT_MASS[element])
            if exchange.sign > 0 and reservoir != "outside" and not grouped:
                demand, share = account.demand[:, :, slot], account.share[:, :, slot]
                want[name], got[name] = Amounts((demand,), mass), Amounts((demand, share), mass)
                got[f"{name}_share"] = Amounts((share,), 1.0)
        flux[name] = AmountsByElement(tuple(map(parts.get, Elements._fields))) if grouped else parts[element]
    return {"want": want, "got": got, "flux": flux}
