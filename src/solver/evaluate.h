/* One evaluation of the pole sum, as physical sums with bounds on their errors at that mu. */
#ifndef FD_SOLVER_EVALUATE_H
#define FD_SOLVER_EVALUATE_H

#include "solver/approximant.h"
#include "solver/edges.h"

/* The error's bound is the approximation's part plus rounding's. */
typedef struct {
    double value; /* 0 for a matrix */
    double approximation;
    double rounding;
} fd_estimate;

static inline double fd_bound(fd_estimate estimate)
{
    return estimate.approximation + estimate.rounding;
}

typedef struct {
    double mu;
    fd_estimate electrons, band_energy, density, energy_density;
    fd_estimate fitted[FD_FITTED_SUMS]; /* across a gap, the entropy alone */
    /* A bound on each of the sums of |f'|, |x f'| and |f''| over the levels, which holds while mu
     * moves by up to FD_SMALL_STEP kT. */
    double activity;
} fd_evaluation;

#define FD_SMALL_STEP 0.01

/* With a set that is placed at mu, and covers the spectrum there. No level lies within `clearance`
 * of mu. If it `is_provisional`, a refit may follow. */
fdgpu_status fd_evaluate(const fd_group *group, const fd_edges *edges, double mu, double clearance,
                         bool is_provisional, fd_approximant *approximant,
                         fd_evaluation *evaluation);

/* The activity of levels that all lie at least `clearance` from mu, also bounding their entropy. */
double fd_activity_across(const fd_group *group, double clearance);

#endif
