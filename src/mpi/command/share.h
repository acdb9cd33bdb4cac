/* The command's solve: every rank has read the whole matrices, and passes on a piece of each. */
#ifndef FD_MPI_COMMAND_SHARE_H
#define FD_MPI_COMMAND_SHARE_H

#include "fdgpu_mpi.h"

/* The members of cli_ranks, for MPI_COMM_WORLD. */
fdgpu_status share_solve(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                         fdgpu_result *result);
void share_grid(int *rows, int *columns);

#endif
