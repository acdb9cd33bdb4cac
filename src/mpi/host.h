/* What libfdgpu_mpi keeps for a handle: it is the `user` of the handle's team. */
#ifndef FD_MPI_HOST_H
#define FD_MPI_HOST_H

#include "mpi/band/engine.h"
#include "mpi/pieces/whole.h"

/* A block that this rank takes part in, from one solve to the next. */
typedef struct {
    fdgpu_mpi_block given; /* its pointers last for one call */
    double members;        /* a hash of the block's ranks, in order */
    fd_ranks ranks;
    fd_shape shape;
    fd_piece pieces[FD_ROLES];
    fd_whole wholes[FD_ROLES];
    fd_spread *spread;
    bool is_spread;                            /* that engine made the last solve */
    bool overlap_is_complex, overlap_is_dense; /* of the last S that was passed */
} fd_held_block;

typedef struct {
    fd_ranks ranks;
    fd_tally tally;
    bool is_busy;
    int count;
    fd_held_block **blocks; /* those of the last solve, if it succeeded */
} fd_host;

/* attach.c. Opens a public call that is not collective. */
fdgpu_status fd_host_find(fdgpu_solver *solver, fd_host **host);

typedef enum { FD_SOLVING, FD_FETCHING, FD_CONVERTING } fd_errand;
typedef fdgpu_status fd_host_work(fdgpu_solver *solver, fd_host *host, const void *arguments);

/* A collective public call: runs `work` on the library's threads and arithmetic, if all ranks have
 * the same errand. */
fdgpu_status fd_host_run(fdgpu_solver *solver, fd_errand errand, fd_host_work *work,
                         const void *arguments);

/* roster.c. Collective. Makes the caller's blocks the host's, each with its ranks, and keeps what
 * is held for those that come again. */
fdgpu_status fd_host_enrol(fdgpu_solver *solver, fd_host *host, int count,
                           const fdgpu_mpi_block *blocks);
void fd_host_forget(fd_host *host);
void fd_held_drop_engine(fd_held_block *block);

#endif
