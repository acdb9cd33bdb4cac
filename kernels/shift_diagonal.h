/* A += shift I. An item is a row. */
#ifndef FD_KERNELS_SHIFT_DIAGONAL_H
#define FD_KERNELS_SHIFT_DIAGONAL_H

#include "kernels/kernel.h"

typedef struct {
    double shift;
    fd_view a;
} fd_shift_diagonal_job;

FD_KERNEL_CODE void fd_shift_diagonal_item(fd_shift_diagonal_job job, int64_t item)
{
    const fd_number entry = fd_number_get(job.a, item, item);
    fd_number_put(job.a, item, item, fd_number_of(entry.re + job.shift, entry.im));
}

FD_KERNEL(shift_diagonal)

#endif
