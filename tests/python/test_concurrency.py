"""Threads, signals and forks."""

import ctypes
import multiprocessing
import signal
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor

import fdgpu
import numpy as np
from support import assert_close, exact, hermitian


def electrons_on_two_threads(size):
    return fdgpu.density_matrix(np.zeros((size, size)), engine="lu", threads=2).electrons


class Concurrency(unittest.TestCase):
    def test_threads_may_share_a_solver(self):
        problems = [hermitian(10 + 3 * seed, seed) for seed in range(16)]
        solver = fdgpu.Solver(threads=1)
        with ThreadPoolExecutor(4) as pool:
            for H, result in zip(problems, pool.map(solver.solve, problems), strict=True):
                assert_close(result.density, exact(H)[0])

    def test_an_exception_in_the_callback_cancels(self):
        def cancel(stage, fraction):
            raise LookupError(stage, fraction)

        solver = fdgpu.Solver(progress=cancel)
        self.assertRaises(LookupError, solver.solve, [[0]])
        for reenter in solver.reset, solver.close:
            solver.configure(progress=lambda *_, reenter=reenter: reenter())
            self.assertRaisesRegex(fdgpu.ArgumentError, "busy", solver.solve, [[0]])
        solver.configure(progress=lambda *_: None)
        assert_close(solver.solve([[0]]).electrons, 0.5)

    def test_ctrl_c_cancels_while_the_library_works(self):
        """The signal comes from a second thread, which can run only because the GIL is free."""
        H, reports = hermitian(300, 1), []
        started = threading.Event()

        def interrupt():
            started.wait()
            ctypes.pythonapi.PyErr_SetInterrupt()

        def report(*_):
            reports.append(None)
            started.set()

        self.addCleanup(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        solver = fdgpu.Solver(electrons=100, engine="lu", threads=1, progress=report)
        threading.Thread(target=interrupt).start()
        self.assertRaises(KeyboardInterrupt, solver.solve, H)
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)
        before_cancelling = len(reports)
        assert_close(solver.solve(H).electrons, 100, 1e-4)
        self.assertLess(before_cancelling, len(reports) - before_cancelling)

    def test_a_forked_child_can_solve(self):
        electrons_on_two_threads(100)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert_close(pool.apply_async(electrons_on_two_threads, [100]).get(60), 50, 1e-5)
        assert_close(electrons_on_two_threads(100), 50, 1e-5)
