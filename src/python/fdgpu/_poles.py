"""Pole sets, and tables of them."""

import contextlib
import ctypes
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _c
from ._errors import ArgumentError
from ._handle import Handle
from ._matrices import copy_array
from ._results import Record

Smearing = Literal["fermi", "gaussian", "mp1", "mp2", "cold"]

_PATH_CAPACITY = 4096


@dataclass(frozen=True, eq=False)
class Certificate(Record):
    """What a scan of the residual found."""

    error: float
    error_at: float
    floor: float
    alternations: int
    holds: bool
    optimal: bool


@dataclass(frozen=True, eq=False)
class PoleSet:
    """|f(x) - sum(residues / (x - poles))| <= error for x >= -y, where `smearing` names f.

    If `symmetric`, that holds only up to x = y. With a positive `gap`, the set approximates the
    step function where |x| >= gap. Real poles come first, then conjugate pairs side by side.
    """

    n: int
    error: float
    y: float
    residues: NDArray[np.complex128] = field(repr=False)
    poles: NDArray[np.complex128] = field(repr=False)
    gap: float = 0.0
    symmetric: bool = False
    smearing: str = "fermi"

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        """The approximation at real x."""
        residues, places = self._arrays()
        terms = residues / (np.asarray(x, float)[..., np.newaxis] - places)
        return np.asarray(terms.sum(axis=-1).real)

    def certify(self) -> Certificate:
        """Measures the set's true error, and whether any n poles could do better."""
        found = _c.Certificate()
        with Handle() as handle, self._struct() as struct:
            handle.call_long("certify", struct, found)
        return Certificate(
            found.error,
            found.error_at,
            found.floor,
            found.alternations,
            bool(found.holds),
            bool(found.optimal),
        )

    def _arrays(self) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        residues, places = np.array(self.residues, complex), np.array(self.poles, complex)
        if not residues.shape == places.shape == (self.n,):
            raise ArgumentError(
                f"the set has n = {self.n}, but {residues.size} residues and {places.size} poles"
            )
        return residues, places

    @contextlib.contextmanager
    def _struct(self) -> Iterator[_c.PoleSet]:
        residues, places = self._arrays()
        yield _c.PoleSet(
            n=self.n,
            symmetric=self.symmetric,
            error=self.error,
            y=self.y,
            gap=self.gap,
            residues=residues.ctypes.data,
            poles=places.ctypes.data,
            smearing=_c.choice("smearing", self.smearing, _c.SMEARINGS),
        )


@contextlib.contextmanager
def _table(handle: Handle, name: str | os.PathLike[str] | None = None) -> Iterator[ctypes.c_void_p]:
    """The table of that name, or an empty one."""
    table = ctypes.c_void_p()
    try:
        if name is None:
            handle.call("table_create", table)
        else:
            path = ctypes.create_string_buffer(_PATH_CAPACITY)
            handle.call("find_table", _c.file_name(name), path, len(path))
            handle.call("read_table", path, table)
        yield table
    finally:
        _c.library.fdgpu_table_free(table)


def _copy_set(handle: Handle, table: ctypes.c_void_p, index: int) -> PoleSet:
    found = _c.PoleSet()
    handle.call("table_get", table, index, found)
    residues = copy_array(found.residues, found.n, np.complex128)
    places = copy_array(found.poles, found.n, np.complex128)
    symmetric, smearing = bool(found.symmetric), _c.SMEARINGS[found.smearing]
    return PoleSet(found.n, found.error, found.y, residues, places, found.gap, symmetric, smearing)


def set_table(handle: Handle, source: str | os.PathLike[str] | PoleSet | Iterable[PoleSet]) -> None:
    if isinstance(source, str | os.PathLike):
        with _table(handle, source) as table:
            handle.call_long("set_table", table)
        return
    with _table(handle) as table:
        for pole_set in source if isinstance(source, Iterable) else [source]:
            if not isinstance(pole_set, PoleSet):
                raise TypeError("poles takes a table's name or PoleSets; num_poles takes a number")
            with pole_set._struct() as struct:
                handle.call("table_append", table, struct)
        handle.call_long("set_table", table)


def poles(
    num_poles: int | None = None,
    y: float | None = None,
    tol: float | None = None,
    *,
    method: Literal["minimax", "step", "contour", "pade", "chebyshev"] = "minimax",
    gap: float | None = None,
    smearing: Smearing = "fermi",
) -> PoleSet:
    """The set that two of `num_poles`, `y` and `tol` determine; for `y` and `tol`, the smallest.

    `y` is (mu - lowest level)/kT. "step" needs a `gap`. "chebyshev" has an error but no poles.
    Only "minimax" takes another `smearing`.
    """
    if [num_poles, y, tol].count(None) != 1:
        raise ArgumentError("give exactly two of num_poles, y and tol")
    if 0 in (num_poles, y, tol):
        raise ArgumentError("num_poles, y and tol must be positive")
    request = _c.PoleRequest(
        method=_c.choice("method", method, _c.METHODS),
        n=_c.integer("num_poles", num_poles or 0),
        y=y or 0,
        error=tol or 0,
        gap=gap or 0,
        smearing=_c.choice("smearing", smearing, _c.SMEARINGS),
    )
    with Handle() as handle, _table(handle) as table:
        handle.call_long("table_compute", table, request)
        return _copy_set(handle, table, 0)


def read_table(name: str | os.PathLike[str]) -> list[PoleSet]:
    """The sets in a file, or else in the installed table of that name, such as "table25.txt"."""
    with Handle() as handle, _table(handle, name) as table:
        return [_copy_set(handle, table, i) for i in range(_c.library.fdgpu_table_count(table))]
