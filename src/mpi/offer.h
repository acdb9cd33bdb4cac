/* What the solver is offered for one block. Both functions are collective over the block's ranks.
 */
#ifndef FD_MPI_OFFER_H
#define FD_MPI_OFFER_H

#include "mpi/host.h"

/* Checks the caller's pieces, and makes whole matrices of them, the distributed engine, or both. */
fdgpu_status fd_offer_block(fdgpu_solver *solver, fd_held_block *block, fd_hosted_block *offer);

/* Likewise for W alone, after a solve. `given` may be NULL. */
fdgpu_status fd_offer_energy_density(fdgpu_solver *solver, fd_held_block *block,
                                     const fdgpu_mpi_matrix *given, fdgpu_matrix **offer);

#endif
