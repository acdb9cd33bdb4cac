/* What a pass down one column of a dense matrix shows. Plain data, which kernels read too. */
#ifndef FD_MATRIX_COLUMN_H
#define FD_MATRIX_COLUMN_H

#include <stdint.h>

typedef struct {
    double sizes, squares; /* the sums of |a| and |a|^2 off the diagonal, mirror images included */
    double diagonal[2];
    /* Of the stored entries: the largest |a|, or NaN, and the largest |a_ij - conj(a_ji)|^2. */
    double largest, asymmetry;
    uint64_t hash;
    int32_t largest_row, asymmetry_row;
    int32_t sides; /* 1 if an entry below the diagonal is not 0, plus 2 if one above it is not */
} fd_column;

#endif
