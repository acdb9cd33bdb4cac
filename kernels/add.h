/* C = alpha op(A) + beta C. An item is an entry of C. */
#ifndef FD_KERNELS_ADD_H
#define FD_KERNELS_ADD_H

#include "kernels/kernel.h"

typedef struct {
    double alpha;
    bool is_adjoint;
    fd_view a;
    double beta;
    fd_view c;
} fd_add_job;

FD_KERNEL_CODE void fd_add_item(fd_add_job job, int64_t item)
{
    const int64_t i = item % job.c.rows;
    const int64_t j = item / job.c.rows;
    const fd_number a = job.is_adjoint ? fd_number_get(job.a, j, i) : fd_number_get(job.a, i, j);
    const fd_number c = job.beta == 0 ? fd_number_of(0, 0) : fd_number_get(job.c, i, j);
    fd_number_put(job.c, i, j,
                  fd_number_of(job.alpha * a.re + job.beta * c.re,
                               job.alpha * (job.is_adjoint ? -a.im : a.im) + job.beta * c.im));
}

FD_KERNEL(add)

#endif
