/* S + A - shift for each member, and the pointers to them that cuBLAS's batched LU takes. An item
 * is an entry of one member. */
#ifndef FD_KERNELS_BAND_SYSTEMS_H
#define FD_KERNELS_BAND_SYSTEMS_H

#include "kernels/kernel.h"

typedef struct {
    fd_view a;
    const double *shifts;
    fd_view s; /* the first member */
    int64_t step;
    fd_view factors; /* side by side */
    double **pointers;
} fd_band_systems_job;

FD_KERNEL_CODE void fd_band_systems_item(fd_band_systems_job job, int64_t item)
{
    const int64_t i = item % job.a.rows;
    const int64_t column = item / job.a.rows;
    const int64_t j = column % job.a.rows;
    const int64_t member = column / job.a.rows;
    job.s.data += 2 * member * job.step;
    fd_number a = fd_hermitian_get(job.a, i, j);
    if (i == j) {
        a = fd_number_of(a.re - job.shifts[2 * member], -job.shifts[2 * member + 1]);
    }
    const fd_number s = fd_number_get(job.s, i, j);
    fd_number_put(job.factors, i, column, fd_number_of(s.re + a.re, s.im + a.im));
    if (i == 0 && j == 0) {
        job.pointers[member] = job.factors.data + 2 * column * job.factors.stride;
    }
}

FD_KERNEL(band_systems)

#endif
