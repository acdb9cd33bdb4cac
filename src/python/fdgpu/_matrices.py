"""NumPy's and SciPy's matrices as the library's views, and back."""

import ctypes
import os
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike, NDArray

from . import _c
from ._errors import InputError
from ._handle import Handle


def copy_array(address: int | None, count: int, dtype: DTypeLike) -> NDArray[Any]:
    array = np.empty(count if address else 0, dtype)
    ctypes.memmove(array.ctypes.data, address or 0, array.nbytes)
    return array


class View:
    """An fdgpu_matrix with the arrays that it points into: dense by columns, or CSC."""

    def __init__(
        self,
        values: NDArray[Any],
        starts: NDArray[np.int64] | None = None,
        indices: NDArray[np.int32] | None = None,
        triangle: int = 0,
    ) -> None:
        self.values, self.starts, self.indices = values, starts, indices
        self.is_complex = values.dtype.kind == "c"
        self.size = len(values) if starts is None else len(starts) - 1
        self.struct = _c.Matrix(
            scalar=self.is_complex,
            layout=_c.DENSE if starts is None else _c.CSC,
            triangle=triangle,
            size=self.size,
            leading_dimension=self.size,
            starts=None if starts is None else starts.ctypes.data,
            indices=None if indices is None else indices.ctypes.data,
            values=values.ctypes.data,
        )

    def to_python(self) -> Any:
        """A dense view's array, or the whole of a lower triangle as CSR, zeros included."""
        if self.starts is None or self.indices is None:
            return self.values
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


def is_by_rows(matrix: Any) -> bool:
    return isinstance(matrix, np.ndarray) and matrix.flags.c_contiguous


def view_of(name: str, matrix: Any, transposed: bool) -> View:
    """A view of the matrix or its transpose. Only a dense one in the right form is not copied."""
    is_sparse = scipy.sparse.issparse(matrix)
    if not is_sparse:
        if np.ma.is_masked(matrix):
            raise InputError(f"{name} has masked entries")
        matrix = np.asarray(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}, but it must be a square matrix")
    if is_sparse:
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
    columns = matrix.T if transposed else matrix
    return View(np.require(columns, _double_type(name, matrix), ["F_CONTIGUOUS", "ALIGNED"]))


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


def make_output(handle: Handle, hamiltonian: View, overlap: View | None, entries: str) -> View:
    """Room for P or W."""
    size = hamiltonian.size
    if entries == "all":
        is_complex = hamiltonian.is_complex or (overlap is not None and overlap.is_complex)
        return View(np.empty((size, size), complex if is_complex else float, order="F"))
    # SciPy reads a missing entry as zero, so the occupations must be there even where H has none.
    overlap = overlap or View(
        np.ones(size), np.arange(size + 1, dtype=np.int64), np.arange(size, dtype=np.int32)
    )
    pattern = _c.ENTRIES.index("pattern")
    return _fetch(handle, "allocate_result", hamiltonian.struct, overlap.struct, pattern)


def output_like(view: View, hamiltonian: Any, transposed: bool) -> Any:
    """P or W, if sparse then of the same kind as H where that is CSR, CSC or COO."""
    matrix = view.to_python()
    matrix = matrix.T if transposed else matrix
    if not scipy.sparse.issparse(matrix):
        return matrix
    if isinstance(hamiltonian, scipy.sparse.spmatrix):
        matrix = scipy.sparse.csr_matrix(matrix)
    form = getattr(hamiltonian, "format", None)
    return matrix.asformat(form if form in ("csc", "coo") else "csr")


def read_matrix(path: str | os.PathLike[str]) -> Any:
    """Reads a Hermitian matrix from Matrix Market or ELSI's CSC, plain or gzip.

    Returns a NumPy array from a file in array format, and else a `scipy.sparse.csr_array`.
    """
    with Handle() as handle:
        return _fetch(handle, "read_matrix", _c.file_name(path)).to_python()
