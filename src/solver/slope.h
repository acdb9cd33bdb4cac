/* The occupation's slope, -f', as a sum over the poles in use. It measures the count's slope, and
 * tells how a change of H will move mu. Fermi-Dirac's has double poles, so no fit of it is close;
 * this one keeps its error near mu, where the levels are few and their number is known. */
#ifndef FD_SOLVER_SLOPE_H
#define FD_SOLVER_SLOPE_H

#include "solver/terms.h"

typedef struct {
    double complex *residues; /* the caller's room, for as many as the set has */
    bool is_fitted;
    double
        error; /* in units of the envelope, b^2/|x - z|^2 + floor for the nearest pole z = a + ib */
    double floor;
    int nearest;
} fd_slope_fit;

fdgpu_status fd_fit_slope(fdgpu_solver *solver, const fd_half_set *half, fd_slope_fit *fit);

/* The sum over levels of that `capacity`, with the fit's error and what errors in the moments add.
 */
double fd_slope_value(const fd_slope_fit *fit, const fd_half_set *half, const fd_moment *moments);
double fd_slope_error(const fd_slope_fit *fit, const fd_half_set *half, const fd_moment *moments,
                      double capacity);
double fd_slope_rounding(const fd_slope_fit *fit, const fd_half_set *half, const fd_moment *errors);

#endif
