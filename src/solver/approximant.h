/* The pole set in use, at its scale, with all that is derived from it and kept for later solves. */
#ifndef FD_SOLVER_APPROXIMANT_H
#define FD_SOLVER_APPROXIMANT_H

#include "solver/fit.h"
#include "solver/slope.h"

/* A set with x = (E - mu)/scale. Across a gap it stands for the step function, at any scale that
 * keeps the levels out of its own gap; otherwise the scale is kT. */
typedef struct {
    const fdgpu_pole_set *set;
    double scale;
    double error;    /* against the occupation of any level */
    double half_gap; /* 0 unless it stands for the step function */
} fd_scaled_set;

/* An evaluation's sums over all blocks, for one shift. */
typedef struct {
    long double trace[2], log_determinant[2];
} fd_running_sums;

typedef struct {
    fd_scaled_set scaled;
    fd_half_set half;
    double reach[2]; /* the largest |x r(x)| below mu, and above it */
    fd_fit fit;
    fd_slope_fit slope;
    fd_terms model;
    double slope_error; /* of the model, as evaluations showed */

    /* Of the last evaluation, for each pole of `half`. The weights include the spin degeneracy. */
    double complex *shifts;
    double complex *weights;
    fd_running_sums *sums;
    fd_moment *moments;
    fd_moment *shift_errors; /* what rounding in the work for that shift may add to the moments */
    fd_moment *load_errors;  /* and rounding in work that served all shifts */

    fdgpu_table *computed;      /* holds the set, unless it is the caller's */
    fdgpu_pole_request request; /* that gave it */
    double knee;                /* likewise */
} fd_approximant;

/* Keeps what is derived if the set is the same. */
fdgpu_status fd_approximant_adopt(fdgpu_solver *solver, fd_approximant *approximant,
                                  fd_scaled_set scaled);

/* Likewise for a set that has only these poles and residues. Its shifts are the caller's to set. */
fdgpu_status fd_approximant_copy(fdgpu_solver *solver, fd_approximant *approximant,
                                 const fd_half_set *half, fd_scaled_set scaled);

/* Sets the shifts for that mu. */
void fd_approximant_place(fd_approximant *approximant, double mu);

void fd_approximant_release(fd_approximant *approximant);

#endif
