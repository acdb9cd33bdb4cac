/* The cost model: each engine estimates its own time on each device, and the least wins. */
#ifndef FD_SOLVER_COST_H
#define FD_SOLVER_COST_H

#include "solver/blocks.h"

/* Blocks that are alike in all that an engine cares about. */
typedef struct {
    const fd_block *block; /* the first */
    const fd_pencil *pencils;
    int count;
} fd_alike;

typedef struct {
    fd_engine *engine; /* for one of the blocks, or for all if it takes batches */
    fdgpu_engine kind;
    bool is_spread; /* the engine is the host's */
    double seconds;
    double bytes;  /* of a GPU's memory, for all the blocks */
    double saving; /* the seconds that a GPU might save, if none is open */
} fd_choice;

/* The fastest engine of the kind that is `wanted`. The host's takes part if `may_spread`. */
fdgpu_status fd_choose_engine(fdgpu_solver *solver, const fd_options *options, fd_alike alike,
                              fdgpu_engine wanted, bool may_spread, fd_choice *choice);

#endif
