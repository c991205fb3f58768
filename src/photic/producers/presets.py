"""Presets: named sets of parameters, each a TOML file with a title and a citation."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from photic.quantities.arrays import Array


class Preset(Mapping[str, float]):
    """A mapping of the parameters that depart from their defaults, in their declared units.

    A field preset has also been fitted to, or tested against, measurements, and carries its uncertainty.
    docs/adding-a-species.md describes the file.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        base = Preset(path.with_stem(table["based_on"])) if "based_on" in table else {}
        self._parameters: dict[str, float] = {**base, **table.get("parameters", {})}
        self.title: str = table["title"]
        self.citation: str = table["citation"]
        self.species: tuple[str, ...] = tuple(table.get("species", ()))  # names that choose it as `model`
        field, uncertainty = table.get("field", {}), table.get("uncertainty", {})
        self.is_field = "rests_on" in field
        self.rests_on: str = field.get("rests_on", "")
        self.tested: str = field.get("tested", "")
        # The lowest and highest of each condition among the sites at which it was tested.
        self.conditions: dict[str, list[float]] = field.get("conditions", {})
        # Standard deviations of logarithms: of parameters between sites and seasons, and of what is measured around
        # the model once those are known.
        self.between_sites: dict[str, float] = uncertainty.get("sites", {})
        self.residual: dict[str, float] = uncertainty.get("residual", {})
        # The error of each output that does not shrink with its size, in its unit.
        self.residual_floor: dict[str, float] = uncertainty.get("floor", {})
        # The share of each residual's variance that it has in common with the others that are listed.
        self.residual_shared: dict[str, float] = uncertainty.get("shared", {})
        # Parameters that fall away steeply at the worst sites, as growth does where a crop fails.
        self.failing: list[str] = uncertainty.get("failing", [])
        self._draws: str | None = uncertainty.get("draws")

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Equally likely values of the uncertain parameters; the same row of each belongs together."""
        if self._draws is None:
            return {}
        header, *rows = self.path.with_name(self._draws).read_text(encoding="utf-8").splitlines()
        return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))

    def __getitem__(self, name: str) -> float:
        return self._parameters[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parameters)

    def __len__(self) -> int:
        return len(self._parameters)


def field_preset_advice(presets: Mapping[str, object]) -> str:
    """How to choose one of a model's field presets. It is empty if there are none."""
    names = [name for name, preset in presets.items() if isinstance(preset, Preset) and preset.is_field]
    choice = f'preset = "{names[0]}"' if len(names) == 1 else f"preset to one of {', '.join(names)}"
    return f"For parameters fitted in the field, set {choice}." if names else ""


def read_presets(beside: Any) -> dict[str, Preset]:
    """The presets in the folder `presets` beside a module's `__file__`."""
    return {path.stem: Preset(path) for path in sorted(Path(beside).with_name("presets").glob("*.toml"))}
