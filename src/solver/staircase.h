/* Brackets the mu of an electron count with no pole sum. Counts of levels at a few energies make a
 * staircase; putting each step's levels at its left or its right end bounds mu from both sides, and
 * the step that matters most is halved until the bounds are close or a gap is known. */
#ifndef FD_SOLVER_STAIRCASE_H
#define FD_SOLVER_STAIRCASE_H

#include "solver/counts.h"

typedef struct {
    double mu;
    double low;
    double high;
    double half_gap; /* proved, where mu lies in a gap; else 0 */
    /* Energies on both sides of that gap's edges: the first counts to take next time. */
    int edge_count;
    double edges[FD_MOST_COUNTS];
} fd_location;

/* For a count above 0 and below the capacity. `location` holds the last one on entry. */
fdgpu_status fd_locate_mu(fd_spectrum *spectrum, fd_location *location);

#endif
