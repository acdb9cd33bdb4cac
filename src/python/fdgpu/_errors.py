"""An exception for each way in which the library fails. Each carries the library's message."""


class Error(Exception):
    """The base of fdgpu's exceptions."""


class ArgumentError(Error, ValueError):
    """A size or an option is out of range."""


class InputError(Error, ValueError):
    """A file, matrix or pole table is missing, broken or unsuitable."""


class OutOfMemoryError(Error, MemoryError):
    """Host or device memory does not suffice."""


class CoverageError(Error, RuntimeError):
    """The poles do not cover the spectrum."""


class NoGapError(Error, RuntimeError):
    """The step function needs a gap, and there is none."""


class DeviceError(Error, RuntimeError):
    """The device is absent or failed."""


class NumericalError(Error, RuntimeError):
    """No result that can be trusted was reached."""


class SolverWarning(UserWarning):
    """The result stands, but something about it deserves attention."""


BY_STATUS: dict[int, type[Error]] = {
    1: ArgumentError,
    2: InputError,
    4: OutOfMemoryError,
    5: CoverageError,
    6: NoGapError,
    7: DeviceError,
    8: NumericalError,
}
