/* One evaluation of the pole sum, as physical sums with bounds on their errors. */
#ifndef FD_SOLVER_BOUNDS_H
#define FD_SOLVER_BOUNDS_H

#include "solver/approximant.h"

typedef struct {
    fdgpu_result result;     /* sums and bounds at its mu; nothing yet about the observable */
    double count_rounding;   /* the part of electrons_bound that is due to rounding */
    double density_rounding; /* likewise of density_bound */
} fd_evaluation;

/* With the set in use, which covers the spectrum at mu. */
fdgpu_status fd_evaluate(fd_approximant *approximant, const fd_spectrum *spectrum, double mu,
                         fd_evaluation *evaluation);

/* Widens the bounds to hold against the exact mu of the electron count that was asked for. */
void fd_allow_for_mu(const fd_approximant *approximant, const fd_spectrum *spectrum,
                     fdgpu_result *result);

/* From the density bound. */
double fd_observable_bound(const fd_blocks *blocks, double density_bound);

#endif
