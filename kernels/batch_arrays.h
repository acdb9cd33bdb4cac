/* The device's arrays for a batch of N x N shifted systems, which five kernels share. */
#ifndef FD_KERNELS_BATCH_ARRAYS_H
#define FD_KERNELS_BATCH_ARRAYS_H

#include "device/batch_system.h"
#include "kernels/kernel.h"

/* What row and column i of one system's factors add to its outcome. */
typedef struct {
    fd_number logarithm;
    double row_growth;
    double column_growth;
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

#endif
