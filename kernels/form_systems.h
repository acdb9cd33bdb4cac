/* M = scale A - shift for each system, with the identity as its right-hand side and as its pivots.
 * An item is an entry of one M. */
#ifndef FD_KERNELS_FORM_SYSTEMS_H
#define FD_KERNELS_FORM_SYSTEMS_H

#include "kernels/batch_arrays.h"

typedef struct {
    fd_batch_arrays batch;
    fd_view matrices;
} fd_form_systems_job;

FD_KERNEL_CODE void fd_form_systems_item(fd_form_systems_job job, int64_t item)
{
    const fd_batch_arrays batch = job.batch;
    const int64_t size = job.matrices.rows;
    const int64_t i = item % size;
    const int64_t column = item / size;
    const int64_t j = column % size;
    const int64_t index = column / size;
    const fd_system system = batch.systems[index];
    const fd_number a = fd_number_get(job.matrices, i, system.block * size + j);
    const double identity = i == j ? 1 : 0;
    fd_number_put(batch.factors, i, column,
                  fd_number_of(system.scale * a.re - identity * system.shift[0],
                               system.scale * a.im - identity * system.shift[1]));
    fd_number_put(batch.inverses, i, column, fd_number_of(identity, 0));
    if (i == j) {
        batch.wide_pivots[column] = j + 1;
        batch.pivots[column] = (int)j + 1;
    }
    if (i == 0 && j == 0) {
        batch.factor_pointers[index] = batch.factors.data + 2 * column * batch.factors.stride;
        batch.inverse_pointers[index] = batch.inverses.data + 2 * column * batch.inverses.stride;
        batch.inverse_infos[index] = 0;
    }
}

FD_KERNEL(form_systems)

#endif
