/* Groups with electron counts of their own, one S for all blocks, an overlap cutoff, and W after
 * the fact, each against diagonalisation. */
#include "solver/route.h"
#include "support/check.h"
#include "support/problem.h"
#include "support/smearing.h"

enum { SIZE = 11, BLOCKS = 4 };
static const double kT = 0.05;

/* P or W of one block at that mu. */
static square exact_matrix(spectrum exact, double mu, int power)
{
    double values[SIZE];
    for (int k = 0; k < exact.vectors.size; k++) {
        values[k] = pow(exact.levels[k], power) / (1 + exp((exact.levels[k] - mu) / kT));
    }
    return spectral_sum(exact, values);
}

static void check_matrix(const fdgpu_matrix *matrix, spectrum exact, double mu, int power)
{
    const square expected = exact_matrix(exact, mu, power);
    CHECK_NEAR(largest_difference(matrix, expected), 0, 5e-6);
    free(expected.at);
}

/* Blocks 0 and 2 are one spin, 1 and 3 the other. */
static void check_groups(fdgpu_solver *solver, const fdgpu_block *blocks, const spectrum *exact,
                         double mus[2])
{
    const double electrons[] = {6.2, 3};
    CHECK_OK(solver, fdgpu_set_group_electrons(solver, 2, electrons));
    for (int by_poles = 0; by_poles < 2; by_poles++) {
        fdgpu_result whole = FDGPU_RESULT_INIT;
        CHECK_OK(solver, (by_poles ? fdgpu_solve_blocks : fdgpu_diagonalise)(solver, BLOCKS, blocks,
                                                                             &whole));
        double energy = 0;
        for (int g = 0; g < 2; g++) {
            double energies[2 * SIZE];
            double capacities[2 * SIZE];
            for (int k = 0; k < 2 * SIZE; k++) {
                energies[k] = exact[g + 2 * (k / SIZE)].levels[k % SIZE];
                capacities[k] = 0.5;
            }
            mus[g] = (double)exact_mu((known_levels){2 * (int64_t)SIZE, energies, capacities, kT},
                                      electrons[g], 0);
            for (int k = 0; k < 2 * SIZE; k++) {
                energy += 0.5 * energies[k] / (1 + exp((energies[k] - mus[g]) / kT));
            }
            fdgpu_result part = FDGPU_RESULT_INIT;
            CHECK_OK(solver, fdgpu_group_result(solver, g, &part));
            CHECK_NEAR(part.mu, mus[g], part.mu_bound + 1e-12);
            CHECK_NEAR(part.electrons, electrons[g], 1e-7);
        }
        CHECK_NEAR(whole.band_energy, energy, whole.band_energy_bound + 1e-12);
        CHECK_NEAR(whole.mu, mus[0], 1e-6);
        for (int b = 0; b < BLOCKS; b++) {
            check_matrix(blocks[b].density, exact[b], mus[b % 2], 0);
        }
    }
}

/* The inputs are spoilt first. */
static void check_energy_density(fdgpu_solver *solver, const fdgpu_block *blocks,
                                 const spectrum *exact, const double mus[2])
{
    fdgpu_matrix *outputs[BLOCKS];
    for (int b = 0; b < BLOCKS; b++) {
        outputs[b] = b == 2 ? NULL : blocks[b].density;
        blocks[b].hamiltonian->values[0] = blocks[b].overlap->values[0] = NAN;
    }
    CHECK_REFUSED(solver, fdgpu_energy_density(solver, 1, outputs), FDGPU_ERROR_ARGUMENT,
                  "4 blocks");
    for (int call = 0; call < 2; call++) {
        CHECK_OK(solver, fdgpu_energy_density(solver, BLOCKS, outputs));
        for (int b = 0; b < BLOCKS; b++) {
            check_matrix(blocks[b].density, exact[b], mus[b % 2], outputs[b] != NULL);
        }
    }
    fdgpu_reset(solver);
    CHECK_REFUSED(solver, fdgpu_energy_density(solver, BLOCKS, outputs), FDGPU_ERROR_ARGUMENT,
                  "solve first");
}

static void check_spins(fdgpu_solver *solver, route way, uint64_t *seed)
{
    test_case("two spins with two k-points each");
    const storage form = {true, way.engine == FDGPU_ENGINE_SPARSE ? FDGPU_CSC : FDGPU_DENSE};
    const square s = random_overlap(seed, SIZE, true, 1, 4);
    fdgpu_matrix *overlap = store(s, form);
    fdgpu_block blocks[BLOCKS];
    spectrum exact[BLOCKS];
    for (int b = 0; b < BLOCKS; b++) {
        const square h = random_hermitian(seed, SIZE, true, 1);
        blocks[b] = (fdgpu_block){sizeof *blocks, 0.5,  store(h, form), overlap, overlap,
                                  store(h, form), NULL, b % 2};
        exact[b] = diagonalise(h, s);
        free(h.at);
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_group_electrons(solver, 3, (double[]){1, 1, 1}));
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, BLOCKS, blocks, &result), FDGPU_ERROR_ARGUMENT,
                  "group 2");
    CHECK_OK(solver, fdgpu_set_group_electrons(solver, 1, (double[]){1}));
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, BLOCKS, blocks, &result), FDGPU_ERROR_ARGUMENT,
                  "block 2 of 4: the group is 1");
    double mus[2];
    check_groups(solver, blocks, exact, mus);
    check_energy_density(solver, blocks, exact, mus);
    for (int b = 0; b < BLOCKS; b++) {
        free_stored((fdgpu_matrix *)blocks[b].hamiltonian);
        free_stored(blocks[b].density);
        free_spectrum(exact[b]);
    }
    free_stored(overlap);
    free(s.at);
}

/* A basis whose last two functions repeat its first two has the levels of the basis without them.
 */
static void check_cutoff(fdgpu_solver *solver, route way, uint64_t *seed)
{
    test_case("a dependent basis");
    problem small = problem_of(random_hermitian(seed, SIZE, false, 1), kT, 0);
    small.blocks[0].s = random_overlap(seed, SIZE, false, 1, 4);
    small.by_electrons = true;
    small.electrons = 4.5;
    small.sparse_only = way.engine == FDGPU_ENGINE_SPARSE;
    const fdgpu_result expected = check_problem(solver, &small, seed).result;
    problem p = small;
    p.blocks[0].h = zero_square(SIZE + 2);
    p.blocks[0].s = zero_square(SIZE + 2);
    for (int k = 0; k < (SIZE + 2) * (SIZE + 2); k++) {
        p.blocks[0].h.at[k] = AT(small.blocks[0].h, k % (SIZE + 2) % SIZE, k / (SIZE + 2) % SIZE);
        p.blocks[0].s.at[k] = AT(small.blocks[0].s, k % (SIZE + 2) % SIZE, k / (SIZE + 2) % SIZE);
    }
    fdgpu_result result;
    CHECK_OK(solver, fdgpu_set_overlap_cutoff(solver, 1e-8));
    if (way.engine == FDGPU_ENGINE_SPARSE) {
        CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_ARGUMENT, "cutoff");
        CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_AUTO));
    }
    CHECK_OK(solver, solve_problem(solver, &p, &result));
    CHECK(result.dropped == 2 && result.density_bound < 2e-7 && fdgpu_warning_count(solver) == 0);
    CHECK_NEAR(result.band_energy, expected.band_energy,
               result.band_energy_bound + expected.band_energy_bound);
    p.electrons = SIZE + 1;
    CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_ARGUMENT,
                  "cutoff leaves");
    free_problem(&small);
    free_problem(&p);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    fdgpu_solver *solver = solver_on(way);
    uint64_t seed = 9;
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    check_spins(solver, way, &seed);
    check_cutoff(solver, way, &seed);
    fdgpu_destroy(solver);
    return 0;
}
