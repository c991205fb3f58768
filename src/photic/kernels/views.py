"""Named views of one column of a set of arrays, such as `s.structure` or `env.temperature[layer]`.

A view is a run of 64-bit slots, which say where each array is, and the number of the column. `view_types` teaches
Numba to read it. Its type holds only names and numbers of dimensions, so one compiled function serves every grid.
"""

import math
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from photic.kernels.view_types import Elements, Field, Place, ViewType

AnyArray: TypeAlias = np.ndarray[Any, Any]

_WIDEST_STEADY_STRIDE = 64  # bytes; arrays wider than this are not vectorised over columns, and may grow
_view_type = cache(ViewType)


class Amounts(NamedTuple):
    """A value by layer that is the product of some (column, layer) arrays and a scale, which converts its unit."""

    factors: tuple[AnyArray, ...]
    scale: float


class AmountsByElement(NamedTuple):
    """For each of `Elements`, the `Amounts` that it is added to, if any."""

    parts: tuple[Amounts | None, ...]


class Content(NamedTuple):
    """For each of `Elements`, a sum of products of arrays by column."""

    parts: tuple[tuple[tuple[AnyArray, ...], ...], ...]


# An array has the column as its first axis, or one row for all columns. A whole number is the same in every column.
Member: TypeAlias = AnyArray | int | Amounts | AmountsByElement | Content


class View:
    """The slots and the Numba type of some members. It keeps their arrays alive, and sees changes made in place."""

    def __init__(self, members: Mapping[str, Member], columns: int, *, writable: bool) -> None:
        self.members, self.columns, self.writable = members, columns, writable
        self.slots: list[int] = []
        self.addresses: list[int] = []  # the slots that hold one
        self.steady: list[int] = []  # the slots that a loop for many columns may take as constants

    @cached_property
    def type(self) -> ViewType:
        """Asking for it fills in the slots, so a view that no function takes costs nothing."""
        return _view_type(tuple((name, self._field(member)) for name, member in self.members.items()), self.writable)

    def _field(self, member: Member) -> Field:
        if isinstance(member, Amounts):
            return Field("amounts", (self._amounts(member),))
        if isinstance(member, AmountsByElement):
            return Field("by_element", tuple(part and self._amounts(part) for part in member.parts))
        if isinstance(member, Content):
            sums = (tuple(tuple(map(self._place, term)) for term in part) for part in member.parts)
            return Field("content", tuple(sums))
        if isinstance(member, np.ndarray):
            return Field("array", (self._place(member),))
        return Field("number", (self._add(int(member), steady=True),))

    def _amounts(self, amounts: Amounts) -> tuple[tuple[Place, ...], float]:
        return tuple(self._place(each)._replace(contiguous=False) for each in amounts.factors), amounts.scale

    def _place(self, array: AnyArray) -> Place:
        if len(array) not in (1, self.columns) or (address := array.ctypes.data) % 8:
            raise ValueError(f"an array of shape {array.shape} is not by column, or not aligned")
        slot = self._add(address, steady=False)
        self.addresses.append(slot)
        stride = array.strides[0] if len(array) > 1 else 0
        self._add(stride, steady=stride <= _WIDEST_STEADY_STRIDE)
        for size, step in zip(array.shape[1:], array.strides[1:], strict=True):
            self._add(size, steady=size == 1)
            self._add(step if size > 1 else array.itemsize, steady=size == 1 or step == array.itemsize)
        return Place(slot, array.dtype, array.ndim - 1, array[:1].flags.c_contiguous)

    def _add(self, value: int, *, steady: bool) -> int:
        if steady:
            self.steady.append(len(self.slots))
        self.slots.append(value)
        return len(self.slots) - 1


class PlainView:
    """A view for functions that run as plain Python, as they do with NUMBA_DISABLE_JIT=1."""

    def __init__(self, members: Mapping[str, Member], column: int) -> None:
        self.__dict__.update(_members=members, _column=column)

    def _row(self, array: AnyArray) -> Any:
        return array[self._column if len(array) > 1 else 0]

    def __getattr__(self, name: str) -> Any:
        member = self._members[name]
        if isinstance(member, Amounts):
            return _PlainAmounts([self._row(each) for each in member.factors], member.scale)
        if isinstance(member, AmountsByElement):
            return _PlainByElement([part and _PlainAmounts([self._row(part[0][0])], part[1]) for part in member.parts])
        if isinstance(member, Content):
            return Elements(*(sum(math.prod(map(self._row, term)) for term in part) for part in member.parts))
        return self._row(member) if isinstance(member, np.ndarray) else member

    def __setattr__(self, name: str, value: float) -> None:
        self._members[name][self._column] = value


class _PlainAmounts:
    def __init__(self, rows: list[AnyArray], scale: float) -> None:
        self._rows, self._scale = rows, scale

    def __getitem__(self, layer: int) -> float:
        return float(math.prod(row[layer] for row in self._rows) * self._scale)

    def __setitem__(self, layer: int, value: float) -> None:
        self._rows[0][layer] = value * (1 / self._scale)

    def add(self, layer: int, value: float) -> None:
        self._rows[0][layer] += value * (1 / self._scale)


class _PlainByElement:
    def __init__(self, parts: list[_PlainAmounts | None]) -> None:
        self._parts = parts

    def add(self, layer: int, content: Elements, amount: float) -> None:
        for part, grams in zip(self._parts, content, strict=True):
            if part is not None:
                part.add(layer, grams * amount)
