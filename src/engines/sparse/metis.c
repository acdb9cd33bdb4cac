/* METIS, kept from disturbing the process. It seeds and draws from the C library's rand(), replaces
 * the handlers of SIGABRT and SIGTERM while it runs and loses their flags afterwards, and prints
 * when it runs out of memory. */
#include <metis.h>
#include <pthread.h>
#include <signal.h>

#include "base/memory.h"
#include "engines/sparse/graph.h"

/* For METIS's peak memory. Lattices and molecules took a third of this, random graphs two thirds.
 */
enum { INDICES_PER_VERTEX = 40, INDICES_PER_NEIGHBOUR = 24 };

/* Vertices of 20 times the mean degree go last at once: they would stall the coarsening. */
enum { DENSE_ROW_TENTHS = 200 };

/* Parts up to half again their even size allow smaller separators: against METIS's 200, that saved
 * 6 to 28% of the work on squares and cubes. */
enum { IMBALANCE_THOUSANDTHS = 500 };

static int guarded_metis(idx_t size, idx_t *starts, idx_t *neighbours, idx_t *order, idx_t *ranks)
{
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_PFACTOR] = DENSE_ROW_TENTHS;
    options[METIS_OPTION_UFACTOR] = IMBALANCE_THOUSANDTHS;

    pthread_mutex_lock(&one_at_a_time);
    struct sigaction on_abort;
    struct sigaction on_terminate;
    sigaction(SIGABRT, NULL, &on_abort);
    sigaction(SIGTERM, NULL, &on_terminate);
    int32_t own_generator[32] = {0}; /* in glibc, rand() runs on the state of random() */
    char *callers_generator = initstate(1, (char *)own_generator, sizeof own_generator);

    const int code = METIS_NodeND(&size, starts, neighbours, NULL, options, order, ranks);

    setstate(callers_generator);
    sigaction(SIGABRT, &on_abort, NULL);
    sigaction(SIGTERM, &on_terminate, NULL);
    pthread_mutex_unlock(&one_at_a_time);
    return code;
}

static fdgpu_status translate_code(fdgpu_solver *solver, int code)
{
    if (code == METIS_OK) {
        return FDGPU_OK;
    }
    if (code == METIS_ERROR_MEMORY) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY, "out of memory: METIS could not order H");
    }
    return FD_FAIL(solver, FDGPU_ERROR_CANCELLED,
                   "METIS stopped with code %d while ordering H, as it does on SIGTERM", code);
}

bool fd_fits_metis(const fd_graph *graph)
{
    return sizeof(idx_t) == sizeof(int64_t) || graph->starts[graph->size] < INT32_MAX / 2;
}

fdgpu_status fd_dissect_by_metis(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    const int64_t size = graph->size;
    const int64_t links = graph->starts[size];
    const int64_t peak = INDICES_PER_VERTEX * size + INDICES_PER_NEIGHBOUR * links;
    FD_TRY(fd_require_memory(solver, (double)peak * sizeof(idx_t), "the ordering"));
    idx_t *starts = fd_allocate(solver, 3 * size + 1 + links, sizeof *starts, "the ordering");
    if (!starts) {
        return FDGPU_ERROR_MEMORY;
    }
    idx_t *neighbours = starts + size + 1;
    idx_t *vertices = neighbours + links;
    for (int64_t j = 0; j <= size; j++) {
        starts[j] = (idx_t)graph->starts[j];
    }
    for (int64_t k = 0; k < links; k++) {
        neighbours[k] = graph->neighbours[k];
    }
    const int code = guarded_metis(graph->size, starts, neighbours, vertices, vertices + size);
    for (int64_t j = 0; j < size && code == METIS_OK; j++) {
        order[j] = (int32_t)vertices[j];
    }
    free(starts);
    return translate_code(solver, code);
}
