/* What a load keeps, refuses and estimates, and what an evaluation leaves behind. */
#include <float.h>
#include <omp.h>

#include "engines/sparse/sparse.h"
#include "graphs.h"
#include "support/check.h"
#include "support/oracle.h"

enum { SIZE = 60 };
static const storage lower = {false, FDGPU_CSC, FDGPU_LOWER, 0};
static const double complex shifts[] = {0.3 + 0.5 * I, 0.1 * I, -0.2 + 2 * I};
static const double complex weights[] = {1, I, 0.5};
static const fd_pole_sum three_poles = {3, shifts, weights};

static fd_engine *new_engine(fdgpu_solver *solver, bool has_overlap)
{
    fd_engine *engine = NULL;
    const fd_shape shape = {SIZE, 1, false, has_overlap};
    CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, shape, &engine));
    return engine;
}

static int note_overlap(void *user, const char *stage, double fraction)
{
    (void)fraction;
    *(bool *)user |= strcmp(stage, "inverting S") == 0;
    return 0;
}

static square exact_energy_density(spectrum exact)
{
    double values[SIZE] = {0};
    for (int k = 0; k < SIZE; k++) {
        for (int i = 0; i < three_poles.count; i++) {
            values[k] += 2 * exact.levels[k] * creal(weights[i] / (exact.levels[k] - shifts[i]));
        }
    }
    return spectral_sum(exact, values);
}

/* Loads, and checks W against the levels. Returns whether S was inverted. */
static bool load_and_check(fd_engine *engine, square h, square s, bool same_overlap,
                           bool same_pattern)
{
    fdgpu_solver *solver = engine->solver;
    fdgpu_matrix *stored[] = {store(h, lower), store(s, lower), store(h, lower)};
    const fd_pencil pencil = {stored[0], stored[1],    NULL,        NULL,
                              stored[2], same_overlap, same_pattern};
    bool has_inverted = false;
    double scalar = 0;
    fd_resolvent results[3];
    CHECK_OK(solver, fdgpu_set_progress(solver, note_overlap, &has_inverted));
    fd_loaded loaded = {0};
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &loaded));
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    CHECK_OK(solver, engine->ops->evaluate(engine, &three_poles, results));
    CHECK_OK(solver, engine->ops->collect(engine, &three_poles, &scalar));

    const spectrum exact = diagonalise(h, s);
    for (int k = 0; k < SIZE; k++) {
        loaded.trace -= exact.levels[k];
    }
    const square expected = exact_energy_density(exact);
    CHECK_NEAR(largest_difference(stored[2], expected), 0, 1e-11);
    CHECK_NEAR(loaded.trace, 0, 1e-12);

    const fd_pole_sum no_poles = {0}; /* the share of a rank with nothing to do */
    CHECK_OK(solver, engine->ops->evaluate(engine, &no_poles, results));
    CHECK_OK(solver, engine->ops->collect(engine, &no_poles, &scalar));
    memset(expected.at, 0, sizeof *expected.at * SIZE * SIZE);
    CHECK(largest_difference(stored[2], expected) == 0);
    free(expected.at);
    free_spectrum(exact);
    for (int i = 0; i < 3; i++) {
        free_stored(stored[i]);
    }
    return has_inverted;
}

/* S^-1 lives on the structure, so it is kept only if that is. */
static void check_reuse(fdgpu_solver *solver, uint64_t *seed)
{
    test_case("reuse");
    fd_engine *engine = new_engine(solver, true);
    const square h = graph_hamiltonian(seed, GRAPH_LATTICE, SIZE, false, true);
    const square s = graph_overlap(seed, GRAPH_LATTICE, SIZE, false);
    CHECK(load_and_check(engine, h, s, false, false));
    AT(h, 0, 0) = 0.7;
    CHECK(!load_and_check(engine, h, s, true, true));
    CHECK(!load_and_check(engine, h, s, true, false));
    AT(s, 0, 0) += 1;
    CHECK(load_and_check(engine, h, s, false, true));
    set_pair(h, SIZE - 1, 0, 0.4);
    CHECK(load_and_check(engine, h, s, true, false));
    set_pair(h, SIZE - 1, 0, 0);
    CHECK(load_and_check(engine, h, s, true, false));
    engine->ops->destroy(engine);
    free(h.at);
    free(s.at);
}

static fdgpu_status load_overlap(fdgpu_solver *solver, square s, fd_loaded *loaded)
{
    fd_engine *engine = new_engine(solver, true);
    fdgpu_matrix *stored = store(s, lower);
    const fd_pencil pencil = {.hamiltonian = stored, .overlap = stored};
    const fdgpu_status status = engine->ops->load(engine, &pencil, loaded);
    engine->ops->destroy(engine);
    free_stored(stored);
    return status;
}

static void check_overlaps(fdgpu_solver *solver, uint64_t *seed)
{
    for (int digits = 0; digits <= 12; digits += 3) {
        test_case("an overlap of condition 1e%d", digits);
        const square s = random_overlap(seed, SIZE, false, 0.05, pow(10, digits));
        const spectrum exact = diagonalise(s, (square){SIZE, NULL});
        fd_loaded loaded = {0};
        CHECK_OK(solver, load_overlap(solver, s, &loaded));
        CHECK(loaded.inverse_norm * exact.levels[0] > 0.99 &&
              loaded.inverse_norm * exact.levels[0] < 1.26);
        double inverse_trace = 0;
        for (int k = 0; k < SIZE; k++) {
            inverse_trace += 1 / exact.levels[k];
        }
        CHECK_NEAR(loaded.inverse_trace / inverse_trace, 1, 0.01);
        AT(s, 16, 16) = -1;
        CHECK_REFUSED(solver, load_overlap(solver, s, &loaded), FDGPU_ERROR_INPUT,
                      "overlap cutoff");
        CHECK_REFUSED(solver, load_overlap(solver, s, &loaded), FDGPU_ERROR_INPUT, "row 17");
        free_spectrum(exact);
        free(s.at);
    }
}

static int count_inversions(void *user, const char *stage, double fraction)
{
    *(int *)user += strcmp(stage, "selected inversion") == 0 && fraction == 1;
    return 0;
}

/* W after the pencil's matrices are gone, twice, with one inversion at most. */
static void check_recollect(fdgpu_solver *solver, graph_kind kind, bool has_density, uint64_t *seed)
{
    test_case("W afterwards, on graph %d", kind);
    fd_engine *engine = new_engine(solver, true);
    const square h = graph_hamiltonian(seed, kind, SIZE, false, true);
    const square s = graph_overlap(seed, GRAPH_LATTICE, SIZE, false);
    fdgpu_matrix *stored[] = {store(h, lower), store(s, lower), store(h, lower)};
    const fd_pencil pencil = {stored[0], stored[1], NULL, has_density ? stored[2] : NULL};
    fd_resolvent results[3];
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    CHECK_OK(solver, engine->ops->evaluate(engine, &three_poles, results));
    CHECK_OK(solver, engine->ops->collect(engine, &three_poles, &(double){0}));
    for (int i = 0; i < 3; i++) {
        free_stored(stored[i]);
    }
    const spectrum exact = diagonalise(h, s);
    const square expected = exact_energy_density(exact);
    int inversions = 0;
    CHECK_OK(solver, fdgpu_set_progress(solver, count_inversions, &inversions));
    for (int pass = 0; pass < 2; pass++) {
        fdgpu_matrix *w = store(pass ? h : s, (storage){pass, FDGPU_CSR, FDGPU_FULL, 1});
        CHECK_OK(solver, engine->ops->recollect(engine, &three_poles, &w));
        CHECK_NEAR(largest_difference(w, expected), 0, 1e-11);
        free_stored(w);
    }
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    CHECK(inversions == !((fd_sparse *)engine)->sums_energy_density);
    if (kind == GRAPH_LATTICE) {
        set_pair(h, SIZE - 1, 0, 1);
        fdgpu_matrix *w = store(h, lower);
        CHECK_REFUSED(solver, engine->ops->recollect(engine, &three_poles, &w),
                      FDGPU_ERROR_ARGUMENT, "rows 1 and 60");
        free_stored(w);
    }
    engine->ops->destroy(engine);
    free_spectrum(exact);
    free(expected.at);
    free(h.at);
    free(s.at);
}

static bool keeps_denormals(void)
{
    volatile double tiny = DBL_MIN;
    tiny = tiny / 4;
    return tiny > 0;
}

static int cancel(void *user, const char *stage, double fraction)
{
    (void)user, (void)stage;
    CHECK(omp_get_thread_num() == 0 && keeps_denormals() && fraction >= 0 && fraction <= 1);
    return 1;
}

static void check_evaluation_ends_cleanly(fdgpu_solver *solver, uint64_t *seed)
{
    test_case("cancelling");
    fd_engine *engine = new_engine(solver, false);
    const square h = graph_hamiltonian(seed, GRAPH_FULL, SIZE, false, true);
    fdgpu_matrix *stored = store(h, lower);
    const fd_pencil pencil = {.hamiltonian = stored};
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    double complex many[8];
    fd_resolvent results[8];
    for (int i = 0; i < 8; i++) {
        many[i] = (1 + i) * I;
    }
    CHECK_OK(solver, fdgpu_set_progress(solver, cancel, NULL));
    CHECK_REFUSED(solver, engine->ops->evaluate(engine, &(fd_pole_sum){8, many, many}, results),
                  FDGPU_ERROR_CANCELLED, "cancelled");
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
#pragma omp parallel
    CHECK(keeps_denormals());
    engine->ops->destroy(engine);
    free_stored(stored);
    free(h.at);
}

static void check_full_pattern_is_not_analysed(fdgpu_solver *solver, uint64_t *seed)
{
    enum { LARGE = 600 };
    test_case("a full pattern");
    const square h = random_hermitian(seed, LARGE, false, 0.5);
    fdgpu_matrix *stored = store(h, lower);
    fd_engine *engine = NULL;
    double seconds = 0;
    CHECK_OK(solver,
             fd_sparse_engine.create(solver, NULL, (fd_shape){LARGE, 1, false, false}, &engine));
    CHECK_OK(solver,
             engine->ops->estimate(engine, &(fd_pencil){.hamiltonian = stored}, 13, &seconds));
    CHECK(isinf(seconds) && ((fd_sparse *)engine)->structure.size == 0);
    engine->ops->destroy(engine);
    free_stored(stored);
    free(h.at);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 5;
    omp_set_num_threads(1);
    check_reuse(solver, &seed);
    check_overlaps(solver, &seed);
    check_recollect(solver, GRAPH_LATTICE, true, &seed);
    check_recollect(solver, GRAPH_LATTICE, false, &seed);
    check_recollect(solver, GRAPH_RANDOM, true, &seed);
    check_full_pattern_is_not_analysed(solver, &seed);
    omp_set_num_threads(2);
    check_evaluation_ends_cleanly(solver, &seed);
    fdgpu_destroy(solver);
    return 0;
}
