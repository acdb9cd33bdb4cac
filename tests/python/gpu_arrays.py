"""Mock arrays in the device memory of CUDA's stand-ins, which speak as PyTorch's and CuPy's do.

FDGPU_CUDA_PLUGIN names the stand-ins. This module is the arrays' library, and so has `empty`.
"""

import ctypes
import os
import weakref
from ctypes import CFUNCTYPE, POINTER, c_int32, c_int64, c_size_t, c_uint8, c_uint16, c_void_p

import numpy as np
from numpy import complex128, float64  # noqa: F401


class _Program(ctypes.Structure):
    """standin_program of tests/standin/control.h."""

    _fields_ = (
        ("allocate", CFUNCTYPE(c_void_p, c_size_t)),
        ("release", CFUNCTYPE(None, c_void_p)),
        ("make_stream", CFUNCTYPE(c_void_p)),
        ("end_stream", CFUNCTYPE(None, c_void_p)),
        ("copy", CFUNCTYPE(None, c_void_p, c_void_p, c_size_t, c_void_p)),
        ("wait", CFUNCTYPE(None, c_void_p)),
        ("operations", CFUNCTYPE(c_int64, c_void_p)),
    )


program = _Program.in_dll(ctypes.CDLL(os.environ["FDGPU_CUDA_PLUGIN"]), "fdgpu_standin_program")


class _ManagedTensor(ctypes.Structure):
    """DLManagedTensor of dlpack.h."""

    _fields_ = (
        ("data", c_void_p),
        ("device", c_int32 * 2),
        ("ndim", c_int32),
        ("code_and_bits", c_uint8 * 2),
        ("lanes", c_uint16),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
        ("byte_offset", c_size_t),
        ("manager_and_deleter", c_void_p * 2),
    )


_new_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, c_void_p, ctypes.c_char_p, c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)


class _Memory:
    """A host array's twin on the device. The upload is only queued."""

    def __init__(self, host, stream):
        self.host, self.stream = np.array(host, order="A"), stream
        self.address = program.allocate(self.host.nbytes)
        program.copy(self.address, self.host.ctypes.data, self.host.nbytes, stream)
        weakref.finalize(self, _release, self.address, self.host)


def _release(address, _host_of_a_queued_copy):
    program.release(address)


class Array:
    """`view` lies in the memory's host twin as the array does on the device."""

    def __init__(self, memory, view):
        self._memory, self._view, self.ndim = memory, view, view.ndim
        self._offset = view.ctypes.data - memory.host.ctypes.data
        self.device = type(self)

    @classmethod
    def of(cls, host, stream=None):
        memory = _Memory(host, stream)
        return cls(memory, memory.host)

    def __getitem__(self, index):
        return type(self)(self._memory, self._view[index])

    def swapaxes(self, first, second):
        return type(self)(self._memory, self._view.swapaxes(first, second))

    def get(self):
        memory = self._memory
        program.wait(memory.stream)
        program.copy(memory.host.ctypes.data, memory.address, memory.host.nbytes, None)
        program.wait(None)
        return self._view.copy()


class Packed(Array):
    """Offers DLPack alone."""

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream):
        assert stream > 0
        if (self._memory.stream or 1) != stream:
            program.wait(self._memory.stream)
        view, numbers = self._view, c_int64 * self.ndim
        strides = numbers(*(stride // view.itemsize for stride in view.strides))
        self._tensor = _ManagedTensor(
            data=self._memory.address,
            device=(2, 0),
            ndim=self.ndim,
            code_and_bits=({"f": 2, "c": 5}[view.dtype.kind], 8 * view.itemsize),
            lanes=1,
            shape=numbers(*view.shape),
            strides=None if view.flags.c_contiguous else strides,
            byte_offset=self._offset,
        )
        return _new_capsule(ctypes.addressof(self._tensor), b"dltensor", None)


class Described(Array):
    """Offers the array interface alone."""

    @property
    def __cuda_array_interface__(self):
        view = self._view
        return {
            "version": 3,
            "shape": view.shape,
            "typestr": view.dtype.str,
            "data": (self._memory.address + self._offset, False),
            "strides": None if view.flags.c_contiguous else view.strides,
            "stream": self._memory.stream,
        }


class Current:
    """CuPy's kind of device, which is entered and not passed."""

    kinds = ()

    def __init__(self, kind):
        self._kind = kind

    def __enter__(self):
        Current.kinds += (self._kind,)

    def __exit__(self, *_):
        Current.kinds = Current.kinds[:-1]


def empty(shape, dtype, device=None):
    array = (device or Current.kinds[-1]).of(np.full(shape, np.nan, dtype))
    program.wait(None)
    return array
