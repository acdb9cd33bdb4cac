/* The solver's problem by LAPACK's eigensolver. */
#include <math.h>

#include "base/blas.h"
#include "base/blas_memory.h"
#include "base/dense.h"
#include "base/eigen.h"
#include "base/memory.h"
#include "matrix/matrix.h"
#include "solver/levels.h"
#include "solver/reference.h"
#include "solver/report.h"
#include "solver/resident.h"
#include "solver/state.h"

/* An occupation below this is left out of P. */
static const double least_occupation = 1e-20;

/* A block's levels, and its vectors if it needs them. */
typedef struct {
    double *energies;
    fd_view vectors; /* one column for each level */
} eigenpairs;

typedef struct {
    fdgpu_solver *solver;
    const fd_options *options;
    fd_blocks blocks;
    eigenpairs *pairs;
    double *energies; /* of one group, one block after another */
    double *capacities;
} spectra;

/* Canonical orthogonalisation: with X^H S X = I, the vectors are X times those of X^H H X. */
static fdgpu_status solve_projected(fdgpu_solver *solver, fd_view x, bool with_vectors,
                                    eigenpairs *pairs)
{
    FD_TRY(fd_project(solver, x, &pairs->vectors));
    FD_TRY(fd_eigensolve(solver, pairs->vectors, (fd_view){0}, with_vectors, pairs->energies));
    if (with_vectors) {
        fd_view vectors;
        FD_TRY(fd_allocate_square(solver, x.rows, x.is_complex, &vectors));
        vectors.columns = x.columns;
        fd_gemm(1, FD_PLAIN, x, FD_PLAIN, pairs->vectors, 0, vectors);
        free(pairs->vectors.data);
        pairs->vectors = vectors;
    }
    return FDGPU_OK;
}

static fdgpu_status diagonalise_block(fdgpu_solver *solver, const fd_block *block,
                                      eigenpairs *pairs)
{
    const fd_pencil *pencil = &block->pencil;
    const bool with_vectors = pencil->density || pencil->energy_density || pencil->observable;
    FD_TRY(fd_allocate_square(solver, block->shape.size, block->shape.is_complex, &pairs->vectors));
    fd_matrix_to_dense(pencil->hamiltonian, pairs->vectors);
    fd_view factor = {0};
    fdgpu_status status = pencil->overlap
                              ? fd_factor_overlap(solver, pencil->overlap, block->shape.is_complex,
                                                  pencil->overlap_cutoff, -0.5, &factor)
                              : FDGPU_OK;
    if (status == FDGPU_OK) {
        status = pencil->overlap && pencil->overlap_cutoff > 0
                     ? solve_projected(solver, factor, with_vectors, pairs)
                     : fd_eigensolve(solver, pairs->vectors, factor, with_vectors, pairs->energies);
    }
    free(factor.data);
    if (!with_vectors) {
        free(pairs->vectors.data);
        pairs->vectors.data = NULL;
    }
    return status;
}

static double occupation_at(const fd_options *options, double energy, double mu)
{
    return options->kT > 0 ? fd_smeared_occupation(options->smearing, (energy - mu) / options->kT)
                           : energy < mu;
}

/* sum = C diag(G f e^power) C^H, by a rank-k update for each sign, over the levels that count. */
static void sum_over_levels(const fd_options *options, double mu, int power, eigenpairs pairs,
                            fd_view scaled, fd_view sum)
{
    const fd_view vectors = pairs.vectors;
    for (int sign = 1; sign >= -1; sign -= 2) {
        int64_t count = 0;
        for (int64_t k = 0; k < vectors.columns; k++) {
            const double occupation = occupation_at(options, pairs.energies[k], mu);
            const double value =
                sign * options->degeneracy * occupation * (power ? pairs.energies[k] : 1);
            if (value > 0 && fabs(occupation) > least_occupation) {
                fd_add(sqrt(value), FD_PLAIN, fd_subview(vectors, 0, k, vectors.rows, 1), 0,
                       fd_subview(scaled, 0, count++, vectors.rows, 1));
            }
        }
        fd_herk(sign, FD_PLAIN, fd_subview(scaled, 0, 0, scaled.rows, count), sign < 0, sum);
    }
}

static fdgpu_status write_outputs(const spectra *all, int b, fdgpu_result *result)
{
    const fd_block *block = &all->blocks.items[b];
    const fd_pencil *pencil = &block->pencil;
    fd_view scaled;
    fd_view sum;
    FD_TRY(fd_allocate_square(all->solver, block->shape.size, block->shape.is_complex, &scaled));
    const fdgpu_status status =
        fd_allocate_square(all->solver, scaled.rows, scaled.is_complex, &sum);
    if (status == FDGPU_OK && pencil->energy_density) {
        sum_over_levels(all->options, result->mu, 1, all->pairs[b], scaled, sum);
        fd_matrix_from_dense(pencil->energy_density, sum);
    }
    if (status == FDGPU_OK && (pencil->density || pencil->observable)) {
        sum_over_levels(all->options, result->mu, 0, all->pairs[b], scaled, sum);
        if (pencil->density) {
            fd_matrix_from_dense(pencil->density, sum);
        }
        if (pencil->observable) {
            fd_mirror(sum);
            fd_matrix_to_dense(pencil->observable, scaled);
            result->observable += block->weight * fd_dot(sum, scaled);
        }
    }
    free(scaled.data);
    free(sum.data);
    return status;
}

/* Diagonalises the blocks of a group. */
static fdgpu_status find_levels(spectra *all, int group, fd_levels *levels, fd_filling *filling,
                                fdgpu_result *result)
{
    const fd_options *options = all->options;
    *levels = (fd_levels){0, all->energies, all->capacities, options->kT, options->smearing};
    for (int b = 0; b < all->blocks.count; b++) {
        const fd_block *block = &all->blocks.items[b];
        eigenpairs *pairs = &all->pairs[b];
        if (block->group != group) {
            continue;
        }
        FD_TRY(fd_progress(all->solver, "diagonalisation", (double)b / all->blocks.count));
        pairs->energies = all->energies + levels->count;
        FD_TRY(fd_blame_block(all->solver, diagonalise_block(all->solver, block, pairs), b,
                              all->blocks.count));
        for (int64_t k = 0; k < pairs->vectors.columns; k++) {
            all->capacities[levels->count++] = options->degeneracy * block->weight;
        }
        fd_filling_add(filling, fd_filling_of(block->weight, (double)pairs->vectors.columns));
        result->dropped += block->shape.size - pairs->vectors.columns;
    }
    FD_TRY(fd_filling_finish(all->solver, options, group, filling));
    levels->slack = filling->slack;
    return FDGPU_OK;
}

static void add_up_levels(const fd_options *options, const fd_levels *levels, fdgpu_result *result)
{
    long double sums[3] = {0, 0, 0};
    double homo = -INFINITY;
    double lumo = INFINITY;
    for (int64_t k = 0; k < levels->count; k++) {
        const double energy = levels->energies[k];
        const double electrons = levels->capacities[k] * occupation_at(options, energy, result->mu);
        sums[0] += electrons;
        sums[1] += electrons * energy;
        if (options->kT > 0) {
            sums[2] += levels->capacities[k] *
                       fd_smeared_entropy(options->smearing, (energy - result->mu) / options->kT);
        }
        homo = energy < result->mu ? fmax(homo, energy) : homo;
        lumo = energy < result->mu ? lumo : fmin(lumo, energy);
    }
    result->electrons = (double)sums[0];
    result->band_energy = (double)sums[1];
    result->entropy = (double)sums[2];
    result->free_energy = result->band_energy - options->kT * result->entropy;
    if (isfinite(lumo - homo) &&
        fmin(result->mu - homo, lumo - result->mu) > FD_GAP_CLEARANCE * options->kT) {
        result->has_gap = 1;
        result->homo_low = result->homo_high = homo;
        result->lumo_low = result->lumo_high = lumo;
    }
}

static fdgpu_status solve_group(spectra *all, int group, fdgpu_result *result)
{
    const fd_options *options = all->options;
    *result = (fdgpu_result){
        .struct_size = sizeof *result, .mu = options->mu, .device = FDGPU_DEVICE_CPU};
    fd_levels levels;
    fd_filling filling = {0};
    FD_TRY(find_levels(all, group, &levels, &filling, result));
    if (options->filling_rule != FD_AT_MU) {
        result->mu =
            fd_levels_mu(&levels, filling.electrons, options->tolerance * filling.capacity);
    }
    add_up_levels(options, &levels, result);
    if (options->kT == 0 && options->filling_rule != FD_AT_MU &&
        fabs(result->electrons - filling.electrons) > filling.slack + 1e-9 * filling.capacity) {
        return FD_FAIL(
            all->solver, FDGPU_ERROR_NO_GAP,
            "kT = 0 needs a gap, but the electrons end among levels at %.8g: use a positive kT",
            result->mu);
    }
    for (int b = 0; b < all->blocks.count; b++) {
        if (all->blocks.items[b].group == group && all->pairs[b].vectors.data) {
            FD_TRY(write_outputs(all, b, result));
        }
    }
    return FDGPU_OK;
}

static fdgpu_status diagonalise(spectra *all, int count, const fdgpu_block *blocks)
{
    fdgpu_solver *solver = all->solver;
    fd_team alone;
    FD_TRY(fd_team_join(solver, NULL, &alone));
    FD_TRY(fd_renew_results(solver, fd_group_count(all->options)));
    FD_TRY(fd_blocks_take(&alone, all->options, count, blocks, &all->blocks));
    FD_TRY(fd_refuse_gpu_blocks(solver, &all->blocks));
    FD_TRY(fd_blas_reserve(solver));
    int64_t total = 0;
    for (int b = 0; b < count; b++) {
        total += all->blocks.items[b].shape.size;
    }
    all->energies = fd_allocate(solver, 2 * total, sizeof *all->energies, "the levels");
    all->pairs = fd_allocate_zeroed(solver, count, sizeof *all->pairs, "the levels");
    if (!all->energies || !all->pairs) {
        return FDGPU_ERROR_MEMORY;
    }
    all->capacities = all->energies + total;
    for (int group = 0; group < fd_group_count(all->options); group++) {
        FD_TRY(solve_group(all, group, &solver->state->results[group]));
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_diagonalise(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                               fdgpu_result *result)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_struct(solver, result, FD_FIRST_RESULT_SIZE, "the result"));
    const double start = fd_seconds();
    fd_state *state = solver->state;
    spectra all = {solver, &state->options};
    fd_threads_enter(solver);
    const fdgpu_status status = diagonalise(&all, count, blocks);
    fd_threads_leave(solver);
    for (int b = 0; all.pairs && b < count; b++) {
        free(all.pairs[b].vectors.data);
    }
    free(all.pairs);
    free(all.energies);
    fd_blocks_release(&all.blocks);
    FD_TRY(status);
    state->result_count = fd_group_count(&state->options);
    fdgpu_result whole = fd_combine_groups(state->result_count, state->results);
    whole.solve_seconds = fd_seconds() - start;
    fd_export_struct(result, &whole, sizeof whole);
    return FDGPU_OK;
}
