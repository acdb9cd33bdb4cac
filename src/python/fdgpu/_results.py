"""What a solve returns, under the names that `fdgpu --json` uses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any


class Record(Mapping[str, Any]):
    """Fields that read by attribute or by key. One that is None has no key, as in the JSON."""

    def __getitem__(self, key: str) -> Any:
        if (value := vars(self).get(key)) is None:
            raise KeyError(key)
        return value

    def __iter__(self) -> Iterator[str]:
        return (key for key, value in vars(self).items() if value is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)


@dataclass(frozen=True, eq=False)
class PoleSummary(Record):
    """The approximation used. `n` counts both members of a conjugate pair."""

    n: int
    error: float
    y: float


@dataclass(frozen=True, eq=False)
class ErrorBound(Record):
    """Bounds that hold; `density` is on the 2-norm of S^1/2 (P - exact) S^1/2, in every block."""

    density: float
    energy_density: float
    electrons: float
    band_energy: float
    entropy: float
    observable: float | None


@dataclass(frozen=True, eq=False)
class Seconds(Record):
    """Wall time. `read` went to converting the input."""

    read: float
    poles: float
    solve: float
    total: float


@dataclass(frozen=True, eq=False)
class Result:
    """P, W and their sums, all with the spin degeneracy.

    `density` and `energy_density` are NumPy arrays or SciPy sparse matrices, lists of those from
    `solve_blocks`, or None if they were not asked for. `size` is that of the largest block.
    """

    density: Any = field(repr=False)
    energy_density: Any = field(repr=False)
    size: int
    kT: float
    mu: float
    spin_degeneracy: float
    engine: str
    device: str
    electrons: float
    band_energy: float
    entropy: float
    free_energy: float
    observable: float | None
    poles: PoleSummary
    error_bound: ErrorBound
    pole_evaluations: int
    seconds: Seconds
