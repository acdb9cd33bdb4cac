"""Every form of input gives the P that diagonalisation does, and is left as it was."""

import itertools
import pickle
import tempfile
import unittest
from fractions import Fraction
from pathlib import Path

import fdgpu
import numpy as np
import scipy.io
import scipy.sparse
from support import assert_close, chain, exact, hermitian, overlap


def strided(matrix):
    return np.repeat(matrix, 2, axis=1)[:, ::2]


def unaligned(matrix):
    return np.frombuffer(b"\0" + matrix.tobytes(), matrix.dtype, offset=1).reshape(matrix.shape)


FORMS = [
    np.ascontiguousarray,
    np.asfortranarray,
    strided,
    unaligned,
    lambda matrix: matrix.astype(matrix.dtype.newbyteorder()),
    np.ndarray.tolist,
    scipy.sparse.csr_array,
    scipy.sparse.csc_matrix,
]


class Dense(unittest.TestCase):
    def test_any_mixture_of_forms(self):
        H, S, X = hermitian(7, 1), overlap(7, 2), hermitian(7, 3)
        P, W = exact(H, S)
        solver = fdgpu.Solver()
        for first, second in itertools.product(FORMS, repeat=2):
            with self.subTest(H=first, others=second):
                result = solver.solve(
                    first(H), second(S), observable=second(X), entries="all", energy_density=True
                )
                assert_close(result.density, P)
                assert_close(result.energy_density, W)
                assert_close(result.observable, np.trace(P @ X).real)

    def test_real_beside_complex(self):
        for complex_H, complex_S in itertools.product([False, True], repeat=2):
            H, S = hermitian(6, 1, complex_H), overlap(6, 2, complex_S)
            P = fdgpu.density_matrix(H, S).density
            self.assertEqual(np.iscomplexobj(P), complex_H or complex_S)
            assert_close(P, exact(H, S)[0])

    def test_number_types(self):
        H = chain(5, 1.0).toarray()
        for dtype in bool, np.uint8, int, np.float16, np.longdouble, np.complex64, object:
            assert_close(fdgpu.density_matrix(H.astype(dtype)).density, exact(H)[0])
        assert_close(fdgpu.density_matrix([[Fraction(0)]]).density, [[0.5]])

    def test_refusals(self):
        for H in [1.0, 2.0], np.ones((2, 3)), np.ones((2, 2, 2)), scipy.sparse.eye(2, 3), None:
            self.assertRaisesRegex(fdgpu.InputError, "square", fdgpu.density_matrix, H)
        self.assertRaisesRegex(TypeError, "numbers", fdgpu.density_matrix, [["1"]])
        self.assertRaisesRegex(ValueError, "size 0", fdgpu.density_matrix, np.ones((0, 0)))
        self.assertRaisesRegex(ValueError, "size 3", fdgpu.density_matrix, np.eye(2), np.eye(3))
        self.assertRaisesRegex(ValueError, "Hermitian", fdgpu.density_matrix, [[0, 1], [0, 0]])
        self.assertRaisesRegex(ValueError, "definite", fdgpu.density_matrix, [[1]], [[-1]])
        masked = np.ma.masked_equal(np.eye(2), 0)
        self.assertRaisesRegex(ValueError, "masked", fdgpu.density_matrix, masked)

    def test_the_hint_for_one_triangle_works(self):
        whole = overlap(4, 1)
        for T in np.tril(whole), scipy.sparse.triu(whole):
            with self.assertRaisesRegex(fdgpu.InputError, "S is not .* one triangle") as caught:
                fdgpu.density_matrix(whole, T)
            mended = eval(str(caught.exception).split(", ")[-2])
            assert_close(fdgpu.density_matrix(whole, mended).density, exact(whole, whole)[0])

    def test_a_message_names_the_entry_in_any_order(self):
        H = np.eye(3)
        H[0, 2] = np.nan
        for form in FORMS:
            with self.assertRaisesRegex(fdgpu.InputError, r"block 2 .* entry \(1, 3\)"):
                fdgpu.Solver().solve_blocks([np.eye(2), form(H)])


class Sparse(unittest.TestCase):
    def test_every_format(self):
        H = chain(9, np.exp(0.3j))
        pattern = (H.toarray() != 0) | np.eye(9, dtype=bool)
        P = exact(H.toarray(), mu=0.4)[0] * pattern
        formats = "csr", "csc", "coo", "lil", "dok", "dia", "bsr"
        for form, kind in itertools.product(formats, ["array", "matrix"]):
            with self.subTest(form=form, kind=kind):
                given = getattr(scipy.sparse, f"{form}_{kind}")(H)
                found = fdgpu.density_matrix(given, mu=0.4, engine="sparse").density
                expected = form if form in formats[:3] else "csr"
                self.assertEqual(type(found).__name__, f"{expected}_{kind}")
                assert_close(found.toarray(), P)

    def test_the_pattern_of_a_dense_matrix_includes_the_overlaps(self):
        H, S = np.diag([-1.0, 0, 0.1, 1]), np.eye(4) + chain(4, 0.2j).toarray()
        found = fdgpu.density_matrix(H, S, entries="pattern").density
        assert_close(found.toarray(), exact(H, S)[0] * (S != 0))

    def test_disorder_and_duplicates_are_taken_and_left(self):
        values, indices = np.array([0.5j, 1, 0.5j, -1, -1j]), np.array([1, 0, 1, 1, 0])
        starts, lines = np.array([0, 3, 5]), np.array([0, 0, 0, 1, 1])
        for H in (
            scipy.sparse.csr_array((values, indices, starts)),
            scipy.sparse.csc_matrix((values, indices, starts)),
            scipy.sparse.coo_array((values, (lines, indices))),
        ):
            before = pickle.dumps(H)
            assert_close(fdgpu.density_matrix(H).density.toarray(), exact(H.toarray())[0])
            fdgpu.density_matrix(np.eye(2), observable=H)
            self.assertEqual(pickle.dumps(H), before)

    def test_no_entries(self):
        found = fdgpu.density_matrix(scipy.sparse.csr_array((3, 3), dtype=int)).density
        assert_close(found.toarray(), np.eye(3) / 2)

    def test_a_chain_too_long_to_be_dense(self):
        size = 100_000
        levels = -2 * np.cos(np.pi * np.arange(1, size + 1) / (size + 1))
        H = chain(size)
        result = fdgpu.density_matrix(H, kT=0.2)
        energy = np.sum(levels / (1 + np.exp(levels / 0.2)))
        assert_close(result.density.multiply(H).sum(), energy, result.error_bound.band_energy)
        assert_close(result.density.diagonal(), 0.5)


class Files(unittest.TestCase):
    def test_reading_what_scipy_writes(self):
        H = hermitian(5, 1)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "H.mtx")
            scipy.io.mmwrite(path, H, precision=17)
            assert_close(fdgpu.read_matrix(path), H, 1e-15)
            scipy.io.mmwrite(path, scipy.sparse.coo_array(H), precision=17)
            assert_close(fdgpu.read_matrix(str(path)).toarray(), H, 1e-15)
            self.assertRaisesRegex(ValueError, "null", fdgpu.read_matrix, f"{path}\0.gz")
        self.assertRaisesRegex(fdgpu.InputError, "H.mtx", fdgpu.read_matrix, path)
