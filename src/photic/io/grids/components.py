"""Pairs the two components of a current or a wind by their names."""

import re

from photic.io.grids.store import FileVariable, Store
from photic.quantities.units import is_same_unit

_PAIRS = (
    *(("uo", "vo"), ("utotal", "vtotal"), ("water_u", "water_v"), ("u_eastward", "v_northward"), ("ucx", "ucy")),
    *(("mesh2d_ucx", "mesh2d_ucy"), ("mesh2d_ucxa", "mesh2d_ucya"), ("u10", "v10"), ("Uwind", "Vwind")),
    *(("vozocrtx", "vomecrty"), ("EWCT", "NSCT"), ("UCUR", "VCUR"), ("LCEWZZ01", "LCNSZZ01"), ("u_1205", "v_1206")),
)
_OTHER_NAME = {name: other for pair in _PAIRS for name, other in (pair, pair[::-1])}
_WAYS = (("eastward", "northward"), ("east", "north"), ("x", "y"), ("u", "v"), ("ubar", "vbar"))
_OTHER_WAY = {
    case(way): case(other)
    for pair in _WAYS
    for way, other in (pair, pair[::-1])
    for case in (str.lower, str.upper, str.title)
}


def other_component(store: Store, variable: FileVariable) -> FileVariable | None:
    """The variable with the other component of the same vector, if this is one and the file has both."""
    alike = [
        each
        for each in store.variables.values()
        if each is not variable and len(each.shape) == len(variable.shape)
        if is_same_unit(each.says("units"), variable.says("units"))
    ]
    by_name = [each for name in other_names(variable.name) for each in alike if each.name == name]
    across = _across(variable.says("standard_name"))
    by_meaning = [each for each in alike if across and each.says("standard_name") == across]
    return next(iter(by_name + by_meaning), None)


def wanted_partner(variable: FileVariable) -> str:
    """What the other component would be called, if this is certainly a component. A lone u may well be the speed."""
    return _OTHER_NAME.get(variable.name) or _across(variable.says("standard_name"))


def other_names(name: str) -> list[str]:
    """What the other component may be called, the likeliest first."""
    swapped_letter = _OTHER_WAY[name[0]] + name[1:] if name[0] in "uvUV" else ""
    return [each for each in (_OTHER_NAME.get(name), _across(name), swapped_letter) if each]


def along_axis(variable: FileVariable) -> str | None:
    """The axis of the grid, x or y, along which the file says that a component runs."""
    if stated := variable.says("standard_name"):
        if found := re.search(r"(?<![a-z])([xy])(?![a-z])", stated):
            return found[1]
        if re.search("eastward|northward", stated):
            return None
    text = variable.says("long_name").lower()
    found = re.search(
        r"(?:grid|along)[ -](?:the )?([xyij]|xi|eta)\b|\b([xyij]|xi|eta)[ -](?:direction|axis|component|velocity)", text
    )
    if found and not re.search("east|north", text):
        return "x" if (found[1] or found[2]) in ("x", "i", "xi") else "y"
    return {"vozocrtx": "x", "vomecrty": "y"}.get(variable.name)


def _across(name: str) -> str:
    """A name with each word for a direction turned to the other; empty if it has none."""
    turned = re.sub(r"[A-Za-z]+", lambda word: _OTHER_WAY.get(word[0], word[0]), name)
    return turned if turned != name else ""
