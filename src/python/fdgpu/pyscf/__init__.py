"""PySCF's self-consistent loop with fdgpu in place of diagonalisation."""

from typing import Any

from pyscf import __version__ as _pyscf_version
from pyscf import lib
from pyscf.scf import hf

from .._errors import ArgumentError
from .._poles import Smearing
from ._filling import DEFAULT_TOLERANCE
from ._method import PoleMethod, without_own_smearing

__all__ = ["attach"]

if not hasattr(hf.SCF, "check_linear_dependency"):
    raise ImportError(f"fdgpu.pyscf needs PySCF 2.15 or later, and this is {_pyscf_version}")


def attach(
    mf: Any,
    kT: float | None = None,
    *,
    smearing: Smearing | None = None,
    mu: float | None = None,
    fix_spin: bool | None = None,
    **options: Any,
) -> Any:
    """A copy of a Hartree-Fock or Kohn-Sham method whose cycles take the density from fdgpu.

    `kT` is the width of the `smearing`, in hartree, and a given `mu` replaces the electron count.
    At kT > 0 the two spins of an unrestricted method share their electrons, unless `fix_spin`.
    These four default to what `mf.smearing` has set, and else to whole occupations.

    `options` are those of `fdgpu.Solver`, with `tol=1e-12` and PySCF's own `overlap_cutoff`.
    """
    if not isinstance(mf, hf.SCF):
        raise TypeError(f"attach takes a method such as mol.RHF(), not {type(mf).__name__}")
    for name in "electrons", "spin_degeneracy":
        if name in options:
            raise ArgumentError(
                f"{name} follows from the method: set the molecule's charge or spin"
            )
    method = lib.view(mf, without_own_smearing(type(mf)))
    if not isinstance(method, PoleMethod):
        lib.set_class(method, (PoleMethod, type(method)))
    given = {"sigma": kT, "smearing_method": smearing, "mu0": mu, "fix_spin": fix_spin}
    vars(method).update({name: value for name, value in given.items() if value is not None})
    if all(options.get(name) is None for name in ("tol", "num_poles", "poles")):
        options["tol"] = DEFAULT_TOLERANCE
    method.fdgpu_options = options
    method.check_supported()
    return method
