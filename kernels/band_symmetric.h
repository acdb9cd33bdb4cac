/* The unpivoted factors of a complex symmetric block, laid out as getrf's, from its lower triangle
 * alone: U = D L^T. device/cpu/band/invert.c says why getrf's will not do. An item is a member. */
#ifndef FD_KERNELS_BAND_SYMMETRIC_H
#define FD_KERNELS_BAND_SYMMETRIC_H

#include "kernels/band_inverses.h"

typedef struct {
    fd_view factors; /* side by side */
} fd_band_symmetric_job;

FD_KERNEL_CODE void fd_band_symmetric_item(fd_band_symmetric_job job, int64_t item)
{
    fd_view m = job.factors;
    m.data += 2 * item * m.rows * m.stride;
    for (int64_t k = 0; k < m.rows; k++) {
        const fd_number reciprocal = fd_band_reciprocal(fd_number_get(m, k, k));
        for (int64_t i = k + 1; i < m.rows; i++) {
            const fd_number entry = fd_number_get(m, i, k);
            const fd_number l = fd_number_times(entry, reciprocal);
            fd_number_put(m, k, i, entry);
            fd_number_put(m, i, k, l);
            for (int64_t j = k + 1; j <= i; j++) {
                fd_number_put(m, i, j,
                              fd_number_fused(fd_number_of(-l.re, -l.im), fd_number_get(m, k, j),
                                              fd_number_get(m, i, j)));
            }
        }
    }
}

FD_KERNEL(band_symmetric)

#endif
