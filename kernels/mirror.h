/* Fills the upper triangle from the lower, and makes the diagonal real. An item is an entry. */
#ifndef FD_KERNELS_MIRROR_H
#define FD_KERNELS_MIRROR_H

#include "kernels/kernel.h"

typedef struct {
    fd_view a;
} fd_mirror_job;

FD_KERNEL_CODE void fd_mirror_item(fd_mirror_job job, int64_t item)
{
    const int64_t i = item % job.a.rows;
    const int64_t j = item / job.a.rows;
    if (i <= j) {
        fd_number_put(job.a, i, j, fd_hermitian_get(job.a, i, j));
    }
}

FD_KERNEL(mirror)

#endif
