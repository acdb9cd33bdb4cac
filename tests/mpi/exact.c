#include "mpi/exact.h"

exact_block random_block(uint64_t *seed, int size, bool is_complex, bool has_overlap, double fill)
{
    exact_block block = {.h = random_hermitian(seed, size, is_complex, fill)};
    if (has_overlap) {
        block.s = random_overlap(seed, size, is_complex, fill, test_condition);
    }
    block.levels = diagonalise(block.h, block.s);
    return block;
}

void occupy(exact_block *block, double mu)
{
    const int size = block->h.size;
    double *occupations = test_array(size, sizeof(double));
    double *energies = test_array(size, sizeof(double));
    block->electrons = block->band_energy = block->entropy = 0;
    for (int k = 0; k < size; k++) {
        const double x = (block->levels.levels[k] - mu) / test_kT;
        occupations[k] = 1 / (1 + exp(x));
        energies[k] = occupations[k] * block->levels.levels[k];
        block->electrons += occupations[k];
        block->band_energy += energies[k];
        block->entropy += log1p(exp(-fabs(x))) + fabs(x) / (1 + exp(fabs(x)));
    }
    free(block->p.at);
    free(block->w.at);
    block->p = spectral_sum(block->levels, occupations);
    block->w = spectral_sum(block->levels, energies);
    block->observable = block->x.at ? trace_product(block->p, block->x) : 0;
    free(occupations);
    free(energies);
}

void free_block(exact_block *block)
{
    free_spectrum(block->levels);
    const square squares[] = {block->h, block->s, block->x, block->p, block->w};
    for (int i = 0; i < 5; i++) {
        free(squares[i].at);
    }
}

void check_output(MPI_Comm communicator, const piece *output, square exact, square s, double bound)
{
    CHECK(bound < 1e-6);
    CHECK_NEAR(piece_error(output, exact), 0, bound * (s.at ? 2 * test_condition : 1));
    if (output->matrix.layout == FDGPU_MPI_BLOCK_CYCLIC) {
        const square whole = assemble(communicator, output);
        if (rank_in(communicator) == 0) {
            CHECK_NEAR(overlap_distance(whole, exact, s), 0, bound);
        }
        free(whole.at);
    }
}

fdgpu_status solve_in_place(fdgpu_solver *solver, const exact_block *block, piece *p,
                            fdgpu_result *result)
{
    const piece_form form = dense_form(MPI_COMM_WORLD, false, 32);
    piece s = cut(MPI_COMM_WORLD, block->s, form);
    *p = cut(MPI_COMM_WORLD, block->h, form);
    const fdgpu_status status =
        fdgpu_mpi_solve(solver, given(p), given(&s), given(p), NULL, result);
    free_piece(&s);
    return status;
}
