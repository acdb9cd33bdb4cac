/* The distributed band engine on two ranks: a BLACS descriptor, threads, an ill-conditioned S, a
 * large constant in H, extreme scales and structures, and a gap at kT = 0. */
#include "mpi/exact.h"

#define WORLD MPI_COMM_WORLD

void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);

static void check_density(fdgpu_solver *solver, const exact_block *block, double most_bound)
{
    piece p;
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, solve_in_place(solver, block, &p, &result));
    CHECK(result.density_bound < most_bound);
    check_output(WORLD, &p, block->p, block->s, result.density_bound);
    free_piece(&p);
}

/* The first block lies on the second rank. */
static void check_descriptor(fdgpu_solver *solver)
{
    int context = 0;
    Cblacs_get(-1, 0, &context);
    Cblacs_gridinit(&context, "Row", 2, 1);
    int descriptor[] = {1, context, 2, 2, 1, 2, 1, 0, 1};
    double values[] = {rank_in(WORLD) == 1 ? -1 : 0, rank_in(WORLD) == 1 ? 0 : 1};
    fdgpu_mpi_matrix h = FDGPU_MPI_MATRIX_INIT;
    fdgpu_result result = FDGPU_RESULT_INIT;
    h.values = values;
    CHECK_OK(solver, fdgpu_mpi_set_descriptor(solver, &h, descriptor));
    CHECK_OK(solver, fdgpu_mpi_solve(solver, &h, NULL, &h, NULL, &result));
    CHECK_NEAR(values[0], rank_in(WORLD) / (1 + exp(-1 / test_kT)), result.density_bound);
    descriptor[3] = 3;
    CHECK_REFUSED(solver, fdgpu_mpi_set_descriptor(solver, &h, descriptor), FDGPU_ERROR_ARGUMENT,
                  "square");
    Cblacs_gridexit(context);
}

static void check_shift(fdgpu_solver *solver, uint64_t *seed)
{
    test_case("a constant of 2^13 in H");
    exact_block block = {.h = random_hermitian(seed, 120, false, 1)};
    for (int i = 0; i < block.h.size; i++) {
        AT(block.h, i, i) = round(creal(AT(block.h, i, i)) * 1024) / 1024; /* the sum is exact */
    }
    block.levels = diagonalise(block.h, block.s);
    occupy(&block, 0);
    for (int i = 0; i < block.h.size; i++) {
        AT(block.h, i, i) += 8192;
    }
    piece p;
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_mu(solver, 8192));
    CHECK_OK(solver, solve_in_place(solver, &block, &p, &result));
    CHECK_NEAR(piece_error(&p, block.p), 0, 2e-10);
    free_piece(&p);
    free_block(&block);
}

/* Every rank also solves the whole problem alone, for the serial engine's bound. */
static void check_condition(fdgpu_solver *solver, uint64_t *seed, bool is_complex, double cutoff)
{
    test_case("orbitals of unlike scale, complex %d, cutoff %g", is_complex, cutoff);
    exact_block block = random_block(seed, 110, is_complex, true, 1);
    for (int j = 0; j < block.h.size; j++) {
        for (int i = 0; i < block.h.size; i++) {
            const double scale = ldexp(1, -(i % 14) - j % 14 - 20 * (cutoff > 0) * (!i + !j));
            AT(block.h, i, j) *= scale;
            AT(block.s, i, j) *= scale;
        }
    }
    fdgpu_solver *alone = test_solver();
    const storage form = {.is_complex = is_complex};
    fdgpu_matrix *wholes[] = {store(block.h, form), store(block.s, form), store(block.h, form)};
    fdgpu_result results[] = {FDGPU_RESULT_INIT, FDGPU_RESULT_INIT};
    CHECK_OK(alone, fdgpu_set_temperature(alone, test_kT));
    CHECK_OK(alone, fdgpu_set_tolerance(alone, 1e-10));
    CHECK_OK(alone, fdgpu_set_engine(alone, FDGPU_ENGINE_BAND));
    CHECK_OK(alone, fdgpu_set_overlap_cutoff(alone, cutoff));
    CHECK_OK(alone, fdgpu_solve(alone, wholes[0], wholes[1], wholes[2], NULL, &results[0]));
    piece pieces[] = {cut(WORLD, block.h, dense_form(WORLD, is_complex, 5)),
                      cut(WORLD, block.s, dense_form(WORLD, is_complex, 5))};
    CHECK_OK(solver, fdgpu_set_overlap_cutoff(solver, cutoff));
    CHECK_OK(solver, fdgpu_mpi_solve(solver, given(&pieces[0]), given(&pieces[1]),
                                     given(&pieces[0]), NULL, &results[1]));
    CHECK_OK(solver, fdgpu_set_overlap_cutoff(solver, 0));
    CHECK(results[1].dropped == (cutoff > 0));
    CHECK_NEAR(log(results[1].density_bound / results[0].density_bound), 0, log(2));
    CHECK_NEAR(results[1].band_energy, results[0].band_energy,
               results[0].band_energy_bound + results[1].band_energy_bound);
    if (cutoff == 0) {
        free_spectrum(block.levels);
        block.levels = diagonalise(block.h, block.s);
        occupy(&block, 0);
        const square p = assemble(WORLD, &pieces[0]);
        CHECK_NEAR(overlap_distance(p, block.p, block.s), 0, results[1].density_bound);
        free(p.at);
    }
    for (int i = 0; i < 3; i++) {
        free_stored(wholes[i]);
    }
    free_piece(&pieces[0]);
    free_piece(&pieces[1]);
    fdgpu_destroy(alone);
    free_block(&block);
}

/* None of these may set off the engine's checks of its own work. */
static void check_extreme(fdgpu_solver *solver, uint64_t *seed, double energy, double overlap,
                          double fill, double condition)
{
    test_case("H of size %g and fill %g, S of size %g and condition %g", energy, fill, overlap,
              condition);
    exact_block block = {.h = random_hermitian(seed, 101, false, fill),
                         .s = random_overlap(seed, 101, false, fill, condition)};
    for (int k = 0; energy == 0 && k < 101 * 101; k++) {
        block.h.at[k] = 0;
    }
    block.levels = diagonalise(block.h, block.s);
    occupy(&block, 0);
    const double unit = energy > 0 ? energy : 1;
    for (int k = 0; k < 101 * 101; k++) {
        block.h.at[k] *= unit * overlap;
        block.s.at[k] *= overlap;
        block.p.at[k] /= overlap;
    }
    piece p;
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_temperature(solver, unit * test_kT));
    CHECK_OK(solver, solve_in_place(solver, &block, &p, &result));
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    const square whole = assemble(WORLD, &p);
    CHECK_NEAR(overlap_distance(whole, block.p, block.s), 0, result.density_bound);
    free(whole.at);
    free_piece(&p);
    free_block(&block);
}

static void check_gap(fdgpu_solver *solver, exact_block *block)
{
    test_case("kT = 0");
    const int size = block->h.size;
    double *occupations = test_array(size, sizeof(double));
    for (int k = 0; k < size / 3; k++) {
        occupations[k] = 1;
    }
    free(block->p.at);
    block->p = spectral_sum(block->levels, occupations);
    free(occupations);
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0));
    CHECK_OK(solver, fdgpu_set_electrons(solver, floor(size / 3.0)));
    check_density(solver, block, 1e-6);

    test_case("no electrons");
    free(block->p.at);
    block->p = zero_square(size);
    CHECK_OK(solver, fdgpu_set_electrons(solver, 0));
    check_density(solver, block, 1e-6);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = start_ranks(&argc, &argv);
    CHECK(size_of(WORLD) == 2);
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    check_descriptor(solver);
    uint64_t seed = 3;
    exact_block block = random_block(&seed, 260, false, true, 1);
    occupy(&block, 0);
    test_case("two threads on one rank");
    fdgpu_reset(solver);
    CHECK_OK(solver, fdgpu_set_threads(solver, 1 + rank_in(WORLD)));
    check_density(solver, &block, 1e-8);
    CHECK_OK(solver, fdgpu_set_threads(solver, 1));
    check_condition(solver, &seed, false, 0);
    check_condition(solver, &seed, true, 0);
    check_condition(solver, &seed, false, 1e-11);
    check_extreme(solver, &seed, 0, 1, 1, 10);
    check_extreme(solver, &seed, 1, 1, 0, 1);
    check_extreme(solver, &seed, 1, 1, 0.01, 1e4);
    check_extreme(solver, &seed, 1, 1, 1, 1e6);
    check_extreme(solver, &seed, 0x1p200, 0x1p100, 1, 10);
    check_extreme(solver, &seed, 0x1p-150, 0x1p-200, 1, 10);
    check_shift(solver, &seed);
    check_gap(solver, &block);
    free_block(&block);
    return stop_ranks(solver);
}
