/* The entropy and other sums over the levels, each from a fit whose error is measured. */
#ifndef FD_SOLVER_FIT_H
#define FD_SOLVER_FIT_H

#include "solver/terms.h"

typedef enum {
    FD_ENTROPY,
    FD_SLOPE,         /* of the count in mu/kT */
    FD_GUIDE_ENTROPY, /* which is positive, and so measures how many levels are near mu */
    FD_GUIDE_COUNT,
    FD_FITTED_SUMS
} fd_fitted_sum;

typedef struct {
    fd_terms terms;
    double errors[FD_FITTED_SUMS]; /* for one level */
} fd_fit;

fdgpu_status fd_fit_sums(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit);

double fd_fitted_value(fd_fit *fit, fd_fitted_sum which, const fd_moment *moments);

/* What errors in the moments add to it. */
double fd_fitted_rounding(fd_fit *fit, fd_fitted_sum which, const fd_moment *errors);

/* The largest |x r(x)| on the set's domain, for x < 0 and for x > 0. */
void fd_residual_reach(const fd_half_set *half, double reach[2]);

#endif
