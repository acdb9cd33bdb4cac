"""The cycles of one self-consistent run, from a Fock matrix to a density matrix.

They work in PySCF's orthonormal basis X, which leaves out what is nearly dependent:
P = X f(X^H F X) X^H.
"""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._errors import Error
from .._results import Result
from .._solver import Solver
from ._filling import filling_of, is_kind

Matrices = list[NDArray[Any]]


class NoOrbitals:
    """Travels through PySCF's loop in place of the orbitals, their energies and occupations."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise Error(
            "fdgpu makes no orbitals during the cycles: use the density matrix, envs['dm'], or "
            "wait until the run has ended"
        )

    __array__ = __getitem__ = __len__ = __gt__ = __lt__ = __eq__ = _refuse


def _in_basis(basis: Any, matrix: NDArray[Any]) -> NDArray[Any]:
    projected: NDArray[Any] = np.asarray(basis).conj().T @ matrix @ np.asarray(basis)
    if (irreps := getattr(basis, "orbsym", None)) is not None:
        projected[irreps[:, None] != irreps] = 0
    return projected


def _twins(molecule: Any) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """The x and y functions of each two-dimensional irrep of a linear point group."""
    if getattr(molecule, "groupname", None) not in ("Dooh", "Coov"):
        return []
    functions = dict(zip(molecule.irrep_name, molecule.symm_orb, strict=True))
    return [(x, functions[f"{name[:-1]}y"]) for name, x in functions.items() if name[-1] == "x"]


class Cycles:
    """Holds the solver, and what the latest cycle was given and has found."""

    def __init__(self, method: Any, options: dict[str, Any]) -> None:
        self.filling = filling = filling_of(method)
        self.solver = Solver(**filling.options, **options)
        self.fock: Any = None
        self.overlap: Any = None
        self.basis: Any = None
        self.result: Result | None = None  # None if the cycle had no gap
        self.entropies = [0.0]
        self.energy_correction = 0.0
        self.writes_checkpoint = False
        self._twins = [] if is_kind(method, "GHF") else _twins(method.mol)
        self._blocks: Matrices = []
        self._densities: Matrices = []

    def _bases(self) -> list[Any]:
        each_k = self.basis if np.ndim(self.overlap) == 3 else [self.basis]
        return list(each_k) * self.filling.spins

    def _each_block(self, matrices: Any) -> NDArray[Any]:
        """One matrix for each block, where the spins may have been given one for both."""
        shape = self.filling.spins, *np.shape(self.overlap)
        return np.broadcast_to(matrices, shape).reshape(-1, *shape[-2:])

    def _project(self, matrices: Any) -> Matrices:
        blocks = map(_in_basis, self._bases(), self._each_block(matrices))
        return [(block + block.conj().T) / 2 for block in blocks]

    def _project_fock(self, fock: Any) -> Matrices:
        """As in PySCF, a linear molecule's y orbitals are copies of its x orbitals."""
        fock = np.asarray(fock)
        for x, y in self._twins if hasattr(self.basis, "orbsym") else ():
            fock = fock + y @ (x.T @ fock @ x - y.T @ fock @ y) @ y.T
        return self._project(fock)

    def solve(self, fock: Any, overlap: Any, basis: Any) -> None:
        self.fock, self.overlap, self.basis, self.result = fock, overlap, basis, None
        self._blocks = self._project_fock(fock)
        filling = self.filling
        found = self.solver.solve_blocks(
            self._blocks, weights=filling.weights, groups=filling.groups
        )
        self._densities = found.density
        self.entropies.append(found.entropy)

        # Rounding in P enters tr(PF) times the highest level, 7e7 hartree for Xe in Dyall's basis.
        # The solver's own band energy is free of that.
        traces = [np.vdot(p, f).real for p, f in zip(found.density, self._blocks, strict=True)]
        self.energy_correction = found.band_energy - float(filling.weights @ traces)

        bases = list(map(np.asarray, self._bases()))
        density = np.array([x @ p @ x.conj().T for x, p in zip(bases, found.density, strict=True)])
        shape = np.shape(overlap) if filling.spins == 1 else (2, *np.shape(overlap))
        dropped = sum(x.shape[0] - x.shape[1] for x in bases)
        self.result = replace(found, density=density.reshape(shape), dropped=dropped)

    def residual(self, fock: Any) -> NDArray[Any]:
        """What PySCF takes for the orbital gradient, given the Fock matrix of the latest P.

        With whole occupations that has the norm of one triangle of FP - PF. That commutator does
        not see a fractional occupation change, so with those it is the change of F itself.
        """
        blocks = self._project_fock(fock)
        if self.filling.options["kT"] == 0:
            changes = [f @ p - p @ f for f, p in zip(blocks, self._densities, strict=True)]
        else:
            changes = [new - old for new, old in zip(blocks, self._blocks, strict=True)]
        return np.concatenate([change.ravel() for change in changes]) / 2**0.5

    def distance(self, first: Any, second: Any) -> float:
        """The largest entry by which two density matrices differ in the orthonormal basis."""
        overlap = np.asarray(self.overlap)
        difference = overlap @ (np.asarray(first) - second) @ overlap
        return max(float(abs(block).max()) for block in self._project(difference))
