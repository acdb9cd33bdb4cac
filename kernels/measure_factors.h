/* The logarithm of a pivot, and the sums along its row of L and its column of U that fd_outcome
 * defines the growth by. An item is a pivot of one system. */
#ifndef FD_KERNELS_MEASURE_FACTORS_H
#define FD_KERNELS_MEASURE_FACTORS_H

#include "kernels/batch_arrays.h"

typedef struct {
    fd_batch_arrays batch;
    bool pivoted;
} fd_measure_factors_job;

FD_KERNEL_CODE void fd_measure_factors_item(fd_measure_factors_job job, int64_t item)
{
    const fd_view factors = job.batch.factors;
    const int64_t i = item % factors.rows;
    const int64_t first = item - i;
    fd_factor_line line = {{0, 0}, 0, 0};
    for (int64_t k = 0; k <= i; k++) {
        const double weight =
            job.pivoted ? 1 : sqrt(fd_number_square(fd_number_get(factors, k, first + k)));
        const double l_square = k == i ? 1 : fd_number_square(fd_number_get(factors, i, first + k));
        line.row_growth += l_square * weight;
        line.column_growth += fd_number_square(fd_number_get(factors, k, item)) / weight;
    }
    const fd_number pivot = fd_number_get(factors, i, item);
    const double phase = atan2(pivot.im, pivot.re);
    /* Without pivoting only rounding can carry a pivot above the real axis. */
    line.logarithm =
        fd_number_of(log(fd_number_square(pivot)) / 2, job.pivoted ? phase : -fabs(phase));
    job.batch.lines[item] = line;
}

FD_KERNEL(measure_factors)

#endif
