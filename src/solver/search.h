/* The last evaluation of a group's solve: at the mu that was given, or at that of its electrons. */
#ifndef FD_SOLVER_SEARCH_H
#define FD_SOLVER_SEARCH_H

#include "solver/probe.h"

/* Leaves it in `search`, and gives what the error of mu adds to its bounds. */
fdgpu_status fd_search_run(fd_search *search, fd_mu_error *mu_error);

#endif
