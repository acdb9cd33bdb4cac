"""Stacks and lists of blocks, groups, one S for all, and W after the fact."""

import itertools
import sys
import tracemalloc
import unittest

import fdgpu
import numpy as np
import scipy.sparse
from support import assert_close, chain, exact, hermitian, overlap


def stack(make, count, size, seed=0, is_complex=True):
    return np.array([make(size, seed + block, is_complex) for block in range(count)])


STACKS = [
    np.array,
    np.asfortranarray,
    lambda blocks: blocks.swapaxes(1, 2).copy().swapaxes(1, 2),
    lambda blocks: blocks[::-1].copy()[::-1],
    lambda blocks: blocks.repeat(2, axis=0)[::2],
    lambda blocks: blocks.astype(object),
    list,
    iter,
    np.ndarray.tolist,
]


def lines_run(function, *arguments):
    lines = itertools.count()

    def trace(*_):
        next(lines)
        return trace

    sys.settrace(trace)
    try:
        function(*arguments)
    finally:
        sys.settrace(None)
    return next(lines)


class Stacks(unittest.TestCase):
    def test_any_mixture_of_forms(self):
        H, S, X = stack(hermitian, 3, 5), stack(overlap, 3, 5, 10), stack(hermitian, 3, 5, 20)
        P, W = np.array(list(map(exact, H, S))).swapaxes(0, 1)
        solver = fdgpu.Solver()
        for first, second in itertools.product(STACKS, repeat=2):
            with self.subTest(H=first, others=second):
                given = first(H)
                result = solver.solve_blocks(
                    given, second(S), observable=second(X), energy_density=True
                )
                kind = np.ndarray if isinstance(given, np.ndarray) else list
                self.assertIsInstance(result.density, kind)
                assert_close(result.density, P)
                assert_close(result.energy_density, W)
                assert_close(result.observable, np.einsum("bij,bji", P, X).real)

    def test_a_stack_of_one_block_or_of_one_repeated(self):
        H = hermitian(4, 1)
        for count in 1, 3:
            found = fdgpu.Solver().solve_blocks(np.broadcast_to(H, (count, 4, 4))).density
            self.assertEqual(found.shape, (count, 4, 4))
            assert_close(found[-1], exact(H)[0])

    def test_python_does_no_more_for_more_blocks(self):
        few, many = (
            lines_run(fdgpu.Solver().solve_blocks, H, H + np.eye(2))
            for H in (np.zeros((2, 2, 2)), np.zeros((5000, 2, 2)))
        )
        self.assertLess(many, few + 5000)

    def test_a_stack_is_not_copied(self):
        H = stack(hermitian, 20, 30)
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        fdgpu.Solver().solve_blocks(H, density=False)
        self.assertLess(tracemalloc.get_traced_memory()[1], H.nbytes / 4)

    def test_a_list_of_unlike_blocks_keeps_its_order(self):
        sizes = [3, 5, 3, 70, 5, 3, 70, 3]
        H = [hermitian(size, seed, seed % 3 > 0) for seed, size in enumerate(sizes)]
        S = [overlap(size, 9, False) if size > 3 else None for size in sizes]
        expected = [exact(*pair)[0] for pair in zip(H, S, strict=True)]
        H[1] = scipy.sparse.csc_array(H[1])
        found = fdgpu.Solver().solve_blocks(H, S, entries="all").density
        for P, right in zip(found, expected, strict=True):
            self.assertEqual(P.dtype, right.dtype)
            assert_close(P, right)

    def test_a_stack_on_its_pattern(self):
        H = np.array([chain(4, 1j).toarray(), np.eye(4)])
        found = fdgpu.Solver().solve_blocks(H, entries="pattern").density
        self.assertEqual([P.nnz for P in found], [10, 4])
        assert_close(found[0][0, 1], exact(H[0])[0][0, 1])

    def test_one_overlap_for_all(self):
        H, S = stack(hermitian, 4, 4), overlap(4, 7)
        P = [exact(block, S)[0] for block in H]
        mixed = [H[0], np.asfortranarray(H[1]), scipy.sparse.csr_array(H[2]), H[3]]
        forms = S, S.tolist(), list(S), scipy.sparse.coo_array(S), [S] * 4
        for blocks, one in itertools.product([H, mixed], forms):
            result = fdgpu.Solver().solve_blocks(blocks, one, observable=one, entries="all")
            assert_close(result.density, P)
            assert_close(result.observable, result.electrons)

    def test_refusals(self):
        solve, H = fdgpu.Solver().solve_blocks, np.zeros((3, 2, 2))
        self.assertRaisesRegex(fdgpu.InputError, "square", solve, np.zeros((3, 2, 4)))
        self.assertRaisesRegex(fdgpu.InputError, "square", solve, np.eye(2))
        self.assertRaisesRegex(fdgpu.InputError, "masked", solve, np.ma.masked_equal(H, 0))
        self.assertRaisesRegex(ValueError, "0 blocks", solve, H[:0])
        self.assertRaisesRegex(ValueError, "S has length 2", solve, H, H[:2])
        self.assertRaisesRegex(ValueError, "size 3", solve, H, np.eye(3))
        self.assertRaisesRegex(TypeError, "real", solve, H, weights=[1j, 1, 1])
        H[2, 0, 1] = np.inf
        for form in STACKS:
            self.assertRaisesRegex(fdgpu.InputError, r"block 3 .* entry \(1, 2\)", solve, form(H))


class Groups(unittest.TestCase):
    H, S = stack(hermitian, 4, 6), overlap(6, 9)
    weights, groups, mu = np.array([0.25, 0.5, 0.75, 0.5]), np.array([1, 0, 1, 0]), [-0.4, 0.3]

    def test_each_group_has_its_own_mu(self):
        P = [exact(H, self.S, 0.2, self.mu[g])[0] for H, g in zip(self.H, self.groups, strict=True)]
        counts = np.bincount(self.groups, self.weights * np.einsum("bij,ji", P, self.S).real)
        energies = np.bincount(self.groups, self.weights * np.einsum("bij,bji->b", P, self.H).real)
        solver = fdgpu.Solver(kT=0.2, electrons=counts, tol=1e-11)
        result = solver.solve_blocks(self.H, self.S, weights=self.weights, groups=self.groups)
        assert_close(result.density, P)
        assert_close(result.mu, self.mu, result.error_bound.mu + 1e-13)
        assert_close([group.electrons for group in result.groups], counts)
        assert_close([group.band_energy for group in result.groups], energies)
        assert_close(result.band_energy, energies.sum())
        solver.configure(electrons=3)
        self.assertIsNone(solver.solve_blocks(self.H).groups)

    def test_as_many_counts_as_blocks(self):
        H = np.diag([-2.0, -1, 1, 4])
        result = fdgpu.Solver(kT=0, electrons=(3, 1)).solve_blocks([H, H])
        assert_close(np.diagonal(result.density, 0, 1, 2), [[1, 1, 1, 0], [1, 0, 0, 0]])
        for group, (homo, lumo) in zip(result.groups, [(1, 4), (-2, -1)], strict=True):
            self.assertTrue(group.gap.homo[0] <= homo <= group.gap.homo[1] <= group.mu)
            self.assertTrue(group.mu <= group.gap.lumo[0] <= lumo <= group.gap.lumo[1])

    def test_refusals(self):
        for words, electrons, groups in [
            ("2 counts for 4 blocks", [1, 1], None),
            ("count for each group", 2, [0, 0, 1, 1]),
            ("holds 2", [1, 1], [0, 1, 2, 1]),
            ("holds 0.5", [1, 1], [0, 1, 0.5, 1]),
            ("length 2", [1, 1], [0, 1]),
        ]:
            with self.assertRaisesRegex(fdgpu.ArgumentError, words):
                fdgpu.Solver(electrons=electrons).solve_blocks(self.H, groups=groups)
        self.assertRaises(fdgpu.ArgumentError, fdgpu.Solver, electrons=[])

    def test_a_block_of_weight_0_is_filled_but_not_counted(self):
        solver = fdgpu.Solver(kT=0.2, electrons=2, tol=1e-11)
        alone, both = solver.solve(self.H[0]), solver.solve_blocks(self.H[:2], weights=[1, 0])
        assert_close([both.mu, both.band_energy], [alone.mu, alone.band_energy])
        assert_close(both.density[1], exact(self.H[1], None, 0.2, both.mu)[0])


class Afterwards(unittest.TestCase):
    def test_w_outlives_h(self):
        for engine in "lu", "band":
            H, S = stack(hermitian, 3, 20), stack(overlap, 3, 20, 5)
            W = [exact(*pair)[1] for pair in zip(H, S, strict=True)]
            solver = fdgpu.Solver(engine=engine)
            solver.solve_blocks(H, S)
            H[:] = S[:] = np.nan
            assert_close(solver.energy_density(), W)

    def test_w_on_a_pattern(self):
        H = chain(30, np.exp(0.3j)).tocsc()
        W = exact(H.toarray(), mu=0.2)[1] * ((H.toarray() != 0) | np.eye(30, dtype=bool))
        solver = fdgpu.Solver(mu=0.2, engine="sparse")
        solver.solve(H, density=False)
        H.data[:] = np.nan
        found = solver.energy_density()
        self.assertEqual(found.format, "csc")
        assert_close(found.toarray(), W)

    def test_w_needs_a_solve(self):
        solver = fdgpu.Solver()
        self.assertRaisesRegex(fdgpu.ArgumentError, "last solve", solver.energy_density)
        solver.solve([[0]])
        self.assertRaises(fdgpu.InputError, solver.solve, [[np.nan]])
        self.assertRaisesRegex(fdgpu.ArgumentError, "last solve", solver.energy_density)
        solver.solve([[0]])
        solver.reset()
        self.assertRaisesRegex(fdgpu.ArgumentError, "last solve", solver.energy_density)
