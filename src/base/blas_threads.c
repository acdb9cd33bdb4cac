#include "base/blas_threads.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

#ifndef FD_BLAS_PREFIX
#define FD_BLAS_PREFIX ""
#endif

/* What openblas_get_parallel returns for a build on pthreads. */
enum { OPENBLAS_ON_PTHREADS = 1 };

static struct {
    int (*get_pool)(void);
    void (*set_pool)(int);
    int64_t (*get_blis)(void);
    void (*set_blis)(int64_t);
    int (*swap_mkl)(int);
} controls;

void *fd_blas_symbol(const char *name)
{
    char prefixed[64];
    snprintf(prefixed, sizeof prefixed, "%s%s", FD_BLAS_PREFIX, name);
    void *symbol = dlsym(RTLD_DEFAULT, prefixed);
    return symbol ? symbol : dlsym(RTLD_DEFAULT, name);
}

static void find_controls(void)
{
    int (*const threading)(void) = (int (*)(void))fd_blas_symbol("openblas_get_parallel");
    if (threading && threading() == OPENBLAS_ON_PTHREADS) {
        controls.get_pool = (int (*)(void))fd_blas_symbol("openblas_get_num_threads");
        controls.set_pool = (void (*)(int))fd_blas_symbol("openblas_set_num_threads");
    } else {
        controls.get_pool = (int (*)(void))fd_blas_symbol("flexiblas_get_num_threads");
        controls.set_pool = (void (*)(int))fd_blas_symbol("flexiblas_set_num_threads");
    }
    controls.get_blis = (int64_t(*)(void))fd_blas_symbol("bli_thread_get_num_threads");
    controls.set_blis = (void (*)(int64_t))fd_blas_symbol("bli_thread_set_num_threads");
    controls.swap_mkl = (int (*)(int))fd_blas_symbol("MKL_Set_Num_Threads_Local");
}

static void find_controls_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_controls);
}

int fd_blas_pool_size(void)
{
    find_controls_once();
    if (controls.get_pool) {
        return controls.get_pool();
    }
    return controls.get_blis ? (int)controls.get_blis() : 0;
}

void fd_resize_blas_pool(int threads)
{
    if (fd_blas_pool_size() == threads) {
        return;
    }
    if (controls.set_pool) {
        controls.set_pool(threads);
    } else if (controls.set_blis) {
        controls.set_blis(threads);
    }
}

int fd_swap_mkl_threads(int threads)
{
    find_controls_once();
    return controls.swap_mkl ? controls.swap_mkl(threads) : 0;
}
