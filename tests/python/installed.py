"""An installation solves from an empty folder, and loads no BLAS or METIS of the system's.

With --wheel it loads no OpenMP of the system's either, has its licences, and works beside NumPy,
SciPy and PySCF in any order of import.
"""

import contextlib
import itertools
import json
import re
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import _fdgpu
import fdgpu
import numpy as np
import scipy.sparse
from support import assert_close, exact, hermitian

# Each has a BLAS of its own, and keeps it busy on two threads, before and after the others load.
USES = {
    "scipy.linalg": "assert abs(scipy.linalg.eigvalsh(A @ A.T).sum() - (A * A).sum()) < 1e-6",
    "pyscf.lib": "assert abs(pyscf.lib.dot(A, A.T) - A @ A.T).max() < 1e-9",
    "fdgpu": "P = fdgpu.density_matrix(A + A.T, kT=1, threads=2).density; "
    "e, v = numpy.linalg.eigh(A + A.T); "
    "assert abs(P - v / (1 + numpy.exp(e)) @ v.T).max() < 1e-7",
}


def run(*arguments):
    """A BLAS that is called in the wrong way complains on standard error."""
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, f"{arguments}\n{done.stderr}"
    return done.stdout


def check_solves():
    command = Path(sys.executable).with_name("fdgpu")
    Path("H.mtx").write_text(run(command, "model", "square", "--size", "12"))
    report = json.loads(run(command, "--matrix", "H.mtx", "--poles", "table25.txt", "--json"))
    assert_close(report["electrons"], 72, 1e-5)
    lattice = fdgpu.read_matrix("H.mtx")
    assert_close(fdgpu.density_matrix(lattice, poles="table25.txt").electrons, 72, 1e-5)
    Path("cube.mtx").write_text(run(command, "model", "cube", "--size", "9"))
    for engine in "lu", "band", "sparse":
        options = f"--matrix cube.mtx --engine {engine} --kT 1 --threads 2 --json"
        assert_close(json.loads(run(command, *options.split()))["electrons"], 9**3 / 2, 1e-4)

    dense = hermitian(300, 1)
    assert_close(fdgpu.density_matrix(dense, threads=2).density, exact(dense)[0])
    sparse = scipy.sparse.csr_array(dense * (abs(dense) > 0.25))
    found = fdgpu.density_matrix(sparse, engine="sparse", threads=2).density.tocoo()
    assert_close(found.data, exact(sparse.toarray())[0][found.row, found.col])


def check_libraries(allowed):
    """Whatever else the loader finds for the command lies in the environment."""
    for name, path in re.findall(r"(\S+) => (\S+)", run("ldd", _fdgpu.find("bin/fdgpu"))):
        is_own = Path(path).resolve().is_relative_to(Path(sys.prefix).resolve())
        assert is_own or name.split(".")[0] in allowed, f"{name} comes from {path}"


def check_licences():
    files = metadata.files("fdgpu")
    bundled = {file.name.split("-")[0] for file in files if file.parent.name == "fdgpu.libs"}
    notices = {file.stem: file.read_text() for file in files if file.parent.name == "bundled"}
    assert set(notices) == {"scipy-openblas32", *bundled}, notices.keys()
    assert "GCC RUNTIME LIBRARY EXCEPTION" in notices["libgomp"]


def check_orders_of_import():
    start = "import numpy; A = numpy.random.default_rng(1).normal(size=(200, 200))"
    for order in itertools.permutations(USES):
        first = [f"import {name}; {USES[name]}" for name in order]
        # The library itself may also load ahead of NumPy.
        early = "import ctypes, _fdgpu; ctypes.CDLL(_fdgpu.find('lib/libfdgpu.so.0'))"
        lines = [early if order[0] == "fdgpu" else "", start, *first, *USES.values()]
        run(sys.executable, "-c", "\n".join(lines))


if __name__ == "__main__":
    of_any_linux = {"libc", "libdl", "libm", "libpthread", "librt", "libz"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        check_solves()
        if "--wheel" in sys.argv:
            check_libraries(of_any_linux)
            check_licences()
            check_orders_of_import()
        else:
            check_libraries({*of_any_linux, "libgomp"})
    print(f"fdgpu {fdgpu.__version__} works in {sys.prefix}, beside NumPy {np.__version__}")
