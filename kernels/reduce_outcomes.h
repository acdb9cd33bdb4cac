/* The log-determinant, the trace, the growth and the check. An item is a system. */
#ifndef FD_KERNELS_REDUCE_OUTCOMES_H
#define FD_KERNELS_REDUCE_OUTCOMES_H

#include "kernels/batch_arrays.h"

typedef struct {
    fd_batch_arrays batch;
} fd_reduce_outcomes_job;

FD_KERNEL_CODE void fd_reduce_outcomes_item(fd_reduce_outcomes_job job, int64_t item)
{
    const fd_batch_arrays batch = job.batch;
    const int64_t size = batch.factors.rows;
    fd_outcome outcome = {{0, 0}, {0, 0}, 0, 0, 0, {0, 0}};
    fd_number residual = {0, 0};
    double square = 0;
    double row = 0;
    double column = 0;
    for (int64_t i = 0; i < size; i++) { /* a NaN reaches the last line, and is kept */
        const fd_factor_line line = batch.lines[item * size + i];
        const fd_number diagonal = fd_number_get(batch.inverses, i, item * size + i);
        outcome.log_determinant[0] += line.logarithm.re;
        outcome.log_determinant[1] += line.logarithm.im;
        outcome.trace[0] += diagonal.re;
        outcome.trace[1] += diagonal.im;
        outcome.negatives += line.logarithm.im < -M_PI_2;
        outcome.form[0] += line.form.re;
        outcome.form[1] += line.form.im;
        residual = fd_number_of(residual.re + line.residual.re, residual.im + line.residual.im);
        square += line.square;
        row = row > line.row_growth ? row : line.row_growth;
        column = column > line.column_growth ? column : line.column_growth;
    }
    const bool broke_down = batch.factor_infos[item] != 0 || batch.inverse_infos[item] != 0;
    outcome.growth = broke_down ? (double)NAN : sqrt(row * column);
    outcome.defect = fd_number_size(residual) / square;
    batch.outcomes[item] = outcome;
}

FD_KERNEL(reduce_outcomes)

#endif
