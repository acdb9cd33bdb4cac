/* The ends of a group's spectrum, each held between a bound that is proved, by Gershgorin's discs
 * or a Cholesky factorisation, and a witness that some level reaches. */
#ifndef FD_SOLVER_EDGES_H
#define FD_SOLVER_EDGES_H

#include "solver/group.h"

typedef struct {
    double proved; /* infinite until there is a proof */
    double witness;
} fd_edge;

typedef struct {
    fd_edge sides[2]; /* by fd_side */
    double scale;     /* about the size of the largest levels; 0 before the first solve */
} fd_edges;

/* -1 below the spectrum, +1 above it. */
static inline double fd_outward(fd_side side)
{
    return side == FD_BELOW_SPECTRUM ? -1 : 1;
}

/* Starts from what the blocks' entries show, and from what the drift leaves of the last solve's. */
void fd_edges_start(const fd_group *group, fd_edges *edges);

/* Whether no level lies beyond `energy`. */
fdgpu_status fd_edge_test(const fd_group *group, fd_edges *edges, fd_side side, double energy,
                          bool *is_outside);

/* Makes the proved bound finite. */
fdgpu_status fd_edge_prove(const fd_group *group, fd_edges *edges, fd_side side);

/* How far the spectrum extends from `origin` to that side: a proved distance of at least `least`,
 * and at most `ratio` times more than is needed. */
fdgpu_status fd_edge_distance(const fd_group *group, fd_edges *edges, fd_side side, double origin,
                              double least, double ratio, double *distance);

#endif
