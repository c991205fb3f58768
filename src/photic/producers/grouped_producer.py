"""A producer made of several groups, such as species, each with parameters of its own."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from photic.kernels.column_loop import active_ranges
from photic.kernels.equations import equation
from photic.kernels.views import AnyArray, Member, View
from photic.producers.column_producer import ColumnProducer, Function, Loop
from photic.producers.declarations import Scratch, State
from photic.quantities.arrays import Array, PerColumn, Records

GROUP = ("group",)


def for_all_groups(function: Function) -> Function:
    """Mark a function of one column that runs once, for what the groups share. Its `p` is the first group's."""
    marked = equation(function)
    vars(marked)["for_all_groups"] = True
    return marked


class GroupedProducer(ColumnProducer):
    """Its functions run for each group in turn, and see only that group's parameters.

    States, scratch and diagnostics with the dimension "group" appear without it, so `s.leaf` is one group's leaves. The
    others are shared: a group adds its part to them, to `want` and to a canopy's `out`.
    """

    _homes: list[tuple[AnyArray, int]] | None = None

    @abstractmethod
    def pack_groups(self) -> Records:
        """The groups' parameters, as (column, group), or in one row for all columns."""

    @cached_property
    def groups(self) -> Records:
        """What `pack_groups` gave."""
        return self.pack_groups()

    def start(self) -> None:
        for each in self.declared_states:
            self.state[each.name] = self.zeros(each.dimensions, each.dtype)

    def zeros(self, dimensions: tuple[str, ...], dtype: str = "float64") -> AnyArray:
        """Each group's part is contiguous, so that one compiled function serves any number of them."""
        array = super().zeros(dimensions, dtype)
        if "group" not in dimensions:
            return array
        axis = 1 + dimensions.index("group")
        return np.moveaxis(np.ascontiguousarray(np.moveaxis(array, axis, 0)), 0, axis)

    def occupy_by_group(self, where: AnyArray) -> None:
        """From now on step each group only in its own columns, given as (column, group). Outputs see them all."""
        self._homes = [(active_ranges(each), int(np.count_nonzero(each))) for each in where.T]
        self.rebind()

    def content_per_unit(self, state: State, group: int | slice = slice(None)) -> dict[str, PerColumn]:
        groups = self.groups[:, group]
        return {element: each(groups) if callable(each) else each for element, each in state.content.items()}

    def content_of(self, amounts: Mapping[str, Any]) -> dict[str, Array]:
        held: dict[str, Array] = {}
        for state in self.declared_states:
            for element, grams in self.content_per_unit(state).items() if state.name in amounts else ():
                held[element] = held.get(element, 0.0) + (amounts[state.name] * grams).sum(axis=1)
        return held

    def _bind(self, functions: tuple[Function, ...], out: Mapping[str, Member] | None) -> Loop:
        columns, homes = self.grid.columns, None if out is not None else self._homes
        # One group that lives everywhere needs only one pass over the columns.
        alone, loops = self.groups.shape[1] == 1 and (homes is None or homes[0][1] == columns), []
        for shared, some in groupby(functions, lambda function: alone or hasattr(function, "for_all_groups")):
            in_turn = tuple(some)
            for group in range(1 if shared else self.groups.shape[1]):
                ranges, count = self._all_columns if shared or homes is None else homes[group]
                if count:
                    loop = self._loop(in_turn, self._views_of(group, out or {}), self.groups[:, group])
                    loops.append((loop, ranges, len(in_turn) * count / (len(functions) * columns)))

        def run(_: AnyArray, dt: float, cost: int) -> None:
            for loop, ranges, share in loops:
                loop(ranges, dt, int(share * cost))

        return run

    def _views_of(self, group: int, out: Mapping[str, Any]) -> dict[str, View]:
        def part(arrays: Mapping[str, Any], declared: Any) -> dict[str, Any]:
            axes = {each.name: each.dimensions.index("group") for each in declared if "group" in each.dimensions}
            return {
                name: array[(slice(None),) * (1 + axes[name]) + (group,)] if name in axes else array
                for name, array in arrays.items()
            }

        states = part(self.state, self.declared_states)
        members = {
            "s": states | self._contents(states, partial(self.content_per_unit, group=group)),
            "work": part(self.work, [each for each in self.scratch if isinstance(each, Scratch)]),
            "out": part(out, [each for some in self.diagnostics for each in some.outputs]),
        }
        return self._views | {name: View(each, self.grid.columns, writable=True) for name, each in members.items()}
