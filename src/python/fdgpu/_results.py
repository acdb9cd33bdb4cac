"""What a solve returns, under the names that `fdgpu --json` uses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from . import _c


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
    mu: float = 0.0


@dataclass(frozen=True, eq=False)
class Gap(Record):
    """The highest level below mu and the lowest above it, each as a (low, high) bracket."""

    homo: tuple[float, float]
    lumo: tuple[float, float]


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

    `density` and `energy_density` are NumPy arrays or SciPy sparse matrices, one for each block
    from `solve_blocks`, or None if they were not asked for. `size` is that of the largest block.

    With a count for each group, `groups` has each one's own sums, bounds and gap. The whole then
    has a tuple for `mu`, and no `gap`.
    """

    density: Any = field(repr=False)
    energy_density: Any = field(repr=False)
    size: int
    kT: float
    mu: Any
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
    smearing: str = "fermi"
    dropped: int = 0
    gap: Gap | None = None
    groups: tuple["Result", ...] | None = field(default=None, repr=False)


def convert_result(found: _c.Result, observes: bool, **others: Any) -> Result:
    """The library's result, with the fields that it lacks in `others`."""
    homo, lumo = (found.homo_low, found.homo_high), (found.lumo_low, found.lumo_high)
    return Result(
        density=None,
        energy_density=None,
        mu=found.mu,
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
            mu=found.mu_bound,
        ),
        pole_evaluations=found.pole_evaluations,
        dropped=found.dropped,
        gap=Gap(homo, lumo) if found.has_gap else None,
        **others,
    )


def with_groups(whole: Result, groups: tuple[Result, ...]) -> Result:
    bounds = replace(whole.error_bound, mu=max(group.error_bound.mu for group in groups))
    mu = tuple(group.mu for group in groups)
    return replace(whole, mu=mu, error_bound=bounds, gap=None, groups=groups)
