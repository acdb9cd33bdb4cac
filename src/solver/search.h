/* The last evaluation of a solve: at the mu that was given, or at that of an electron count. */
#ifndef FD_SOLVER_SEARCH_H
#define FD_SOLVER_SEARCH_H

#include "solver/bounds.h"
#include "solver/staircase.h"

/* What one solve leaves for the next search. */
typedef struct {
    bool has_mu; /* and the count had a slope there */
    double mu;
    double slope_error; /* of the stand-in levels of the set in use, as evaluations showed */
    fd_location location;
} fd_warm_start;

fdgpu_status fd_evaluate_at_mu(fdgpu_solver *solver, fd_evaluation *evaluation);
fdgpu_status fd_search_mu(fdgpu_solver *solver, fd_evaluation *evaluation);

/* Whether the count is flat in mu, as far as the approximation can tell. */
bool fd_is_flat(const fdgpu_solver *solver, const fdgpu_result *result);

#endif
