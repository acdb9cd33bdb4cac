/* The caller's blocks: checked once, measured, and compared with those of the last solve. */
#ifndef FD_SOLVER_BLOCKS_H
#define FD_SOLVER_BLOCKS_H

#include "engines/engine.h"
#include "matrix/measure.h"
#include "solver/options.h"

typedef struct {
    fd_pencil pencil;
    fd_shape shape;
    double weight;
    bool is_sparse; /* every input and output */
    fd_measures hamiltonian;
    fd_measures overlap; /* of the identity where there is no S */
    fd_measures observable;
    double inverse_norm; /* of S, from the engine */
    uint64_t overlap_hash;
    uint64_t pattern_hash;
} fd_block;

/* Of S, from above, once the block is loaded. */
static inline double fd_condition(const fd_block *block)
{
    return block->overlap.norm * block->inverse_norm;
}

typedef struct {
    int count;
    fd_block *items;
    double capacity; /* the electrons that fill every level */
    bool are_sparse;
} fd_blocks;

/* Replaces `blocks` by the caller's, and checks the electron count against them. */
fdgpu_status fd_blocks_take(fdgpu_solver *solver, const fd_options *options, int count,
                            const fdgpu_block *given, fd_blocks *blocks);

void fd_blocks_release(fd_blocks *blocks);

/* Electron counts this close are the same: weights such as 1/3 do not add up exactly. */
double fd_count_slack(const fd_blocks *blocks);

#endif
