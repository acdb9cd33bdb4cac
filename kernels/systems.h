/* The kernels on a batch of N x N shifted systems. In each, a block takes 32 lines of one system or
 * sum, and its warps, a power of two, share each line out; but reduce_outcomes has a block for each
 * system. */
#ifndef FD_KERNELS_SYSTEMS_H
#define FD_KERNELS_SYSTEMS_H

#include "device/batch_system.h"
#include "kernels/kernel.h"

/* What row and column i of one system's factors add to its outcome. */
typedef struct {
    double row_growth, column_growth;
    fd_number s, t, form, residual; /* the terms of the check */
    double square;                  /* of the norm of the inverse's row, or 1 with no inverse */
} fd_factor_line;

typedef struct {
    fd_view factors;  /* complex, side by side: each M, then its L and U */
    fd_view inverses; /* likewise: each I, then M^-1 */
    fd_system *systems;
    fd_outcome *outcomes;
    fd_factor_line *lines; /* N for each system */
    double **factor_pointers;
    double **inverse_pointers;
    int64_t *wide_pivots; /* N for each system, as cuSOLVER takes them */
    int *pivots;          /* and as cuBLAS does */
    int *factor_infos;
    int *inverse_infos;
} fd_batch_arrays;

/* As fd_batch_task has them. */
typedef struct {
    fd_batch_arrays batch;
    fd_view matrices, sums;
    int64_t count;
    double growth_limit;
    bool pivoted;
} fd_systems_job;

/* M = scale A - shift, with the identity as its right-hand side and as its pivots. */
typedef fd_systems_job fd_form_systems_job;
FD_KERNEL(form_systems);

/* The sums along L and U that fd_outcome defines the growth by, and s and t. */
typedef fd_systems_job fd_measure_factors_job;
FD_KERNEL(measure_factors);

/* The rest of each system's check. */
typedef fd_systems_job fd_probe_systems_job;
FD_KERNEL(probe_systems);

typedef fd_systems_job fd_reduce_outcomes_job;
FD_KERNEL(reduce_outcomes);

/* Adds weight M^-1 and its conjugate transpose to the sums, from the first system's block on, for
 * the systems that grew no more than the limit. Here a block of FD_MOST_THREADS takes a tile
 * on or below the diagonal, and writes its mirror image too. */
typedef fd_systems_job fd_sum_inverses_job;
FD_KERNEL(sum_inverses);

#endif
