/* Which engine takes which of this rank's blocks, and on which device. A plan lasts, with all its
 * engines' set-up, for as long as the blocks keep their shapes. */
#ifndef FD_SOLVER_PLAN_H
#define FD_SOLVER_PLAN_H

#include "solver/blocks.h"

/* One engine, with the blocks order[first] ... order[first + count - 1], all of one group. */
typedef struct {
    fd_engine *engine;
    fdgpu_engine kind;
    bool is_spread; /* the engine is the host's */
    int first;
    int count;
    bool is_loaded;
} fd_task;

typedef struct {
    fd_task *tasks; /* those of blocks with several ranks come first, by the blocks' index */
    int task_count;
    int *order;         /* places in fd_blocks.items */
    fd_pencil *pencils; /* in that order */
    uint64_t shapes;
    double stored; /* entries of H, when the plan was made */

    /* The seconds that a GPU which is not open yet might save in each solve, and in all so far. */
    double saving, forgone;
} fd_plan;

/* Keeps the plan or makes a new one, and fills in the pencils. It is collective: a block's ranks
 * all take the engine that the first of them chose. */
fdgpu_status fd_plan_update(fd_team *team, const fd_options *options, const fd_blocks *blocks,
                            fd_plan *plan);

/* After a solve has run out of memory: whether that was a GPU's, which the plan chose by itself. */
bool fd_plan_may_retreat(const fd_team *team, const fd_blocks *blocks, const fd_plan *plan);

void fd_plan_release(fd_plan *plan);

#endif
