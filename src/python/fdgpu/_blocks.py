"""The blocks of a solve as an array of fdgpu_block, filled a stack of matrices at a time.

An array in C order is its own transpose in the library's order. P of the transposes is the
transpose of P, and every trace is the same, so such a block is solved transposed, uncopied.
"""

import numbers
import re
from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from . import _c
from ._errors import ArgumentError, InputError
from ._gpu import GpuArray, described
from ._handle import Handle
from ._matrices import Form, View, as_array, as_matrix, is_by_rows, real_numbers, view_of

Entries = Literal["all", "pattern"]

# A block's number, or the numbers of a stack's blocks.
Places = int | slice | list[int]

# The inputs in fdgpu_block, and their names in messages.
_NAMES = {"hamiltonian": "H", "overlap": "S", "observable": "the observable"}

# Up to this size, to copy a listed array into a stack takes less time than to give it a View.
_LARGEST_STACKED = 64


def _is_stack(items: Any) -> bool:
    if not isinstance(items, np.ndarray | GpuArray) or items.ndim != 3:
        return False
    return len(items) > 0 and bool(items.shape[1] == items.shape[2])


def _is_one_matrix(items: Any) -> bool:
    if isinstance(items, list | tuple):
        row = items[0] if items else None
        if isinstance(row, np.ndarray):
            return row.ndim == 1
        return isinstance(row, list | tuple) and all(isinstance(x, numbers.Number) for x in row)
    return getattr(items, "ndim", None) == 2


def _check_length(name: str, items: Sized, count: int) -> None:
    if len(items) != count:
        raise ArgumentError(f"there are {count} blocks, but {name} has length {len(items)}")


def _each(name: str, items: Iterable[Any], stream: int) -> Any:
    """A stack, or a list of square matrices. Any but H may be None."""
    items = described(name, items, stream)
    if _is_stack(items):
        return items if isinstance(items, GpuArray) else as_array(name, items)
    return [
        None if item is None and name != "H" else as_matrix(name, item, stream) for item in items
    ]


def _kinds(matrices: Iterable[Any]) -> list[object]:
    """Equal for matrices that may share a stack."""
    return [
        (len(matrix), matrix.dtype)
        if type(matrix) is np.ndarray and len(matrix) <= _LARGEST_STACKED
        else (None if matrix is None else place)
        for place, matrix in enumerate(matrices)
    ]


@dataclass(frozen=True)
class Layout:
    """How the P or W of all blocks are allocated and handed back."""

    count: int
    parts: list[tuple[Places, Form]]
    container: Literal["matrix", "stack", "list"]


class Output:
    """Room for the P or W of all blocks."""

    def __init__(self, layout: Layout, stream: int) -> None:
        self._layout = layout
        self._views = [form.allocate(stream) for _, form in layout.parts]
        self.on_gpu = [view.values for view in self._views if view.is_on_gpu]
        self.addresses = np.empty(layout.count, np.uintp)
        for (places, _), view in zip(layout.parts, self._views, strict=True):
            self.addresses[places] = view.address

    def to_python(self) -> Any:
        layout = self._layout
        matrices: list[Any] = [None] * layout.count
        for (places, form), view in zip(layout.parts, self._views, strict=True):
            found = form.to_python(view)
            if isinstance(places, slice) or layout.container == "matrix":
                return found
            if isinstance(places, int):
                matrices[places] = found
            else:
                for place, matrix in zip(places, found, strict=True):
                    matrices[place] = matrix
        return np.array(matrices) if layout.container == "stack" else matrices


@dataclass(frozen=True)
class _Batch:
    """One block, or several whose matrices are stacks."""

    places: Places
    given: Any  # H
    views: dict[str, View]


class Blocks:
    """The input of one solve."""

    def __init__(
        self, H: Any, S: Any, X: Any, entries: Entries | None, stream: int, is_single: bool = False
    ) -> None:
        if entries is not None:
            _c.choice("entries", entries, _c.ENTRIES)
        self._entries = entries
        self._is_single = is_single
        self._own = {"hamiltonian": _each("H", H, stream)}  # a matrix for each block
        self._shared = {}  # one matrix for all
        self._count = len(self._own["hamiltonian"])
        for field, keyword, items in ("overlap", "S", S), ("observable", "observable", X):
            if not is_single and _is_one_matrix(items):
                self._shared[field] = as_matrix(_NAMES[field], items, stream)
            elif items is not None:
                self._own[field] = _each(_NAMES[field], items, stream)
                _check_length(keyword, self._own[field], self._count)

        self._views: dict[tuple[int, bool], tuple[Any, View]] = {}
        self._batches = [self._batch(places) for places in self._partition()]
        self._structs = np.zeros(self._count, _c.Block.dtype())
        self._structs["struct_size"] = self._structs.itemsize
        self._structs["weight"] = 1
        for batch in self._batches:
            for field, view in batch.views.items():
                self._structs[field][batch.places] = view.address
        self.size = max((batch.views["hamiltonian"].size for batch in self._batches), default=0)
        self.on_gpu = [view.values for _, view in self._views.values() if view.is_on_gpu]
        self.observes = any("observable" in batch.views for batch in self._batches)

    def _partition(self) -> Iterator[Places]:
        own = self._own.values()
        are_stacks = all(isinstance(matrices, np.ndarray | GpuArray) for matrices in own)
        if self._entries == "pattern" or (self._count == 1 and not are_stacks):
            yield from range(self._count)
        elif are_stacks:
            yield slice(None)
        else:
            alike: dict[object, list[int]] = {}
            for place, kind in enumerate(zip(*map(_kinds, own), strict=True)):
                alike.setdefault(kind, []).append(place)
            yield from (places if len(places) > 1 else places[0] for places in alike.values())

    def _batch(self, places: Places) -> _Batch:
        matrices = {}
        for field, each in self._own.items():
            if not isinstance(places, list):
                matrices[field] = each[places]
            elif each[places[0]] is not None:
                matrices[field] = np.array([each[place] for place in places])
        matrices.update(self._shared)
        transposed = is_by_rows(matrices["hamiltonian"])
        views = {
            field: self._view(_NAMES[field], matrix, transposed)
            for field, matrix in matrices.items()
            if matrix is not None
        }
        return _Batch(places, matrices["hamiltonian"], views)

    def _view(self, name: str, matrix: Any, transposed: bool) -> View:
        """Converts a matrix once, however many blocks have it. Holding it keeps its id unique."""
        key = id(matrix), transposed
        if key not in self._views:
            self._views[key] = matrix, view_of(name, matrix, transposed)
        return self._views[key][1]

    def set_weights(self, weights: Iterable[float]) -> None:
        array = real_numbers("weights", weights)
        _check_length("weights", array, self._count)
        self._structs["weight"] = array

    def set_groups(self, groups: Iterable[int] | None, group_count: int | None) -> None:
        if group_count is None:
            if groups is not None:
                raise ArgumentError("groups needs a count for each group, as in electrons=[5, 4]")
        elif groups is not None:
            array = real_numbers("groups", groups)
            _check_length("groups", array, self._count)
            if (strays := array[~np.isin(array, np.arange(group_count))]).size:
                raise ArgumentError(
                    f"groups holds {strays[0]:g}, but the {group_count} counts in electrons are "
                    f"numbered from 0 to {group_count - 1}"
                )
            self._structs["group"] = array
        elif group_count == self._count:
            self._structs["group"] = np.arange(self._count)
        elif group_count > 1:
            raise ArgumentError(
                f"electrons has {group_count} counts for {self._count} blocks: give solve_blocks "
                "one block for each count, or say with groups= which count each block belongs to"
            )

    def lay_out(self, handle: Handle) -> Layout:
        parts = []
        for batch in self._batches:
            hamiltonian, overlap = batch.views["hamiltonian"], batch.views.get("overlap")
            form = Form(batch.given, hamiltonian, overlap)
            if self._entries == "pattern" or (not self._entries and hamiltonian.starts is not None):
                form.keep_to_pattern(handle, hamiltonian, overlap)
            parts.append((batch.places, form))
        if self._is_single:
            return Layout(1, parts, "matrix")
        is_stack = isinstance(self._own["hamiltonian"], np.ndarray) and self._entries != "pattern"
        return Layout(self._count, parts, "stack" if is_stack else "list")

    def solve(self, handle: Handle, outputs: dict[str, Output]) -> _c.Result:
        for field, output in outputs.items():
            self._structs[field] = output.addresses
        found = _c.Result()
        try:
            handle.call_long("solve_blocks", self._count, self._structs.ctypes.data, found)
        except InputError as error:
            raise InputError(self._in_callers_terms(str(error))) from None
        return found

    def _in_callers_terms(self, message: str) -> str:
        """Undoes a block's transposition, and spells out how to complete a triangle in Python."""
        if triangle := re.match(r"(.* is not Hermitian): only its \w+ triangle", message):
            return (
                f"{triangle[1]}: it holds only one triangle, T. Pass the whole matrix, "
                "T + T.conj().T - scipy.sparse.diags(T.diagonal()), or with np.diag for an array"
            )
        number = re.match(r"block (\d+)", message)
        transposed = np.zeros(self._count, bool)
        for batch in self._batches:
            transposed[batch.places] = is_by_rows(batch.given)
        if transposed[int(number[1]) - 1 if number else 0]:
            return re.sub(r"entry \((\d+), (\d+)\)", r"entry (\2, \1)", message)
        return message
