"""Pole sets against the occupations that they stand for."""

import dataclasses
import unittest

import fdgpu
import numpy as np
from support import OCCUPATIONS, assert_close, exact, hermitian


def true_error(pole_set):
    x = np.sinh(np.linspace(-np.arcsinh(pole_set.y), 15, 20_001))
    return np.max(abs(pole_set(x) - OCCUPATIONS[pole_set.smearing](x)))


class Poles(unittest.TestCase):
    def test_two_give_the_third(self):
        smallest = fdgpu.poles(y=1000, tol=1e-7)
        self.assertLessEqual(true_error(smallest), 1e-7)
        fewer = fdgpu.poles(num_poles=smallest.n - 1, y=1000)
        self.assertGreater(true_error(fewer), 1e-7)
        assert_close(true_error(fewer) / fewer.error, 1, 1e-3)
        assert_close(fdgpu.poles(num_poles=fewer.n, tol=fewer.error).y, 1000, 1)
        self.assertRaisesRegex(ValueError, "two of", fdgpu.poles, 10)
        self.assertRaisesRegex(ValueError, "positive", fdgpu.poles, 0, 10)

    def test_other_methods(self):
        step = fdgpu.poles(y=100, tol=1e-6, method="step", gap=1)
        assert_close(step([-100, -1, 1, 50]), [1, 1, 0, 0], 1.01e-6)
        polynomial = fdgpu.poles(y=100, tol=1e-6, method="chebyshev")
        self.assertRaisesRegex(ValueError, "0 poles", polynomial, 0.0)

    def test_a_set_knows_its_smearing(self):
        H = hermitian(8, 1)
        for smearing in OCCUPATIONS:
            found = fdgpu.poles(y=200, tol=1e-7, smearing=smearing)
            self.assertEqual(found.smearing, smearing)
            self.assertLessEqual(true_error(found), 1e-7)
            self.assertTrue(found.certify().holds)
            result = fdgpu.density_matrix(H, poles=found, smearing=smearing)
            assert_close(result.density, exact(H, smearing=smearing)[0])
        with self.assertRaises(fdgpu.Error):
            fdgpu.density_matrix(H, poles="table25.txt", smearing="cold")

    def test_a_certificate_finds_a_spoilt_set(self):
        good = fdgpu.poles(10, 100)
        self.assertEqual(good.certify().alternations, 21)
        self.assertTrue(good.certify().optimal)
        spoilt = dataclasses.replace(good, residues=good.residues * 1.01)
        self.assertFalse(spoilt.certify().holds)
        self.assertRaisesRegex(fdgpu.InputError, "states an error", fdgpu.Solver, poles=spoilt)

    def test_an_installed_table(self):
        sets = fdgpu.read_table("table25.txt")
        for pole_set in sets:
            self.assertLessEqual(true_error(pole_set), pole_set.error + 1e-13)
        H = hermitian(8, 1)
        result = fdgpu.density_matrix(H, poles=sets)
        self.assertEqual(result.poles.n, 25)
        assert_close(result.density, exact(H)[0], result.error_bound.density + 1e-13)
