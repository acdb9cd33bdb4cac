"""Solves, once or again and again."""

from __future__ import annotations

import ctypes
import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import scipy.sparse

from . import _c
from ._errors import ArgumentError, InputError
from ._handle import Handle
from ._matrices import is_by_rows, make_output, output_like, view_of
from ._poles import PoleSet, set_table
from ._results import ErrorBound, PoleSummary, Result, Seconds

if TYPE_CHECKING:
    from typing_extensions import Unpack

Entries = Literal["all", "pattern"]


class Options(TypedDict, total=False):
    """The options of a solver. None leaves an option as it is."""

    kT: float | None  # in the units of H; 0.03 by default; 0 needs a gap
    mu: float | None  # 0 by default
    electrons: float | None  # in place of mu
    spin_degeneracy: float | None  # 1 by default
    tol: float | None  # the error of each occupation; 1e-8 by default
    num_poles: int | None  # in place of tol
    poles: str | os.PathLike[str] | PoleSet | Iterable[PoleSet] | None  # likewise: a table
    engine: Literal["auto", "lu", "band", "sparse"] | None
    device: Literal["auto", "cpu", "cuda"] | None
    gpu: int | None  # which GPU, modulo the number present
    threads: int | None  # 0, the default, follows OpenMP
    progress: Callable[[str, float], object] | None  # takes a stage and the fraction done


_NUMBERS = {
    "kT": "set_temperature",
    "mu": "set_mu",
    "electrons": "set_electrons",
    "spin_degeneracy": "set_spin_degeneracy",
    "tol": "set_tolerance",
}
_INTEGERS = {"num_poles": "set_pole_count", "gpu": "set_gpu", "threads": "set_threads"}
_CHOICES = {"engine": _c.ENGINES, "device": _c.DEVICES}
_RIVALS = (("mu", "electrons"), ("tol", "num_poles", "poles"))


class _Block:
    """The views of one block.

    An array in C order is its own transpose in the library's order. P of the transposes is the
    transpose of P, and every trace is the same, so such a block is solved transposed, uncopied.
    """

    def __init__(self, H: Any, S: Any, X: Any, weight: float) -> None:
        self.given = H
        self.weight = weight
        self.transposed = is_by_rows(H)
        self.views = {"hamiltonian": view_of("H", H, self.transposed)}
        if S is not None:
            self.views["overlap"] = view_of("S", S, self.transposed)
        if X is not None:
            self.views["observable"] = view_of("the observable", X, self.transposed)

    def want(self, handle: Handle, output: str, entries: Entries | None) -> None:
        entries = entries or ("pattern" if scipy.sparse.issparse(self.given) else "all")
        hamiltonian, overlap = self.views["hamiltonian"], self.views.get("overlap")
        self.views[output] = make_output(handle, hamiltonian, overlap, entries)

    def struct(self) -> _c.Block:
        pointers = {name: ctypes.pointer(view.struct) for name, view in self.views.items()}
        return _c.Block(weight=self.weight, **pointers)

    def output(self, name: str) -> Any:
        return output_like(self.views[name], self.given, self.transposed)


def _in_callers_order(error: InputError, blocks: Sequence[_Block]) -> InputError:
    """Turns round the entry that a message names, if its block was transposed."""
    number = re.match(r"block (\d+)", str(error))
    if blocks[int(number[1]) - 1 if number else 0].transposed:
        return InputError(re.sub(r"entry \((\d+), (\d+)\)", r"entry (\2, \1)", str(error)))
    return error


def _per_block(name: str, items: Iterable[Any] | None, count: int, default: Any) -> list[Any]:
    listed = [default] * count if items is None else list(items)
    if len(listed) != count:
        raise ArgumentError(f"there are {count} blocks, but {name} has length {len(listed)}")
    return listed


class Solver:
    """Keeps what a self-consistent loop can reuse: poles, orderings, factors of S and the last mu.

    Takes the keywords of `Options`. Threads that share a solver take turns; separate solvers run
    side by side.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        self._handle = Handle()
        self._numbers: dict[str, float] = {}
        self.configure(kT=0.03, spin_degeneracy=1)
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

    def reset(self) -> None:
        """Frees what is kept between solves, and forgets the last mu. The options stay."""
        with self._handle as handle:
            _c.library.fdgpu_reset(handle.pointer)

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
        if name in _NUMBERS:
            number = ctypes.c_double(value).value
            handle.call(_NUMBERS[name], number)
            self._numbers[name] = number
        elif name in _INTEGERS:
            handle.call(_INTEGERS[name], _c.integer(name, value))
        elif name in _CHOICES:
            handle.call(f"set_{name}", _c.choice(name, value, _CHOICES[name]))
        elif name == "poles":
            set_table(handle, value)
        else:
            handle.progress = value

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
        result = self.solve_blocks(
            [H],
            [S],
            observable=[observable],
            entries=entries,
            density=density,
            energy_density=energy_density,
        )
        return replace(
            result,
            density=result.density[0] if density else None,
            energy_density=result.energy_density[0] if energy_density else None,
        )

    def solve_blocks(
        self,
        H: Iterable[Any],
        S: Iterable[Any] | None = None,
        *,
        weights: Iterable[float] | None = None,
        observable: Iterable[Any] | None = None,
        entries: Entries | None = None,
        density: bool = True,
        energy_density: bool = False,
    ) -> Result:
        """Solves k-points or spins that share one mu, given as sequences or 3-D arrays.

        A block's weight, 1 by default, enters the sums but not its own P and W.
        """
        start = time.perf_counter()
        if entries is not None:
            _c.choice("entries", entries, _c.ENTRIES)
        hamiltonians = list(H)
        count = len(hamiltonians)
        overlaps = _per_block("S", S, count, None)
        observables = _per_block("observable", observable, count, None)
        shares = _per_block("weights", weights, count, 1)
        blocks = list(map(_Block, hamiltonians, overlaps, observables, shares))
        read_seconds = time.perf_counter() - start

        wanted = {"density": density, "energy_density": energy_density}
        outputs = [name for name in wanted if wanted[name]]
        with self._handle:
            found = self._run(blocks, outputs, entries)
            numbers = dict(self._numbers)
        matrices = {name: [block.output(name) for block in blocks] for name in outputs}
        total_seconds = time.perf_counter() - start
        seconds = Seconds(read_seconds, found.pole_seconds, found.solve_seconds, total_seconds)
        return _result(found, blocks, matrices, numbers, seconds)

    def _run(self, blocks: list[_Block], outputs: list[str], entries: Entries | None) -> _c.Result:
        for block in blocks:
            for output in outputs:
                block.want(self._handle, output, entries)
        structs = (_c.Block * len(blocks))(*(block.struct() for block in blocks))
        found = _c.Result()
        try:
            self._handle.call_long("solve_blocks", len(blocks), structs, found)
        except InputError as error:
            raise _in_callers_order(error, blocks) from None
        return found


def _result(
    found: _c.Result,
    blocks: Sequence[_Block],
    matrices: dict[str, list[Any]],
    numbers: dict[str, float],
    seconds: Seconds,
) -> Result:
    observes = any("observable" in block.views for block in blocks)
    return Result(
        density=matrices.get("density"),
        energy_density=matrices.get("energy_density"),
        size=max(block.views["hamiltonian"].size for block in blocks),
        kT=numbers["kT"],
        mu=found.mu,
        spin_degeneracy=numbers["spin_degeneracy"],
        engine=_c.ENGINES[found.engine],
        device=_c.DEVICES[found.device],
        electrons=found.electrons,
        band_energy=found.band_energy,
        entropy=found.entropy,
        free_energy=found.free_energy,
        observable=found.observable if observes else None,
        poles=PoleSummary(found.pole_count, found.pole_error, found.pole_y),
        error_bound=ErrorBound(
            density=found.density_bound,
            energy_density=found.energy_density_bound,
            electrons=found.electrons_bound,
            band_energy=found.band_energy_bound,
            entropy=found.entropy_bound,
            observable=found.observable_bound if observes else None,
        ),
        pole_evaluations=found.pole_evaluations,
        seconds=seconds,
    )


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
    """The density matrix P = f(H) for the Fermi-Dirac function f, with its sums and error bounds.

    H, the overlap S and the `observable` X, for tr(PX), are whole Hermitian matrices: anything that
    NumPy takes for an array, or SciPy sparse matrices. They are never changed.

    `entries` is "all" for a NumPy array, or "pattern" for a sparse P on the entries of H and S and
    the diagonal; by default it follows H. `energy_density=True` adds W, and `density=False` leaves
    out P.

    The options are kT; mu or electrons; spin_degeneracy; tol, num_poles or poles; engine, device,
    gpu and threads; and progress.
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
