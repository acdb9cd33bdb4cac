"""The mixin that `attach` puts before a PySCF method's own class.

PySCF's loop goes from the Fock matrix through `eig`, `get_occ` and `make_rdm1` to the density. Here
`eig` finds the density at once, and `_finalize` diagonalises the last Fock matrix for the orbitals.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from pyscf import lib
from pyscf.scf import hf

from .._errors import ArgumentError, NoGapError, NumericalError
from .._handle import warn
from .._results import Result
from .._solver import Solver
from ._cycles import Cycles, NoOrbitals
from ._filling import ENTROPY_POWER, filling_of, is_kind, smearing_name
from ._orbitals import NeedsWholeOccupations, is_fractional, spin_square, with_signs

if TYPE_CHECKING:
    from pyscf.scf.hf import SCF as Method
else:
    Method = object

# Orbitals whose density is further than this from the cycles', beyond the bound, are another state.
_SAME_STATE = 1e-6


def without_own_smearing(kind: type[Any]) -> Any:
    """The class without PySCF's smearing, whose attributes PoleMethod reads in its stead."""
    for base in kind.__mro__:
        if base.__name__ == "_SmearingSCF":
            return lib.drop_class(kind, base)
    return kind


def _obstacle(method: Any) -> str | None:
    """Why the cycles cannot do without orbitals."""
    if not any(is_kind(method, name) for name in ("RHF", "UHF", "GHF", "ROHF")):
        return "it is not restricted, unrestricted or generalised"
    if method.istype("_CIAH_SOSCF"):
        return "a second-order method rotates orbitals; attach to mf.undo_soscf()"
    if replaced := [name for name in ("eig", "_eigh", "get_occ") if name in vars(method)]:
        return f"an add-on has replaced its {replaced[0]}, which works on orbitals"
    if getattr(method, "irrep_nelec", None):
        return "irrep_nelec assigns orbitals by their symmetry"
    if method.sigma and is_kind(method, "ROHF"):
        return "a restricted open shell has no smeared form; use kT=0, or mf.to_uhf()"
    if method.sigma and method.istype("HF1e"):
        return "PySCF solves one electron without cycles; use kT=0"
    if method.sigma and np.any(method.level_shift):
        return "a level shift would change the fractional occupations; use kT=0, or damping"
    return None


def _warn_of_lost_spin(method: Any) -> None:
    """With one mu for both spins, a radical often stays as unpolarised as its first guess."""
    is_free = method.sigma and method.fix_spin is None and is_kind(method, "UHF")
    if is_free and method.mol.spin != 0 and not hasattr(method, "cell"):
        up, down = np.asarray(method.mo_occ).sum(axis=1)
        if abs(up - down - method.mol.spin) > 0.5:
            warn(
                f"the molecule has spin={method.mol.spin}, but with one mu for both spins it ends "
                f"with {abs(up - down):.2f} unpaired electrons: fix_spin=True keeps the spin"
            )


class PoleMethod(Method):
    """`sigma`, `smearing_method`, `mu0` and `fix_spin` mean what they do in PySCF's smearing."""

    __name_mixin__ = "Fdgpu"

    sigma: float | None = None
    smearing_method: str | None = None
    mu0: float | None = None
    fix_spin: bool | None = None
    entropy: float | None = None
    e_free: float | None = None
    e_zero: float | None = None
    fdgpu_options: dict[str, Any]
    fdgpu_result: Result | None = None  # of the last cycle
    _keys = frozenset(
        {"sigma", "smearing_method", "mu0", "fix_spin", "entropy", "e_free", "e_zero"}
        | {"fdgpu_options", "fdgpu_result", "mo_occ"}
    )
    _cycles: Cycles | None = None  # during a run

    # mp.MP2(mf) and its like all begin with remove_soscf.
    remove_soscf = NeedsWholeOccupations()
    MP2 = NeedsWholeOccupations()
    DFMP2 = NeedsWholeOccupations()
    CISD = NeedsWholeOccupations()
    CCSD = NeedsWholeOccupations()
    DFCCSD = NeedsWholeOccupations()
    gen_response = NeedsWholeOccupations()
    Hessian = NeedsWholeOccupations()
    stability = NeedsWholeOccupations()
    newton = NeedsWholeOccupations()

    @property
    def mo_occ(self) -> Any:
        return with_signs(self.__dict__["mo_occ"])

    @mo_occ.setter
    def mo_occ(self, occupations: Any) -> None:
        self.__dict__["mo_occ"] = occupations

    def check_supported(self) -> None:
        """Raises now what a run would raise about the method or the options."""
        if obstacle := _obstacle(self):
            raise ArgumentError(f"fdgpu cannot run this {type(self).__name__}: {obstacle}")
        Solver(**filling_of(self).options, **self.fdgpu_options).close()

    def density_fit(self, *arguments: Any, **keywords: Any) -> Any:
        """Stays ahead of the density fitting, which has an MP2 and a CCSD of its own."""
        fitted = lib.view(self, lib.drop_class(type(self), PoleMethod))
        fitted = fitted.density_fit(*arguments, **keywords)
        return lib.set_class(fitted, (PoleMethod, type(fitted)))

    def scf(self, dm0: Any = None, **keywords: Any) -> Any:
        self.__class__ = without_own_smearing(type(self))
        self.check_supported()
        self.entropy = self.e_free = self.e_zero = self.fdgpu_result = None
        cycles = Cycles(self, {**self.fdgpu_options, "overlap_cutoff": None})
        self._cycles = cycles if self.max_cycle > 0 else None
        try:
            return super().scf(dm0, **keywords)
        finally:
            self._cycles = None
            cycles.solver.close()

    def check_linear_dependency(self, s: Any, verbose: Any = None) -> Any:
        cutoff = self.fdgpu_options.get("overlap_cutoff")
        if cutoff is None:
            return super().check_linear_dependency(s, verbose)
        with lib.temporary_env(
            hf, remove_overlap_zero_eigenvalue=True, overlap_zero_eigenvalue_threshold=cutoff
        ):
            return super().check_linear_dependency(s, verbose)

    def eig(self, fock: Any, s: Any, overwrite: bool = False, x: Any = None, **others: Any) -> Any:
        # Of PySCF's calls, only those of the cycles pass the orthonormal basis x.
        if self._cycles is not None and x is not None:
            try:
                self._cycles.solve(fock, s, x)
                return NoOrbitals(), NoOrbitals()
            except NoGapError:
                # As after a spherical first guess: only orbitals can fill part of a shell.
                lib.logger.info(self, "fdgpu: this cycle has no gap, so PySCF diagonalises it")
        return super().eig(fock, s, overwrite, x, **others)

    def get_occ(self, mo_energy: Any = None, mo_coeff: Any = None) -> Any:
        if isinstance(mo_energy, NoOrbitals):
            return mo_energy
        if not self.sigma:
            return super().get_occ(mo_energy, mo_coeff)
        levels = self.mo_energy if mo_energy is None else mo_energy
        return with_signs(filling_of(self).occupations(levels))

    def make_rdm1(self, mo_coeff: Any = None, mo_occ: Any = None, **keywords: Any) -> Any:
        if isinstance(mo_coeff, NoOrbitals) and self._cycles and self._cycles.result:
            return self._cycles.result.density
        occupations = self.mo_occ if mo_occ is None else with_signs(mo_occ)
        density = super().make_rdm1(mo_coeff, occupations, **keywords)
        # The orbitals that PySCF tags on would get the square roots of their occupations.
        is_signed = self.sigma and np.any(np.asarray(occupations) < 0)
        return np.asarray(density) if is_signed else density

    def energy_tot(self, dm: Any = None, h1e: Any = None, vhf: Any = None) -> Any:
        cycles, energy = self._cycles, super().energy_tot(dm, h1e, vhf)
        if cycles and cycles.result and dm is cycles.result.density:
            return energy + cycles.energy_correction
        return energy

    def get_grad(self, mo_coeff: Any, mo_occ: Any, fock: Any = None) -> Any:
        if isinstance(mo_coeff, NoOrbitals) and self._cycles:
            return self._cycles.residual(fock)
        return super().get_grad(mo_coeff, mo_occ, fock)

    def check_convergence(self, envs: dict[str, Any]) -> bool:
        """PySCF's criteria on the free energy. One suffices in the cycle after convergence."""
        change = envs["e_tot"] - envs["last_hf_e"]
        if self.sigma and self._cycles:
            change -= self.sigma * (self._cycles.entropies[-1] - self._cycles.entropies[-2])
        met = abs(change) < envs["conv_tol"], envs["norm_gorb"] < envs["conv_tol_grad"]
        return any(met) if envs.get("scf_conv") else all(met)

    def _finalize(self) -> Any:
        cycles, self._cycles = self._cycles, None
        if cycles is None:
            return super()._finalize()
        if cycles.result is not None:
            self._make_orbitals(cycles, cycles.result)
            _warn_of_lost_spin(self)
        elif cycles.fock is not None:  # one electron needs no cycles
            warn("the last cycle had no gap, so PySCF diagonalised it: kT > 0 avoids that")
        self.fdgpu_result = cycles.result
        self.entropy = cycles.entropies[-1]
        self.e_free = self.e_zero = self.e_tot
        if self.sigma:
            power = ENTROPY_POWER[smearing_name(self)]
            self.e_free = self.e_tot - self.sigma * self.entropy
            self.e_zero = self.e_tot - self.sigma * self.entropy * power / (power + 1)
        super()._finalize()
        if cycles.writes_checkpoint:
            self.dump_chk(self.chkfile)
        return self

    def _make_orbitals(self, cycles: Cycles, result: Result) -> None:
        self.mo_energy = self.mo_coeff = self.mo_occ = None
        converged, self.converged = bool(self.converged), False  # type: ignore[has-type]
        energies, orbitals = self.eig(cycles.fock, cycles.overlap, x=cycles.basis)
        occupations = self.get_occ(energies, orbitals)
        distance = cycles.distance(self.make_rdm1(orbitals, occupations), result.density)
        if not distance <= _SAME_STATE + result.error_bound.density:
            raise NumericalError(
                f"this {type(self).__name__} does not fill the lowest levels of its Fock matrix: "
                f"the density of its orbitals is {distance:.1e} from that of the cycles. For an "
                "open shell, use an unrestricted method"
            )
        self.mo_energy, self.mo_coeff, self.mo_occ = energies, orbitals, occupations
        self.converged = converged

    def dump_chk(self, envs_or_file: Any) -> Any:
        """During the cycles, a checkpoint holds the density matrix in place of orbitals."""
        if self._cycles is not None and isinstance(envs_or_file, dict):
            self._cycles.writes_checkpoint = True
            lib.chkfile.save(self.chkfile, "scf", {"dm": np.asarray(envs_or_file["dm"])})
            return self
        super().dump_chk(envs_or_file)
        if isinstance(envs_or_file, str) and self.sigma and self.entropy is not None:
            for name in "entropy", "e_free", "e_zero":
                lib.chkfile.save(envs_or_file, f"scf/{name}", getattr(self, name))
        return self

    def init_guess_by_chkfile(self, *arguments: Any, **keywords: Any) -> Any:
        path = arguments[0] if arguments else keywords.get("chkfile", keywords.get("chk"))
        density = lib.chkfile.load(path or self.chkfile, "scf/dm")
        if density is None:
            return super().init_guess_by_chkfile(*arguments, **keywords)
        shape = np.shape(self.get_ovlp())
        if density.shape != (shape if filling_of(self).spins == 1 else (2, *shape)):
            raise KeyError("the checkpoint is of an unfinished run with another basis or method")
        return density

    def spin_square(self, mo_coeff: Any = None, s: Any = None) -> Any:
        if mo_coeff is not None or not is_fractional(self) or is_kind(self, "RHF"):
            return super().spin_square(mo_coeff, s)
        weights = filling_of(self).k_weights
        cells = weights * getattr(getattr(self, "kpts", None), "nkpts", len(weights))
        overlap, density = np.asarray(self.get_ovlp() if s is None else s), self.make_rdm1()
        size = overlap.shape[-1]
        if is_kind(self, "GHF"):
            size //= 2
            density = np.reshape(density, (-1, 2, size, 2, size)).transpose(1, 3, 0, 2, 4)
        else:
            density = np.reshape(density, (2, -1, size, size)) * np.eye(2).reshape(2, 2, 1, 1, 1)
        square = spin_square(np.asarray(density), overlap[..., :size, :size], cells)
        return square, 2 * (square + 0.25) ** 0.5
