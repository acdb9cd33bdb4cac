"""How the electrons of a PySCF method fill its levels, in the terms of a solve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscf.pbc.scf.hf import INVALID_ORBITAL_ENERGY

from .._errors import ArgumentError
from .._solver import Solver

# An error in the occupations enters the energy times the sum of the levels' sizes, and PySCF asks
# for 1e-9 hartree between cycles.
DEFAULT_TOLERANCE = 1e-12

# An occupation this near to empty or full is made exactly so, since PySCF counts the orbitals with
# mo_occ > 0 as occupied. It leaves room for the error of mu beside that of the poles.
_NEARLY_WHOLE = 100 * DEFAULT_TOLERANCE

# The entropy grows as kT to this power. The free energy's slope in kT is minus the entropy, so the
# energy at kT = 0 is E - kT S p/(p + 1).
ENTROPY_POWER = {"fermi": 1, "gaussian": 1, "cold": 2, "mp1": 3, "mp2": 5}


def is_kind(method: Any, name: str) -> bool:
    """Whether a method is, say, a "UHF", with or without k-points."""
    return bool(method.istype(name) or method.istype(f"K{name}"))


def smearing_name(method: Any) -> str:
    name = (method.smearing_method or "fermi").lower()
    return "gaussian" if name == "gauss" else name


@dataclass(frozen=True)
class Filling:
    """The blocks run over the k-points of one spin, then over those of the other."""

    spins: int
    k_weights: NDArray[np.float64]
    options: dict[str, Any]  # of a Solver

    @property
    def weights(self) -> NDArray[np.float64]:
        return np.tile(self.k_weights, self.spins)

    @property
    def groups(self) -> NDArray[np.int64] | None:
        if np.ndim(self.options.get("electrons", 0)) == 0:
            return None
        return np.arange(self.spins).repeat(len(self.k_weights))

    def occupations(self, mo_energy: Any) -> NDArray[np.float64]:
        """Those of given levels, each of which is a block of size 1."""
        levels = np.reshape(mo_energy, (len(self.weights), -1))
        is_kept = levels < INVALID_ORBITAL_ENERGY  # which marks the place of a dropped orbital
        blocks = np.nonzero(is_kept)[0]
        with Solver(**self.options, tol=DEFAULT_TOLERANCE, device="cpu") as solver:
            found = solver.solve_blocks(
                levels[is_kept].reshape(-1, 1, 1),
                weights=self.weights[blocks],
                groups=None if self.groups is None else self.groups[blocks],
            )
        occupations = np.zeros(levels.shape)
        occupations[is_kept] = found.density.ravel()
        for whole in 0, found.spin_degeneracy:
            occupations[abs(occupations - whole) < _NEARLY_WHOLE] = whole
        return occupations.reshape(np.shape(mo_energy))


def filling_of(method: Any) -> Filling:
    kT = method.sigma or 0
    spins = 2 if is_kind(method, "UHF") or is_kind(method, "ROHF") else 1
    degeneracy = 1 if spins == 2 or is_kind(method, "GHF") else 2
    options = {"kT": kT, "spin_degeneracy": degeneracy}
    if kT != 0:
        options["smearing"] = smearing_name(method)

    # PySCF counts the electrons of as many cells as there are k-points.
    cells, k_weights, electrons = 1, np.ones(1), method.mol.nelectron
    if method.istype("KSCF"):
        kpts = method.kpts
        has_symmetry = hasattr(kpts, "weights_ibz")
        cells = kpts.nkpts if has_symmetry else len(kpts)
        k_weights = kpts.weights_ibz if has_symmetry else np.full(cells, 1 / cells)
        electrons = method.cell.tot_electrons(cells)

    if method.mu0 is not None:
        if kT == 0 or np.ndim(method.mu0) > 0:
            raise ArgumentError("a fixed mu must be one number, and needs kT > 0")
        options["mu"] = method.mu0
    elif spins == 2 and (kT == 0 or method.fix_spin):
        options["electrons"] = [count / cells for count in method.nelec]
    elif kT == 0 and electrons % degeneracy != 0:
        raise ArgumentError(
            f"{electrons} electrons do not pair up: give kT > 0, or use an unrestricted method"
        )
    else:
        options["electrons"] = electrons / cells
    return Filling(spins, k_weights, options)
