/* fdgpu across the ranks of an MPI communicator. Link libfdgpu_mpi beside libfdgpu.
 *
 * All ranks make the same solves, with the same options and whole matrices, and all get the whole
 * result. Blocks are shared among the ranks and, where there are more ranks than blocks, poles. If
 * a solve fails on one rank, it returns that status and message on all.
 */
#ifndef FDGPU_MPI_H
#define FDGPU_MPI_H

#include <mpi.h>

#include "fdgpu.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Collective. Works on a copy of the communicator, and gives the ranks of a node its GPUs in turn.
 * Destroy the handle, or call fdgpu_set_team(solver, NULL), before MPI_Finalize. The calling thread
 * makes all MPI calls, so MPI_THREAD_FUNNELED suffices. */
FDGPU_API fdgpu_status fdgpu_mpi_attach(fdgpu_solver *solver, MPI_Comm communicator);

/* The same for a Fortran communicator. */
FDGPU_API fdgpu_status fdgpu_mpi_attach_fortran(fdgpu_solver *solver, MPI_Fint communicator);

#ifdef __cplusplus
}
#endif

#endif
