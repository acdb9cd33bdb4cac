/* Which engine takes which of this rank's blocks, and on which device. A plan lasts, with all its
 * engines' set-up, for as long as the blocks keep their shapes. */
#ifndef FD_SOLVER_PLAN_H
#define FD_SOLVER_PLAN_H

#include "solver/blocks.h"
#include "solver/team.h"

/* One engine, with the blocks order[first] ... order[first + engine->shape.blocks - 1]. */
typedef struct {
    fd_engine *engine;
    fdgpu_engine kind;
    int first;
    bool is_loaded;
} fd_group;

typedef struct {
    fd_group *groups;
    int group_count;
    int *order;         /* this rank's blocks */
    fd_pencil *pencils; /* in that order */
    int block_count;
    uint64_t shapes;
    double stored; /* entries of H, when the plan was made */
} fd_plan;

/* Keeps the plan or makes a new one, and fills in the pencils. */
fdgpu_status fd_plan_update(fdgpu_solver *solver, const fd_options *options, const fd_team *team,
                            const fd_blocks *blocks, fd_plan *plan);

void fd_plan_release(fd_plan *plan);

#endif
