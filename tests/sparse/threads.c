/* The engine with fewer threads than it asks for, and cancelled from within each kind of work. With
 * an argument, only the first. */
#include <omp.h>
#include <pthread.h>

#include "engines/sparse/sparse.h"
#include "sparse/lattice.h"
#include "support/check.h"

enum { SIDE = 16 };
static const double complex shifts[] = {0.3 + 0.5 * I, 0.1 + 0.2 * I, 1 + I};

static fd_engine *loaded_engine(fdgpu_solver *solver, const fdgpu_matrix *h)
{
    fd_engine *engine = NULL;
    CHECK_OK(solver,
             fd_sparse_engine.create(solver, NULL, (fd_shape){h->size, 1, false, false}, &engine));
    CHECK_OK(solver, engine->ops->load(engine, &(fd_pencil){.hamiltonian = h}, &(fd_loaded){0}));
    return engine;
}

/* Returns the modelled time, which tells one order from another. */
static double check_traces(const fdgpu_matrix *cube, int threads)
{
    omp_set_num_threads(threads);
    fdgpu_solver *solver = test_solver();
    fd_engine *engine = loaded_engine(solver, cube);
    fd_resolvent results[3];
    CHECK_OK(solver, engine->ops->evaluate(engine, &(fd_pole_sum){3, shifts, shifts}, results));
    CHECK(omp_get_max_threads() == threads);
    for (int k = 0; k < SIDE * SIDE * SIDE; k++) {
        double level = 0;
        for (int rest = k, axis = 0; axis < 3; axis++, rest /= SIDE) {
            level -= 2 * cos((1 + rest % SIDE) * M_PI / (SIDE + 1));
        }
        for (int i = 0; i < 3; i++) {
            results[i].trace -= 1 / (level - shifts[i]);
        }
    }
    for (int i = 0; i < 3; i++) {
        CHECK_NEAR(cabs(results[i].trace), 0, 1e-9);
    }
    const double seconds = ((fd_sparse *)engine)->structure.seconds;
    engine->ops->destroy(engine);
    fdgpu_destroy(solver);
    return seconds;
}

static void check_teams(const fdgpu_matrix *cube)
{
    test_case("teams");
    const double seconds = check_traces(cube, 1);
    CHECK_NEAR(check_traces(cube, 5) / seconds, 1, 1e-12);
#pragma omp parallel num_threads(2)
    CHECK_NEAR(check_traces(cube, 3) / seconds, 1, 1e-12);
}

typedef struct {
    pthread_t caller;
    int looks; /* until it cancels */
} canceller;

static int cancel_later(void *user, const char *stage, double fraction)
{
    canceller *state = user;
    CHECK(pthread_equal(pthread_self(), state->caller) && state->looks > 0);
    CHECK(stage && fraction >= 0 && fraction < 1);
    return --state->looks == 0;
}

/* Each operation has one system, so only a look from within its sweep can cancel it. */
static void check_cancelling(fdgpu_solver *solver, const fdgpu_matrix *cube)
{
    omp_set_num_threads(2);
    fd_engine *engine = loaded_engine(solver, cube);
    const fd_engine_ops *ops = engine->ops;
    canceller state = {pthread_self()};
    ((fd_sparse *)engine)->workers.watch.period = -1; /* a report is due at every look */
    CHECK_OK(solver, fdgpu_set_progress(solver, cancel_later, &state));
    for (int kind = 0; kind < 3; kind++) {
        test_case("cancelling, operation %d", kind);
        fd_resolvent result;
        state.looks = 20;
        const fdgpu_status status =
            kind == 0   ? ops->is_definite(engine, -7, FD_BELOW_SPECTRUM, &(bool){false})
            : kind == 1 ? ops->factor(engine, 1, &(double complex){0.1 + 1e-30 * I}, &result)
                        : ops->evaluate(engine, &(fd_pole_sum){1, shifts, shifts}, &result);
        CHECK_REFUSED(solver, status, FDGPU_ERROR_CANCELLED, "cancelled");
    }
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    ops->destroy(engine);
}

static int cancel_ordering(void *user, const char *stage, double fraction)
{
    (void)fraction;
    CHECK(strcmp(stage, "ordering") == 0);
    return --*(int *)user <= 0;
}

static void check_cancelling_analysis(fdgpu_solver *solver)
{
    fdgpu_matrix *h = NULL;
    CHECK_OK(solver, make_lattice(solver, 2, 210, 1, 1, &h));
    for (int report = 1; report <= 9; report++) {
        test_case("cancelling the analysis at report %d", report);
        int left = report;
        fd_engine *engine = NULL;
        CHECK_OK(solver, fdgpu_set_progress(solver, cancel_ordering, &left));
        CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, (fd_shape){h->size, 1, false, false},
                                                 &engine));
        CHECK_REFUSED(solver,
                      engine->ops->load(engine, &(fd_pencil){.hamiltonian = h}, &(fd_loaded){0}),
                      FDGPU_ERROR_CANCELLED, "ordering");
        engine->ops->destroy(engine);
    }
    fdgpu_matrix_free(h);
}

int main(int argc, char **argv)
{
    (void)argv;
    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *cube = NULL;
    CHECK_OK(solver, make_lattice(solver, 3, SIDE, 1, 1, &cube));
    check_teams(cube);
    if (argc == 1) {
        check_cancelling(solver, cube);
        check_cancelling_analysis(solver);
    }
    fdgpu_matrix_free(cube);
    fdgpu_destroy(solver);
    return 0;
}
