"""Arrays on the GPU, as mocks over CUDA's stand-ins. Neither CuPy nor PyTorch takes part."""

import os
import types
import unittest

import fdgpu
import numpy as np
from support import assert_close, exact, hermitian, overlap

if "standin" not in os.environ.get("FDGPU_CUDA_PLUGIN", ""):
    raise unittest.SkipTest("FDGPU_CUDA_PLUGIN does not name the stand-ins")

from gpu_arrays import Current, Described, Packed, program


class GpuArrays(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.solver = fdgpu.Solver(kT=0.2)
        cls.addClassCleanup(cls.solver.close)

    def test_each_protocol_in_each_order(self):
        H, S, X = hermitian(6, 1), overlap(6, 2), hermitian(6, 3)
        P, W = exact(H, S, kT=0.2)
        for kind in Packed, Described:
            for order in "CF":
                with self.subTest(kind=kind.__name__, order=order):
                    h, s, x = (kind.of(np.array(each, order=order)) for each in (H, S, X))
                    h.device = Current(kind) if order == "F" else kind
                    result = self.solver.solve(h, s, observable=x)
                    self.assertIsInstance(result.density, kind)
                    self.assertEqual(result.device, "cuda")
                    assert_close(result.density.get(), P)
                    assert_close(self.solver.energy_density().get(), W)
                    assert_close(result.observable, np.trace(P @ X).real, 1e-6)

    def test_parts_of_arrays_and_matrices_on_the_host(self):
        H, S = hermitian(9, 4), overlap(9, 5, is_complex=False)
        P = exact(H[2:7, 2:7], S[2:7, 2:7], kT=0.2)[0]
        for kind in Packed, Described:
            h, s = kind.of(H)[2:7, 2:7], kind.of(np.asfortranarray(S))[2:7, 2:7]
            assert_close(self.solver.solve(h, s).density.get(), P)
            assert_close(self.solver.solve(h, S[2:7, 2:7]).density.get(), P)
            assert_close(self.solver.solve(H[2:7, 2:7], s).density, P)

    def test_stacks_and_lists(self):
        H, S = np.array([hermitian(5, seed) for seed in range(3)]), overlap(5, 7)
        P = np.array([exact(h, S, kT=0.2)[0] for h in H])
        stack, s = Packed.of(H), Packed.of(S)
        assert_close(self.solver.solve_blocks(stack, s).density.get(), P)
        assert_close(self.solver.solve_blocks(stack[:1], s).density.get(), P[:1])
        assert_close(self.solver.solve_blocks(stack[::-2], S).density.get(), P[::-2])
        for h in stack, [stack[0], stack[1], stack[2]]:
            assert_close([p.get() for p in self.solver.solve_blocks(h, [s, S, s]).density], P)

    def test_streams(self):
        H = hermitian(4, 8)
        stream, other = program.make_stream(), program.make_stream()
        self.addCleanup(self.solver.configure, stream=0)
        for kind, option in (
            (Described, 0),
            (Packed, types.SimpleNamespace(cuda_stream=stream)),
            (Described, types.SimpleNamespace(ptr=stream)),
        ):
            self.solver.configure(stream=option)
            h, before = kind.of(H, stream), program.operations(stream)
            assert_close(self.solver.solve(h).density.get(), exact(H, kT=0.2)[0])
            self.assertGreater(program.operations(stream), before + 10)
        with self.assertRaisesRegex(fdgpu.ArgumentError, "other streams"):
            self.solver.solve(Described.of(H, other))

    def test_refusals(self):
        H = hermitian(4, 9)
        askew = H.copy()
        askew[0, 3] = np.nan
        for kind in Packed, Described:
            for error, words, arrays in (
                (TypeError, "not complex64", [kind.of(H.astype(np.complex64))]),
                (fdgpu.InputError, "contiguous", [kind.of(H)[::2, ::2]]),
                (fdgpu.InputError, "square", [kind.of(H)[:3]]),
                (fdgpu.InputError, "same order", [kind.of(H), kind.of(np.asfortranarray(H))]),
                (fdgpu.InputError, r"entry \(1, 4\) of H", [kind.of(askew)]),
            ):
                with self.assertRaisesRegex(error, words):
                    self.solver.solve(*arrays)
        interface = (kept := Described.of(H)).__cuda_array_interface__
        foreign = types.SimpleNamespace(__cuda_array_interface__=interface)
        with self.assertRaisesRegex(TypeError, "CuPy or PyTorch view"):
            self.solver.solve(foreign)
        self.assertIsNone(self.solver.solve(foreign, density=False).density)
        del kept
