/* The solver's problem by LAPACK's eigensolver, and the distance between two results. */
#include <inttypes.h>
#include <math.h>

#include "base/blas.h"
#include "base/blas_memory.h"
#include "base/dense.h"
#include "base/eigen.h"
#include "base/memory.h"
#include "matrix/matrix.h"
#include "solver/levels.h"
#include "solver/state.h"

/* The levels of all blocks, one block after another, and the vectors of those that need them. */
typedef struct {
    fd_blocks blocks;
    fd_levels levels;
    double *energies;
    double *capacities;
    double **vectors;
} spectra;

static fdgpu_status allocate_square(fdgpu_solver *solver, int64_t size, bool is_complex,
                                    fd_view *view)
{
    const char *purpose = "diagonalisation";
    const size_t entry_size = sizeof(double) * (size_t)fd_width(is_complex);
    *view = fd_packed_view(NULL, size, size, is_complex);
    FD_TRY(fd_require_memory(solver, (double)size * (double)size * (double)entry_size, purpose));
    view->data = fd_allocate(solver, size * size, entry_size, purpose);
    return view->data ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

/* The Cholesky factor of S, for the caller to free. */
static fdgpu_status factor_overlap(fdgpu_solver *solver, const fdgpu_matrix *overlap,
                                   bool is_complex, fd_view *factor)
{
    FD_TRY(allocate_square(solver, overlap->size, is_complex, factor));
    fd_matrix_to_dense(overlap, *factor);
    const int64_t row = fd_cholesky(*factor);
    if (row != 0) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "S is not positive definite: its factorisation fails in row %" PRId64, row);
    }
    return FDGPU_OK;
}

static fdgpu_status diagonalise_block(fdgpu_solver *solver, const fd_block *block, double *energies,
                                      double **vectors)
{
    const fd_pencil *pencil = &block->pencil;
    const bool with_vectors = pencil->density || pencil->energy_density || pencil->observable;
    fd_view a;
    fd_view factor = {0};
    FD_TRY(allocate_square(solver, block->shape.size, block->shape.is_complex, &a));
    fd_matrix_to_dense(pencil->hamiltonian, a);
    fdgpu_status status =
        pencil->overlap ? factor_overlap(solver, pencil->overlap, a.is_complex, &factor) : FDGPU_OK;
    if (status == FDGPU_OK) {
        status = fd_eigensolve(solver, a, factor, with_vectors, energies);
    }
    free(factor.data);
    *vectors = with_vectors ? a.data : NULL;
    if (!with_vectors) {
        free(a.data);
    }
    return status;
}

static double occupation_at(const fd_options *options, double energy, double mu)
{
    return options->kT > 0 ? fd_occupation((energy - mu) / options->kT) : energy < mu;
}

/* sum = C diag(G f e^power) C^H, by a rank-k update for each sign, over the levels that count. */
static void sum_over_levels(const fd_options *options, double mu, int power, const double *energies,
                            fd_view vectors, fd_view scaled, fd_view sum)
{
    for (int sign = 1; sign >= (power ? -1 : 1); sign -= 2) {
        int64_t count = 0;
        for (int64_t k = 0; k < vectors.columns; k++) {
            const double occupation = occupation_at(options, energies[k], mu);
            const double value = sign * options->degeneracy * occupation * pow(energies[k], power);
            if (value > 0 && occupation > 1e-20) {
                fd_add(sqrt(value), FD_PLAIN, fd_subview(vectors, 0, k, vectors.rows, 1), 0,
                       fd_subview(scaled, 0, count++, vectors.rows, 1));
            }
        }
        fd_herk(sign, FD_PLAIN, fd_subview(scaled, 0, 0, scaled.rows, count), sign < 0, sum);
    }
}

static fdgpu_status write_outputs(fdgpu_solver *solver, const fd_block *block,
                                  const double *energies, double *vectors, fdgpu_result *result)
{
    const fd_options *options = &solver->state->options;
    const fd_pencil *pencil = &block->pencil;
    const int64_t size = block->shape.size;
    const fd_view c = fd_packed_view(vectors, size, size, block->shape.is_complex);
    fd_view scaled;
    fd_view sum;
    FD_TRY(allocate_square(solver, size, c.is_complex, &scaled));
    const fdgpu_status status = allocate_square(solver, size, c.is_complex, &sum);
    if (status == FDGPU_OK && pencil->energy_density) {
        sum_over_levels(options, result->mu, 1, energies, c, scaled, sum);
        fd_matrix_from_dense(pencil->energy_density, sum);
    }
    if (status == FDGPU_OK && (pencil->density || pencil->observable)) {
        sum_over_levels(options, result->mu, 0, energies, c, scaled, sum);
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

static fdgpu_status find_levels(fdgpu_solver *solver, spectra *all)
{
    const fd_options *options = &solver->state->options;
    int64_t total = 0;
    for (int b = 0; b < all->blocks.count; b++) {
        total += all->blocks.items[b].shape.size;
    }
    all->energies = fd_allocate(solver, 2 * total, sizeof *all->energies, "the levels");
    all->vectors =
        fd_allocate_zeroed(solver, all->blocks.count, sizeof *all->vectors, "the levels");
    if (!all->energies || !all->vectors) {
        return FDGPU_ERROR_MEMORY;
    }
    all->capacities = all->energies + total;
    all->levels =
        (fd_levels){0, all->energies, all->capacities, options->kT, fd_count_slack(&all->blocks)};
    for (int b = 0; b < all->blocks.count; b++) {
        const fd_block *block = &all->blocks.items[b];
        FD_TRY(fd_progress(solver, "diagonalisation", (double)b / all->blocks.count));
        FD_TRY(
            diagonalise_block(solver, block, all->energies + all->levels.count, &all->vectors[b]));
        for (int64_t k = 0; k < block->shape.size; k++) {
            all->capacities[all->levels.count++] = options->degeneracy * block->weight;
        }
    }
    return FDGPU_OK;
}

static fdgpu_status fill_levels(fdgpu_solver *solver, const spectra *all, fdgpu_result *result)
{
    const fd_options *options = &solver->state->options;
    result->mu = options->by_electrons
                     ? fd_levels_mu(&all->levels, options->electrons, 1e-17 * options->kT)
                     : options->mu;
    for (int64_t k = 0; k < all->levels.count; k++) {
        const double energy = all->energies[k];
        const double electrons = all->capacities[k] * occupation_at(options, energy, result->mu);
        result->electrons += electrons;
        result->band_energy += electrons * energy;
        if (options->kT > 0) {
            result->entropy +=
                all->capacities[k] * fd_level_entropy((energy - result->mu) / options->kT);
        }
    }
    result->free_energy = result->band_energy - options->kT * result->entropy;
    if (options->kT == 0 && options->by_electrons &&
        fabs(result->electrons - options->electrons) > 1e-9 * all->blocks.capacity) {
        return FD_FAIL(solver, FDGPU_ERROR_NO_GAP,
                       "kT = 0 needs a gap, but the electrons end among levels at %.8g",
                       result->mu);
    }
    const double *energies = all->energies;
    for (int b = 0; b < all->blocks.count; b++) {
        if (all->vectors[b]) {
            FD_TRY(write_outputs(solver, &all->blocks.items[b], energies, all->vectors[b], result));
        }
        energies += all->blocks.items[b].shape.size;
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_diagonalise(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                               fdgpu_result *result)
{
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_struct(solver, result, FD_FIRST_RESULT_SIZE, "the result"));
    const double start = fd_seconds();
    fdgpu_result own = FDGPU_RESULT_INIT;
    spectra all = {0};
    fd_threads_enter(solver);
    fdgpu_status status =
        fd_blocks_take(solver, &solver->state->options, count, blocks, &all.blocks);
    status = status == FDGPU_OK ? fd_blas_reserve(solver) : status;
    status = status == FDGPU_OK ? find_levels(solver, &all) : status;
    status = status == FDGPU_OK ? fill_levels(solver, &all, &own) : status;
    fd_threads_leave(solver);
    for (int b = 0; all.vectors && b < count; b++) {
        free(all.vectors[b]);
    }
    free(all.vectors);
    free(all.energies);
    fd_blocks_release(&all.blocks);
    if (status == FDGPU_OK) {
        own.device = FDGPU_DEVICE_CPU;
        own.solve_seconds = fd_seconds() - start;
        fd_export_struct(result, &own, sizeof own);
    }
    return status;
}

/* L^H (A - B) L has the eigenvalues of S^1/2 (A - B) S^1/2. */
static fdgpu_status measure_distance(fdgpu_solver *solver, const fdgpu_matrix *const matrices[3],
                                     fd_view views[2], double *distance)
{
    static const char *const names[] = {"the first matrix", "the second matrix", "S"};
    FD_TRY(fd_matrix_check_shape(solver, matrices[0], names[0]));
    FD_TRY(fd_matrix_check_shape(solver, matrices[1], names[1]));
    bool is_complex = false;
    for (int i = 0; i < (matrices[2] ? 3 : 2); i++) {
        fd_measures measures;
        FD_TRY(fd_matrix_check_beside(solver, matrices[i], names[i], matrices[0], names[0]));
        FD_TRY(fd_matrix_measure(solver, matrices[i], names[i], &measures));
        is_complex = is_complex || fd_matrix_is_complex(matrices[i]);
    }
    FD_TRY(fd_blas_reserve(solver));
    const int64_t size = matrices[0]->size;
    for (int i = 0; i < 2; i++) {
        FD_TRY(allocate_square(solver, size, is_complex, &views[i]));
        fd_matrix_to_dense(matrices[i], views[i]);
    }
    fd_add(-1, FD_PLAIN, views[1], 1, views[0]);
    if (matrices[2]) {
        free(views[1].data);
        FD_TRY(factor_overlap(solver, matrices[2], is_complex, &views[1]));
        fd_trmm(FD_RIGHT, 1, FD_PLAIN, views[1], views[0]);
        fd_trmm(FD_LEFT, 1, FD_ADJOINT, views[1], views[0]);
    }
    double *eigenvalues = views[1].data;
    FD_TRY(fd_eigensolve(solver, views[0], (fd_view){0}, false, eigenvalues));
    *distance = fmax(fabs(eigenvalues[0]), fabs(eigenvalues[size - 1]));
    return FDGPU_OK;
}

fdgpu_status fdgpu_distance(fdgpu_solver *solver, const fdgpu_matrix *first,
                            const fdgpu_matrix *second, const fdgpu_matrix *overlap,
                            double *distance)
{
    FD_TRY(fd_begin(solver));
    if (!distance) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the place for the distance is a null pointer");
    }
    fd_view views[2] = {{0}, {0}};
    fd_threads_enter(solver);
    const fdgpu_status status = measure_distance(
        solver, (const fdgpu_matrix *const[]){first, second, overlap}, views, distance);
    fd_threads_leave(solver);
    free(views[0].data);
    free(views[1].data);
    return status;
}
