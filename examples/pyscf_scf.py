"""PySCF's self-consistent loop with fdgpu in place of diagonalisation.

Runs a molecule and a metal with Fermi smearing, first as PySCF would and then with fdgpu, and fails
unless the energies and free energies agree. Energies are in hartree.
"""

import contextlib
import inspect
import sys
import warnings
from unittest import mock

import fdgpu
import numpy as np
import scipy.linalg
from pyscf import gto, lib
from pyscf.pbc import gto as periodic

AGREEMENT = 1e-7


class PoleSum:
    """A mixin for a restricted SCF class, with or without k-points.

    PySCF goes from the Fock matrix to orbitals, occupations and then P. Here `eig` gives P at
    once, and P travels in the place of the orbitals.
    """

    _keys = frozenset({"solver", "result", "overlap"})

    def eig(self, fock, overlap, *_, **__):
        self.overlap = overlap
        if np.ndim(fock) == 2:
            self.result = self.solver.solve(fock, overlap)
        else:
            weights = [1 / len(fock)] * len(fock)
            self.result = self.solver.solve_blocks(fock, overlap, weights=weights)
        return None, np.asarray(self.result.density)

    def get_occ(self, *_):
        return None

    def make_rdm1(self, density, *_, **__):
        return density

    def get_grad(self, density, _, fock):
        """FPS - SPF, which vanishes at self-consistency."""
        product = fock @ density @ self.overlap
        return (product - product.conj().swapaxes(-1, -2)).ravel()

    def check_linear_dependency(self, *_):
        """PySCF would diagonalise S here. fdgpu warns if S is ill-conditioned."""


def with_fdgpu(method, kT):
    method = lib.set_class(method, (PoleSum, type(method)))
    electrons = method.mol.nelectron
    method.solver = fdgpu.Solver(kT=kT, electrons=electrons, spin_degeneracy=2, tol=1e-11)
    return method


@contextlib.contextmanager
def eigensolvers_forbidden():
    """Only DIIS, whose matrix has a row for each past iteration, may call an eigensolver."""

    def guard(function):
        def guarded(*arguments, **keywords):
            if inspect.currentframe().f_back.f_globals["__name__"] != "pyscf.lib.diis":
                raise AssertionError(f"{function.__name__} was called")
            return function(*arguments, **keywords)

        return guarded

    with contextlib.ExitStack() as stack:
        for module in np.linalg, scipy.linalg:
            for name in "eig", "eigh", "eigvals", "eigvalsh":
                stack.enter_context(mock.patch.object(module, name, guard(getattr(module, name))))
        yield


def carbon_dimer():
    """Its gap is so small that the frontier orbitals are partly filled."""
    molecule = gto.M(atom="C 0 0 0; C 0 0 1.243", basis="cc-pvdz", verbose=0)
    return molecule.RKS(xc="lda,vwn")


def aluminium():
    cell = periodic.Cell(
        atom="Al 0 0 0",
        a=4.05 / 2 * (1 - np.eye(3)),
        basis="gth-dzvp",
        pseudo="gth-pade",
        exp_to_discard=0.1,
        ke_cutoff=40,
        verbose=0,
    )
    # The count of a cell is odd, but that of the eight cells which the k-points span is even.
    warnings.filterwarnings("ignore", "Electron number 3 and spin 0")
    cell.build()
    kpts = cell.make_kpts([2, 2, 2], scaled_center=[0.1, 0.2, 0.3])
    return cell.KRKS(xc="lda,vwn", kpts=kpts)


def converge(method, guess):
    method.run(guess, conv_tol=1e-11, conv_tol_grad=1e-8, max_cycle=100, chkfile=None)
    if not method.converged:
        sys.exit("the self-consistent loop did not converge")
    return method


def compare(system, kT):
    """Prints both runs' energies, and returns their largest difference."""
    own = system().smearing(sigma=kT, method="fermi")
    guess = own.get_init_guess()
    converge(own, guess)
    with eigensolvers_forbidden():
        poles = converge(with_fdgpu(system(), kT), guess)
    result = poles.result

    print(f"{system.__name__}: kT {kT}, entropy {result.entropy:.4f}, {result.poles.n} poles")
    print(f"  {'':12}{'PySCF':>18}{'fdgpu':>18}{'difference':>12}")
    print(f"  {'iterations':12}{own.cycles:18}{poles.cycles:18}")
    rows = {
        "energy": (own.e_tot, poles.e_tot),
        "free energy": (own.e_free, poles.e_tot - kT * result.entropy),
    }
    for name, (expected, found) in rows.items():
        print(f"  {name:12}{expected:18.12f}{found:18.12f}{found - expected:12.1e}")
    return np.max([abs(found - expected) for expected, found in rows.values()])


if __name__ == "__main__":
    differences = [compare(carbon_dimer, kT=0.02), compare(aluminium, kT=0.01)]
    if not np.max(differences) <= AGREEMENT:
        sys.exit(f"the energies differ by more than {AGREEMENT} hartree")
