#include "solver/blocks.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "matrix/matrix.h"

enum { H, S, X, P, W, MATRICES };

void fd_blocks_release(fd_blocks *blocks)
{
    free(blocks->items);
    *blocks = (fd_blocks){0};
}

double fd_count_slack(const fd_blocks *blocks)
{
    return DBL_EPSILON * (8 + blocks->count) * blocks->capacity;
}

static fdgpu_status check_shapes(fdgpu_solver *solver, const fdgpu_matrix *const matrices[MATRICES])
{
    static const char *const names[] = {"H", "S", "the observable", "the density matrix",
                                        "the energy-weighted density matrix"};
    FD_TRY(fd_matrix_check_shape(solver, matrices[H], names[H]));
    for (int i = S; i < MATRICES; i++) {
        FD_TRY(fd_matrix_check_beside(solver, matrices[i], names[i], matrices[H], names[H]));
    }
    const bool is_complex = fd_matrix_is_complex(matrices[H]) || fd_matrix_is_complex(matrices[S]);
    for (int output = P; output < MATRICES; output++) {
        if (!matrices[output]) {
            continue;
        }
        if (is_complex && !fd_matrix_is_complex(matrices[output])) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s must be complex, since H or S is",
                           names[output]);
        }
        for (int i = H; i < output; i++) {
            if (matrices[i] && matrices[i]->values &&
                matrices[i]->values == matrices[output]->values) {
                return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s would overwrite %s", names[output],
                               names[i]);
            }
        }
    }
    return FDGPU_OK;
}

static fdgpu_status measure_overlap(fdgpu_solver *solver, const fdgpu_matrix *overlap,
                                    fd_measures *measures)
{
    if (!overlap) {
        *measures = (fd_measures){1, 1, 1, 1, 0};
        return FDGPU_OK;
    }
    FD_TRY(fd_matrix_measure(solver, overlap, "S", measures));
    for (int64_t i = 0; i < overlap->size; i++) {
        const double diagonal = fd_matrix_diagonal(overlap, i);
        if (diagonal < 1 / FD_LARGEST_ENTRY) {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "S is not positive definite: its diagonal is %g in row %" PRId64,
                           diagonal, i + 1);
        }
    }
    return FDGPU_OK;
}

/* Notes what is as it was in the block that stood here before. */
static void compare_with_last(const fdgpu_matrix *const matrices[MATRICES], fd_block *block)
{
    uint64_t hash = fd_hash_matrix(matrices[S], 0);
    block->pencil.same_overlap = matrices[S] && hash == block->overlap_hash;
    block->overlap_hash = hash;

    block->is_sparse = true;
    hash = 0;
    for (int i = H; i < MATRICES; i++) {
        block->is_sparse = block->is_sparse && (!matrices[i] || matrices[i]->layout != FDGPU_DENSE);
        hash = fd_hash_pattern(matrices[i], hash);
    }
    block->pencil.same_pattern = block->is_sparse && hash == block->pattern_hash;
    block->pattern_hash = hash;
}

static fdgpu_status take_block(fdgpu_solver *solver, const fdgpu_block *given, fd_block *block)
{
    if (!(given->weight >= 1 / FD_LARGEST_ENTRY && given->weight <= FD_LARGEST_ENTRY)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the weight is %g, but it must be positive and finite", given->weight);
    }
    const fdgpu_matrix *const matrices[] = {given->hamiltonian, given->overlap, given->observable,
                                            given->density, given->energy_density};
    FD_TRY(check_shapes(solver, matrices));
    block->weight = given->weight;
    block->pencil = (fd_pencil){.hamiltonian = given->hamiltonian,
                                .overlap = given->overlap,
                                .observable = given->observable,
                                .density = given->density,
                                .energy_density = given->energy_density};
    block->shape =
        (fd_shape){matrices[H]->size, 1,
                   fd_matrix_is_complex(matrices[H]) || fd_matrix_is_complex(matrices[S]),
                   matrices[S] != NULL};
    compare_with_last(matrices, block);
    FD_TRY(fd_matrix_measure(solver, matrices[H], "H", &block->hamiltonian));
    if (!block->pencil.same_overlap) {
        FD_TRY(measure_overlap(solver, matrices[S], &block->overlap));
    }
    block->observable = (fd_measures){0};
    return matrices[X]
               ? fd_matrix_measure(solver, matrices[X], "the observable", &block->observable)
               : FDGPU_OK;
}

fdgpu_status fd_blocks_take(fdgpu_solver *solver, const fd_options *options, int count,
                            const fdgpu_block *given, fd_blocks *blocks)
{
    if (count < 1) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "there are %d blocks, and at least 1 is needed", count);
    }
    FD_TRY(fd_check_struct(solver, given, FD_FIRST_BLOCK_SIZE, "the first block"));
    if (count != blocks->count) {
        fd_blocks_release(blocks);
        blocks->items = fd_allocate_zeroed(solver, count, sizeof *blocks->items, "the blocks");
        if (!blocks->items) {
            return FDGPU_ERROR_MEMORY;
        }
        blocks->count = count;
    }
    blocks->capacity = 0;
    blocks->are_sparse = true;
    for (int b = 0; b < count; b++) {
        /* The caller's release may have a longer struct than this one. */
        const fdgpu_block *block = (const void *)((const char *)given + b * given->struct_size);
        fdgpu_status status = fd_check_struct(solver, block, given->struct_size, "the block");
        status = status == FDGPU_OK ? take_block(solver, block, &blocks->items[b]) : status;
        if (status != FDGPU_OK) {
            return count == 1 ? status
                              : FD_FAIL(solver, status, "block %d of %d: %s", b + 1, count,
                                        solver->message);
        }
        blocks->are_sparse = blocks->are_sparse && blocks->items[b].is_sparse;
        blocks->capacity += options->degeneracy * block->weight * (double)block->hamiltonian->size;
    }
    if (options->by_electrons && options->electrons > blocks->capacity + fd_count_slack(blocks)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the electron count is %.12g, but it must be from 0 to %.12g, which fills "
                       "every level at spin degeneracy %g",
                       options->electrons, blocks->capacity, options->degeneracy);
    }
    return FDGPU_OK;
}
