/* The route for a sparse H with an S, against diagonalisation: at sizes that end within a square, a
 * strip and a layer, and with a later W that is dense. */
#include <omp.h>

#include "dense/run.h"
#include "device/cpu/band/tile.h"
#include "support/engine_check.h"

static int count_inversions(void *user, const char *stage, double fraction)
{
    *(int *)user += strcmp(stage, "inverting the factor") == 0 && fraction == 0;
    return 0;
}

static void check_dense_afterwards(fdgpu_solver *solver, fd_device *device, square h, square s)
{
    const storage sparse = {false, FDGPU_CSR, FDGPU_UPPER, 1};
    const fd_pencil pencil = {.hamiltonian = store(h, sparse), .overlap = store(s, sparse)};
    fdgpu_matrix *w = store(h, (storage){false, FDGPU_DENSE, FDGPU_FULL, 0});
    const fd_pole_sum sum = {1, &(double complex){0.1 + 0.3 * I}, &(double complex){0.2 - I}};
    fd_engine *engine = make_engine(solver, device, 1, (fd_shape){h.size, 1, false, true});
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    CHECK_OK(solver, engine->ops->evaluate(engine, &sum, &(fd_resolvent){0}));
    CHECK_OK(solver, engine->ops->collect(engine, &sum, &(double){0}));
    free_pencil(pencil);
    CHECK_OK(solver, engine->ops->recollect(engine, &sum, &w));
    engine->ops->destroy(engine);
    const spectrum exact = diagonalise(h, s);
    for (int k = 0; k < h.size; k++) {
        exact.levels[k] *= sum_at(&sum, exact.levels[k]);
    }
    const square expected = spectral_sum(exact, exact.levels);
    CHECK_NEAR(largest_difference(w, expected), 0, 1e-11);
    free(expected.at);
    free_spectrum(exact);
    free_stored(w);
}

int main(int argc, char **argv)
{
    static const struct {
        int size, threads;
        double fill;
        bool is_complex;
    } cases[] = {
        {201, 1, 0.01, false}, {256, 2, 0.05, false}, {290, 3, 0.1, false}, {243, 2, 0.03, true}};
    fdgpu_solver *solver = test_solver();
    fd_device *device = open_test_device(solver, argc, argv);
    int inversions = 0;
    uint64_t seed = 9;
    CHECK_OK(solver, fdgpu_set_progress(solver, count_inversions, &inversions));
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_case("size %d", cases[i].size);
        omp_set_num_threads(cases[i].threads);
        const bool is_complex = cases[i].is_complex;
        const square h = random_hermitian(&seed, cases[i].size, is_complex, cases[i].fill);
        const square s = random_overlap(&seed, cases[i].size, is_complex, cases[i].fill, 20);
        const engine_trial trial = {&fd_band_engine, device->kind, is_complex, true, 2};
        check_engine(solver, trial, h, s, &seed);
        if (i == 0) {
            check_engine(solver, (engine_trial){&fd_lu_engine, device->kind, false, true, 1}, h, s,
                         &seed);
            check_dense_afterwards(solver, device, h, s);
        }
        free(h.at);
        free(s.at);
    }
    CHECK(inversions == (fd_tile_lanes() > 0 ? 6 : 0)); /* once for each engine, not each load */
    fdgpu_destroy(solver);
    return 0;
}
