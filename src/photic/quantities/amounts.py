"""Amounts as a tape or a scale gives them: 1 1/2 in, 3' 4" and 2 lb 4 oz."""

import re
import unicodedata

_FRACTION = r"(?:[ -](?P<above>\d\d?)/(?P<below>[1-9]\d?)(?!\d)| ?(?P<sign>[¼½¾⅓⅔⅛⅜⅝⅞]))"
_MIXED_NUMBER = re.compile(rf"(?<![\d.,/])(?P<whole>\d+){_FRACTION}")
_NO_EXPONENT = r"(?!(?<=[a-z])-?\d$)"  # as in ft-1 and ft2, which are no lengths
# The larger unit, how it and the smaller are written, and how many of the smaller it holds.
_IN_TWO_UNITS = [
    (unit, re.compile(rf"(?i)([-+]?)(\d+) ?(?:{larger}){_NO_EXPONENT}[ ,-]*(\d+(?:\.\d+)?) ?(?:{smaller})?"), count)
    for unit, larger, smaller, count in (
        ("ft", r"['’′]|ft\.?|feet|foot", r"""["”″]|''|in\.?|inch(?:es)?""", 12),
        ("lb", r"lbs?\.?|pounds?", r"oz\.?|ounces?", 16),
    )
]


def as_one_number(text: str, decimal: str = ".") -> str:
    """An amount with a fraction or in two units, as a decimal number and its unit. Other text stays as it is."""
    plain = _MIXED_NUMBER.sub(_as_decimal, text)
    for unit, pattern, count in _IN_TWO_UNITS:
        if (found := pattern.fullmatch(plain)) and float(found[3]) < count:
            plain = f"{found[1]}{int(found[2]) + float(found[3]) / count!r} {unit}"
    return text if plain == text else plain.replace(".", decimal, 1)


def _as_decimal(found: re.Match[str]) -> str:
    share = unicodedata.numeric(found["sign"]) if found["sign"] else int(found["above"]) / int(found["below"])
    return repr(int(found["whole"]) + share) if share < 1 else found[0]
