#include "base/blas_memory.h"

#include <math.h>
#include <omp.h>

#include "base/blas_threads.h"
#include "base/blas_trial.h"
#include "base/memory.h"

/* OpenBLAS's pool has places for 50 buffers, or for two for each thread that it started with. */
enum { THREADS_OF_ANY_POOL = 25, MOST_BUFFERS = 1024 };

/* For the rest of a small solve. */
static const double working_room = 4e6;

static fdgpu_status map_buffers(fdgpu_solver *solver)
{
    const int wanted = omp_get_max_threads();
    const double room = wanted > solver->blas_threads ? fd_memory_below_limits() : INFINITY;
    if (isinf(room)) {
        return FDGPU_OK;
    }
    void *(*const take)(int) = (void *(*)(int))fd_blas_symbol(FD_BLAS_ALLOCATOR);
    void (*const give_back)(void *) = (void (*)(void *))fd_blas_symbol("blas_memory_free");
    int (*const own_threads)(void) = (int (*)(void))fd_blas_symbol("openblas_get_num_threads");
    if (!take || !give_back || !own_threads) {
        return FDGPU_OK;
    }
    if (solver->blas_threads == 0 && room < FD_BLAS_BUFFER + working_room) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY,
                       "OpenBLAS needs %.0f MB of memory to work in, but the limit on this process "
                       "(ulimit -v or -d) leaves %.0f MB",
                       1e-6 * (FD_BLAS_BUFFER + working_room), floor(1e-6 * room));
    }
    const int started = own_threads();
    const double most = fmin(fmax(started, THREADS_OF_ANY_POOL), 0.5 * MOST_BUFFERS);
    const double affordable = (room + started * FD_BLAS_BUFFER) / 2 / FD_BYTES_PER_THREAD;
    const double fitting = (room - working_room) / FD_BYTES_PER_THREAD;
    const int threads = (int)fmax(1, fmin(fmin(wanted, most), fmin(affordable, fitting)));
    if (threads > solver->blas_threads) {
        void *buffers[MOST_BUFFERS];
        const int count = threads > started ? 2 * threads - started : threads;
        for (int i = 0; i < count; i++) {
            buffers[i] = take(0);
        }
        for (int i = 0; i < count; i++) {
            give_back(buffers[i]);
        }
        solver->blas_threads = threads;
    }
    fd_threads_lower(solver, solver->blas_threads);
    return FDGPU_OK;
}

fdgpu_status fd_blas_reserve(fdgpu_solver *solver)
{
    FD_TRY(fd_blas_check_integers(solver));
    FD_TRY(map_buffers(solver));
    return fd_blas_try_threads(solver);
}
