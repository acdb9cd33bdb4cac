"""Density matrices from minimax poles of the Fermi-Dirac function, with error bounds that hold."""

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
from ._results import ErrorBound, PoleSummary, Result, Seconds
from ._solver import Options, Solver, density_matrix

__version__: str = _library.fdgpu_version().decode()

__all__ = [
    "ArgumentError",
    "Certificate",
    "CoverageError",
    "DeviceError",
    "Error",
    "ErrorBound",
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
