/* The thread count of a call. OpenMP's belongs to the calling thread, and an OpenMP build of BLAS
 * follows it. But OpenBLAS has one set of buffers for the process, and a call with another count
 * above 1 frees those that a running call works in, which gives wrong numbers. So calls that
 * overlap in time share the count of the first. */
#include <omp.h>
#include <pthread.h>

#include "base/handle.h"

/* Adds `change` to the number of threaded calls in the process, and returns their count. */
static int share_count(int wanted, int change)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int calls;
    static int shared;
    pthread_mutex_lock(&lock);
    shared = calls == 0 ? wanted : shared;
    calls += change;
    const int threads = shared;
    pthread_mutex_unlock(&lock);
    return threads;
}

void fd_threads_enter(fdgpu_solver *solver)
{
    solver->callers_threads = omp_get_max_threads();
    const int wanted = solver->threads > 0 ? solver->threads : solver->callers_threads;
    solver->is_threaded = wanted > 1;
    omp_set_num_threads(solver->is_threaded ? share_count(wanted, 1) : 1);
}

void fd_threads_leave(fdgpu_solver *solver)
{
    if (solver->is_threaded) {
        share_count(0, -1);
    }
    omp_set_num_threads(solver->callers_threads);
}
