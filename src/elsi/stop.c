#include "stop.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void fd_elsi_stop(const char *routine, const char *format, ...)
{
    char cause[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    fflush(stdout);
    fprintf(stderr, "fdgpu: error in %s: %s\n", routine + strlen("c_"), cause);
    int started = 0, finished = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (started && !finished) {
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    exit(EXIT_FAILURE);
}

void fd_elsi_check(const char *routine, const fdgpu_solver *solver, fdgpu_status status)
{
    if (status != FDGPU_OK) {
        fd_elsi_stop(routine, "%s", solver ? fdgpu_message(solver) : fdgpu_status_name(status));
    }
}

void *fd_elsi_array(const char *routine, int64_t count, size_t item_size)
{
    void *array = calloc(count > 0 ? (size_t)count : 1, item_size);
    if (!array) {
        fd_elsi_stop(routine, "a rank has no memory for %.3g GB more: use more nodes",
                     1e-9 * (double)count * (double)item_size);
    }
    return array;
}

void *fd_elsi_copy(const char *routine, const void *items, int64_t count, size_t item_size)
{
    void *copy = fd_elsi_array(routine, count, item_size);
    if (count > 0) {
        if (!items) {
            fd_elsi_stop(routine, "an array that must have entries is a null pointer");
        }
        memcpy(copy, items, (size_t)count * item_size);
    }
    return copy;
}

fdgpu_solver *fd_elsi_solver(const char *routine, MPI_Comm ranks)
{
    fdgpu_solver *solver = NULL;
    fd_elsi_check(routine, NULL, fdgpu_create(&solver));
    fd_elsi_check(routine, solver, fdgpu_mpi_attach(solver, ranks));
    return solver;
}
