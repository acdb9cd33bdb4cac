/* V^H and R^H, from a panel as geqrf leaves it. An item is an entry of the wider of the two. */
#ifndef FD_KERNELS_BAND_REFLECTORS_H
#define FD_KERNELS_BAND_REFLECTORS_H

#include "kernels/kernel.h"

typedef struct {
    fd_view panel, vh, rh;
} fd_band_reflectors_job;

FD_KERNEL_CODE void fd_band_reflectors_item(fd_band_reflectors_job job, int64_t item)
{
    const int64_t i = item % job.vh.rows;
    const int64_t j = item / job.vh.rows;
    const fd_number zero = fd_number_of(0, 0);
    fd_number entry = j < job.panel.rows ? fd_number_get(job.panel, j, i) : zero;
    entry.im = -entry.im;
    if (j < job.vh.columns) {
        fd_number_put(job.vh, i, j, j > i ? entry : fd_number_of(j == i ? 1 : 0, 0));
    }
    if (j < job.rh.columns) {
        fd_number_put(job.rh, i, j, j > i ? zero : entry);
    }
}

FD_KERNEL(band_reflectors)

#endif
