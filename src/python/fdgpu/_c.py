"""fdgpu.h for ctypes, which releases the GIL during every call."""

import ctypes
import functools
import operator
import os
from collections.abc import Sequence
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from typing import Any

import _fdgpu
import numpy as np

from ._errors import ArgumentError

# Each name stands at the index of its constant.
ENGINES = ("auto", "lu", "band", "sparse")
DEVICES = ("auto", "cpu", "cuda")
ENTRIES = ("all", "pattern")
METHODS = ("minimax", "step", "contour", "pade", "chebyshev")
SMEARINGS = ("fermi", "gaussian", "mp1", "mp2", "cold")
DENSE, CSC, DENSE_GPU = 0, 1, 3


def choice(name: str, value: str, names: Sequence[str]) -> int:
    if value not in names:
        raise ArgumentError(f"{name} is {value!r}, but it must be one of {', '.join(names)}")
    return names.index(value)


def integer(name: str, value: int) -> int:
    """Refuses what ctypes would cut down to 32 bits."""
    value = operator.index(value)
    if c_int(value).value != value:
        raise ArgumentError(f"{name} is {value}, which is out of range")
    return value


def file_name(path: str | os.PathLike[str]) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise ArgumentError(f"the path {name!r} holds a null character")
    return name


def _fields(kind: Any, names: str) -> tuple[tuple[str, Any], ...]:
    return tuple((name, kind) for name in names.split())


class Tagged(ctypes.Structure):
    """A struct that begins with its own size."""

    _fields_ = _fields(c_size_t, "struct_size")

    def __init__(self, **fields: object) -> None:
        super().__init__(struct_size=ctypes.sizeof(self), **fields)

    @classmethod
    @functools.cache
    def dtype(cls) -> np.dtype[np.void]:
        """The same layout for NumPy, which fills many structs at once."""
        fields = (*Tagged._fields_, *cls._fields_)
        kinds = {POINTER(Matrix): c_void_p}  # NumPy has no typed pointers
        return np.dtype([(name, kinds.get(kind, kind)) for name, kind, *_ in fields], align=True)


class Matrix(Tagged):
    _fields_ = (
        *_fields(c_int, "scalar layout triangle index_base"),
        *_fields(c_int64, "size leading_dimension"),
        *_fields(c_void_p, "starts indices values"),
    )


class Block(Tagged):
    _fields_ = (
        ("weight", c_double),
        *_fields(POINTER(Matrix), "hamiltonian overlap observable density energy_density"),
        ("group", c_int),
    )


class Result(Tagged):
    _fields_ = (
        *_fields(c_double, "mu electrons band_energy entropy free_energy observable"),
        *_fields(c_double, "density_bound energy_density_bound electrons_bound"),
        *_fields(c_double, "band_energy_bound entropy_bound observable_bound pole_error pole_y"),
        *_fields(c_int, "pole_count pole_evaluations engine device"),
        *_fields(c_double, "pole_seconds solve_seconds"),
        *_fields(c_double, "mu_bound homo_low homo_high lumo_low lumo_high"),
        ("dropped", c_int64),
        ("has_gap", c_int),
    )


class PoleSet(Tagged):
    _fields_ = (
        *_fields(c_int, "n symmetric"),
        *_fields(c_double, "error y gap"),
        *_fields(c_void_p, "residues poles"),
        ("smearing", c_int),
    )


class PoleRequest(Tagged):
    _fields_ = (*_fields(c_int, "method n"), *_fields(c_double, "y error gap"), ("smearing", c_int))


class Certificate(Tagged):
    _fields_ = (
        *_fields(c_double, "error error_at floor"),
        *_fields(c_int, "alternations holds optimal"),
    )


Progress = ctypes.CFUNCTYPE(c_int, c_void_p, c_char_p, c_double)

_matrix = POINTER(Matrix)

# What follows the handle among the arguments of a function that returns a status.
_ON_HANDLE: dict[str, tuple[Any, ...]] = {
    "set_progress": (Progress, c_void_p),
    "set_temperature": (c_double,),
    "set_spin_degeneracy": (c_double,),
    "set_smearing": (c_int,),
    "set_overlap_cutoff": (c_double,),
    "set_mu": (c_double,),
    "set_electrons": (c_double,),
    "set_group_electrons": (c_int, c_void_p),
    "set_tolerance": (c_double,),
    "set_pole_count": (c_int,),
    "set_table": (c_void_p,),
    "set_engine": (c_int,),
    "set_device": (c_int,),
    "set_gpu": (c_int,),
    "set_stream": (c_void_p,),
    "set_threads": (c_int,),
    "allocate_result": (c_void_p, c_void_p, c_int, POINTER(_matrix)),
    "solve_blocks": (c_int, c_void_p, POINTER(Result)),
    "group_result": (c_int, POINTER(Result)),
    "energy_density": (c_int, c_void_p),
    "table_create": (POINTER(c_void_p),),
    "table_get": (c_void_p, c_int, POINTER(PoleSet)),
    "table_append": (c_void_p, POINTER(PoleSet)),
    "table_compute": (c_void_p, POINTER(PoleRequest)),
    "certify": (POINTER(PoleSet), POINTER(Certificate)),
    "read_matrix": (c_char_p, POINTER(_matrix)),
    "read_table": (c_char_p, POINTER(c_void_p)),
    "find_table": (c_char_p, c_char_p, c_size_t),
}

# The result and the arguments of each function.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "create": (c_int, POINTER(c_void_p)),
    "destroy": (None, c_void_p),
    "reset": (None, c_void_p),
    "message": (c_char_p, c_void_p),
    "warning_count": (c_int, c_void_p),
    "warning": (c_char_p, c_void_p, c_int),
    "matrix_free": (None, _matrix),
    "table_free": (None, c_void_p),
    "table_count": (c_int, c_void_p),
    **{name: (c_int, c_void_p, *arguments) for name, arguments in _ON_HANDLE.items()},
}


def _load() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(_fdgpu.find("lib/libfdgpu.so.0")))
    except OSError as error:
        raise ImportError(f"fdgpu needs the libraries that it was built with: {error}") from error
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"fdgpu_{name}")
        function.restype = result
        function.argtypes = arguments
    # A forked child would wait for ever for the threads in GNU OpenMP's pool, so end them first.
    if pause := getattr(loaded, "omp_pause_resource_all", None):
        omp_pause_soft = 1
        os.register_at_fork(before=lambda: pause(omp_pause_soft))
    return loaded


library = _load()
