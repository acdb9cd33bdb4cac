/* What a handle holds for the solver, during a solve and from one to the next. */
#ifndef FD_SOLVER_STATE_H
#define FD_SOLVER_STATE_H

#include "solver/blocks.h"
#include "solver/edges.h"
#include "solver/expansion.h"
#include "solver/plan.h"
#include "solver/search.h"
#include "solver/team.h"

typedef enum { FD_BY_TOLERANCE, FD_BY_COUNT, FD_BY_TABLE } fd_pole_rule;

typedef struct {
    double kT;
    double degeneracy;
    bool by_electrons;
    double mu;
    double electrons;
    fd_pole_rule pole_rule;
    double tolerance;
    int pole_count;
    fdgpu_table *table; /* each set with its measured error, where that is above the stated one */
    fdgpu_engine engine;
} fd_options;

typedef struct fd_state {
    fd_options options;
    fd_team team;
    fd_blocks blocks;
    fd_plan plan;
    fd_spectrum spectrum;
    fd_expansion expansion;
    fd_warm_start warm;

    int evaluations;
    double pole_seconds;
} fd_state;

#endif
