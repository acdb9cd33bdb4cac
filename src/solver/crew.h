/* The operations of engines/engine.h over all blocks, whichever engine and rank has them. Every
 * rank gets the whole answer. */
#ifndef FD_SOLVER_CREW_H
#define FD_SOLVER_CREW_H

#include "solver/plan.h"

typedef struct {
    fdgpu_solver *solver;
    const fd_options *options;
    fd_team team;
    fd_blocks blocks;
    fd_plan plan;
} fd_crew;

/* Sets each block's inverse_norm. */
fdgpu_status fd_load_blocks(fd_crew *crew);

fdgpu_status fd_is_definite(fd_crew *crew, double energy, fd_side side, bool *definite);

/* Evaluates, or where `sum` has no weights only factors. The results, at [block * count + shift],
 * are the caller's to free, also after a failure. */
fdgpu_status fd_resolve(fd_crew *crew, const fd_pole_sum *sum, fd_resolvent **results);

/* Writes the outputs, and gives the weighted sum of tr(PX). */
fdgpu_status fd_collect(fd_crew *crew, const fd_pole_sum *sum, double *observable);

#endif
