/* The chemical potential of levels that are known. */
#ifndef FD_SOLVER_LEVELS_H
#define FD_SOLVER_LEVELS_H

#include <stdint.h>

#include "poles/smearing.h"

/* Methfessel-Paxton and cold smearing overshoot, so that a count can have several mu. Their guide
 * is the Gaussian, and the mu nearest to its one is taken. The others guide themselves. */
static inline fdgpu_smearing fd_guide(fdgpu_smearing smearing)
{
    return smearing == FDGPU_SMEARING_FERMI ? smearing : FDGPU_SMEARING_GAUSSIAN;
}

/* How far an occupation is from 0 or 1 at that distance from mu, or more; kT may be 0. */
double fd_thermal_tail(fdgpu_smearing smearing, double kT, double distance);

/* The distance from mu, in kT, at which it has fallen to `tail`. */
double fd_tail_distance(fdgpu_smearing smearing, double tail);

/* How far outside the spectrum, in kT, mu lies for an empty or a full channel: e^-40 = 4e-18. */
#define FD_EMPTY_DISTANCE 40.0

/* In a gap, cold smearing adds electrons on both sides, so that its count has no root there. The
 * guide's mu is taken all the same if no level lies within this many kT of it, and the count is
 * within the tolerance for each level. */
#define FD_COLD_CLEARANCE 2.5

/* A gap is reported if no level lies within this many kT of mu. */
#define FD_GAP_CLEARANCE 2.0

typedef struct {
    int64_t count;
    const double *energies;   /* in any order */
    const double *capacities; /* the electrons that each holds when full */
    double kT;
    fdgpu_smearing smearing;
    double slack; /* a count this close to that of whole levels is theirs */
} fd_levels;

/* The mu that gives the count under the smearing's guide, to `precision`. In a gap it balances the
 * electrons above with the holes below, however few they are; at kT = 0 it is the middle. */
double fd_guide_mu(const fd_levels *levels, double electrons, double precision);

/* The mu nearest to the guide's that gives the count under the smearing itself. In a gap the
 * guide's own will do, if it misses the count by no more than `tolerance`. */
double fd_levels_mu(const fd_levels *levels, double electrons, double tolerance);

#endif
