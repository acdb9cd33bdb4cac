"""Solves, once or again and again."""

from __future__ import annotations

import ctypes
import os
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _c
from ._blocks import Blocks, Entries, Layout, Output
from ._errors import ArgumentError
from ._gpu import GpuArray, common_stream, stream_number
from ._handle import Handle
from ._matrices import real_numbers
from ._poles import PoleSet, Smearing, set_table
from ._results import Result, Seconds, convert_result, with_groups

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    """The options of a solver. None leaves an option as it is."""

    kT: float | None  # in the units of H; 0.03 by default; 0 needs a gap
    smearing: Smearing | None  # the occupation, of width kT; "fermi" by default
    mu: float | None  # 0 by default
    electrons: float | Sequence[float] | NDArray[Any] | None  # in place of mu; or for each group
    spin_degeneracy: float | None  # 1 by default
    overlap_cutoff: float | None  # drops eigenvectors of S below it; 0, the default, drops none
    tol: float | None  # the error of each occupation; 1e-8 by default
    num_poles: int | None  # in place of tol
    poles: str | os.PathLike[str] | PoleSet | Iterable[PoleSet] | None  # likewise: a table
    engine: Literal["auto", "lu", "band", "sparse"] | None
    device: Literal["auto", "cpu", "cuda"] | None
    gpu: int | None  # which GPU, modulo the number present; by default that of the arrays, or 0
    stream: Any  # a CUDA stream for the GPU's work: CuPy's, PyTorch's or a number; 0 for none
    threads: int | None  # 0, the default, follows OpenMP
    progress: Callable[[str, float], object] | None  # takes a stage and the fraction done


_NUMBERS = {
    "kT": "set_temperature",
    "mu": "set_mu",
    "electrons": "set_electrons",
    "spin_degeneracy": "set_spin_degeneracy",
    "overlap_cutoff": "set_overlap_cutoff",
    "tol": "set_tolerance",
}
_INTEGERS = {"num_poles": "set_pole_count", "gpu": "set_gpu", "threads": "set_threads"}
_CHOICES = {"smearing": _c.SMEARINGS, "engine": _c.ENGINES, "device": _c.DEVICES}
_RIVALS = (("mu", "electrons"), ("tol", "num_poles", "poles"))


class Solver:
    """Keeps what a self-consistent loop can reuse: poles, orderings, factors of S and the last mu.

    Takes the keywords of `Options`. Threads that share a solver take turns; separate solvers run
    side by side.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        self._handle = Handle()
        self._echoed: dict[str, Any] = {"kT": 0.03, "spin_degeneracy": 1.0, "smearing": "fermi"}
        self._group_count: int | None = None
        self._layout: Layout | None = None  # of the last solve's P and W
        self._names_gpu = False
        self._stream: Any = None  # held, so that it lasts
        self._stream_number = self._stream_in_use = 0
        self.configure(**self._echoed)
        self.configure(**options)

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a Solver cannot be copied or pickled: make another")

    def close(self) -> None:
        """Frees the solver's memory now, and not when it is collected."""
        self._handle.close()
        self._layout = None

    def reset(self) -> None:
        """Frees what is kept between solves, and forgets the last mu. The options stay."""
        with self._handle as handle:
            _c.library.fdgpu_reset(handle.pointer)
            self._layout = None

    def configure(self, **options: Unpack[Options]) -> None:
        """Changes the given options, in order, and keeps the others."""
        if unknown := [name for name in options if name not in Options.__annotations__]:
            known = ", ".join(Options.__annotations__)
            raise TypeError(f"{unknown[0]!r} is not one of the options {known}")
        given = {name: value for name, value in options.items() if value is not None}
        for rivals in _RIVALS:
            if len(both := [name for name in rivals if name in given]) > 1:
                raise ArgumentError(f"give only one of {' and '.join(both)}")
        with self._handle:
            for name, value in given.items():
                self._set(name, value)

    def _set(self, name: str, value: Any) -> None:
        handle = self._handle
        if name == "electrons" and np.ndim(value) > 0:
            counts = real_numbers(name, value)
            handle.call("set_group_electrons", len(counts), counts.ctypes.data)
            self._group_count = len(counts)
        elif name in _NUMBERS:
            value = ctypes.c_double(value).value
            handle.call(_NUMBERS[name], value)
            if name in ("mu", "electrons"):
                self._group_count = None
        elif name in _INTEGERS:
            handle.call(_INTEGERS[name], _c.integer(name, value))
            self._names_gpu |= name == "gpu"
        elif name == "stream":
            self._stream_number, self._stream = stream_number(value), value
        elif name in _CHOICES:
            handle.call(f"set_{name}", _c.choice(name, value, _CHOICES[name]))
        elif name == "poles":
            self._follow([])  # the last solve's stream may be gone
            set_table(handle, value)
        else:
            handle.progress = value
        if name in self._echoed:
            self._echoed[name] = value

    def _follow(self, arrays: list[GpuArray]) -> None:
        """Has the next call work on the GPU of its arrays, after what is queued for them."""
        gpu = next((array.gpu for array in arrays if array.gpu is not None), None)
        if gpu is not None and not self._names_gpu:
            self._handle.call("set_gpu", gpu)
        if (stream := common_stream(arrays, self._stream_number)) != self._stream_in_use:
            self._handle.call("set_stream", stream)
            self._stream_in_use = stream

    def solve(
        self,
        H: Any,
        S: Any = None,
        *,
        observable: Any = None,
        entries: Entries | None = None,
        density: bool = True,
        energy_density: bool = False,
    ) -> Result:
        """Solves one problem; see `density_matrix`."""
        start = time.perf_counter()
        blocks = Blocks([H], [S], [observable], entries, self._stream_number, is_single=True)
        return self._solve(blocks, None, density, energy_density, start)

    def solve_blocks(
        self,
        H: Iterable[Any],
        S: Any = None,
        *,
        weights: Iterable[float] | None = None,
        groups: Iterable[int] | None = None,
        observable: Any = None,
        entries: Entries | None = None,
        density: bool = True,
        energy_density: bool = False,
    ) -> Result:
        """Solves k-points or spins, given as sequences of matrices or as 3-D arrays.

        S and `observable` may also be one matrix for all blocks. P and W are 3-D arrays if H is
        one, and else lists. A weight, 1 by default, enters the sums but not its block's P and W.

        The blocks share one mu, unless `electrons` is a sequence. Then block b belongs to the count
        `electrons[groups[b]]`. Without `groups`, each block has a count of its own.
        """
        start = time.perf_counter()
        blocks = Blocks(H, S, observable, entries, self._stream_number)
        if weights is not None:
            blocks.set_weights(weights)
        return self._solve(blocks, groups, density, energy_density, start)

    def energy_density(self) -> Any:
        """W of the last solve, in the form of its P. H and S may have been overwritten since."""
        with self._handle as handle:
            if self._layout is None:
                raise ArgumentError("W belongs to the last solve, and this solver holds none")
            output = Output(self._layout, self._stream_number)
            self._follow(output.on_gpu)
            handle.call_long("energy_density", len(output.addresses), output.addresses.ctypes.data)
        return output.to_python()

    def _solve(
        self,
        blocks: Blocks,
        groups: Iterable[int] | None,
        density: bool,
        energy_density: bool,
        start: float,
    ) -> Result:
        read_seconds = time.perf_counter() - start
        wanted = {"density": density, "energy_density": energy_density}
        with self._handle as handle:
            self._layout = None
            blocks.set_groups(groups, self._group_count)
            layout = blocks.lay_out(handle)
            outputs = {name: Output(layout, self._stream_number) for name in wanted if wanted[name]}
            self._follow(blocks.on_gpu + [a for output in outputs.values() for a in output.on_gpu])
            found = blocks.solve(handle, outputs)
            self._layout = layout
            seconds = Seconds(read_seconds, found.pole_seconds, found.solve_seconds, 0)
            result = self._describe(found, blocks, seconds)
        matrices = {name: output.to_python() for name, output in outputs.items()}
        seconds = replace(seconds, total=time.perf_counter() - start)
        return replace(result, seconds=seconds, **matrices)

    def _describe(self, whole: _c.Result, blocks: Blocks, seconds: Seconds) -> Result:
        def convert(found: _c.Result) -> Result:
            return convert_result(
                found, blocks.observes, size=blocks.size, seconds=seconds, **self._echoed
            )

        if self._group_count is None:
            return convert(whole)
        parts = [_c.Result() for _ in range(self._group_count)]
        for group, part in enumerate(parts):
            self._handle.call("group_result", group, part)
        return with_groups(convert(whole), tuple(map(convert, parts)))


def density_matrix(
    H: Any,
    S: Any = None,
    *,
    observable: Any = None,
    entries: Entries | None = None,
    density: bool = True,
    energy_density: bool = False,
    **options: Unpack[Options],
) -> Result:
    """The density matrix P = f(H) for an occupation f, with its sums and error bounds.

    H, the overlap S and the `observable` X, for tr(PX), are whole Hermitian matrices: anything that
    NumPy takes for an array, SciPy sparse matrices, or CuPy or PyTorch arrays on a GPU. They are
    never changed. If H is on a GPU, so are P and W.

    `entries` is "all" for a NumPy array, or "pattern" for a sparse P on the entries of H and S and
    the diagonal; by default it follows H. `energy_density=True` adds W, and `density=False` leaves
    out P.

    The options are kT and smearing; mu or electrons; spin_degeneracy; overlap_cutoff; tol,
    num_poles or poles; engine, device, gpu, stream and threads; and progress.
    """
    with Solver(**options) as solver:
        return solver.solve(
            H,
            S,
            observable=observable,
            entries=entries,
            density=density,
            energy_density=energy_density,
        )
