"""NumPy's and SciPy's matrices as the library's views, and back."""

import ctypes
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike, NDArray

from . import _c
from ._errors import InputError
from ._gpu import GpuArray, Maker, described
from ._handle import Handle


def copy_array(address: int | None, count: int, dtype: DTypeLike) -> NDArray[Any]:
    array = np.empty(count if address else 0, dtype)
    ctypes.memmove(array.ctypes.data, address or 0, array.nbytes)
    return array


class View:
    """fdgpu_matrix structs with the arrays that they point into.

    It holds one matrix as CSC, or one or a stack that is dense by columns, on the host or on a GPU.
    `address` is that of the struct, or an array of those for a stack.
    """

    def __init__(
        self,
        values: Any,
        starts: NDArray[np.int64] | None = None,
        indices: NDArray[np.int32] | None = None,
        triangle: int = 0,
    ) -> None:
        self.values, self.starts, self.indices, self.triangle = values, starts, indices, triangle
        self.is_complex = values.dtype.kind == "c"
        self.size: int = values.shape[-1] if starts is None else len(starts) - 1
        self.is_on_gpu = isinstance(values, GpuArray)
        first = values.address if self.is_on_gpu else values.ctypes.data
        self._first = _c.Matrix(
            scalar=self.is_complex,
            layout=_c.DENSE if starts is None else _c.CSC,
            triangle=triangle,
            size=self.size,
            leading_dimension=self.size,
            starts=None if starts is None else starts.ctypes.data,
            indices=None if indices is None else indices.ctypes.data,
            values=first,
        )
        if self.is_on_gpu:
            self._first.layout = _c.DENSE_GPU
            self._first.leading_dimension = values.strides[-1] // values.dtype.itemsize
        self.address: Any = ctypes.addressof(self._first)
        if values.ndim == 3:
            steps = np.arange(len(values))
            self._all = np.frombuffer(bytearray(self._first) * len(values), _c.Matrix.dtype())
            self._all["values"] = first + steps * values.strides[0]
            self.address = self._all.ctypes.data + steps * self._all.itemsize

    def to_python(self) -> Any:
        """A dense view's array, or the whole of a lower triangle as CSR, zeros included."""
        if self.starts is None or self.indices is None:
            return self.values.given.swapaxes(-1, -2) if self.is_on_gpu else self.values
        rows = self.indices
        columns = np.repeat(np.arange(self.size, dtype=rows.dtype), np.diff(self.starts))
        below = rows != columns
        values = np.concatenate((self.values, self.values[below].conj()))
        places = np.concatenate((rows, columns[below])), np.concatenate((columns, rows[below]))
        return scipy.sparse.csr_array((values, places), shape=(self.size, self.size))


def _double_type(name: str, array: NDArray[Any]) -> DTypeLike:
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    return np.complex128 if array.dtype.kind == "c" else np.float64


def real_numbers(name: str, items: Iterable[Any]) -> NDArray[np.float64]:
    array = np.asarray(items if isinstance(items, np.ndarray) else list(items))
    if array.dtype.kind not in "biufO" or array.ndim != 1:
        raise TypeError(f"{name} must be a sequence of real numbers")
    return np.ascontiguousarray(array, np.float64)


def as_array(name: str, matrix: Any) -> NDArray[Any]:
    if np.ma.is_masked(matrix):
        raise InputError(f"{name} has masked entries")
    return np.asarray(matrix)


def as_matrix(name: str, matrix: Any, stream: int = 0) -> Any:
    """A square array, on the host or on a GPU, or a sparse matrix."""
    if type(matrix) is not np.ndarray and not scipy.sparse.issparse(matrix):
        matrix = described(name, matrix, stream)
        matrix = matrix if isinstance(matrix, GpuArray) else as_array(name, matrix)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"{name} has shape {shape}, but it must be a square matrix")
    return matrix


def is_by_rows(matrix: Any) -> bool:
    """Whether an array, or each of a stack, is nearer to C's order than to Fortran's."""
    return isinstance(matrix, np.ndarray | GpuArray) and abs(matrix.strides[-1]) <= abs(
        matrix.strides[-2]
    )


def view_of(name: str, matrix: Any, transposed: bool) -> View:
    """A view of a matrix or stack, or its transpose. Only arrays in the right form are uncopied."""
    if isinstance(matrix, GpuArray):
        return View(matrix.by_columns(name, transposed))
    if not isinstance(matrix, np.ndarray):
        # SciPy sorts and sums in place, even in astype, so it gets a copy.
        lines = matrix.tocsr(copy=True) if transposed else matrix.tocsc(copy=True)
        lines.sum_duplicates()
        return View(
            np.ascontiguousarray(lines.data, _double_type(name, lines.data)),
            np.ascontiguousarray(lines.indptr, np.int64),
            np.ascontiguousarray(lines.indices, np.int32),
        )
    if matrix.dtype == object:
        matrix = matrix.astype(complex)
        matrix = matrix if matrix.imag.any() else matrix.real
    dtype = _double_type(name, matrix)
    columns = matrix if transposed else matrix.swapaxes(-1, -2)  # each along the last axis
    first = columns[0] if columns.ndim == 3 else columns
    if not (columns.dtype == dtype and columns.flags.aligned and first.flags.c_contiguous):
        columns = np.array(columns, dtype, order="C")
    return View(columns.swapaxes(-1, -2))


def _fetch(handle: Handle, function: str, *arguments: object) -> View:
    """A copy of the matrix that a function of the library allocates."""
    pointer = ctypes.POINTER(_c.Matrix)()
    try:
        handle.call_long(function, *arguments, pointer)
        matrix = pointer.contents
        dtype = np.complex128 if matrix.scalar else np.float64
        if matrix.layout == _c.DENSE:
            values = copy_array(matrix.values, matrix.size**2, dtype)
            return View(values.reshape(matrix.size, matrix.size).T)
        starts = copy_array(matrix.starts, matrix.size + 1, np.int64)
        indices = copy_array(matrix.indices, starts[-1], np.int32)
        return View(copy_array(matrix.values, starts[-1], dtype), starts, indices, matrix.triangle)
    finally:
        _c.library.fdgpu_matrix_free(pointer)


def _pattern(handle: Handle, hamiltonian: View, overlap: View | None) -> View:
    # SciPy reads a missing entry as zero, so the occupations must be there even where H has none.
    size = hamiltonian.size
    overlap = overlap or View(
        np.ones(size), np.arange(size + 1, dtype=np.int64), np.arange(size, dtype=np.int32)
    )
    pattern = _c.ENTRIES.index("pattern")
    return _fetch(handle, "allocate_result", hamiltonian.address, overlap.address, pattern)


class Form:
    """What P and W of one matrix or stack look like. It keeps no hold on H or S."""

    def __init__(self, given: Any, hamiltonian: View, overlap: View | None) -> None:
        self.transposed = is_by_rows(given)
        self._shape = given.shape
        is_complex = hamiltonian.is_complex or (overlap is not None and overlap.is_complex)
        self._dtype = complex if is_complex else float
        self._is_spmatrix = isinstance(given, scipy.sparse.spmatrix)
        self._format = getattr(given, "format", None)
        self._pattern: View | None = None
        self._maker = Maker(given.given) if isinstance(given, GpuArray) else None

    def keep_to_pattern(self, handle: Handle, hamiltonian: View, overlap: View | None) -> None:
        self._pattern = _pattern(handle, hamiltonian, overlap)

    def allocate(self, stream: int) -> View:
        if self._maker:
            array = self._maker.empty(self._shape, self._dtype is complex, stream)
            return View(array.by_columns("the result", True))
        if (like := self._pattern) is None:
            return View(np.empty(self._shape, self._dtype).swapaxes(-1, -2))
        return View(np.empty_like(like.values), like.starts, like.indices, like.triangle)

    def to_python(self, view: View) -> Any:
        """P or W, if sparse then of the same kind as H where that is CSR, CSC or COO."""
        matrix = view.to_python()
        if self._pattern is None:
            return matrix.swapaxes(-1, -2) if self.transposed else matrix
        matrix = matrix.T if self.transposed else matrix
        if self._is_spmatrix:
            matrix = scipy.sparse.csr_matrix(matrix)
        return matrix.asformat(self._format if self._format in ("csc", "coo") else "csr")


def read_matrix(path: str | os.PathLike[str]) -> Any:
    """Reads a Hermitian matrix from a file in any format that the fdgpu command reads.

    Returns a NumPy array from a dense format, and else a `scipy.sparse.csr_array`.
    """
    with Handle() as handle:
        return _fetch(handle, "read_matrix", _c.file_name(path)).to_python()
