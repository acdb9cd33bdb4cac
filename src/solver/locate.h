/* Brackets the mu of an electron count with no pole sum. Putting the levels of each step of the
 * stairs at its left or its right end bounds mu from both sides, and the steps that matter most are
 * split until the bounds are close. Under a smearing with a guide, this is the guide's mu. */
#ifndef FD_SOLVER_LOCATE_H
#define FD_SOLVER_LOCATE_H

#include "solver/counts.h"

typedef struct {
    double mu;
    double low;
    double high;
    bool fills_gap;   /* the count is that of the whole levels below a gap around mu */
    double electrons; /* to search for: then those of the whole levels, and otherwise the count */
    double clearance; /* no level of any weight is nearer to mu */
    /* Energies on both sides of that gap's edges: the first counts to take next time. */
    int hint_count;
    double hints[FD_MOST_COUNTS];
} fd_location;

/* For a count above 0 and below the capacity. `location` holds the last one on entry. If it
 * `is_thorough`, a metal's mu comes close enough for a refit to finish the search. */
fdgpu_status fd_locate_mu(const fd_group *group, fd_edges *edges, fd_counts *counts,
                          bool is_thorough, fd_location *location);

/* Whether the bracket is as narrow as a count with little slope could make it. */
bool fd_is_pinned(const fd_options *options, const fd_location *location);

#endif
