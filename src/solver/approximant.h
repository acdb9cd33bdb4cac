/* The pole set in use: chosen by the options, proved to cover the spectrum, and kept for later. */
#ifndef FD_SOLVER_APPROXIMANT_H
#define FD_SOLVER_APPROXIMANT_H

#include "solver/edges.h"
#include "solver/fit.h"

/* A set with x = (E - mu)/scale. Across a gap it stands for the step function, at any scale that
 * keeps the levels out of its own gap; otherwise the scale is kT. */
typedef struct {
    const fdgpu_pole_set *set;
    double scale;
    double error;    /* against the occupation of any level */
    double half_gap; /* 0 unless it stands for the step function */
} fd_scaled_set;

typedef struct {
    fd_scaled_set scaled;
    fd_half_set half;
    double reach; /* the largest |x r(x)| */
    fd_fit entropy;
    fd_fit model;

    /* Of the last evaluation. The weights include the spin degeneracy. */
    double complex *shifts;
    double complex *weights;
    fd_moment *moments;

    double slope_error; /* of the model levels, as evaluations showed */
    double seconds;     /* spent on poles in this solve */

    fdgpu_table *computed;
    fdgpu_pole_request request; /* that gave it */
} fd_approximant;

static inline fd_pole_sum fd_approximant_sum(const fd_approximant *approximant)
{
    return (fd_pole_sum){approximant->half.count, approximant->shifts, approximant->weights};
}

/* Whether only a set across a gap can serve. */
bool fd_needs_gap(const fd_options *options);

/* Chooses a set that covers the spectrum at mu, and where it is computed, at mu + margin too.
 * `half_gap` is a proved distance from mu to every level, or 0. */
fdgpu_status fd_approximant_choose(fd_approximant *approximant, fd_spectrum *spectrum, double mu,
                                   double margin, double half_gap);

/* Whether the set in use covers the spectrum at mu. */
fdgpu_status fd_approximant_covers(fd_approximant *approximant, fd_spectrum *spectrum, double mu,
                                   bool *covers);

void fd_approximant_release(fd_approximant *approximant);

#endif
