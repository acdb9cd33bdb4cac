"""Keeps what PySCF derives from orbitals right where their occupations are not whole."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._errors import Error


class SignedOccupations(np.ndarray[Any, np.dtype[np.float64]]):
    """Occupations of which some are negative, as with Methfessel and Paxton's smearing.

    PySCF's densities and gradients sum over `mo_occ > 0`, so here that selects all but the zeros.
    """

    def __gt__(self, other: Any) -> Any:
        plain = np.asarray(self)
        return plain != 0 if np.ndim(other) == 0 and other == 0 else plain > other

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        """The results of arithmetic are plain."""
        return np.asarray(array)[()]


def with_signs(occupations: Any) -> Any:
    if isinstance(occupations, np.ndarray) and np.any(occupations < 0):
        return occupations.view(SignedOccupations)
    return occupations


def is_fractional(method: Any) -> bool:
    if not method.sigma:
        return False
    return method.mo_occ is None or bool(np.any(np.asarray(method.mo_occ) % 1))


class NeedsWholeOccupations:
    """Stands before a method of PySCF's that takes every orbital with mo_occ > 0 for a full one."""

    def __set_name__(self, owner: type[Any], name: str) -> None:
        self._owner, self._name = owner, name

    def __get__(self, method: Any, kind: type[Any]) -> Callable[..., Any]:
        own: Callable[..., Any] = getattr(super(self._owner, method or kind), self._name)
        return self._refuse if method is not None and is_fractional(method) else own

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise Error(
            "PySCF's correlation, response and second-order methods need whole occupations, and "
            "this smearing leaves fractions: attach with kT=0, or run at a kT far below the gap"
        )


def spin_square(density: NDArray[Any], overlap: NDArray[Any], cells: NDArray[Any]) -> float:
    """<S^2> of independent electrons, by Wick's theorem.

    `density` is P[s, t, k] between the spins s and t, and k-point k stands for `cells[k]` cells.
    With D = PS, each component a adds (tr s_a D)^2 + tr(D)/4 - tr(s_a D s_a D).
    """
    pauli = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    mixed = density @ overlap
    traces = np.einsum("stkii,k->st", mixed, cells)
    pairs = np.einsum("stkij,uvkji,k->stuv", mixed, mixed, cells)
    means = np.einsum("ats,st->a", pauli, traces)
    exchange = np.einsum("avs,atu,stuv->", pauli, pauli, pairs)
    return float((means @ means + 3 * traces.trace() - exchange).real / 4)
