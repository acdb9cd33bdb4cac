/* The T of a block of reflectors: T(i, i) = tau_i, and T(i, j) = -tau_j T(i, :j) (V^H V)(:j, j) to
 * the right of that. An item is a row. */
#ifndef FD_KERNELS_BAND_TRIANGLE_H
#define FD_KERNELS_BAND_TRIANGLE_H

#include "kernels/kernel.h"

typedef struct {
    fd_view taus; /* one for each reflector, which may be fewer than T has rows */
    fd_view overlaps, t;
} fd_band_triangle_job;

FD_KERNEL_CODE void fd_band_triangle_item(fd_band_triangle_job job, int64_t item)
{
    for (int64_t j = 0; j < job.t.columns; j++) {
        fd_number sum = fd_number_of(j == item ? 1 : 0, 0);
        for (int64_t k = item; k < j; k++) {
            const fd_number term =
                fd_number_times(fd_number_get(job.t, item, k), fd_number_get(job.overlaps, k, j));
            sum = fd_number_of(sum.re - term.re, sum.im - term.im);
        }
        const fd_number tau =
            j < job.taus.rows ? fd_number_get(job.taus, j, 0) : fd_number_of(0, 0);
        fd_number_put(job.t, item, j, fd_number_times(tau, sum));
    }
}

FD_KERNEL(band_triangle)

#endif
