"""The library's handle, with Python's exceptions, warnings, threads and signals."""

import contextlib
import ctypes
import inspect
import signal
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from types import FrameType

from . import _c
from ._c import library
from ._errors import BY_STATUS, ArgumentError, Error, OutOfMemoryError, SolverWarning

# The signals whose handlers programs write to raise an exception.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM, signal.SIGUSR1)

_Handler = Callable[[int, FrameType | None], object]


@contextlib.contextmanager
def _exceptions_of_signals(raised: list[BaseException]) -> Iterator[None]:
    """Collects what signal handlers raise.

    While the library works, Python can run a handler only as it enters the progress callback,
    ahead of any `try`, and ctypes would print the exception and carry on.
    """
    handlers: dict[int, _Handler] = {}

    def collect(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)

    try:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                if callable(handler := signal.getsignal(number)):
                    handlers[number] = handler
                    signal.signal(number, collect)
        yield
    finally:
        for replaced, original in handlers.items():
            if signal.getsignal(replaced) is collect:
                signal.signal(replaced, original)


def warn(text: str) -> None:
    """Warns at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, SolverWarning, stacklevel=level)


class Handle:
    """Used within `with`, which makes other threads wait and issues warnings at the end."""

    def __init__(self) -> None:
        self.pointer = ctypes.c_void_p()
        if library.fdgpu_create(self.pointer) != 0:
            raise OutOfMemoryError("there is no memory for a solver")
        self.progress: Callable[[str, float], object] | None = None
        self._destroy = weakref.finalize(self, library.fdgpu_destroy, self.pointer)
        self._destroy.atexit = False  # a daemon thread may still be solving
        self._lock = threading.RLock()
        self._is_entered = False
        self._warnings: list[str] = []

    def __enter__(self) -> "Handle":
        self._lock.acquire()
        if self._is_entered or not self._destroy.alive:
            reason = "busy with the solve that led to this call" if self._is_entered else "closed"
            self._lock.release()
            raise ArgumentError(f"the solver is {reason}")
        self._is_entered = True
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        texts, self._warnings = self._warnings, []
        self._is_entered = False
        self._lock.release()
        if kind is None:
            for text in dict.fromkeys(texts):
                warn(text)

    def close(self) -> None:
        with self._lock:
            if self._destroy.alive:
                with self:
                    self._destroy()

    def call(self, name: str, *arguments: object) -> None:
        """Calls fdgpu_<name> on the handle."""
        status = getattr(library, f"fdgpu_{name}")(self.pointer, *arguments)
        if status != 0:
            message = library.fdgpu_message(self.pointer).decode(errors="replace")
            raise BY_STATUS.get(status, Error)(message)
        for index in range(library.fdgpu_warning_count(self.pointer)):
            self._warnings.append(
                library.fdgpu_warning(self.pointer, index).decode(errors="replace")
            )

    def call_long(self, name: str, *arguments: object) -> None:
        """As `call`, with progress reports. An exception from those or from a signal cancels."""
        raised: list[BaseException] = []

        def report(_user: int, stage: bytes, fraction: float) -> bool:
            try:
                if self.progress and not raised:
                    self.progress(stage.decode(), fraction)
            except BaseException as error:
                raised.append(error)
            return bool(raised)

        callback = _c.Progress(report)
        with _exceptions_of_signals(raised):
            try:
                self.call("set_progress", callback, None)
                self.call(name, *arguments)
            except Error:
                if not raised:
                    raise
            finally:
                self.call("set_progress", _c.Progress(), None)
        if raised:
            raise raised[0]
