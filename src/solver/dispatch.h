/* The operations of engines/engine.h over all blocks, whichever engine and rank has them. Every
 * rank gets the whole answer. */
#ifndef FD_SOLVER_DISPATCH_H
#define FD_SOLVER_DISPATCH_H

#include "engines/engine.h"

/* Sets each block's inverse_norm. */
fdgpu_status fd_load_blocks(fdgpu_solver *solver);

fdgpu_status fd_is_definite(fdgpu_solver *solver, double energy, fd_side side, bool *definite);

/* Evaluates, or where `sum` has no weights only factors. The results, at [block * count + shift],
 * are the caller's to free, also after a failure. */
fdgpu_status fd_resolve(fdgpu_solver *solver, const fd_pole_sum *sum, fd_resolvent **results);

/* Writes the outputs, and gives the weighted sum of tr(PX). */
fdgpu_status fd_collect(fdgpu_solver *solver, const fd_pole_sum *sum, double *observable);

#endif
