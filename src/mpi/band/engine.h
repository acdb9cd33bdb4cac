/* The distributed band engine as its host sees it. */
#ifndef FD_MPI_BAND_ENGINE_H
#define FD_MPI_BAND_ENGINE_H

#include "mpi/pieces/piece.h"

/* A block's matrices, in this order. */
typedef enum {
    FD_HAMILTONIAN,
    FD_OVERLAP,
    FD_OBSERVABLE,
    FD_DENSITY,
    FD_ENERGY_DENSITY,
    FD_ROLES
} fd_role;

/* It begins with an fd_engine, and that engine's `destroy` frees it. */
typedef struct fd_spread fd_spread;

/* Not collective, and allocates nothing large. `ranks` and the FD_ROLES `pieces` stay the host's;
 * it refills the pieces before each call. A build without ScaLAPACK gives NULL and no failure. */
fdgpu_status fd_spread_create(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *pieces,
                              fd_shape shape, fd_spread **spread);

/* Collective. Begins a solve. Returns whether the engine holds this solve's S with that cutoff:
 * the one in the pieces or, if they have none, that of the last solve. */
bool fd_spread_begin(fd_spread *spread, double cutoff);

/* Collective. Reads and checks the inputs now, which `load` otherwise does. */
fdgpu_status fd_spread_receive(fd_spread *spread, fd_survey *survey);

fdgpu_mpi_work fd_spread_work(const fd_spread *spread);

#endif
