/* Lattices against their closed forms and diagonalisation: `lattices CHAIN_SIZE`. */
#include "matrix/matrix.h"
#include "sparse/lattice.h"
#include "support/check.h"

/* The paper's, with energies in eV. */
static const double kT = 0.03;

typedef struct {
    fdgpu_result result;
    fdgpu_matrix *density;
} answer;

static answer solve(fdgpu_solver *solver, const fdgpu_matrix *h)
{
    answer out = {FDGPU_RESULT_INIT, NULL};
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_allocate_result(solver, h, NULL, FDGPU_ENTRIES_PATTERN, &out.density));
    CHECK_OK(solver, fdgpu_solve(solver, h, NULL, out.density, NULL, &out.result));
    CHECK(out.result.engine == FDGPU_ENGINE_SPARSE); /* by the choice of `auto` */
    return out;
}

static void check_same_entries(const fdgpu_matrix *a, const fdgpu_matrix *b, double tolerance)
{
    for (int64_t k = 0; k < fd_matrix_stored(a); k++) {
        CHECK_NEAR(a->values[k], b->values[k], tolerance);
    }
}

static answer check_uniform(int dimensions, int side, double mu, int threads)
{
    test_case("%d^%d sites on %d threads", side, dimensions, threads);
    const double hopping = 2.8;
    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *h = NULL;
    CHECK_OK(solver, make_lattice(solver, dimensions, side, hopping, hopping, &h));
    CHECK_OK(solver, fdgpu_set_mu(solver, mu));
    CHECK_OK(solver, fdgpu_set_threads(solver, threads));
    const answer out = solve(solver, h);
    CHECK_NEAR(out.result.band_energy, lattice_band_energy(dimensions, side, hopping, kT, mu),
               out.result.band_energy_bound);
    CHECK(out.result.band_energy_bound < 1e-7 * fabs(out.result.band_energy));
    fdgpu_matrix_free(h);
    fdgpu_destroy(solver);
    return out;
}

/* With more threads than shifts, the spare ones share the large products. */
static void check_threads(int dimensions, int side)
{
    const answer alone = check_uniform(dimensions, side, 0.7, 1);
    for (int threads = 2; threads <= 16; threads *= 8) {
        const answer together = check_uniform(dimensions, side, 0.7, threads);
        CHECK_NEAR(together.result.band_energy / alone.result.band_energy, 1, 1e-13);
        check_same_entries(together.density, alone.density, 1e-12);
        fdgpu_matrix_free(together.density);
    }
    fdgpu_matrix_free(alone.density);
}

static void check_non_uniform_chain(void)
{
    test_case("the non-uniform chain");
    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *h = NULL;
    CHECK_OK(solver, make_lattice(solver, 1, 2000, 2.6, 3.0, &h));
    const answer out = solve(solver, h);

    fdgpu_block block = FDGPU_BLOCK_INIT;
    fdgpu_result exact = FDGPU_RESULT_INIT;
    block.hamiltonian = h;
    CHECK_OK(solver, fdgpu_allocate_result(solver, h, NULL, FDGPU_ENTRIES_PATTERN, &block.density));
    CHECK_OK(solver, fdgpu_set_threads(solver, 1));
    CHECK_OK(solver, fdgpu_diagonalise(solver, 1, &block, &exact));
    CHECK(out.result.density_bound < 2e-8);
    CHECK_NEAR(out.result.band_energy, exact.band_energy, out.result.band_energy_bound);
    CHECK_NEAR(out.result.entropy, exact.entropy, out.result.entropy_bound);
    check_same_entries(out.density, block.density, out.result.density_bound);
    fdgpu_matrix_free(block.density);
    fdgpu_matrix_free(out.density);
    fdgpu_matrix_free(h);
    fdgpu_destroy(solver);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    const int size = (int)strtol(argv[1], NULL, 10);
    const answer chain = check_uniform(1, size, 0, 2);
    CHECK_NEAR(chain.result.electrons, size / 2.0, chain.result.electrons_bound);
    fdgpu_matrix_free(chain.density);
    check_non_uniform_chain();
    check_threads(2, 40);
    check_threads(3, 13);
    return 0;
}
