"""Options, results, blocks, errors and warnings, and the command that comes with the package."""

import copy
import json
import pickle
import subprocess
import sys
import tempfile
import unittest
from importlib import metadata
from pathlib import Path

import fdgpu
import numpy as np
from support import OCCUPATIONS, assert_close, exact, hermitian, overlap

COMMAND = Path(sys.executable).with_name("fdgpu")


def run(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=True).stdout


class Results(unittest.TestCase):
    def test_the_fields_are_those_of_the_commands_json(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "H.mtx")
            path.write_text(run("model", "square", "--size", "4", "--flux", "0.2"))
            options = "--electrons 11 --kT 0.2 --spin-degeneracy 2 --engine lu --poles table25.txt"
            text = run("--matrix", path, "--observable", path, "--json", *options.split())
            H = fdgpu.read_matrix(path)
        result = fdgpu.density_matrix(
            H,
            observable=H,
            electrons=11,
            kT=0.2,
            spin_degeneracy=2,
            engine="lu",
            poles="table25.txt",
        )
        expected = json.loads(text)
        del expected["matrix"]
        self.assertEqual(set(result.seconds), set(expected.pop("seconds")))
        self.assertEqual(result.gap is None, expected.pop("gap") is None)
        for group in "poles", "error_bound":
            record, fields = getattr(result, group), expected.pop(group)
            self.assertEqual(set(record), set(fields))
            for name, value in fields.items():
                self.assertEqual(record[name], getattr(record, name))
                np.testing.assert_allclose(record[name], value, rtol=0.1)
        for name, value in expected.items():
            self.assertAlmostEqual(getattr(result, name), value, places=8, msg=name)

    def test_what_was_not_asked_for_is_none(self):
        result = pickle.loads(pickle.dumps(fdgpu.density_matrix([[0]], density=False)))
        self.assertEqual((result.density, result.energy_density, result.observable), (None,) * 3)
        self.assertNotIn("observable", result.error_bound)
        assert_close(result.entropy, np.log(2), result.error_bound.entropy)

    def test_versions_agree(self):
        self.assertEqual(run("--version").split()[1], fdgpu.__version__)
        self.assertEqual(metadata.version("fdgpu"), fdgpu.__version__)
        refused = subprocess.run([sys.executable, "-m", "fdgpu", "--no"], capture_output=True)
        self.assertEqual(refused.returncode, 2)


class Solving(unittest.TestCase):
    def test_a_loop_reuses_the_solver_but_not_the_results(self):
        H, S = hermitian(30, 1), overlap(30, 2)
        P = exact(H, S, kT=0.1, mu=0.3)[0]
        with fdgpu.Solver(kT=0.1, electrons=np.trace(P @ S).real, tol=1e-11) as solver:
            first = solver.solve(H, S)
            self.assertEqual(solver.solve(H, S).pole_evaluations, 1)
            solver.reset()
            self.assertEqual(solver.solve(H, S).pole_evaluations, first.pole_evaluations)
            solver.configure(mu=-1, num_poles=20, threads=1)
            last = solver.solve(H, S)
        assert_close(first.density, P)
        assert_close(last.density, exact(H, S, kT=0.1, mu=-1)[0])
        self.assertEqual((last.poles.n, last.kT), (20, 0.1))
        self.assertRaisesRegex(fdgpu.ArgumentError, "closed", solver.solve, H)
        self.assertRaises(TypeError, copy.copy, solver)
        solver.close()

    def test_blocks_share_mu(self):
        H = [hermitian(4, 1), np.asfortranarray(hermitian(9, 2)), hermitian(9, 3, False)]
        weights = [0.5, 0.2, 0.3]
        P = [2 * exact(block, kT=0.2, mu=0.1)[0] for block in H]
        electrons = np.dot(weights, [np.trace(block).real for block in P])
        solver = fdgpu.Solver(kT=0.2, electrons=electrons, spin_degeneracy=2, tol=1e-11)
        result = solver.solve_blocks(H, weights=weights)
        assert_close(result.mu, 0.1)
        for found, expected in zip(result.density, P, strict=True):
            assert_close(found, expected)
        self.assertRaisesRegex(ValueError, "3 blocks", solver.solve_blocks, H, weights=[1])
        self.assertRaisesRegex(ValueError, "0 blocks", solver.solve_blocks, [])

    def test_every_smearing(self):
        H, S = hermitian(12, 1), overlap(12, 2)
        solver = fdgpu.Solver(kT=0.3, mu=0.1)
        for smearing in OCCUPATIONS:
            solver.configure(smearing=smearing)
            result = solver.solve(H, S, energy_density=True)
            self.assertEqual(result.smearing, smearing)
            assert_close([result.density, result.energy_density], exact(H, S, 0.3, 0.1, smearing))

    def test_a_repeated_orbital_is_dropped(self):
        H, S, twice = hermitian(5, 1), overlap(5, 2), np.eye(5)[:, [0, 1, 2, 3, 4, 1]]
        result = fdgpu.density_matrix(twice.T @ H @ twice, twice.T @ S @ twice, overlap_cutoff=1e-8)
        self.assertEqual(result.dropped, 1)
        assert_close(twice @ result.density @ twice.T, exact(H, S)[0])

    def test_mu_and_the_gap_are_bracketed(self):
        H = np.diag([-3.0, -1, 2, 5])
        gap = fdgpu.density_matrix(H, kT=0, electrons=2).gap
        self.assertTrue(gap.homo[0] <= -1 <= gap.homo[1] < gap.lumo[0] <= 2 <= gap.lumo[1])
        metal = fdgpu.density_matrix(H, kT=0.01, electrons=1.5)
        self.assertTrue(abs(metal.mu + 1) <= metal.error_bound.mu < 1e-6)
        self.assertIsNone(metal.gap)

    def test_each_failure_has_its_exception(self):
        H = np.diag([-1e3, 0.0, 0.0])
        for kind, words, options in [
            (fdgpu.ArgumentError, "negative", {"kT": -1}),
            (fdgpu.ArgumentError, "only one", {"mu": 0, "electrons": 1}),
            (fdgpu.ArgumentError, "only one", {"tol": 1e-3, "num_poles": 9}),
            (fdgpu.ArgumentError, "range", {"num_poles": 2**32 + 9}),
            (fdgpu.ArgumentError, "band", {"engine": "fast"}),
            (fdgpu.ArgumentError, "mp1", {"smearing": "mp"}),
            (fdgpu.ArgumentError, "cutoff", {"overlap_cutoff": -1}),
            (fdgpu.ArgumentError, "pattern", {"entries": "some"}),
            (fdgpu.InputError, "absent.txt", {"poles": "absent.txt"}),
            (fdgpu.CoverageError, "cover", {"poles": fdgpu.poles(6, 10)}),
            (fdgpu.NoGapError, "gap", {"kT": 0, "electrons": 2}),
            (TypeError, "'kt'", {"kt": 1}),
            (TypeError, "num_poles", {"poles": 25}),
            (TypeError, "number", {"kT": "1"}),
        ]:
            with self.subTest(options), self.assertRaisesRegex(kind, words):
                fdgpu.density_matrix(H, **options)

    def test_a_warning_points_at_the_caller(self):
        with self.assertWarnsRegex(fdgpu.SolverWarning, "asymmetric") as caught:
            fdgpu.density_matrix([[0, 1], [1 + 1e-9, 0]])
        self.assertEqual(caught.filename, __file__)
