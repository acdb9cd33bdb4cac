/* What a build without ScaLAPACK has in place of band/. Each rank then gathers whole matrices. */
#include "mpi/host.h"

fdgpu_status fdgpu_mpi_set_descriptor(fdgpu_solver *solver, fdgpu_mpi_matrix *matrix,
                                      const int *descriptor)
{
    (void)matrix;
    (void)descriptor;
    fd_host *host = NULL;
    FD_TRY(fd_host_find(solver, &host));
    return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                   "this fdgpu was built without ScaLAPACK, and cannot read a descriptor: set the "
                   "fields of the grid, or build it again with ScaLAPACK");
}

fdgpu_status fd_spread_create(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *pieces,
                              fd_shape shape, fd_spread **spread)
{
    (void)ranks;
    (void)shape;
    if (fd_piece_is_dense(&pieces[FD_HAMILTONIAN])) {
        fd_core->warn(solver, "this fdgpu was built without ScaLAPACK, so every rank holds whole "
                              "matrices and repeats their reduction");
    }
    *spread = NULL;
    return FDGPU_OK;
}

/* With no engine, nothing calls the rest. */

bool fd_spread_begin(fd_spread *spread, double cutoff)
{
    (void)spread;
    (void)cutoff;
    return false;
}

fdgpu_status fd_spread_receive(fd_spread *spread, fd_survey *survey)
{
    (void)spread;
    (void)survey;
    return FDGPU_ERROR_ARGUMENT;
}

fdgpu_mpi_work fd_spread_work(const fd_spread *spread)
{
    (void)spread;
    return (fdgpu_mpi_work)FDGPU_MPI_WORK_INIT;
}
