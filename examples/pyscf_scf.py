"""PySCF's self-consistent loop with fdgpu in place of diagonalisation.

The gap of C2 is so small that its frontier orbitals are partly filled. Energies are in hartree.
"""

import fdgpu.pyscf
from pyscf import gto

molecule = gto.M(atom="C 0 0 0; C 0 0 1.243", basis="cc-pvdz", verbose=0)
method = fdgpu.pyscf.attach(molecule.RKS(xc="lda,vwn"), kT=0.02).run()

print(f"energy {method.e_tot:.8f}, free energy {method.e_free:.8f}")
print("forces", -method.Gradients().kernel()[:, 2])
