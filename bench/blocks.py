"""Times many small blocks with one mu against NumPy's stacked eigh with P, on one thread.

Usage: python bench/blocks.py [--sizes N...] [--repeats R] [--lists]

Each turn is a first call on a new solver, which finds mu for half filling. The two sides
alternate, and the table has the medians of their times for each block.
"""

import argparse
import itertools
import os
import statistics
import time
from collections.abc import Callable
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"  # OpenBLAS reads it as it loads

import fdgpu
import numpy as np
import scipy.optimize
import scipy.special

KT = 0.03  # the levels lie in about [-2, 2]
ENTRIES = 2**18  # of all blocks together: 16384 blocks at N = 4, and 256 at N = 32
LEAST_BLOCKS = 8


def hermitian(random: np.random.Generator, count: int, size: int, is_complex: bool) -> Any:
    matrices = random.normal(size=(count, size, size))
    if is_complex:
        matrices = (matrices + 1j * random.normal(size=matrices.shape)) / 2**0.5
    return (matrices + matrices.conj().swapaxes(1, 2)) / (2 * size) ** 0.5


def by_numpy(H: Any, S: Any, electrons: float) -> Any:
    if S is None:
        levels, vectors = np.linalg.eigh(H)
    else:
        inverse = np.linalg.inv(np.linalg.cholesky(S))  # NumPy has no stacked triangular solve
        adjoint = inverse.conj().swapaxes(1, 2)
        levels, vectors = np.linalg.eigh(inverse @ H @ adjoint)
        vectors = adjoint @ vectors

    def occupations(mu: float) -> Any:
        return scipy.special.expit((mu - levels) / KT)

    mu = scipy.optimize.brentq(
        lambda mu: occupations(mu).sum() - electrons, levels.min(), levels.max(), xtol=1e-10
    )
    return (vectors * occupations(mu)[:, np.newaxis]) @ vectors.conj().swapaxes(1, 2)


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    found = function(*arguments)
    return time.perf_counter() - start, found


def by_fdgpu(H: Any, S: Any, electrons: float) -> fdgpu.Result:
    with fdgpu.Solver(kT=KT, electrons=electrons, threads=1, device="cpu") as solver:
        return solver.solve_blocks(H, S)


def compare(size: int, is_complex: bool, has_overlap: bool, repeats: int, as_lists: bool) -> None:
    random = np.random.default_rng(size)
    count = max(LEAST_BLOCKS, ENTRIES // size**2)
    H = hermitian(random, count, size, is_complex)
    S = np.eye(size) + 0.1 * hermitian(random, count, size, is_complex) if has_overlap else None
    given = (list(H), list(S) if has_overlap else None) if as_lists else (H, S)
    electrons = count * size / 2
    ours, theirs, binding = [], [], []
    for _ in range(repeats):
        seconds, result = timed(by_fdgpu, *given, electrons)
        ours.append(seconds)
        binding.append(result.seconds.total - result.seconds.solve - result.seconds.poles)
        seconds, exact = timed(by_numpy, H, S, electrons)
        theirs.append(seconds)
    own, peer, python = (1e6 * statistics.median(each) / count for each in (ours, theirs, binding))
    print(
        f"{'complex' if is_complex else 'real':8}{'yes' if has_overlap else 'no':4}{size:4}"
        f"{count:7}{result.engine:>8}{own:11.2f}{python:9.2f}{peer:11.2f}{peer / own:7.2f}"
        f"{abs(np.array(result.density) - exact).max():9.0e}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[4, 8, 16, 32, 64, 128, 256])
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--lists", action="store_true", help="pass lists, not 3-D arrays")
    arguments = parser.parse_args()
    print(
        f"{'':8}{'S':4}{'N':>4}{'blocks':>7}{'engine':>8}{'fdgpu us':>11}{'binding':>9}"
        f"{'NumPy us':>11}{'ratio':>7}{'P error':>9}"
    )
    for is_complex, has_overlap, size in itertools.product(
        [False, True], [False, True], arguments.sizes
    ):
        compare(size, is_complex, has_overlap, arguments.repeats, arguments.lists)


if __name__ == "__main__":
    main()
