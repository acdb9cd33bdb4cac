/* P and W on the pattern from the sparse engine and the dense ones, for awkward graphs and scales.
 */
#include "graphs.h"
#include "support/check.h"
#include "support/random.h"

enum { SIZE = 70 };

typedef struct {
    fdgpu_result result;
    fdgpu_matrix *density;
    fdgpu_matrix *energy_density;
} answer;

static answer solve(fdgpu_solver *solver, fdgpu_engine engine, const fdgpu_matrix *h,
                    const fdgpu_matrix *s)
{
    answer out = {FDGPU_RESULT_INIT, NULL, NULL};
    CHECK_OK(solver, fdgpu_set_engine(solver, engine));
    CHECK_OK(solver, fdgpu_allocate_result(solver, h, s, FDGPU_ENTRIES_PATTERN, &out.density));
    CHECK_OK(solver,
             fdgpu_allocate_result(solver, h, s, FDGPU_ENTRIES_PATTERN, &out.energy_density));
    CHECK_OK(solver, fdgpu_solve(solver, h, s, out.density, out.energy_density, &out.result));
    return out;
}

static void check_same(fdgpu_matrix *first, fdgpu_matrix *second, double tolerance)
{
    const square expected = to_square(second);
    CHECK_NEAR(largest_difference(first, expected), 0, tolerance);
    free(expected.at);
    fdgpu_matrix_free(first);
    fdgpu_matrix_free(second);
}

static void check_pencil(fdgpu_solver *solver, graph_kind kind, int variant, double unit,
                         uint64_t *seed)
{
    test_case("graph %d, variant %d, unit %g", kind, variant, unit);
    const bool is_complex = variant & 1;
    const square h = graph_hamiltonian(seed, kind, SIZE, is_complex, random_below(seed, 2));
    const square s =
        variant & 2 ? graph_overlap(seed, GRAPH_RANDOM, SIZE, is_complex) : (square){SIZE, NULL};
    for (int k = 0; k < SIZE * SIZE; k++) {
        h.at[k] *= unit;
    }
    fdgpu_matrix *stored_h = store(h, random_storage(seed, is_complex));
    fdgpu_matrix *stored_s = store(s, random_storage(seed, is_complex));
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.05 * unit));
    const answer sparse = solve(solver, FDGPU_ENGINE_SPARSE, stored_h, stored_s);
    const answer dense =
        solve(solver, kind % 2 ? FDGPU_ENGINE_LU : FDGPU_ENGINE_BAND, stored_h, stored_s);
    /* The least level of S is above 1/2, so an entry is off by less than twice the bound. */
    CHECK(sparse.result.density_bound < 2e-8);
    check_same(sparse.density, dense.density,
               2 * (sparse.result.density_bound + dense.result.density_bound));
    check_same(sparse.energy_density, dense.energy_density,
               2 * (sparse.result.energy_density_bound + dense.result.energy_density_bound));
    free_stored(stored_h);
    free_stored(stored_s);
    free(h.at);
    free(s.at);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 11;
    CHECK_OK(solver, fdgpu_set_threads(solver, 1));
    for (int variant = 0; variant < 4; variant++) {
        for (graph_kind kind = 0; kind < GRAPH_KINDS; kind++) {
            check_pencil(solver, kind, variant, 1, &seed);
        }
        check_pencil(solver, GRAPH_LATTICE, variant, 1e90, &seed);
        check_pencil(solver, GRAPH_LATTICE, variant, 1e-90, &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
