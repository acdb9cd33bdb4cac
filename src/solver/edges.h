/* The ends of the spectrum of all blocks, each held between a bound that is proved, by Gershgorin's
 * discs or a Cholesky factorisation, and a witness that some level reaches. */
#ifndef FD_SOLVER_EDGES_H
#define FD_SOLVER_EDGES_H

#include "solver/crew.h"

typedef struct {
    double proved; /* infinite until there is a proof */
    double witness;
} fd_edge;

typedef struct {
    fd_crew *crew;
    fd_edge edges[2]; /* by fd_side */
    double scale;     /* about the size of the largest levels, never 0 */
} fd_spectrum;

/* -1 below the spectrum, +1 above it. */
static inline double fd_outward(fd_side side)
{
    return side == FD_BELOW_SPECTRUM ? -1 : 1;
}

/* Starts from what the blocks' entries show. */
void fd_edges_start(fd_spectrum *spectrum);

/* Whether no level lies beyond `energy`. */
fdgpu_status fd_edge_test(fd_spectrum *spectrum, fd_side side, double energy, bool *is_outside);

/* Makes the proved bound finite. */
fdgpu_status fd_edge_prove(fd_spectrum *spectrum, fd_side side);

/* How far the spectrum extends from `origin` to that side: a proved distance of at least `least`,
 * and at most `ratio` times more than is needed. */
fdgpu_status fd_edge_distance(fd_spectrum *spectrum, fd_side side, double origin, double least,
                              double ratio, double *distance);

#endif
