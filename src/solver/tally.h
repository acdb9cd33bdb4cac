/* Adds up the blocks' traces and log-determinants, and what rounding may have done to them. */
#ifndef FD_SOLVER_TALLY_H
#define FD_SOLVER_TALLY_H

#include "solver/approximant.h"
#include "solver/edges.h"

typedef struct {
    double density; /* rounding's part of the bounds on P and W, in the worst block */
    double energy_density;
    double cancellation; /* of the band energy's terms, for each unit of weight */
    /* Loads that served all shifts move a level at E by up to fixed_blur + |E| relative_blur. */
    double fixed_blur;
    double relative_blur;
} fd_tally;

/* Fills in the approximant's sums, moments and their errors. No level lies within `clearance` of
 * mu. */
fdgpu_status fd_tally_results(const fd_group *group, const fd_edges *edges, double mu,
                              double clearance, const fd_resolvent *results,
                              fd_approximant *approximant, fd_tally *tally);

#endif
