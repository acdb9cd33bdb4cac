/* A team from a communicator. libfdgpu itself knows nothing of MPI. */
#include <stdio.h>

#include "mpi/host.h"

const fd_exports *fd_core;

__attribute__((constructor)) static void find_core(void)
{
    fd_core = fdgpu_private_exports(FDGPU_VERSION, FD_EXPORTS_LAYOUT);
}

static int sum(void *user, double *values, int64_t count)
{
    fd_host *host = user;
    fd_ranks_reduce(&host->ranks, MPI_SUM, values, count);
    return host->tally.is_broken;
}

/* The solver resets the handle after a failure, but a call in progress still needs its blocks. */
static void reset(void *user)
{
    fd_host *host = user;
    if (!host->is_busy) {
        fd_host_forget(host);
    }
}

static void release(void *user)
{
    fd_host *host = user;
    fd_host_forget(host);
    fd_ranks_free(&host->ranks);
    free(host);
}

static void find_on_node(MPI_Comm communicator, int *rank, int *size)
{
    MPI_Comm node = MPI_COMM_NULL;
    if (MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node) ==
        MPI_SUCCESS) {
        MPI_Comm_rank(node, rank);
        MPI_Comm_size(node, size);
        MPI_Comm_free(&node);
    }
}

/* Leaves the handle's message alone where there is no handle. */
static fdgpu_status refuse(fdgpu_solver *solver, fdgpu_status status, const char *reason)
{
    if (solver) {
        snprintf(solver->message, sizeof solver->message, "%s", reason);
    }
    return status;
}

static fdgpu_status join_team(fdgpu_solver *solver, MPI_Comm copy, int node_size)
{
    fd_host *host = calloc(1, sizeof *host);
    if (!host) {
        return FDGPU_ERROR_MEMORY;
    }
    host->ranks = fd_ranks_of(copy, &host->tally);
    const fdgpu_team team = {.struct_size = sizeof team,
                             .rank = host->ranks.rank,
                             .size = host->ranks.size,
                             .sum = sum,
                             .release = release,
                             .user = host,
                             .node_size = node_size};
    const fdgpu_status status = fdgpu_set_team(solver, &team);
    if (status != FDGPU_OK) {
        free(host);
        return status;
    }
    fd_core->set_host_reset(solver, reset);
    return FDGPU_OK; // NOLINT(clang-analyzer-unix.Malloc): the handle has it
}

fdgpu_status fdgpu_mpi_attach(fdgpu_solver *solver, MPI_Comm communicator)
{
    MPI_Comm copy = MPI_COMM_NULL;
    if (!fd_core) {
        return refuse(
            solver, FDGPU_ERROR_ARGUMENT,
            "libfdgpu_mpi and libfdgpu come from different builds: install both together");
    }
    if (!fd_mpi_is_running() || communicator == MPI_COMM_NULL ||
        MPI_Comm_dup(communicator, &copy) != MPI_SUCCESS) {
        return refuse(solver, FDGPU_ERROR_ARGUMENT,
                      "a team needs a valid communicator, and MPI must be running");
    }
    MPI_Comm_set_errhandler(copy, MPI_ERRORS_RETURN);
    int gpu = 0;
    int node_size = 1;
    find_on_node(copy, &gpu, &node_size);
    const fdgpu_status own = join_team(solver, copy, node_size);
    int worst = (int)own;
    if (MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, copy) != MPI_SUCCESS) {
        worst = FDGPU_ERROR_TEAM;
    }
    if (own != FDGPU_OK) {
        MPI_Comm_free(&copy);
    } else if (worst != FDGPU_OK) {
        fdgpu_set_team(solver, NULL);
    }
    return worst == FDGPU_OK ? fdgpu_set_gpu(solver, gpu)
                             : refuse(solver, (fdgpu_status)worst,
                                      "a rank has no handle, or no memory, to join the team with");
}

fdgpu_status fdgpu_mpi_attach_fortran(fdgpu_solver *solver, MPI_Fint communicator)
{
    return fdgpu_mpi_attach(solver,
                            fd_mpi_is_running() ? MPI_Comm_f2c(communicator) : MPI_COMM_NULL);
}

fdgpu_status fd_host_find(fdgpu_solver *solver, fd_host **host)
{
    if (!fd_core) {
        return fdgpu_mpi_attach(solver, MPI_COMM_NULL);
    }
    FD_TRY(fd_core->begin(solver));
    const fdgpu_team *team = fd_core->hosted_options_of(solver).team;
    if (!team || team->sum != sum || !fd_mpi_is_running()) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the handle has no ranks: call fdgpu_mpi_attach first, and make all calls "
                       "before MPI_Finalize");
    }
    *host = team->user;
    return FDGPU_OK;
}

fdgpu_status fd_host_run(fdgpu_solver *solver, fd_errand errand, fd_host_work *work,
                         const void *arguments)
{
    fd_host *host = NULL;
    FD_TRY(fd_host_find(solver, &host));
    const bool is_outermost = fd_core->arithmetic_enter();
    fd_core->threads_enter(solver);
    const fd_setting call = {"the kind (0 solves, 1 fetches W, 2 converts)", errand};
    fdgpu_status status = fd_ranks_compare(solver, &host->ranks, "this call", 1, &call);
    if (status == FDGPU_OK) {
        host->is_busy = true;
        status = work(solver, host, arguments);
        host->is_busy = false;
    }
    fd_core->threads_leave(solver);
    fd_core->arithmetic_close(&is_outermost);
    return status;
}
