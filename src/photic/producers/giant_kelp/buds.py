"""Drawing the nitrogen of new fronds from the water, where the published model creates it."""

from photic.compiled import compiled
from photic.producers.giant_kelp import rates
from photic.producers.giant_kelp.fronds import new_frond_nitrogen
from photic.producers.giant_kelp.state import AMMONIUM, MILLIGRAMS_PER_MILLIMOLE, NITRATE, UREA
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.parameters import of_column

_MARGIN = 1 + 1e-9  # so that rounding delays no frond
_TRACE = 1e-200  # mmol m-2; a ratio to less could overflow
_FULL_LIGHT = 1e9  # W m-2; whether the day is bright enough is known only at its end


@compiled
def ask_for_buds(
    first: int, last: int, seconds: float, parameters: Records, plants: Array, bud: Array, bud_store: Array,
    mean_quota: Array, elapsed: Array, demand: Array, for_fronds: Array,
) -> None:  # fmt: skip
    """Raise the fronds' demands for nitrogen in proportion, so that the bud's store keeps pace with its progress."""
    for column in range(first, last):
        own, quota = of_column(parameters, column), mean_quota[column]
        for_fronds[column] = 1.0
        if not own.new_fronds_from_water or own.debit_new_fronds or quota == 0:
            continue
        days = (elapsed[column] + seconds) / SECONDS_PER_DAY
        progress = bud[column] + days * rates.initiation_rate(quota, _FULL_LIGHT, own)
        lacking = _MARGIN * progress * new_frond_nitrogen(quota, own) - bud_store[column]
        extra, wanted = plants[column] * lacking / MILLIGRAMS_PER_MILLIMOLE, 0.0
        for layer in range(demand.shape[1]):
            wanted += demand[column, layer, NITRATE] + demand[column, layer, AMMONIUM] + demand[column, layer, UREA]
        if extra > 0 and wanted > 0:
            raised = 1 + extra / max(wanted, _TRACE)
            for_fronds[column] = 1 / raised
            for layer in range(demand.shape[1]):
                for form in range(NITRATE, UREA + 1):
                    demand[column, layer, form] *= raised


@compiled
def feed_buds(
    first: int, last: int, plants: Array, for_fronds: Array, share: Array, demand: Array, amount: Array,
    bud_store: Array,
) -> None:  # fmt: skip
    """Give the buds what the water supplies beyond the fronds' own need, and take that part off the demand."""
    for column in range(first, last):
        needed, fed = for_fronds[column], 0.0
        if needed == 1:
            continue
        for layer in range(demand.shape[1]):
            for form in range(NITRATE, UREA + 1):
                asked, got = demand[column, layer, form], share[column, layer, form]
                if asked > 0 and got > needed:
                    fed += (got - needed) * asked
                    amount[column, layer, form] += (got - needed) * asked
                    demand[column, layer, form] = asked * needed / got
        bud_store[column] += fed * MILLIGRAMS_PER_MILLIMOLE / plants[column]
