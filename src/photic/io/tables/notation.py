"""What a cell says beside its number: a limit, a laboratory's qualifier or a unit."""

import re
from typing import Literal, NamedTuple

from photic.quantities.amounts import as_one_number
from photic.quantities.units import converts, is_unit

Remark = Literal["", "below", "above", "rejected", "qualified", "unclear"]

_NUMBER = r"(?P<number>[-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}\b))*(?:[eE][-+]?\d+)?)"
# The qualifiers of laboratories that follow the U.S. Environmental Protection Agency, and USGS's E for an estimate.
_QUALIFIER = r"(?P<qualifier>UJ?|ND|BDL|R|J[-+]?|[BDEHIQ]|JB|BJ)"
_REMARKS: dict[str, Remark] = {
    **dict.fromkeys(("<", "≤", "U", "UJ", "ND", "BDL"), "below"),
    **dict.fromkeys((">", "≥"), "above"),
    "R": "rejected",
}
_SIGN = r"(?P<sign>[<>≤≥])=? *"
_QUALIFIED = (
    re.compile(rf"(?:{_SIGN})?{_NUMBER} *\(?{_QUALIFIER}\)?"),
    re.compile(rf"{_QUALIFIER} *\(?(?:{_SIGN})?{_NUMBER}\)?"),
)
_AMOUNT = re.compile(rf"""(?:{_SIGN})?{_NUMBER} *(?P<unit>(?!(?i:[ap]m)$)(?:[°%"”″'’′]|[^\W\d]).{{0,30}})?""")
_NOT_DETECTED = re.compile(
    r"(?i)<|< ?[a-z.]{2,4}|b\.?d\.?l?\.?|bm?[dr]l|b?lo[dq]"
    r"|\*?non.?detect\w*|not detected|below .*|\*?present ?<.*"
)
_NO_DATA_OR_NOT_DETECTED = re.compile(r"(?i)n[./]?d\.?")
# Units that may touch their number. Others need a space, or the label 3A would be amperes.
_TOUCHING = re.compile(r"""(?i)[°%"”″'’′].*|[cm]?m|in\.?|ft\.?|k?g|lbs?|oz|[CF]""")


class Notation(NamedTuple):
    """A cell in its parts."""

    number: str  # as it is written; the whole cell if that is not understood
    unit: str = ""
    remark: Remark = ""  # "unclear" is ND, which can mean no data or not detected


def read_notation(text: str, decimal: str = ".") -> Notation:
    """The parts of a cell such as <0.01, 0.28 U, 5.0 °C or 3' 4"."""
    if _NO_DATA_OR_NOT_DETECTED.fullmatch(text):
        return Notation("", remark="unclear")
    if found := _QUALIFIED[0].fullmatch(text) or _QUALIFIED[1].fullmatch(text):
        remark = _REMARKS.get(found["qualifier"]) or _REMARKS.get(found["sign"], "qualified")
        return Notation(found["number"], remark=remark)
    if found := _AMOUNT.fullmatch(as_one_number(text, decimal)):
        unit = found["unit"] or ""
        is_apart = found.start("unit") > found.end("number") or _TOUCHING.fullmatch(unit)
        if not unit or (is_apart and (is_unit(unit) or converts(unit, "K"))):
            return Notation(found["number"], unit, _REMARKS.get(found["sign"], ""))
    return Notation("", remark="below") if _NOT_DETECTED.fullmatch(text) else Notation(text)
