/* One block on all ranks matches diagonalisation: on the grid that the number of ranks gives, in
 * random layouts, with an overlap cutoff, and again with the S and the W of the last solve. */
#include "mpi/exact.h"

#define WORLD MPI_COMM_WORLD

static void check_sums(const fdgpu_result *result, const exact_block *block)
{
    CHECK_NEAR(result->electrons, block->electrons, result->electrons_bound);
    CHECK_NEAR(result->band_energy, block->band_energy, result->band_energy_bound);
    CHECK_NEAR(result->entropy, block->entropy, result->entropy_bound);
    CHECK_NEAR(result->observable, block->observable, result->observable_bound);
}

/* Negative if the last solve had no such step. */
static double seconds_of(const fdgpu_solver *solver, const char *name)
{
    double seconds = 0;
    for (int i = 0; fdgpu_step(solver, i, &seconds); i++) {
        if (strcmp(fdgpu_step(solver, i, &seconds), name) == 0) {
            return seconds;
        }
    }
    return -1;
}

static fdgpu_mpi_work work_of(fdgpu_solver *solver)
{
    fdgpu_mpi_work work = FDGPU_MPI_WORK_INIT;
    CHECK_OK(solver, fdgpu_mpi_block_work(solver, 0, &work));
    return work;
}

/* Cancels any stage but those of the way back. */
static int forbid_repeats(void *user, const char *stage, double fraction)
{
    (void)user;
    (void)fraction;
    return strcmp(stage, "transforming back") != 0 && !strstr(stage, "applying");
}

/* P takes the place of H, and W is fetched when both are gone. */
static void check_dense(fdgpu_solver *solver, uint64_t *seed, int size, bool is_complex,
                        bool has_overlap)
{
    test_case("dense, N = %d, complex %d, overlap %d", size, is_complex, has_overlap);
    exact_block block = random_block(seed, size, is_complex, has_overlap, 1);
    const piece_form form = dense_form(WORLD, is_complex, 16);
    piece h = cut(WORLD, block.h, form);
    piece s = cut(WORLD, block.s, form);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_electrons(solver, 0.4 * size));
    CHECK_OK(solver, fdgpu_mpi_solve(solver, given(&h), given(&s), given(&h), NULL, &result));
    occupy(&block, result.mu);
    check_sums(&result, &block);
    CHECK_NEAR(block.electrons, 0.4 * size, 1e-6);
    check_output(WORLD, &h, block.p, block.s, result.density_bound);
    const fdgpu_mpi_work work = work_of(solver);
    CHECK(work.grid_rows * work.grid_columns ==
          (HAS_SCALAPACK && form.owners > 1 ? form.owners : 0));

    spoil(&h);
    spoil(&s);
    CHECK_OK(solver, fdgpu_set_progress(solver, work.grid_rows > 0 ? forbid_repeats : NULL, NULL));
    const double sweeps = seconds_of(solver, "sweep the band");
    CHECK_OK(solver, fdgpu_mpi_energy_density(solver, 1, (fdgpu_mpi_matrix *[]){given(&h)}));
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    CHECK(work.grid_rows == 0 || (sweeps > 0 && seconds_of(solver, "sweep the band") == sweeps));
    check_output(WORLD, &h, block.w, block.s, result.energy_density_bound);
    CHECK(size < 100 || work_of(solver).flops <= 1.8 * work.flops); /* no second reduction */
    free_piece(&h);
    free_piece(&s);
    free_block(&block);
}

/* Each of the five matrices has its own layout. The second solve keeps S, and has another mu. */
static void check_layouts(fdgpu_solver *solver, uint64_t *seed, fdgpu_engine engine, int trial)
{
    const int size = 1 + random_below(seed, trial % 2 ? 110 : 30);
    const bool is_complex = random_below(seed, 2);
    const bool is_sparse =
        engine == FDGPU_ENGINE_SPARSE || (engine == FDGPU_ENGINE_AUTO && trial % 2);
    test_case("engine %d, trial %d, N = %d, complex %d", engine, trial, size, is_complex);
    exact_block block = random_block(seed, size, is_complex, trial % 3 > 0, is_sparse ? 0.03 : 0.4);
    block.x = random_hermitian(seed, size, true, 0.05);
    const bool has_real_overlap = trial == 2;
    if (has_real_overlap) {
        free(block.s.at);
        free_spectrum(block.levels);
        block.s = random_overlap(seed, size, false, is_sparse ? 0.03 : 0.4, test_condition);
        block.levels = diagonalise(block.h, block.s);
    }
    const square wholes[] = {block.h, block.s, block.x, block.h, block.h};
    piece pieces[5];
    for (int i = 0; i < 5; i++) {
        piece_form form;
        do {
            form = random_form(seed, WORLD, is_complex || i == 2 || (i == 4 && trial % 2));
        } while (is_sparse && form.layout == FDGPU_MPI_BLOCK_CYCLIC);
        form.is_complex = form.is_complex && !(i == 1 && has_real_overlap);
        pieces[i] = cut(WORLD, wholes[i], form);
    }
    fdgpu_mpi_block own = FDGPU_MPI_BLOCK_INIT;
    own.hamiltonian = given(&pieces[0]);
    own.overlap = given(&pieces[1]);
    own.observable = given(&pieces[2]);
    own.density = given(&pieces[3]);
    CHECK_OK(solver, fdgpu_set_engine(solver, engine));
    for (int again = 0; again < 2; again++) {
        fdgpu_result result = FDGPU_RESULT_INIT;
        fdgpu_mpi_matrix *w = given(&pieces[4]);
        own.energy_density = again ? NULL : w;
        spoil(&pieces[3]);
        spoil(&pieces[4]);
        CHECK_OK(solver, fdgpu_set_mu(solver, 0.1 * again));
        CHECK_OK(solver, fdgpu_mpi_solve_blocks(solver, 1, &own, &result));
        CHECK(engine == FDGPU_ENGINE_AUTO || result.engine == engine);
        CHECK(!again || work_of(solver).grid_rows == 0 || seconds_of(solver, "factor S") < 0);
        if (again) {
            CHECK_OK(solver, fdgpu_mpi_energy_density(solver, 1, &w));
        }
        occupy(&block, result.mu);
        check_sums(&result, &block);
        check_output(WORLD, &pieces[3], block.p, block.s, result.density_bound);
        check_output(WORLD, &pieces[4], block.w, block.s, result.energy_density_bound);
        own.same_overlap = own.overlap != NULL;
        own.overlap = NULL;
        spoil(&pieces[1]);
    }
    for (int i = 0; i < 5; i++) {
        free_piece(&pieces[i]);
    }
    free_block(&block);
}

/* The last orbitals repeat the first. Then each copy has half of P along each of its indices. */
static square repeat_orbitals(square a, int repeats, double share)
{
    const square larger = zero_square(a.size + repeats);
    for (int j = 0; j < larger.size; j++) {
        for (int i = 0; i < larger.size; i++) {
            AT(larger, i, j) = AT(a, i % a.size, j % a.size) * (i % a.size < repeats ? share : 1) *
                               (j % a.size < repeats ? share : 1);
        }
    }
    return larger;
}

static void check_cutoff(fdgpu_solver *solver, uint64_t *seed, int size, int repeats,
                         bool is_complex, double cutoff)
{
    test_case("cutoff, N = %d + %d, complex %d", size, repeats, is_complex);
    exact_block block = random_block(seed, size, is_complex, true, 1);
    occupy(&block, 0);
    const square wholes[] = {
        repeat_orbitals(block.h, repeats, 1), repeat_orbitals(block.s, repeats, 1),
        repeat_orbitals(block.p, repeats, 0.5), repeat_orbitals(block.w, repeats, 0.5)};
    piece pieces[4];
    for (int i = 0; i < 4; i++) {
        pieces[i] = cut(WORLD, wholes[i], dense_form(WORLD, is_complex, 7));
    }
    spoil(&pieces[2]);
    spoil(&pieces[3]);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_overlap_cutoff(solver, cutoff));
    CHECK_OK(solver, fdgpu_mpi_solve(solver, given(&pieces[0]), given(&pieces[1]),
                                     given(&pieces[2]), given(&pieces[3]), &result));
    CHECK(result.dropped == repeats);
    check_sums(&result, &block);
    CHECK_NEAR(piece_error(&pieces[2], wholes[2]), 0, 2 * test_condition * result.density_bound);
    CHECK_NEAR(piece_error(&pieces[3], wholes[3]), 0,
               2 * test_condition * result.energy_density_bound);
    for (int i = 0; i < 4; i++) {
        free_piece(&pieces[i]);
        free(wholes[i].at);
    }
    free_block(&block);
}

/* Any matrix, between any two layouts. */
static void check_conversion(fdgpu_solver *solver, uint64_t *seed, int trial)
{
    const int size = trial == 0 ? 400 : 1 + random_below(seed, 60);
    const bool is_complex = random_below(seed, 2);
    piece_form from = random_form(seed, WORLD, is_complex);
    piece_form to = random_form(seed, WORLD, is_complex || trial % 2);
    if (trial == 0) { /* more entries than go in one round */
        from = dense_form(WORLD, is_complex, size);
        to.layout = FDGPU_MPI_COORDINATES;
    }
    test_case("conversion %d, from layout %d to %d", trial, from.layout, to.layout);
    const square a = random_hermitian(seed, size, is_complex, 0.5);
    const square pattern = random_hermitian(seed, size, false, 0.7);
    for (int j = 1; j < size && from.triangle == FDGPU_FULL; j++) {
        AT(a, 0, j) *= 3;
    }
    piece source = cut(WORLD, a, from);
    piece target = cut(WORLD, pattern, to);
    spoil(&target);
    CHECK_OK(solver, fdgpu_mpi_convert(solver, given(&source), given(&target)));
    CHECK(piece_error(&target, a) == 0);
    free_piece(&source);
    free_piece(&target);
    free(a.at);
    free(pattern.at);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = start_ranks(&argc, &argv);
    uint64_t seed = (uint64_t)size_of(WORLD) + (argc > 1 ? strtoull(argv[1], NULL, 10) : 0);
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    for (int trial = 0; trial < 16; trial++) {
        check_conversion(solver, &seed, trial);
    }
    for (int kind = 0; kind < 4; kind++) {
        const bool is_complex = kind % 2;
        check_dense(solver, &seed, size_of(WORLD) > 3 ? 3 : 1, is_complex, kind / 2);
        check_dense(solver, &seed, is_complex ? 149 : 251, is_complex, kind / 2);
    }
    for (int trial = 0; trial < 3; trial++) {
        for (int engine = FDGPU_ENGINE_AUTO; engine <= FDGPU_ENGINE_SPARSE; engine++) {
            check_layouts(solver, &seed, (fdgpu_engine)engine, trial);
        }
    }
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_AUTO));
    CHECK_OK(solver, fdgpu_set_mu(solver, 0));
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        check_cutoff(solver, &seed, 2, 1, is_complex, 1e-8);
        check_cutoff(solver, &seed, 91, 13, is_complex, 1e-8);
        check_cutoff(solver, &seed, 50, 0, is_complex, is_complex ? 1e-5 : 0.9 / test_condition);
    }
    return stop_ranks(solver);
}
