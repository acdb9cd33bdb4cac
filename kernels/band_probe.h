/* Fills in a probe for the band matrix, for the CPU too. An item is a row. */
#ifndef FD_KERNELS_BAND_PROBE_H
#define FD_KERNELS_BAND_PROBE_H

#include "kernels/probe.h"

typedef struct {
    fd_view matrix, couplings, probe;
} fd_band_probe_job;

FD_KERNEL_CODE void fd_band_probe_item(fd_band_probe_job job, int64_t item)
{
    const int64_t b = job.couplings.rows;
    const int64_t first = item - item % b;
    fd_probe_row row = {{0, 0}, 0};
    FD_ROLLED
    for (int64_t j = first > 0 ? first - b : 0; j < first; j++) {
        const fd_number above = fd_number_get(job.couplings, j - first + b, item);
        fd_probe_add(&row, fd_number_conjugate(above), job.probe, j);
    }
    FD_ROLLED
    for (int64_t j = first; j < first + 2 * b && j < job.probe.rows; j++) {
        const fd_number entry = j < first + b ? fd_hermitian_get(job.matrix, item, j)
                                              : fd_number_get(job.couplings, item - first, j);
        fd_probe_add(&row, entry, job.probe, j);
    }
    fd_probe_finish(row, job.matrix, job.probe, item);
}

FD_KERNEL(band_probe);

#endif
