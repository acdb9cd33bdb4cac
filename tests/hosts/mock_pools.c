/* The thread controls of pthreads OpenBLAS, BLIS and MKL, with nothing behind them. */
#include <stdint.h>
#include <string.h>

#include "hosts/interpose.h"

extern const char *watched_pool;

static _Atomic int openblas_threads = 1;
static _Atomic int64_t blis_threads = 1;
static _Thread_local int mkl_threads;

INTERPOSED int openblas_get_parallel(void)
{
    enum { ON_PTHREADS = 1, ON_OPENMP = 2 };
    return strcmp(watched_pool, "openblas") == 0 ? ON_PTHREADS : ON_OPENMP;
}

INTERPOSED int openblas_get_num_threads(void)
{
    return openblas_threads;
}

INTERPOSED void openblas_set_num_threads(int threads)
{
    openblas_threads = threads;
}

INTERPOSED int64_t bli_thread_get_num_threads(void)
{
    return blis_threads;
}

INTERPOSED void bli_thread_set_num_threads(int64_t threads)
{
    blis_threads = threads;
}

INTERPOSED int MKL_Get_Max_Threads(void)
{
    return mkl_threads;
}

INTERPOSED int MKL_Set_Num_Threads_Local(int threads)
{
    const int before = mkl_threads;
    mkl_threads = threads;
    return before;
}
