"""Observations that are means over a period."""

import numpy as np

from photic.errors import InputError, under_key
from photic.io.stamps import SHARE_BEFORE_STAMP, month_starts, months_of
from photic.io.tables.table import DataTable
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.quantity import Quantity
from photic.quantities.units import conversion

_MONTHS = {"month": 1, "quarter": 3, "year": 12}


def period_of(table: DataTable, times: Array, ahead: Array, period: str, stamp: str | None) -> tuple[Array, Array]:
    """Each row's start and end: of its calendar period, or from a length, or from a column of lengths.

    Days and months are those of the file's clock, which is `ahead` of UTC by so many seconds.
    """
    if period == "day":
        start = np.floor((times + ahead) / SECONDS_PER_DAY) * SECONDS_PER_DAY - ahead
        return start, start + SECONDS_PER_DAY
    if period in _MONTHS:
        first = months_of(np.nan_to_num(times + ahead)) // _MONTHS[period] * _MONTHS[period]
        return month_starts(first) - ahead, month_starts(first + _MONTHS[period]) - ahead
    with under_key("period"):
        if period in table:
            length = table.numbers(period) * conversion(table.unit(period) or "d", "s")[0]
            if (wrong := (length <= 0) | np.isinf(length)).any():
                raise InputError("this is no length of time", "Correct it", line=int(table.lines[np.argmax(wrong)]))
        elif period.strip()[:1].isdigit():
            length = np.full(len(times), Quantity("d", maximum=1e5, positive=True).parse(period) * SECONDS_PER_DAY)
        else:
            cure = 'Give "day", "month", "quarter", "year", a length such as "30 d", or a column of days'
            raise InputError(f"'{period}' is not a period", cure)
    if stamp is None:
        cure = 'Add stamp = "start", "middle" or "end"'
        raise InputError("nothing says where in its period a row's date lies", cure, key="stamp")
    start = times - SHARE_BEFORE_STAMP[stamp] * length
    return start, start + length
