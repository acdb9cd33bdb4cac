/* From one evaluation to the next, until the count is right. Each evaluation yields model levels
 * that predict the count nearby, corrected by the secant through the evaluation before. Where they
 * fail the walk bisects, or strides outward until it has a bracket. */
#ifndef FD_SOLVER_WALK_H
#define FD_SOLVER_WALK_H

#include "solver/probe.h"

/* Starts at `mu`. Unless the search is located it may give up, and leave `found` false. */
fdgpu_status fd_walk_to_mu(fd_search *search, double mu, bool *found);

#endif
