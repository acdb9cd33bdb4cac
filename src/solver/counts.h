/* Counts of the levels below an energy, by Sylvester's law: each negative pivot of H - energy S
 * stands for one. A count is exact for levels that rounding has moved by a blur that is measured.
 */
#ifndef FD_SOLVER_COUNTS_H
#define FD_SOLVER_COUNTS_H

#include "solver/edges.h"
#include "solver/stairs.h"

enum { FD_MOST_COUNTS = 4 };

typedef struct {
    fd_stairs weighted; /* each level counts with its block's weight */
    fd_stairs plain;    /* each level counts once, so that one of weight 0 shows too */
} fd_counts;

/* As a solve begins. */
void fd_counts_start(const fd_group *group, fd_counts *counts);

/* Before the first count of a solve: proves both ends of the spectrum. */
fdgpu_status fd_counts_bound(const fd_group *group, fd_edges *edges, fd_counts *counts);

/* Counts at up to FD_MOST_COUNTS energies. `blurs` may be NULL. */
fdgpu_status fd_count_at(const fd_group *group, int number, const double *energies,
                         fd_counts *counts, double *blurs);

/* Whether rounding still allows a step to be split. */
bool fd_can_split(const fd_stairs *stairs, int step);

/* Takes two counts, which cost little more than one: in two steps of one of the stairs, or in the
 * same. A step that reaches far from `origin` is split nearer to it. A GPU's band takes more. */
fdgpu_status fd_split_steps(const fd_group *group, fd_stairs *stairs, const int steps[2],
                            double origin, fd_counts *counts);

/* Counts around a given mu, until the plain stairs prove most of the gap there and know its edges
 * to a sixteenth of it, or until rounding stops them. */
fdgpu_status fd_clear_around(const fd_group *group, double mu, fd_counts *counts);

#endif
