/* The last evaluation of a solve: at the mu that was given, or at that of an electron count. */
#ifndef FD_SOLVER_SEARCH_H
#define FD_SOLVER_SEARCH_H

#include "solver/bounds.h"
#include "solver/staircase.h"

/* What one solve leaves for the next search. */
typedef struct {
    bool has_mu; /* and the count had a slope there */
    double mu;
    fd_location location;
} fd_warm_start;

typedef struct {
    fd_spectrum spectrum;
    fd_approximant approximant;
    fd_warm_start warm;
    int evaluations;
} fd_search;

fdgpu_status fd_evaluate_at_mu(fd_search *search, fd_evaluation *evaluation);
fdgpu_status fd_search_mu(fd_search *search, fd_evaluation *evaluation);

/* Whether the count is flat in mu, as far as the approximation can tell. */
bool fd_is_flat(const fd_search *search, const fdgpu_result *result);

#endif
