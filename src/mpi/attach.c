/* A team from a communicator. libfdgpu itself knows nothing of MPI. */
#include <limits.h>
#include <stdlib.h>

#include "fdgpu_mpi.h"

static int sum(void *user, double *values, int64_t count)
{
    for (int64_t done = 0; done < count; done += INT_MAX) {
        const int part = count - done < INT_MAX ? (int)(count - done) : INT_MAX;
        if (MPI_Allreduce(MPI_IN_PLACE, values + done, part, MPI_DOUBLE, MPI_SUM,
                          *(MPI_Comm *)user) != MPI_SUCCESS) {
            return 1;
        }
    }
    return 0;
}

static int is_running(void)
{
    int initialised = 0;
    int finalised = 0;
    MPI_Initialized(&initialised);
    MPI_Finalized(&finalised);
    return initialised && !finalised;
}

static void release(void *user)
{
    if (is_running()) {
        MPI_Comm_free(user);
    }
    free(user);
}

static int rank_on_node(MPI_Comm communicator)
{
    MPI_Comm node = MPI_COMM_NULL;
    int rank = 0;
    if (MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node) ==
        MPI_SUCCESS) {
        MPI_Comm_rank(node, &rank);
        MPI_Comm_free(&node);
    }
    return rank;
}

/* The library words the refusal of a team that has no ranks. */
static fdgpu_status refuse(fdgpu_solver *solver, fdgpu_status status)
{
    fdgpu_team none = FDGPU_TEAM_INIT;
    none.size = 0;
    fdgpu_set_team(solver, &none);
    return status;
}

fdgpu_status fdgpu_mpi_attach(fdgpu_solver *solver, MPI_Comm communicator)
{
    MPI_Comm copy = MPI_COMM_NULL;
    if (!is_running() || communicator == MPI_COMM_NULL ||
        MPI_Comm_dup(communicator, &copy) != MPI_SUCCESS) {
        return refuse(solver, FDGPU_ERROR_ARGUMENT);
    }
    MPI_Comm_set_errhandler(copy, MPI_ERRORS_RETURN);
    const int gpu = rank_on_node(copy);
    fdgpu_team team = {sizeof team, 0, 1, sum, release, malloc(sizeof copy)};
    MPI_Comm_rank(copy, &team.rank);
    MPI_Comm_size(copy, &team.size);
    fdgpu_status own = FDGPU_ERROR_MEMORY;
    if (team.user) {
        *(MPI_Comm *)team.user = copy;
        own = fdgpu_set_team(solver, &team);
    }
    int worst = (int)own;
    if (MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, copy) != MPI_SUCCESS) {
        worst = FDGPU_ERROR_TEAM;
    }
    if (own != FDGPU_OK) {
        MPI_Comm_free(&copy);
        free(team.user);
    } else if (worst != FDGPU_OK) {
        fdgpu_set_team(solver, NULL);
    }
    return worst == FDGPU_OK ? fdgpu_set_gpu(solver, gpu) : refuse(solver, (fdgpu_status)worst);
}

fdgpu_status fdgpu_mpi_attach_fortran(fdgpu_solver *solver, MPI_Fint communicator)
{
    return fdgpu_mpi_attach(solver, is_running() ? MPI_Comm_f2c(communicator) : MPI_COMM_NULL);
}
