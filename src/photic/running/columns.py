"""The columns of a study: every member at every cell, each with its own values of some keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from photic.io.series import Indices, distinct_rows
from photic.quantities.time import as_dates
from photic.running.keys import Key

_LARGE_BLOCK = 1000  # columns


@dataclass(frozen=True)
class Variation:
    """Some keys' values in each of so many cells or members. NaN or None leaves the scenario's own.

    Members' numbers may differ by cell too, as (member, cell).
    """

    count: int = 1
    values: Mapping[Key, NDArray[Any]] = field(default_factory=dict)

    def take(self, items: Indices) -> "Variation":
        """Some of the items."""
        return Variation(len(items), {key: values[items] for key, values in self.values.items()})

    def groups(self) -> list[Indices]:
        """The items in groups that agree in whatever cannot differ within one simulation."""
        traits = [np.zeros(self.count)]
        for key, values in self.values.items():
            first = values[:, 0] if values.ndim > 1 else values
            traits.append(np.isnan(first) if key.varies else np.array([repr(each) for each in first]))
        _, group = distinct_rows(traits)
        order = np.argsort(group, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

    def changes(self, alone: bool) -> dict[str, object]:
        """The dotted keys that make one simulation of a group; with `alone`, of a single item as plain values."""
        changes = {}
        for key, values in self.values.items():
            if values[0] is None or (key.numeric and np.isnan(values[0])):
                continue
            by_column = key.varies and not alone and (key.declared or self.count > 1)
            changes[key.name] = key.by_column(values) if by_column else key.written(values[0])
        return changes

    def table(self) -> pd.DataFrame:
        """A row for each member, with the keys in which its cells agree."""
        values = {key.name: as_dates(each) if key.is_date else each for key, each in self.values.items()}
        alike = {name: each for name, each in values.items() if each.ndim == 1}
        return pd.DataFrame({"member": np.arange(self.count), **alike})

    def extremes(self) -> list[int]:
        """The items with the least and the greatest value of each key."""
        given = [values for key, values in self.values.items() if key.numeric and not np.isnan(values).all()]
        return [int(find(values)) for values in given for find in (np.nanargmin, np.nanargmax)]


def as_values(key: Key, parsed: list[Any]) -> NDArray[Any]:
    """A key's values for a `Variation`."""
    if key.numeric:
        return np.array([np.nan if each is None else each for each in parsed], np.float64)
    return np.fromiter(parsed, object, len(parsed))


@dataclass(frozen=True)
class Columns:
    """Column number `member * cells.count + cell`. A member's value of a key replaces the cell's."""

    members: Variation
    cells: Variation

    @property
    def count(self) -> int:
        """How many columns there are."""
        return self.members.count * self.cells.count

    @property
    def keys(self) -> list[Key]:
        """Every key that the columns set."""
        return [*self.cells.values, *self.members.values]

    def take(self, columns: Indices) -> Variation:
        """The values in some columns."""
        members, cells = np.divmod(columns, self.cells.count)
        own = {key: each[(members, cells)[: each.ndim]] for key, each in self.members.values.items()}
        return Variation(len(columns), {**self.cells.take(cells).values, **own})

    def groups(self) -> list[Indices]:
        """The columns in groups that can share a simulation."""
        cell_groups = self.cells.groups()
        return [self.product(members, cells) for members in self.members.groups() for cells in cell_groups]

    def product(self, members: Indices, cells: Indices) -> Indices:
        """The columns of some members at some cells."""
        return (members[:, None] * self.cells.count + cells).ravel()

    def blocks(self, largest: int, cells: Indices | None = None, *, joined: bool = False) -> list[Indices]:
        """Each group, or its part at some `cells`, in equal blocks. They do not depend on where they run.

        Cells that are `joined` affect each other, so a block then holds all the cells of its members.
        """
        blocks = []
        for whole in self.groups():
            group = whole if cells is None or joined else whole[np.isin(whole % self.cells.count, cells)]
            unit = len(np.unique(group % self.cells.count)) if joined else 1
            parts = -(-(len(group) // unit) // max(1, largest // unit))
            if parts > 1:  # so that two or four threads finish together
                parts = min(len(group) // unit, 2 if parts == 2 else -(-parts // 4) * 4)
            edges = [len(group) // unit * part // max(1, parts) * unit for part in range(parts + 1)]
            if unit == 1 and len(group) > _LARGE_BLOCK * parts:  # whole vectors of columns
                edges[:-1] = (edge - edge % 16 for edge in edges[:-1])
            blocks += [group[first:last] for first, last in pairwise(edges)]
        return blocks
