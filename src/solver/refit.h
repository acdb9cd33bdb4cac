/* A small move of mu without a new evaluation. The inverses at the old shifts serve with new
 * weights; only the poles nearest to the real axis must follow mu, and the smaller the move, the
 * fewer. */
#ifndef FD_SOLVER_REFIT_H
#define FD_SOLVER_REFIT_H

#include "solver/approximant.h"

/* A refit may add this share to the error of the set that it starts from. */
#define FD_REFIT_SHARE 0.5

typedef struct {
    fd_approximant approximant; /* has the base's shifts, and then those that were added */
    fdgpu_pole_set set;         /* its domain and error; it has no arrays */
    int added;                  /* since the base was evaluated; the caller clears it */
} fd_refit;

/* Makes `refit` the approximant at `mu`, from a base that was evaluated at `base_mu`. Gives the
 * number of shifts that this adds, or -1 if a new evaluation would serve better. */
fdgpu_status fd_refit_at(fdgpu_solver *solver, const fd_approximant *base, double base_mu,
                         double mu, fd_refit *refit, int *new_shifts);

#endif
