/* What the pivots of one factorisation tell. */
#ifndef FD_SPARSE_PIVOTS_H
#define FD_SPARSE_PIVOTS_H

#include <complex.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double complex log_sum; /* of their logarithms, each with its Im in [-pi, 0] */
    int64_t positive;       /* how many come before the first whose real part is not positive */
    double least;           /* |Re| + |Im| */
} fd_pivot_summary;

/* Pivot j is the real or complex number at pivots[j * stride]. */
fd_pivot_summary fd_summarise_pivots(const double *pivots, int64_t count, int64_t stride,
                                     bool is_real);

#endif
