/* Other functions of the levels from the same factorisations. An evaluation gives the sums over
 * levels of 1/(x - z_i) and of log(x - z_i). A least-squares fit of a function in those terms turns
 * them into its sum over levels, with an error that is measured on the fit. */
#ifndef FD_SOLVER_FIT_H
#define FD_SOLVER_FIT_H

#include <complex.h>

#include "base/handle.h"

/* One pole of each conjugate pair, and the real ones. */
typedef struct {
    const fdgpu_pole_set *set;
    int count;
    double complex *poles;
    double complex *residues; /* halved for a real pole, so that each term is 2 Re w/(x - z) */
} fd_half_set;

/* For one pole, the sums over all levels with their weights, and bounds on their rounding. */
typedef struct {
    double complex inverse;
    double complex logarithm;
    double inverse_rounding;
    double logarithm_rounding;
} fd_moment;

typedef struct {
    int points;
    int terms;
    double *grid;    /* the one allocation; NULL for no fit */
    double *weights; /* of the points */
    double *matrix;  /* QR factors of the weighted terms, with the ridge's rows below them */
    double *tau;
    double *vector; /* the entropy's coefficients, or the weights of the model levels */
    double *scratch;
    double error; /* of the entropy of one level */
} fd_fit;

void fd_fit_release(fd_fit *fit);

/* The largest |x r(x)| on the set's domain. */
double fd_residual_reach(const fd_half_set *half);

fdgpu_status fd_fit_entropy(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit);

/* The entropy of all levels, and a bound on what rounding adds to the fit's error. */
double fd_fitted_entropy(const fd_half_set *half, fd_fit *fit, const fd_moment *moments,
                         double *rounding);

/* Prepares for model levels: points with weights that have the same sums as the true levels. */
fdgpu_status fd_fit_model(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit);
void fd_weigh_model(const fd_half_set *half, fd_fit *fit, const fd_moment *moments);

/* How the model levels' electron count changes when mu rises by `step` kT. It is good to about a
 * thousandth of `step` for each level near mu. */
double fd_model_change(const fd_fit *fit, double step);

#endif
