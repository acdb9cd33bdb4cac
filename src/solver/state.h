/* What a handle holds for the solver, during a solve and from one to the next. */
#ifndef FD_SOLVER_STATE_H
#define FD_SOLVER_STATE_H

#include "solver/search.h"

typedef struct fd_state {
    fd_options options;
    fd_crew crew;
    fd_search search;
} fd_state;

#endif
