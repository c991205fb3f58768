"""What a meadow trades with the water, the sediment and the outside, and the entries in those books."""

from photic.compiled import inlined
from photic.quantities.arrays import Array, Records
from photic.water.account import gain, loss

_UPTAKE = tuple(gain("uptake", pool) for pool in ("nitrate", "ammonium", "phosphate"))
_RELEASE = (
    *(loss("mortality", pool) for pool in ("doc", "don", "dop", "poc", "pon", "pop")),
    loss("excretion", "don"),
    loss("excretion", "dop"),
)
WATER_EXCHANGES = (*_UPTAKE, gain("photosynthesis", "dic"), loss("respiration", "dic"), *_RELEASE)
SEDIMENT_EXCHANGES = (*_UPTAKE, *_RELEASE)
NITRATE, AMMONIUM, PHOSPHATE, FIXED, RESPIRED, WATER_RELEASE = range(6)
SEDIMENT_RELEASE = len(_UPTAKE)
_DISSOLVED, PARTICULATE, _EXCRETED = 0, 3, 6  # from the start of the releases

# Without feedback a group trades with the outside; static biomass is topped up or skimmed from there.
OUTSIDE_EXCHANGES = tuple(
    direction(process, element)
    for direction, process in (
        (gain, "uncoupled_uptake"),
        (gain, "static_top_up"),
        (loss, "uncoupled_release"),
        (loss, "static_surplus"),
        (loss, "fruit_export"),
    )
    for element in ("carbon", "nitrogen", "phosphorus")
)
UNCOUPLED_UPTAKE, TOP_UP, UNCOUPLED_RELEASE, SURPLUS, EXPORTED = range(0, len(OUTSIDE_EXCHANGES), 3)

Elements = tuple[float, float, float]  # carbon, nitrogen and phosphorus, in mmol m-2


@inlined
def elements(plant: float, epiphytes: float, own: Records) -> Elements:
    """The elements that go with so much carbon of the plant and of its epiphytes."""
    return (
        plant + epiphytes,
        plant * own.nitrogen_to_carbon + epiphytes * own.epiphyte_nitrogen_to_carbon,
        plant * own.phosphorus_to_carbon + epiphytes * own.epiphyte_phosphorus_to_carbon,
    )


@inlined
def enter(amount: Array, column: int, layer: int, slot: int, share: float, matter: Elements) -> None:
    """Add a share of some matter to three slots in a row."""
    amount[column, layer, slot] += share * matter[0]
    amount[column, layer, slot + 1] += share * matter[1]
    amount[column, layer, slot + 2] += share * matter[2]


@inlined
def release(
    amount: Array, column: int, layer: int, slot: int, share: float, dead: Elements, respired: Elements, own: Records
) -> None:
    """Enter a share of dead matter (eqs 15.15 and 15.16), and of the nutrients that respiration frees."""
    enter(amount, column, layer, slot + _DISSOLVED, share * own.dissolved_share, dead)
    enter(amount, column, layer, slot + PARTICULATE, share * (1 - own.dissolved_share), dead)
    amount[column, layer, slot + _EXCRETED] += share * respired[1]
    amount[column, layer, slot + _EXCRETED + 1] += share * respired[2]
