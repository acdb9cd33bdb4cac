/* What is known of N(E), the number of levels below E, from counts at a few energies. */
#ifndef FD_SOLVER_STAIRS_H
#define FD_SOLVER_STAIRS_H

#include <stdbool.h>

enum { FD_MOST_TREADS = 96 };

/* N(from) >= levels >= N(to). So if from < to, it is proved that no level lies between them. */
typedef struct {
    double levels;
    double from, to;
    int misses; /* tries to split the step above, which rounding blurred */
} fd_tread;

/* The treads ascend, from that of no level to that of all. Step k holds the levels between treads k
 * and k + 1, which lie between treads[k].to and treads[k + 1].from. */
typedef struct {
    int count;
    fd_tread treads[FD_MOST_TREADS];
} fd_stairs;

static inline double fd_step_width(const fd_stairs *stairs, int step)
{
    return stairs->treads[step + 1].from - stairs->treads[step].to;
}

/* Allows each level to have moved by `drift`. If that is infinite, all is forgotten. */
void fd_stairs_loosen(fd_stairs *stairs, double drift);

/* Notes that there are `levels` in all, and that they lie from `lowest` to `highest`. */
void fd_stairs_bound(fd_stairs *stairs, double levels, double lowest, double highest);

/* Notes that `levels` lie below `energy`, if each may be moved by `blur`. */
void fd_stairs_add(fd_stairs *stairs, double levels, double energy, double blur);

/* The tread that proves a gap around `energy`, or -1. */
int fd_tread_at(const fd_stairs *stairs, double energy);

/* A distance from `energy` within which there is no level; it may be 0. */
double fd_clearance(const fd_stairs *stairs, double energy);

#endif
