/* The terms of each system's check, as fd_outcome defines it, once measure_factors has left s and
 * t. An item is a row of one system. */
#ifndef FD_KERNELS_PROBE_SYSTEMS_H
#define FD_KERNELS_PROBE_SYSTEMS_H

#include "kernels/batch_arrays.h"
#include "kernels/probe.h"

typedef struct {
    fd_batch_arrays batch;
    fd_view matrices;
    bool inverts;
} fd_probe_systems_job;

FD_KERNEL_CODE void fd_probe_systems_item(fd_probe_systems_job job, int64_t item)
{
    const int64_t size = job.matrices.rows;
    const int64_t i = item % size;
    const bool is_complex = job.matrices.is_complex;
    const fd_system system = job.batch.systems[item / size];
    fd_factor_line *lines = job.batch.lines + item - i;
    fd_number product = {0, 0};
    for (int64_t j = 0; j < size; j++) {
        const fd_number a = fd_number_get(job.matrices, i, system.block * size + j);
        const fd_number m = fd_number_of(system.scale * a.re - (i == j ? system.shift[0] : 0),
                                         system.scale * a.im - (i == j ? system.shift[1] : 0));
        product =
            fd_number_fused(m, job.inverts ? lines[j].t : fd_probe_entry(j, is_complex), product);
    }
    const fd_number xh = fd_number_conjugate(fd_probe_entry(i, is_complex));
    const fd_number through = fd_number_times(job.inverts ? lines[i].s : xh, product);
    lines[i].form = fd_number_times(job.inverts ? xh : lines[i].s, lines[i].t);
    lines[i].residual = fd_number_of(through.re - lines[i].form.re, through.im - lines[i].form.im);
}

FD_KERNEL(probe_systems)

#endif
