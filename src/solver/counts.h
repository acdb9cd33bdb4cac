/* Levels below an energy, from the phase of det(H - (energy + i eta) S) for a tiny eta: each level
 * adds 1 if it lies below, 0 if above, and a fraction within a few eta. */
#ifndef FD_SOLVER_COUNTS_H
#define FD_SOLVER_COUNTS_H

#include "solver/edges.h"

enum { FD_MOST_COUNTS = 4 };

typedef struct {
    double energy;
    double levels;    /* in all blocks, as measured */
    double electrons; /* that those levels hold, with each block's count rounded */
    double blur;      /* how far eta and rounding may seem to move a level */
} fd_count;

/* Two energies closer than this are not told apart. */
double fd_count_resolution(const fd_spectrum *spectrum);

/* Fills in up to FD_MOST_COUNTS counts whose energies are set. */
fdgpu_status fd_count_levels(fd_spectrum *spectrum, int number, fd_count *counts);

/* A distance from mu within which two counts prove that there is no level, or 0. */
double fd_proved_half_gap(fd_count below, fd_count above, double mu);

/* Such a distance around a given mu, at least two thirds of the true one; or 0. */
fdgpu_status fd_find_half_gap(fd_spectrum *spectrum, double mu, double *half_gap);

#endif
