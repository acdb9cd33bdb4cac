"""Times fdgpu_read_matrix beside scipy.io.mmread, in turns, on the files that bench/read left.

Usage: python bench/read_scipy.py build/lib/libfdgpu.so FOLDER
"""

import ctypes
import importlib
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

REPEATS = 7


def time_fdgpu(library: ctypes.CDLL, solver: ctypes.c_void_p, path: Path) -> float:
    matrix = ctypes.c_void_p()
    start = time.perf_counter()
    status = library.fdgpu_read_matrix(solver, os.fsencode(path), ctypes.byref(matrix))
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"fdgpu cannot read {path}")
    library.fdgpu_matrix_free(matrix)
    return seconds


def time_scipy(mmread: Callable[[str], object], path: Path) -> float:
    start = time.perf_counter()
    matrix = mmread(str(path))
    seconds = time.perf_counter() - start
    del matrix
    return seconds


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    mmread = importlib.import_module("scipy.io").mmread  # scipy ships no type stubs
    library = ctypes.CDLL(str(Path(sys.argv[1]).resolve()))
    solver = ctypes.c_void_p()
    if library.fdgpu_create(ctypes.byref(solver)) != 0:
        sys.exit("out of memory")
    print(f"{'file':16} {'MB':>7} {'fdgpu MB/s':>11} {'scipy MB/s':>11} {'ratio':>6}")
    for path in sorted(Path(sys.argv[2]).glob("*.mtx")):
        size = path.stat().st_size / 1e6
        turns = [
            (time_fdgpu(library, solver, path), time_scipy(mmread, path)) for _ in range(REPEATS)
        ]
        ours = size / statistics.median(turn[0] for turn in turns)
        theirs = size / statistics.median(turn[1] for turn in turns)
        print(f"{path.stem:16} {size:7.1f} {ours:11.0f} {theirs:11.0f} {ours / theirs:6.2f}")
    library.fdgpu_destroy(solver)


if __name__ == "__main__":
    main()
