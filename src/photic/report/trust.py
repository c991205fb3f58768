"""How far to trust a result: what each preset rests on, and how it did when it was tested."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from photic.errors import InputError
from photic.producers.contract import Producer
from photic.producers.presets import Preset, field_preset_advice
from photic.producers.registry import find_model, resolve_species
from photic.report.answers import harvested_first, has_members, listed, readable_unit

_Summary = Mapping[str, Any]

_NOT_FITTED = (
    "The parameters have not been fitted in the field. They show how growth responds to its conditions, but without "
    "calibration they can miss a site's figures by a factor of two or more."
)
_CALIBRATED = "Only the fitted keys rest on your measurements. All other parameters are as they were."
_NO_RANGE = "These figures have no range. For one, run the scenario with `photic forecast`."


class Trust(NamedTuple):
    """A remark. One that names a field preset has its basis and its tests."""

    remark: str
    basis: str = ""
    tests: str = ""

    def lines(self) -> list[str]:
        """As plain text."""
        return [self.remark, f"Basis: {self.basis}", f"Tests: {self.tests}"] if self.basis else [self.remark]


def installed_model(name: str) -> type[Producer] | None:
    """None for a stored result's plug-in that is not installed here."""
    try:
        return find_model(name)
    except InputError:
        return None


def how_far_to_trust(summary: _Summary, scenario: _Summary) -> list[Trust]:
    """A remark for each preset in use. `scenario` is the one that was run, and names them."""
    users: dict[Trust, list[str]] = {}
    calibrated, producers = "calibration" in summary, summary["producers"]
    for name in harvested_first(producers):
        table = scenario.get("producers", {}).get(name)
        if (model := installed_model(producers[name]["model"])) is None or table is None:
            continue
        species = table.get("model", producers[name]["model"])
        chosen = table.get("preset") or resolve_species(species)[1] or model.default_preset
        if isinstance(preset := model.presets.get(chosen or ""), Preset) and preset.is_field:
            evidence = map(_with_readable_units, (preset.rests_on, preset.tested))
            users.setdefault(Trust(f"The preset is “{preset.title}”.", *evidence), []).append(name)
        elif not calibrated:
            advice = field_preset_advice(model.presets) if chosen == model.default_preset else ""
            users.setdefault(Trust(f"{_NOT_FITTED} {advice}".strip()), []).append(name)
    remarks = [
        each if len(names) == len(producers) else each._replace(remark=f"{listed(names)}: {each.remark}")
        for each, names in users.items()
    ]
    has_no_range = any(each.basis for each in users) and "ranges" not in summary and not has_members(summary)
    return [*remarks, *[Trust(_CALIBRATED)] * calibrated, *[Trust(_NO_RANGE)] * has_no_range]


def _with_readable_units(text: str) -> str:
    return re.sub(r"\b[A-Za-z]+(?: [a-z]+-[1-3])+\b", lambda unit: readable_unit(unit[0]), text)
