#include "base/workers.h"

#include <dlfcn.h>
#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>

#include "base/arithmetic.h"
#include "base/cgroup.h"

/* OpenMP cannot be asked whether a thread has workers. Where the program links it, any other thread
 * may be one. Where it came with this library, as in Python, those that were borrowed are counted
 * while they live: a host may end them before a fork, by omp_pause_resource_all. */
static bool program_links_openmp;
static pthread_key_t worker_mark;
static atomic_int living_workers;
static _Thread_local bool has_led;
static _Thread_local bool may_have_workers; /* as this thread forks */
static _Thread_local bool has_lost_workers;

static void note_exit(void *mark)
{
    (void)mark;
    living_workers--;
}

static void note_worker(void)
{
    if (!pthread_getspecific(worker_mark) && pthread_setspecific(worker_mark, &worker_mark) == 0) {
        living_workers++;
    }
}

static void before_fork(void)
{
    may_have_workers = program_links_openmp ? fd_read_figure("/proc/self", "status", "Threads:") > 1
                                            : has_led && living_workers > 0;
}

static void in_child(void)
{
    has_lost_workers |= may_have_workers;
    living_workers = 0;
}

__attribute__((constructor)) static void watch_workers(void)
{
    pthread_key_create(&worker_mark, note_exit);
    void *program = dlopen(NULL, RTLD_LAZY);
    program_links_openmp = program && dlsym(program, "omp_get_max_threads");
    pthread_atfork(before_fork, NULL, in_child);
}

bool fd_has_lost_workers(void)
{
    return has_lost_workers;
}

int fd_borrow_workers(int threads)
{
    int granted = 1;
    has_led = true;
    fd_arithmetic_leave(); /* a new worker inherits this thread's environment */
#pragma omp parallel num_threads(threads)
    {
        fd_arithmetic_enter();
        if (omp_get_thread_num() == 0) {
            granted = omp_get_num_threads();
        } else {
            note_worker();
        }
    }
    return granted;
}

void fd_return_workers(int threads)
{
    const fenv_t hosts = fd_hosts_arithmetic();
#pragma omp parallel num_threads(threads)
    if (omp_get_thread_num() > 0 && !fd_arithmetic_leave()) {
        fesetenv(&hosts); /* one that began during the call gets what it would have inherited */
        note_worker();
    }
}
