/* Fills in a probe for a Hermitian matrix. An item is a row. */
#ifndef FD_KERNELS_PROBE_MATRIX_H
#define FD_KERNELS_PROBE_MATRIX_H

#include "kernels/probe.h"

typedef struct {
    fd_view a, probe;
} fd_probe_matrix_job;

FD_KERNEL_CODE void fd_probe_matrix_item(fd_probe_matrix_job job, int64_t item)
{
    fd_probe_row row = {{0, 0}, 0};
    for (int64_t j = 0; j < job.a.rows; j++) {
        fd_probe_add(&row, fd_hermitian_get(job.a, item, j), job.probe, j);
    }
    fd_probe_finish(row, job.a, job.probe, item);
}

FD_KERNEL(probe_matrix)

#endif
