"""Fock matrices of atoms and molecules, with deep cores, high empty levels and dependent bases."""

import functools
import itertools
import unittest
import warnings

import fdgpu
import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse
from pyscf import gto
from scipy.special import expit
from support import assert_close

WATER = "O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59"
BENZENE = "; ".join(
    f"{element} {radius * np.cos(k * np.pi / 3)} {radius * np.sin(k * np.pi / 3)} 0"
    for k in range(6)
    for element, radius in (("C", 1.39), ("H", 2.48))
)
ROOM_TEMPERATURE = 9.5e-4  # 300 K in hartree


def hydrogen_chain(atoms):
    return "; ".join(f"H 0 0 {0.74 * i}" for i in range(atoms))


def first_fock_matrix(molecule):
    method = molecule.RHF()
    F = np.array(method.get_fock(dm=method.get_init_guess()))
    return F, method.get_ovlp(), molecule.nelectron


@functools.cache
def problem(atom, basis):
    return first_fock_matrix(gto.M(atom=atom, basis=basis, verbose=0))


def band_energy(levels, electrons, kT):
    """Of doubly occupied levels."""
    if kT == 0:
        return 2 * levels[: electrons // 2].sum()
    mu = scipy.optimize.brentq(
        lambda mu: 2 * expit((mu - levels) / kT).sum() - electrons,
        levels[electrons // 2 - 1] - 1,
        levels[electrons // 2] + 1,
        xtol=1e-14,
    )
    return 2 * expit((mu - levels) / kT) @ levels


class RealMatrices(unittest.TestCase):
    def setUp(self):
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("ignore", ResourceWarning)  # of PySCF's temporary checkpoints

    def test_high_levels_do_not_spoil_the_energy(self):
        warnings.simplefilter("ignore", fdgpu.SolverWarning)  # the bounds are wide for Dyall's
        atoms = (
            ("Ar", "unc-cc-pvdz"),
            ("Kr", "unc-cc-pvdz"),
            ("Zn", "dyall-v2z"),
            ("Xe", "dyall-v2z"),
        )
        for atom, kT in itertools.product(atoms, [0, 1e-3, 0.02]):
            with self.subTest(atom=atom, kT=kT):
                F, S, electrons = problem(*atom)
                exact = band_energy(scipy.linalg.eigvalsh(F, S), electrons, kT)
                solver = fdgpu.Solver(kT=kT, electrons=electrons, spin_degeneracy=2)
                first, second = solver.solve(F, S), solver.solve(F, S)
                for result in first, second:
                    found = [result.band_energy, np.vdot(result.density, F)]
                    np.testing.assert_allclose(found, exact, rtol=2e-8)
                self.assertLess(second.error_bound.band_energy, 10 * first.error_bound.band_energy)

    def test_the_energys_bound_is_of_use_with_a_count(self):
        molecules = (WATER, "aug-cc-pvtz"), (BENZENE, "6-31++g")
        for molecule, kT in itertools.product(molecules, [ROOM_TEMPERATURE, 0.01]):
            with self.subTest(basis=molecule[1], kT=kT):
                F, S, electrons = problem(*molecule)
                exact = band_energy(scipy.linalg.eigvalsh(F, S), electrons, kT)
                result = fdgpu.density_matrix(F, S, kT=kT, electrons=electrons, spin_degeneracy=2)
                assert_close(result.band_energy, exact, result.error_bound.band_energy)
                self.assertLess(result.error_bound.band_energy, 1e-3)

    def test_a_cutoff_is_canonical_orthogonalisation(self):
        F, S, electrons = problem(hydrogen_chain(10), "aug-cc-pvdz")
        sizes, vectors = np.linalg.eigh(S)
        X = vectors[:, sizes > 1e-6] / np.sqrt(sizes[sizes > 1e-6])
        levels = np.linalg.eigvalsh(X.T @ F @ X)
        for kT, engine in itertools.product([0, 0.01], ["auto", "lu", "band"]):
            with self.subTest(kT=kT, engine=engine):
                options = {"kT": kT, "electrons": electrons, "spin_degeneracy": 2, "engine": engine}
                result = fdgpu.density_matrix(F, S, overlap_cutoff=1e-6, **options)
                self.assertEqual(result.dropped, len(S) - len(levels))
                assert_close(result.band_energy, band_energy(levels, electrons, kT), 1e-7)
                self.assertLess(result.error_bound.density, 1e-5)

    def test_the_sparse_engine_bears_an_ill_conditioned_overlap(self):
        F, S, electrons = problem(hydrogen_chain(6), "aug-cc-pvdz")
        solver = fdgpu.Solver(kT=0, electrons=electrons, spin_degeneracy=2, engine="sparse")
        with self.assertWarnsRegex(fdgpu.SolverWarning, "cutoff"):
            result = solver.solve(scipy.sparse.csr_array(F), scipy.sparse.csr_array(S))
        exact = band_energy(scipy.linalg.eigvalsh(F, S), electrons, 0)
        assert_close(result.band_energy, exact, result.error_bound.band_energy)
        self.assertLess(result.error_bound.density, 1e-2)

    def test_kt_is_not_blamed_for_a_high_level(self):
        basis = gto.etbs([(0, 30, 0.03, 1.6), (1, 12, 0.05, 2)])
        F, S, electrons = first_fock_matrix(gto.M(atom="Ne", basis={"Ne": basis}, verbose=0))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = fdgpu.density_matrix(F, S, kT=0.01, electrons=electrons, spin_degeneracy=2)
        self.assertTrue(caught or result.error_bound.density < 1e-4)
        for warning in caught:
            self.assertNotIn("kT is", str(warning.message))
