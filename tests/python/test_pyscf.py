"""fdgpu.pyscf.attach against PySCF's own runs, and against finite differences."""

import functools
import io
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import fdgpu
import numpy as np
import scipy.linalg
from fdgpu.pyscf import attach
from pyscf import grad, gto, mp, scf
from pyscf.pbc import gto as periodic
from support import OCCUPATIONS, assert_close

ENERGY, GRADIENT = 1e-7, 1e-6
WATER = "O 0 0 0; H 0 0.76 0.59; H 0 -0.70 0.62"


def molecule(atom=WATER, basis="6-31g", **keywords):
    return gto.M(atom=atom, basis=basis, verbose=0, **keywords)


def amino():
    return molecule("N 0 0 0; H 0 0.80 0.63; H 0 -0.78 0.65", spin=1)


def kohn_sham(method, xc="lda,vwn"):
    method.xc, method.grids.level = xc, 0
    return method


@functools.cache
def aluminium():
    cell = periodic.Cell(atom="Al 0 0 0", a=4.05 / 2 * (1 - np.eye(3)), verbose=0)
    basis = [[0, (0.2, 1)], [1, (0.2, 1)]]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Electron number 3")  # those of two cells do pair up
        return cell.build(
            basis=basis, pseudo="gth-pade", mesh=[9] * 3, precision=1e-6, space_group_symmetry=True
        )


def setUpModule():
    # PySCF leaves its temporary checkpoints to the garbage collector.
    warnings.simplefilter("ignore", ResourceWarning)


class Case(unittest.TestCase):
    def compare(self, make, kT=0, smearing="fermi", **keywords):
        """Runs with fdgpu and without, at PySCF's defaults."""
        own = (make().smearing(kT, smearing, **keywords) if kT else make()).run()
        ours = attach(make(), kT=kT, smearing=smearing, **keywords).run()
        self.assertTrue(own.converged and ours.converged)
        assert_close(ours.e_tot, own.e_tot, ENERGY)
        for name in ("e_free", "e_zero") if kT else ():
            assert_close(getattr(ours, name), getattr(own, name), ENERGY)
        return own, ours

    def compare_molecule(self, *arguments, **keywords):
        own, ours = self.compare(*arguments, **keywords)
        assert_close(ours.Gradients().kernel(), own.Gradients().kernel(), GRADIENT)
        assert_close(ours.dip_moment(verbose=0), own.dip_moment(verbose=0), 1e-5)
        assert_close(ours.make_rdm1(), own.make_rdm1(), 1e-5)
        assert_close(ours.mo_occ, own.mo_occ, 1e-5)
        return own, ours


class Molecules(Case):
    def test_closed_shell(self):
        own, ours = self.compare_molecule(molecule().RHF)
        self.assertEqual(ours.e_free, ours.e_tot)
        assert_close(mp.MP2(ours).run().e_corr, own.MP2().run().e_corr)
        self.compare_molecule(lambda: kohn_sham(molecule().RKS(), "b3lyp").density_fit())
        self.compare_molecule(molecule().RHF, kT=0.1)
        self.compare_molecule(lambda: kohn_sham(molecule().RKS()), kT=0.1, smearing="gaussian")

    def test_radical(self):
        own, ours = self.compare_molecule(amino().UHF)
        assert_close(ours.spin_square(), own.spin_square())
        self.compare_molecule(amino().ROHF)
        self.compare_molecule(lambda: kohn_sham(amino().ROKS()))
        for fix_spin in False, True:
            self.compare_molecule(lambda: kohn_sham(amino().UKS()), kT=0.02, fix_spin=fix_spin)

    def test_a_lost_spin_is_reported(self):
        with self.assertWarnsRegex(fdgpu.SolverWarning, "fix_spin"):
            attach(amino().UHF(), kT=0.001).run()
        kept = attach(amino().UHF(), kT=0.001, fix_spin=True).run()
        assert_close(kept.e_tot, amino().UHF().kernel(), ENERGY)

    def test_high_levels_do_not_spoil_the_energy(self):
        self.compare(molecule("Zn", "dyall-v2z").RHF)

    def test_generalised(self):
        self.compare_molecule(molecule().GHF)
        self.compare(lambda: kohn_sham(molecule().GKS()))
        own = molecule().RHF().smearing(0.1).run(conv_tol=1e-12)
        ours = attach(molecule().GHF(), kT=0.1).run(conv_tol=1e-12)
        assert_close([ours.e_tot, ours.e_free], [own.e_tot, own.e_free], ENERGY)
        assert_close(ours.Gradients().kernel(), own.Gradients().kernel(), GRADIENT)

    def test_point_groups(self):
        self.compare_molecule(molecule("O 0 0 0; H 0 .76 .59; H 0 -.76 .59", symmetry=True).RHF)
        self.compare(molecule("O 0 0 0; O 0 0 1.2", spin=2, symmetry=True).UHF)
        self.compare(molecule("C 0 0 0; C 0 0 1.24", symmetry=True).RHF, kT=0.05)
        self.compare(
            molecule("O 0 0 0; H 0 0 0.97", symmetry=True, spin=1).UHF, 0.01, fix_spin=True
        )

    def test_a_first_guess_that_has_no_gap(self):
        self.compare(molecule("O 0 0 0; H 0 0 0.97", spin=1).UHF)
        self.compare(amino().GHF)

    def test_one_electron(self):
        hydrogen = molecule("H", spin=1)
        self.compare(hydrogen.UHF)
        self.compare(lambda: kohn_sham(hydrogen.UKS()))

    def test_a_run_that_ends_without_a_gap(self):
        apart = molecule("H 0 0 0; H 0 0 30", "sto-3g")
        with self.assertWarnsRegex(fdgpu.SolverWarning, "no gap"):
            self.assertIsNone(attach(apart.RHF()).run(max_cycle=1).fdgpu_result)

    def test_another_rule_for_the_occupations_is_noticed(self):
        class Excited(scf.hf.RHF):
            def get_occ(self, *arguments):
                return np.roll(super().get_occ(*arguments), 1)

        method = attach(Excited(molecule()))
        self.assertRaisesRegex(fdgpu.NumericalError, "lowest levels", method.run)
        self.assertFalse(method.converged)

    def test_a_dependent_basis(self):
        chain = molecule([("H", (0, 0, 0.5 * i)) for i in range(5)], "aug-cc-pvdz", charge=1)
        small = scipy.linalg.eigvalsh(chain.intor("int1e_ovlp"))
        own, ours = self.compare(chain.RHF)
        self.assertEqual(ours.mo_coeff.shape, own.mo_coeff.shape)
        self.assertEqual(ours.fdgpu_result.dropped, np.sum(small < 1e-6))
        self.assertGreater(ours.fdgpu_result.dropped, 0)
        coarse = attach(chain.RHF(), overlap_cutoff=1e-3).run()
        self.assertEqual(coarse.mo_coeff.shape[1], np.sum(small > 1e-3))

    def test_forces_are_the_slope_of_the_free_energy(self):
        step = 1e-3
        for smearing, occupation in OCCUPATIONS.items():
            with self.subTest(smearing):
                method = molecule("Li 0 0 0; H 0 0 3", "sto-3g", unit="bohr").RHF().density_fit()
                scanner = attach(method, kT=0.15, smearing=smearing).as_scanner()
                scanner.conv_tol = 1e-12
                free = []
                for z in 3 - step, 3 + step, 3:
                    scanner(f"Li 0 0 0; H 0 0 {z}")
                    free.append(scanner.e_free)
                slope = scanner.Gradients().kernel()[1, 2]
                assert_close(slope, (free[1] - free[0]) / (2 * step), GRADIENT)
                x = (scanner.mo_energy - scanner.fdgpu_result.mu) / 0.15
                assert_close(scanner.mo_occ, 2 * occupation(x))

    def test_a_gradient_made_directly_counts_negative_occupations(self):
        method = attach(molecule(basis="sto-3g").RHF(), kT=0.4, smearing="mp1").run()
        self.assertLess(method.mo_occ.min(), -1e-3)
        C, levels = method.mo_coeff, method.mo_energy
        assert_close(grad.RHF(method).make_rdm1e(), C * levels * method.mo_occ @ C.T, 1e-12)
        assert_close(method.make_rdm1(), method.fdgpu_result.density)

    def test_the_spin_of_an_ensemble(self):
        """Each electron of a hydrogen atom's half-filled orbital is alone half of the time."""
        apart = molecule("H 0 0 0; H 0 0 30", "sto-3g")
        for method in apart.UHF().set(init_guess_breaksym=0), apart.GHF():
            assert_close(attach(method, kT=1).run().spin_square()[0], 2 * 0.75 / 2, 1e-6)


class Crystals(Case):
    def metal(self, kind, **keywords):
        cell = aluminium()
        kpts = cell.make_kpts([2, 2, 1], **keywords)
        return lambda: getattr(cell, kind)(xc="lda,vwn", kpts=kpts)

    def test_a_metal(self):
        shifted = self.metal("KRKS", scaled_center=[0.1, 0.2, 0.3])
        own, ours = self.compare(shifted, kT=0.01)
        assert_close(ours.make_rdm1(), own.make_rdm1(), 1e-4)
        self.compare(self.metal("KUKS"), kT=0.02, smearing="gaussian")

    def test_k_points_that_stand_for_several(self):
        self.compare(self.metal("KRKS", space_group_symmetry=True), kT=0.02)


class Runs(Case):
    def test_the_cycles_do_not_diagonalise(self):
        method = molecule().RHF()
        with mock.patch.object(type(method), "_eigh", autospec=True) as counted:
            counted.side_effect = scf.hf.SCF._eigh
            self.assertGreater(attach(method).run().cycles, 5)
        self.assertEqual(counted.call_count, 1)

    def test_a_gradient_scanner(self):
        own, ours = (
            method.Gradients().as_scanner() for method in (amino().UHF(), attach(amino().UHF()))
        )
        for z in 0.6, 0.7:
            atoms = f"N 0 0 0; H 0 0.8 {z}; H 0 -0.8 0.65"
            for found, expected in zip(ours(atoms), own(atoms), strict=True):
                assert_close(found, expected, GRADIENT)

    def test_checkpoints(self):
        def stop(envs):
            if envs["cycle"] == 5:
                np.asarray(envs["mo_coeff"])

        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "run.chk"))
            method = attach(molecule().RHF(), kT=0.1).set(chkfile=path)
            self.assertRaisesRegex(fdgpu.Error, "no orbitals", method.run, callback=stop)
            fresh = attach(molecule().RHF(), kT=0.1).run()
            self.assertLess(method.run(callback=None, init_guess="chk").cycles, fresh.cycles - 3)
            assert_close(molecule().RHF().from_chk(path), fresh.make_rdm1(), 1e-5)
            loaded = attach(molecule().RHF(), kT=0.1).update_from_chk(path)
        self.assertEqual((loaded.e_tot, loaded.e_free), (method.e_tot, method.e_free))
        assert_close(loaded.make_rdm1(), method.make_rdm1(), 1e-14)

    def test_pyscfs_smearing_before_or_after(self):
        own = molecule().RHF().smearing(0.1, mu0=-0.2).run()
        for ours in (
            attach(molecule().RHF().smearing(0.1, mu0=-0.2)),
            attach(molecule().RHF()).smearing(0.1, mu0=-0.2),
            attach(attach(molecule().RHF(), kT=1), kT=0.1, mu=-0.2),
        ):
            assert_close(ours.run().e_free, own.e_free, ENERGY)
            self.assertEqual(ours.fdgpu_result.mu, -0.2)

    def test_other_settings(self):
        for settings in (
            {"level_shift": 0.3},
            {"init_guess": "1e", "conv_check": False},
            {"max_cycle": 2, "chkfile": None},
            {"max_cycle": 0},
            {"verbose": 5, "stdout": io.StringIO()},
        ):
            own, ours = molecule().RHF().run(**settings), attach(molecule().RHF()).run(**settings)
            self.assertEqual((ours.converged, ours.cycles), (own.converged, own.cycles))
            assert_close(ours.e_tot, own.e_tot, ENERGY)
            assert_close(ours.mo_energy, own.mo_energy, 1e-6)

    def test_refusals(self):
        symmetric = molecule(symmetry=True).RHF().set(irrep_nelec={"A'": 8})
        for words, method, options in [
            ("restricted open shell", amino().ROHF(), {"kT": 0.01}),
            ("second-order", molecule().RHF().newton(), {}),
            ("add-on", scf.addons.frac_occ(molecule().RHF()), {}),
            ("irrep_nelec", symmetric, {}),
            ("generalised", molecule().DHF(), {}),
            ("level shift", molecule().RHF().set(level_shift=0.1), {"kT": 0.01}),
            ("pair up", scf.hf.RHF(amino()), {}),
            ("charge", molecule().RHF(), {"electrons": 4}),
            ("needs kT", molecule().RHF(), {"mu": 0}),
            ("cold", molecule().RHF(), {"kT": 0.01, "smearing": "warm"}),
        ]:
            self.assertRaisesRegex(fdgpu.ArgumentError, words, attach, method, **options)
        self.assertRaisesRegex(TypeError, "Mole", attach, molecule())

    def test_correlation_needs_whole_occupations(self):
        warm, cold = (attach(molecule().RHF(), kT=kT).run() for kT in (0.05, 0.001))
        for refused in (
            warm.MP2,
            warm.density_fit().CCSD,
            warm.Hessian,
            warm.newton,
            lambda: mp.MP2(warm),
        ):
            self.assertRaisesRegex(fdgpu.Error, "whole occupations", refused)
        assert_close(cold.MP2().run().e_corr, molecule().RHF().run().MP2().run().e_corr, 1e-6)
