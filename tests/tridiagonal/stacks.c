/* Many blocks in one array, as k-points come: the results are those of diagonalisation on any
 * number of threads, overlaps may be shared and may change, and a fault is laid to the first block
 * with it.
 */
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

enum { H, S, P, ROLES };

static const double kT = 0.1;

typedef struct {
    int size, count;
    square *squares;        /* at [ROLES * block + role], as is the next */
    fdgpu_matrix *matrices; /* on the squares' memory */
    fdgpu_block *blocks;
} stack;

static stack make_stack(int size, int count, uint64_t *seed)
{
    const stack all = {size, count, test_array((int64_t)ROLES * count, sizeof *all.squares),
                       test_array((int64_t)ROLES * count, sizeof *all.matrices),
                       test_array(count, sizeof *all.blocks)};
    for (int k = 0; k < ROLES * count; k++) {
        all.squares[k] = k % ROLES == S ? random_overlap(seed, size, true, 1, 10)
                                        : random_hermitian(seed, size, true, 1);
        all.matrices[k] = fdgpu_dense(FDGPU_COMPLEX, size, all.squares[k].at, size);
    }
    for (int b = 0; b < count; b++) {
        fdgpu_matrix *own = all.matrices + (int64_t)ROLES * b;
        all.blocks[b] = (fdgpu_block){sizeof *all.blocks, 1, own + H, own + S, NULL, own + P};
    }
    return all;
}

static void free_stack(stack all)
{
    for (int k = 0; k < ROLES * all.count; k++) {
        free(all.squares[k].at);
    }
    free(all.squares);
    free(all.matrices);
    free(all.blocks);
}

static square square_of(stack all, const fdgpu_matrix *matrix)
{
    return all.squares[matrix - all.matrices];
}

static fdgpu_solver *solver_for(stack all, int threads)
{
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    CHECK_OK(solver, fdgpu_set_threads(solver, threads));
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 0.4 * all.size * all.count));
    return solver;
}

static fdgpu_status solve(fdgpu_solver *solver, stack all, fdgpu_result *result)
{
    *result = (fdgpu_result)FDGPU_RESULT_INIT;
    return fdgpu_solve_blocks(solver, all.count, all.blocks, result);
}

static fdgpu_result check_solve(fdgpu_solver *solver, stack all)
{
    fdgpu_result result;
    CHECK_OK(solver, solve(solver, all, &result));
    double *occupations = test_array(all.size, sizeof *occupations);
    double electrons = 0;
    for (int b = 0; b < all.count; b++) {
        const square s = square_of(all, all.blocks[b].overlap);
        const spectrum exact = diagonalise(square_of(all, all.blocks[b].hamiltonian), s);
        for (int k = 0; k < all.size; k++) {
            occupations[k] = 1 / (1 + exp((exact.levels[k] - result.mu) / kT));
            electrons += occupations[k];
        }
        const square density = spectral_sum(exact, occupations);
        CHECK(overlap_distance(square_of(all, all.blocks[b].density), density, s) <=
              result.density_bound);
        free(density.at);
        free_spectrum(exact);
    }
    CHECK_NEAR(result.electrons, electrons, result.electrons_bound);
    CHECK_NEAR(result.density_bound, 0, 1e-6);
    CHECK(result.engine == FDGPU_ENGINE_BAND);
    free(occupations);
    return result;
}

static void check_threads(stack all)
{
    fdgpu_solver *solver = solver_for(all, 1);
    const fdgpu_result alone = check_solve(solver, all);
    fdgpu_destroy(solver);
    square *densities = test_array(all.count, sizeof *densities);
    for (int b = 0; b < all.count; b++) {
        densities[b] = copy_square(square_of(all, all.blocks[b].density));
    }
    fdgpu_result shared;
    solver = solver_for(all, 3);
    CHECK_OK(solver, solve(solver, all, &shared));
    CHECK(shared.mu == alone.mu && shared.band_energy == alone.band_energy);
    CHECK(shared.density_bound == alone.density_bound && shared.entropy == alone.entropy);
    for (int b = 0; b < all.count; b++) {
        CHECK(largest_difference(all.blocks[b].density, densities[b]) == 0);
        free(densities[b].at);
    }
    free(densities);
    fdgpu_destroy(solver);
}

/* Each round shares the overlaps differently, and changes one in place. */
static void check_overlaps(stack all, uint64_t *seed)
{
    fdgpu_solver *solver = solver_for(all, 2);
    const int distinct[] = {1, 18, 17, 3, 19, 19};
    for (int round = 0; round < 6; round++) {
        test_case("%d blocks of size %d, round %d", all.count, all.size, round);
        for (int b = 0; b < all.count; b++) {
            all.blocks[b].overlap = &all.matrices[ROLES * (b % distinct[round]) + S];
        }
        square_of(all, all.blocks[random_below(seed, all.count)].overlap).at[0] += 0.1;
        check_solve(solver, all);
    }
    fdgpu_destroy(solver);
}

static int cancel_at(void *wanted, const char *stage, double fraction)
{
    (void)fraction;
    return strcmp(stage, wanted) == 0;
}

static void check_faults(stack all)
{
    fdgpu_solver *solver = solver_for(all, 2);
    fdgpu_result result;
    char stages[][24] = {"factoring S", "reducing to a band", "sweeping the band",
                         "transforming back"};
    for (int i = 0; i < 4; i++) {
        CHECK_OK(solver, fdgpu_set_progress(solver, cancel_at, stages[i]));
        CHECK(solve(solver, all, &result) == FDGPU_ERROR_CANCELLED);
    }
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));

    AT(all.squares[ROLES * 189 + H], 1, 0) += 1e-10;
    AT(all.squares[ROLES * 19 + H], 0, 1) += 1e-10;
    CHECK_OK(solver, solve(solver, all, &result));
    CHECK(strstr(fdgpu_warning(solver, 0), "block 20 of 203: H is asymmetric"));
    CHECK(strstr(fdgpu_warning(solver, 1), "block 190 of 203: H is asymmetric"));
    CHECK(!fdgpu_warning(solver, 2));

    set_pair(all.squares[ROLES * 202 + S], 1, 0, 5);
    set_pair(all.squares[ROLES * 149 + S], 2, 0, 5);
    CHECK_REFUSED(solver, solve(solver, all, &result), FDGPU_ERROR_INPUT,
                  "block 150 of 203: S is not positive definite: its Cholesky factorisation breaks "
                  "down at row 3");
    AT(all.squares[ROLES * 179 + H], 0, 2) = NAN;
    CHECK_REFUSED(solver, solve(solver, all, &result), FDGPU_ERROR_INPUT,
                  "block 180 of 203: entry (1, 3) of H");
    AT(all.squares[ROLES * 59 + H], 0, 2) += 1;
    CHECK_REFUSED(solver, solve(solver, all, &result), FDGPU_ERROR_INPUT,
                  "block 60 of 203: H is not Hermitian");
    fdgpu_destroy(solver);
}

/* With so many blocks, threads also share the search for these. */
static void check_faults_among_many(stack all)
{
    fdgpu_solver *solver = solver_for(all, 3);
    fdgpu_result result;
    set_pair(all.squares[ROLES * 1090 + S], 1, 0, 5);
    set_pair(all.squares[ROLES * 500 + S], 1, 0, 5);
    CHECK_REFUSED(solver, solve(solver, all, &result), FDGPU_ERROR_INPUT,
                  "block 501 of 1100: S is not positive definite");
    all.blocks[3].density = &all.matrices[ROLES * 1000 + H];
    all.blocks[900].density = &all.matrices[ROLES * 700 + S];
    CHECK_REFUSED(solver, solve(solver, all, &result), FDGPU_ERROR_ARGUMENT,
                  "the density matrix of block 901 would overwrite S of block 701");
    fdgpu_destroy(solver);
}

int main(void)
{
    uint64_t seed = 3;
    const int shapes[][2] = {{5, 203}, {3, 19}, {19, 2}, {2, 1100}};
    for (int i = 0; i < 4; i++) {
        const stack all = make_stack(shapes[i][0], shapes[i][1], &seed);
        test_case("%d blocks of size %d", all.count, all.size);
        check_threads(all);
        if (i == 0) {
            check_faults(all);
        } else if (i == 1) {
            check_overlaps(all, &seed);
        } else if (i == 3) {
            check_faults_among_many(all);
        }
        free_stack(all);
    }
    return 0;
}
