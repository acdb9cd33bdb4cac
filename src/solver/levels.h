/* The Fermi-Dirac function on numbers, and the chemical potential of levels that are known. */
#ifndef FD_SOLVER_LEVELS_H
#define FD_SOLVER_LEVELS_H

#include <stdint.h>

/* f(x) = 1/(1 + e^x), and -f ln f - (1 - f) ln(1 - f) */
double fd_occupation(double x);
double fd_level_entropy(double x);

/* A gap wider than this many kT holds the electron count flat to 1e-13 in its middle. */
#define FD_WIDE_GAP 60.0

/* How far outside the spectrum, in kT, mu lies for an empty or a full channel. */
#define FD_EMPTY_DISTANCE 40.0

typedef struct {
    int64_t count;
    const double *energies;   /* in any order */
    const double *capacities; /* the electrons that each holds when full */
    double kT;
    double slack; /* counts this close are the same */
} fd_levels;

/* The mu that gives the count, to `precision`: the middle of a gap where the count is flat. */
double fd_levels_mu(const fd_levels *levels, double electrons, double precision);

#endif
