/* The logarithm of a pivot, and the sums along its row of L and its column of U that fd_outcome
 * defines the growth by, and its entries of s and t. An item is a pivot of one system. */
#ifndef FD_KERNELS_MEASURE_FACTORS_H
#define FD_KERNELS_MEASURE_FACTORS_H

#include "kernels/batch_arrays.h"
#include "kernels/probe.h"

typedef struct {
    fd_batch_arrays batch;
    bool pivoted, inverts, is_complex;
} fd_measure_factors_job;

FD_KERNEL_CODE void fd_measure_probe(fd_measure_factors_job job, int64_t item, fd_factor_line *line)
{
    const fd_view m = job.inverts ? job.batch.inverses : job.batch.factors;
    const int64_t i = item % m.rows;
    line->square = job.inverts ? 0 : 1;
    for (int64_t k = job.inverts ? 0 : i; k < m.rows; k++) {
        const fd_number x = fd_probe_entry(k, job.is_complex);
        const fd_number in_row = fd_number_get(m, i, item - i + k);
        const fd_number in_column =
            k == i && !job.inverts ? fd_number_of(1, 0) : fd_number_get(m, k, item);
        line->s = fd_number_fused(fd_number_conjugate(x), in_column, line->s);
        line->t = fd_number_fused(in_row, x, line->t);
        line->square += job.inverts ? fd_number_square(in_row) : 0;
    }
}

FD_KERNEL_CODE void fd_measure_factors_item(fd_measure_factors_job job, int64_t item)
{
    const fd_view factors = job.batch.factors;
    const int64_t i = item % factors.rows;
    const int64_t first = item - i;
    fd_factor_line line = {{0, 0}, 0, 0, {0, 0}, {0, 0}, {0, 0}, {0, 0}, 0};
    fd_measure_probe(job, item, &line);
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
