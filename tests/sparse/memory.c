/* Under a limit on the address space, the engine takes fewer shifts at once, and then refuses. */
#include <omp.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engines/sparse/sparse.h"
#include "sparse/lattice.h"
#include "support/check.h"

static void leave_room(double bytes)
{
    char line[256];
    FILE *file = fopen("/proc/self/statm", "re");
    if (!file) {
        exit(TEST_SKIPPED);
    }
    CHECK(fgets(line, sizeof line, file));
    fclose(file);
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    const double used = strtod(line, NULL) * (double)sysconf(_SC_PAGESIZE);
    limit.rlim_cur = isinf(bytes) ? limit.rlim_max : (rlim_t)(used + bytes);
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *h = NULL;
    CHECK_OK(solver, make_lattice(solver, 1, 500000, 1, 2, &h));
    const fd_pencil pencil = {.hamiltonian = h, .same_pattern = true};
    fd_engine *engine = NULL;
    CHECK_OK(solver,
             fd_sparse_engine.create(solver, NULL, (fd_shape){h->size, 1, false, false}, &engine));
    fd_sparse *sparse = (fd_sparse *)engine;
    const double complex shifts[] = {I, 0.5 + I, 1 + 2 * I};
    fd_resolvent ample[3];
    fd_resolvent tight[3];
    double scalar = 0;
    omp_set_num_threads(2);
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    CHECK_OK(solver, engine->ops->factor(engine, 3, shifts, ample));
    CHECK(sparse->workers.count == 2);

    const double least = fd_worker_bytes(&sparse->structure, false, 1, 1);
    fd_workers_release(&sparse->workers);
    leave_room(1.5 * least);
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    CHECK_OK(solver, engine->ops->factor(engine, 3, shifts, tight));
    CHECK(sparse->workers.count == 1 && sparse->workers.lanes == 1);
    for (int i = 0; i < 3; i++) {
        CHECK_NEAR(cabs(tight[i].log_determinant / ample[i].log_determinant - 1), 0, 1e-13);
    }

    fd_workers_release(&sparse->workers);
    leave_room(0.8 * least);
    CHECK_OK(solver, engine->ops->estimate(engine, &pencil, 3, &scalar));
    CHECK(isinf(scalar));
    CHECK_REFUSED(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}), FDGPU_ERROR_MEMORY,
                  "MB of memory");
    leave_room(INFINITY);
    engine->ops->destroy(engine);
    fdgpu_matrix_free(h);
    fdgpu_destroy(solver);
    return 0;
}
