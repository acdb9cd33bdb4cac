/* `threads` binds a BLAS that has a count of its own, and the host's count returns afterwards.
 * Within a parallel region the BLAS has one thread. The argument names the controls to watch. They
 * are the real ones, or with mock_pools.c stand-ins. */
#include <omp.h>
#include <stdatomic.h>

#include "hosts/interpose.h"
#include "hosts/models.h"

enum { HOSTS_COUNT = 2 };

typedef struct {
    const char *name;
    const char *getter;
    const char *setter;
} pool;

static const pool pools[] = {
    {"openblas", "openblas_get_num_threads", "openblas_set_num_threads"},
    {"blis", "bli_thread_get_num_threads", "bli_thread_set_num_threads"},
    {"mkl", "MKL_Get_Max_Threads", "MKL_Set_Num_Threads_Local"},
};

const char *watched_pool;
static void *getter;

static int count_now(void)
{
    return strcmp(watched_pool, "blis") == 0 ? (int)((int64_t(*)(void))getter)()
                                             : ((int (*)(void))getter)();
}

static atomic_int calls_in_regions;

/* MKL sees for itself that it is within a region. */
INTERPOSED void zgemm_(GEMM_PARAMETERS)
{
    if (omp_in_parallel()) {
        CHECK(strcmp(watched_pool, "mkl") == 0 || count_now() == 1);
        calls_in_regions++;
    }
    DISPLACED(zgemm_)(GEMM_ARGUMENTS);
}

static int note_most(void *most, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    *(int *)most = (int)fmax(*(int *)most, count_now());
    return 0;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    watched_pool = argv[1];
    const pool *p = pools;
    while (strcmp(p->name, watched_pool) != 0) {
        CHECK(++p < pools + sizeof pools / sizeof *pools);
    }
    getter = dlsym(RTLD_DEFAULT, p->getter);
    void *setter = dlsym(RTLD_DEFAULT, p->setter);
    CHECK(getter && setter);
    if (strcmp(watched_pool, "blis") == 0) {
        ((void (*)(int64_t))setter)(HOSTS_COUNT);
    } else {
        ((void (*)(int))setter)(HOSTS_COUNT);
    }
    for (int threads = 1; threads <= HOSTS_COUNT; threads++) {
        test_case("%d threads", threads);
        const ring r = make_ring(200, FDGPU_ENGINE_LU, threads);
        int most = 0;
        CHECK_OK(r.solver, fdgpu_set_progress(r.solver, note_most, &most));
        solve_ring(r);
        CHECK(most == threads && count_now() == HOSTS_COUNT);
        free_ring(r);
    }
    CHECK(calls_in_regions > 0);
    return 0;
}
