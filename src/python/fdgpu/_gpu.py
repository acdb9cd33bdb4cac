"""Arrays in GPU memory, through DLPack or `__cuda_array_interface__`, whatever their library.

An array is only described here. It is never copied, and its values are never touched.
"""

from __future__ import annotations

import contextlib
import ctypes
import operator
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._errors import ArgumentError, InputError

# Both protocols give CUDA's legacy default stream this number, and the library takes it for 0.
_DEFAULT_STREAM = 1

# From dlpack.h.
_CUDA, _CUDA_MANAGED = 2, 13
_KINDS = {0: "int", 1: "uint", 2: "float", 4: "bfloat", 5: "complex", 6: "bool"}


class _Tensor(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device_type", ctypes.c_int32),
        ("device_id", ctypes.c_int32),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


_open_capsule = ctypes.PYFUNCTYPE(ctypes.POINTER(_Tensor), ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@dataclass(frozen=True, eq=False)
class GpuArray:
    """As much of NumPy's interface as a view needs. Strides are in bytes."""

    given: Any
    address: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: np.dtype[Any]
    gpu: int | None = None
    stream: int | None = None  # on which work on it may still be queued
    capsule: object = None  # keeps the memory alive, and hands it back when it goes

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, place: int | slice) -> GpuArray:
        """One matrix of a stack, or for a slice all of them."""
        if isinstance(place, slice):
            return self
        address = self.address + place * self.strides[0]
        return replace(self, address=address, shape=self.shape[1:], strides=self.strides[1:])

    def __iter__(self) -> Iterator[GpuArray]:
        return (self[place] for place in range(len(self)))

    def by_columns(self, name: str, transposed: bool) -> GpuArray:
        """Each matrix, or its transpose, with unit steps down its columns."""
        size, step = self.shape[-1], self.dtype.itemsize
        down, across = self.strides[:-3:-1] if transposed else self.strides[-2:]
        if size == 1:
            down = across = step
        elif across == step and self.dtype.kind != "c":  # a real matrix is its own transpose
            down, across = across, down
        elif across == step:
            raise InputError(
                f"{name} is complex and on the GPU, so it must be in the same order as H, by rows "
                "or by columns"
            )
        if down != step or across < size * step or across % step:
            raise InputError(
                f"{name} is on the GPU with gaps in its rows and columns: pass a contiguous copy"
            )
        return replace(self, strides=(*self.strides[:-2], down, across))


def _double_type(name: str, found: str) -> np.dtype[Any]:
    if found not in ("float64", "complex128"):
        raise TypeError(f"{name} is on the GPU, so it must be float64 or complex128, not {found}")
    return np.dtype(found)


def _packed(shape: tuple[int, ...], step: int) -> tuple[int, ...]:
    return tuple(step * int(np.prod(shape[axis + 1 :])) for axis in range(len(shape)))


def _from_dlpack(name: str, given: Any, stream: int) -> GpuArray:
    # The producer makes that stream wait for its own work on the array.
    capsule = given.__dlpack__(stream=stream or _DEFAULT_STREAM)
    tensor = _open_capsule(capsule, b"dltensor").contents
    vector = f"x{tensor.lanes}" if tensor.lanes != 1 else ""
    dtype = _double_type(name, f"{_KINDS.get(tensor.code, 'bits')}{tensor.bits}{vector}")
    shape = tuple(tensor.shape[: tensor.ndim])
    strides = _packed(shape, dtype.itemsize)
    if tensor.strides:
        strides = tuple(dtype.itemsize * step for step in tensor.strides[: tensor.ndim])
    address = (tensor.data or 0) + tensor.byte_offset
    gpu = tensor.device_id if tensor.device_type == _CUDA else None
    return GpuArray(given, address, shape, strides, dtype, gpu, capsule=capsule)


def _from_interface(name: str, given: Any, interface: dict[str, Any]) -> GpuArray:
    if interface.get("mask") is not None:
        raise InputError(f"{name} has masked entries")
    dtype = _double_type(name, str(np.dtype(interface["typestr"])))
    shape = tuple(interface["shape"])
    strides = tuple(interface.get("strides") or _packed(shape, dtype.itemsize))
    address = interface["data"][0]
    return GpuArray(given, address, shape, strides, dtype, stream=interface.get("stream"))


def described(name: str, given: Any, stream: int) -> Any:
    """A GpuArray for an array on a GPU, and anything else as it is."""
    if type(given) in (np.ndarray, list, type(None)):
        return given
    if hasattr(given, "__dlpack_device__"):
        is_on_gpu = given.__dlpack_device__()[0] in (_CUDA, _CUDA_MANAGED)
        return _from_dlpack(name, given, stream) if is_on_gpu else given
    interface = getattr(given, "__cuda_array_interface__", None)
    return given if interface is None else _from_interface(name, given, interface)


class Maker:
    """Makes arrays with the library and on the GPU of a given one, of which it keeps no hold."""

    def __init__(self, like: Any) -> None:
        packages = (sys.modules.get(kind.__module__.split(".")[0]) for kind in type(like).__mro__)
        self._library = next((package for package in packages if hasattr(package, "empty")), None)
        self._device = getattr(like, "device", None)
        self._kind = type(like).__name__

    def empty(self, shape: tuple[int, ...], is_complex: bool, stream: int) -> GpuArray:
        """In C's order."""
        library: Any = self._library
        if library is None:
            raise TypeError(
                f"P and W are made by the `empty` of H's own library, and that of a {self._kind} "
                "has none: pass a CuPy or PyTorch view of H"
            )
        dtype = library.complex128 if is_complex else library.float64
        if isinstance(self._device, contextlib.AbstractContextManager):
            with self._device:  # for CuPy, whose `empty` takes no device
                array = library.empty(shape, dtype=dtype)
        else:
            array = library.empty(shape, dtype=dtype, device=self._device)
        made: GpuArray = described("the result", array, stream)
        return made


def stream_number(stream: Any) -> int:
    """The cudaStream_t of CuPy's or PyTorch's stream, or of a number. The default stream is 0."""
    if hasattr(stream, "__cuda_stream__"):
        stream = stream.__cuda_stream__()[1]
    number = operator.index(getattr(stream, "cuda_stream", getattr(stream, "ptr", stream)))
    if not 0 <= number <= sys.maxsize:
        raise ArgumentError(f"stream is {number}, which is no CUDA stream")
    return 0 if number == _DEFAULT_STREAM else number


def common_stream(arrays: Iterable[GpuArray], chosen: int) -> int:
    """The one stream that comes after all work on the arrays: the chosen one, unless that is 0."""
    streams = {stream_number(array.stream) for array in arrays if array.stream is not None}
    if len(streams | ({chosen} - {0})) > 1:
        raise ArgumentError(
            "the arrays name other streams than each other, or than the option `stream`: use one"
        )
    return streams.pop() if streams else chosen
