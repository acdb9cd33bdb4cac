"""Density matrices from minimax poles of the Fermi-Dirac function, with error bounds that hold."""

import importlib as _importlib
import typing as _typing

from ._c import library as _library
from ._errors import (
    ArgumentError,
    CoverageError,
    DeviceError,
    Error,
    InputError,
    NoGapError,
    NumericalError,
    OutOfMemoryError,
    SolverWarning,
)
from ._matrices import read_matrix
from ._poles import Certificate, PoleSet, poles, read_table
from ._results import ErrorBound, Gap, PoleSummary, Result, Seconds
from ._solver import Options, Solver, density_matrix

__version__: str = _library.fdgpu_version().decode()

__all__ = [
    "ArgumentError",
    "Certificate",
    "CoverageError",
    "DeviceError",
    "Error",
    "ErrorBound",
    "Gap",
    "InputError",
    "NoGapError",
    "NumericalError",
    "Options",
    "OutOfMemoryError",
    "PoleSet",
    "PoleSummary",
    "Result",
    "Seconds",
    "Solver",
    "SolverWarning",
    "density_matrix",
    "poles",
    "read_matrix",
    "read_table",
]

if _typing.TYPE_CHECKING:
    from . import pyscf as pyscf
else:

    def __getattr__(name: str) -> object:
        """`fdgpu.pyscf` imports PySCF, so it loads on first use."""
        if name == "pyscf":
            return _importlib.import_module(".pyscf", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
