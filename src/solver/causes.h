/* Why a spectrum is hard, in the user's terms, for refusals and warnings. */
#ifndef FD_SOLVER_CAUSES_H
#define FD_SOLVER_CAUSES_H

#include "solver/edges.h"

/* A cause is a clause that can follow "because"; its remedy is an imperative. */
typedef struct {
    char cause[400];
    char remedy[160];
} fd_explanation;

/* " in block 2 of 5", or "" if there is one block. */
typedef struct {
    char text[48];
} fd_place;

fd_place fd_place_of(const fd_group *group, int block);

/* Why rounding is large against `width`, the distance from mu at which occupations change: kT, or
 * if `is_gap` half of a gap. A width of 0 leaves that cause out; then both strings may be empty. */
fd_explanation fd_explain_rounding(const fd_group *group, const fd_edges *edges, double mu,
                                   double width, bool is_gap);

/* Why the lowest level lies so many such widths below mu. */
fd_explanation fd_explain_depth(const fd_group *group, double mu, double depth, double width,
                                bool is_gap);

#endif
