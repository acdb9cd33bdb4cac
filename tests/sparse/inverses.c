/* Kept inverses: new weights and more shifts, W afterwards, and the response to a change of H. */
#include <omp.h>

#include "engines/sparse/sparse.h"
#include "graphs.h"
#include "support/check.h"
#include "support/oracle.h"

enum { SIZE = 50, SHIFTS = 6 };
static const double complex shifts[SHIFTS] = {0.5 * I, 0.2 + I, 0.1 * I, 3 * I, 0.3 + 0.2 * I, -30};
static const double complex weights[SHIFTS + 1] = {1, I, 0.5 - I, 2, -I, 0.7, 0.3};

/* P for the power 0, and W for 1. */
static square exact_sum(spectrum exact, const fd_pole_sum *sum, int power)
{
    double values[SIZE] = {0};
    for (int k = 0; k < SIZE; k++) {
        for (int i = 0; i < sum->count; i++) {
            values[k] += 2 * pow(exact.levels[k], power) *
                         creal(sum->weights[i] / (exact.levels[k] - shifts[i]));
        }
    }
    return spectral_sum(exact, values);
}

static int count_reports(void *user, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    ++*(int *)user;
    return 0;
}

/* Returns whether the last evaluation, which has no new shift, did any work. */
static bool evaluate_in_passes(fd_engine *engine, spectrum exact, const fd_pole_sum *last)
{
    fdgpu_solver *solver = engine->solver;
    fd_resolvent results[SHIFTS];
    CHECK_OK(solver,
             engine->ops->evaluate(engine, &(fd_pole_sum){3, shifts, weights, true}, results));
    CHECK_OK(solver,
             engine->ops->evaluate(engine, &(fd_pole_sum){SHIFTS, shifts, weights, true}, results));
    int reports = 0;
    CHECK_OK(solver, fdgpu_set_progress(solver, count_reports, &reports));
    CHECK_OK(solver, engine->ops->evaluate(engine, last, results));
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    for (int i = 0; i < SHIFTS; i++) {
        for (int k = 0; k < SIZE; k++) {
            results[i].trace -= 1 / (exact.levels[k] - shifts[i]);
        }
        CHECK_NEAR(cabs(results[i].trace), 0, 1e-10);
    }
    return reports > 0;
}

static void check_kept(fdgpu_solver *solver, bool is_complex, int capacity, uint64_t *seed)
{
    test_case("complex %d, room for %d", is_complex, capacity);
    const storage form = {is_complex, FDGPU_CSR, FDGPU_UPPER, 0};
    const square h = graph_hamiltonian(seed, GRAPH_LATTICE, SIZE, is_complex, true);
    const square next = graph_hamiltonian(seed, GRAPH_LATTICE, SIZE, is_complex, true);
    const square s = graph_overlap(seed, GRAPH_LATTICE, SIZE, is_complex);
    fdgpu_matrix *stored[] = {store(h, form), store(s, form), store(h, form), store(next, form)};
    fd_pencil pencil = {stored[0], stored[1], NULL, stored[2], NULL, true, true};
    const spectrum exact = diagonalise(h, s);
    const fd_pole_sum sum = {SHIFTS, shifts, weights + 1};
    const square p = exact_sum(exact, &sum, 0);
    const square w = exact_sum(exact, &sum, 1);

    fd_engine *engine = NULL;
    CHECK_OK(solver,
             fd_sparse_engine.create(solver, NULL, (fd_shape){SIZE, 1, is_complex, true}, &engine));
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    ((fd_sparse *)engine)->inverses.capacity = capacity;
    CHECK(evaluate_in_passes(engine, exact, &sum) == (capacity < SHIFTS));
    CHECK_OK(solver, engine->ops->collect(engine, &sum, &(double){0}));
    CHECK_NEAR(largest_difference(stored[2], p), 0, 1e-11);
    CHECK_OK(solver, engine->ops->recollect(engine, &sum, &stored[2]));
    CHECK_NEAR(largest_difference(stored[2], w), 0, 1e-11);

    pencil.hamiltonian = stored[3];
    for (int load = 0; load < 2; load++) {
        double response = NAN;
        CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
        CHECK_OK(solver, engine->ops->respond(engine, &sum, &response));
        const bool is_kept = load == 0 && capacity >= SHIFTS;
        CHECK_NEAR(response, is_kept ? trace_product(p, next) - trace_product(p, h) : 0, 1e-10);
    }
    engine->ops->destroy(engine);
    free_spectrum(exact);
    for (int i = 0; i < 4; i++) {
        free_stored(stored[i]);
    }
    const square all[] = {h, next, s, p, w};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        free(all[i].at);
    }
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 8;
    omp_set_num_threads(1);
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        check_kept(solver, is_complex, FD_MOST_INVERSES, &seed);
        check_kept(solver, is_complex, 4, &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
