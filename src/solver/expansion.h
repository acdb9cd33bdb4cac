/* The pole set in use: chosen by the options, proved to cover the spectrum, and kept for later. */
#ifndef FD_SOLVER_EXPANSION_H
#define FD_SOLVER_EXPANSION_H

#include "engines/engine.h"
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
    fd_fit stand_ins;

    /* Of the last evaluation. The weights include the spin degeneracy. */
    double complex *shifts;
    double complex *weights;
    fd_moment *moments;

    fdgpu_table *computed;
    fdgpu_pole_request request; /* that gave it */
} fd_expansion;

static inline fd_pole_sum fd_expansion_sum(const fd_expansion *expansion)
{
    return (fd_pole_sum){expansion->half.count, expansion->shifts, expansion->weights};
}

/* Whether only a set across a gap can serve. */
bool fd_needs_gap(const fdgpu_solver *solver);

/* Chooses a set that covers the spectrum at mu, and where it is computed, at mu + margin too.
 * `half_gap` is a proved distance from mu to every level, or 0. */
fdgpu_status fd_expansion_choose(fdgpu_solver *solver, double mu, double margin, double half_gap);

/* Whether the set in use covers the spectrum at mu. */
fdgpu_status fd_expansion_covers(fdgpu_solver *solver, double mu, bool *covers);

void fd_expansion_release(fd_expansion *expansion);

#endif
