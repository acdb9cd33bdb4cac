/* METIS_NodeND would replace the process's handlers of SIGABRT and SIGTERM while it runs. The two
 * entry points used here touch none, but abort when they run out of memory, so room is made sure of
 * first. All of METIS seeds and draws from the C library's rand(). */
#include "engines/sparse/metis_calls.h"

#include <pthread.h>

#include "base/memory.h"

/* For METIS's peak memory. Lattices and molecules took a third of this, random graphs two thirds.
 * The fixed part covers the steps in which malloc grows its heap. */
enum { INDICES_PER_VERTEX = 40, INDICES_PER_NEIGHBOUR = 24, FIXED_BYTES = 1 << 21 };

/* Parts up to half again their even size allow smaller separators: against METIS's 200, that saved
 * 6 to 28% of the work on squares and cubes. */
enum { IMBALANCE_THOUSANDTHS = 500 };

/* Guards the generator. A fork waits for it, so that the child has the host's. */
static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;

static void lock(void)
{
    pthread_mutex_lock(&one_at_a_time);
}

static void unlock(void)
{
    pthread_mutex_unlock(&one_at_a_time);
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(lock, unlock, unlock);
}

/* Each default option is -1, so the last one shows how far they reach. */
int fd_metis_index_bits(void)
{
    int64_t options[METIS_NOPTIONS] = {0};
    METIS_SetDefaultOptions((idx_t *)options);
    return options[METIS_NOPTIONS - 1] != 0 ? 64 : 32;
}

static fdgpu_status require_room(fdgpu_solver *solver, fd_metis_graph graph)
{
    const double indices = INDICES_PER_VERTEX * (double)graph.size +
                           INDICES_PER_NEIGHBOUR * (double)graph.starts[graph.size];
    const double bytes = indices * sizeof(idx_t) + FIXED_BYTES;
    FD_TRY(fd_require_memory(solver, bytes, "the ordering"));
    if (bytes > fd_memory_below_limits()) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY,
                       "out of memory: the limit on this process (ulimit -v or -d) leaves METIS no "
                       "room to order H");
    }
    return FDGPU_OK;
}

/* With no `ranks`, the result is a separator. */
static fdgpu_status call_metis(fdgpu_solver *solver, fd_metis_graph graph, idx_t *result,
                               idx_t *ranks)
{
    FD_TRY(require_room(solver, graph));
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_UFACTOR] = IMBALANCE_THOUSANDTHS;
    options[METIS_OPTION_NSEPS] = graph.attempts;
    options[METIS_OPTION_COMPRESS] = 0;
    idx_t separator_weight = 0;
    int32_t own_generator[32] = {0}; /* in glibc, rand() runs on the state of random() */

    lock();
    char *hosts_generator = initstate(1, (char *)own_generator, sizeof own_generator);
    const int code =
        ranks ? METIS_NodeNDP(graph.size, graph.starts, graph.neighbours, graph.weights, 1, options,
                              result, ranks, &separator_weight)
              : METIS_ComputeVertexSeparator(&graph.size, graph.starts, graph.neighbours,
                                             graph.weights, options, &separator_weight, result);
    setstate(hosts_generator);
    unlock();

    if (code != METIS_OK) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                       "METIS refused to order H, with code %d: link the program with the METIS "
                       "%d.%d that fdgpu was built with",
                       code, METIS_VER_MAJOR, METIS_VER_MINOR);
    }
    return FDGPU_OK;
}

fdgpu_status fd_metis_separate(fdgpu_solver *solver, fd_metis_graph graph, idx_t *sides)
{
    return call_metis(solver, graph, sides, NULL);
}

fdgpu_status fd_metis_order(fdgpu_solver *solver, fd_metis_graph graph, idx_t *order, idx_t *ranks)
{
    return call_metis(solver, graph, order, ranks);
}
