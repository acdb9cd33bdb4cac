/* What can be asked of the minimax solver. */
#ifndef FD_POLES_RANGE_H
#define FD_POLES_RANGE_H

#include "fdgpu.h"

/* Below the least error, rounding in double precision takes over. */
enum { FD_MAX_POLES = 100 };
#define FD_LEAST_ERROR 1e-13
#define FD_GREATEST_ERROR 0.1

/* The residues of the other smearings are up to 100 times as large, and so is their rounding. */
static inline double fd_least_error(fdgpu_smearing smearing)
{
    return smearing == FDGPU_SMEARING_FERMI ? FD_LEAST_ERROR : 1e-12;
}

/* The least y of a set for the other smearings. Their poles wander as far as |z| = 10, and the end
 * of the domain must keep clear of that. */
#define FD_LEAST_BELL_Y 50

/* The least y / gap of a step-function set. Towards 1 the poles close in on the domain, and would
 * magnify rounding. */
#define FD_LEAST_STEP_REACH 1.1

/* A figure that stays inside a range when it is printed with four digits, which moves it by up to
 * 5e-4 of itself. */
static inline double fd_just_below(double limit)
{
    return limit * (1 - 6e-4);
}

static inline double fd_just_above(double limit)
{
    return limit * (1 + 6e-4);
}

#endif
