/* The thread count of a call. OpenMP's belongs to the calling thread, and an OpenMP build of BLAS
 * follows it. Two faults of OpenBLAS shape the rest. It waits for ever for a thread that OpenMP did
 * not grant (its issue 4418), so the count is never more than is granted. And it has one set of
 * buffers for the process: a call with another count above 1 frees those that a running call works
 * in, which gives wrong numbers. So calls that overlap in time share the count of the first. */
#include <math.h>
#include <omp.h>
#include <pthread.h>

#include "base/blas.h"
#include "base/blas_threads.h"
#include "base/memory.h"
#include "base/workers.h"

/* Under ulimit -v or -d, OpenMP ends the process if it cannot map a stack. Stacks of 8 MiB may take
 * a sixteenth of the room. */
static const double room_per_worker = 16 * 8.4e6;

/* The calls in progress in the whole process. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    int threaded;
    int serial;
    int shared_count; /* of the threaded ones */
    int pool_size;    /* for the BLAS while only threaded ones run */
    int hosts_pool_size;
} calls;

static void lock_calls(void)
{
    pthread_mutex_lock(&lock);
}

static void unlock_calls(void)
{
    pthread_mutex_unlock(&lock);
}

/* The other threads' calls do not go on in a child. */
static void forget_calls(void)
{
    calls.threaded = 0;
    calls.serial = 0;
    unlock_calls();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(lock_calls, unlock_calls, forget_calls);
}

/* A BLAS with one count for the process takes the least that a call in progress allows. */
static void count_call(int threads, int change)
{
    int *count = threads > 1 ? &calls.threaded : &calls.serial;
    *count = *count + change > 0 ? *count + change : 0;
    const int unless_serial = calls.threaded > 0 ? calls.pool_size : calls.hosts_pool_size;
    fd_resize_blas_pool(calls.serial > 0 ? 1 : unless_serial);
}

static void note_hosts_pool(void)
{
    if (calls.threaded + calls.serial == 0) {
        calls.hosts_pool_size = fd_blas_pool_size();
    }
}

bool fd_blas_call_begin(void)
{
    if (!omp_in_parallel() || fd_blas_pool_size() == 0) {
        return false;
    }
    lock_calls();
    note_hosts_pool();
    count_call(1, 1);
    unlock_calls();
    return true;
}

void fd_blas_call_end(const bool *is_counted)
{
    if (*is_counted) {
        lock_calls();
        count_call(1, -1);
        unlock_calls();
    }
}

/* Returns the count of the new call. Only with `may_grow` does the BLAS get more than it had. */
static int join_calls(int wanted, bool may_grow)
{
    lock_calls();
    note_hosts_pool();
    if (wanted > 1 && calls.threaded == 0) {
        calls.shared_count = wanted;
        calls.pool_size =
            may_grow || wanted < calls.hosts_pool_size ? wanted : calls.hosts_pool_size;
    }
    const int threads = wanted > 1 ? calls.shared_count : 1;
    count_call(threads, 1);
    unlock_calls();
    return threads;
}

/* The most threads that every parallel region of the call is sure to get. */
static int sure_threads(double room)
{
    const int limit = omp_get_thread_limit();
    const bool shares_limit = omp_in_parallel() && limit < INT32_MAX;
    if (omp_get_active_level() >= omp_get_max_active_levels() || shares_limit ||
        fd_has_lost_workers()) {
        return 1;
    }
    return (int)fmin(limit, 1 + room / room_per_worker);
}

static void use_threads(int threads)
{
    omp_set_num_threads(threads);
    fd_swap_mkl_threads(threads);
}

void fd_threads_enter(fdgpu_solver *solver)
{
    fd_call *call = &solver->call;
    if (call->depth++ > 0) {
        return;
    }
    call->owns_arithmetic = fd_arithmetic_enter();
    call->hosts_threads = omp_get_max_threads();
    call->hosts_levels = omp_get_max_active_levels();
    call->hosts_dynamic = omp_get_dynamic();
    call->hosts_mkl_threads = fd_swap_mkl_threads(1);
    fd_divide_memory(solver);

    const int asked = solver->threads > 0 ? solver->threads : call->hosts_threads;
    const double room = asked > 1 ? fd_memory_below_limits() : INFINITY;
    const int wanted = (int)fmin(asked, sure_threads(room));
    call->threads = join_calls(wanted, solver->threads > 0 && isinf(room));
    call->workers = call->threads;
    use_threads(call->threads);
    if (call->threads > 1) {
        omp_set_dynamic(0);
        if (call->hosts_levels < INT32_MAX) { /* before GCC 11 the default, shared by all threads */
            omp_set_max_active_levels(omp_get_active_level() + 1);
        }
        fd_threads_lower(solver, fd_borrow_workers(call->workers));
    }
}

void fd_threads_lower(fdgpu_solver *solver, int threads)
{
    fd_call *call = &solver->call;
    if (threads >= omp_get_max_threads()) {
        return;
    }
    use_threads(threads);
    if (call->depth > 0 && call->threads > 1) {
        lock_calls();
        calls.pool_size = threads < calls.pool_size && threads > 1 ? threads : calls.pool_size;
        count_call(threads, 1);
        count_call(call->threads, -1);
        unlock_calls();
        call->threads = threads;
    }
}

void fd_threads_leave(fdgpu_solver *solver)
{
    fd_call *call = &solver->call;
    if (--call->depth > 0) {
        return;
    }
    if (call->workers > 1) {
        fd_return_workers(call->workers);
        omp_set_max_active_levels(call->hosts_levels);
        omp_set_dynamic(call->hosts_dynamic);
    }
    lock_calls();
    count_call(call->threads, -1);
    unlock_calls();
    fd_swap_mkl_threads(call->hosts_mkl_threads);
    omp_set_num_threads(call->hosts_threads);
    fd_arithmetic_close(&call->owns_arithmetic);
}
