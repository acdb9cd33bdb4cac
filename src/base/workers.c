#include "base/workers.h"

#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>

#include "base/arithmetic.h"

/* A host may end its workers before a fork (omp_pause_resource_all), so the living are counted. */
static pthread_key_t worker_mark;
static atomic_int living_workers;
static _Thread_local bool has_led;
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

static void note_fork(void)
{
    has_lost_workers |= has_led && living_workers > 0;
    living_workers = 0;
}

__attribute__((constructor)) static void watch_workers(void)
{
    pthread_key_create(&worker_mark, note_exit);
    pthread_atfork(NULL, NULL, note_fork);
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
