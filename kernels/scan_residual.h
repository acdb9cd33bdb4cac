/* The residual of a pole set in double-double arithmetic. An item is a point. */
#ifndef FD_KERNELS_SCAN_RESIDUAL_H
#define FD_KERNELS_SCAN_RESIDUAL_H

#include "device/residual.h"
#include "kernels/kernel.h"

typedef struct {
    fd_rational rational;
    const double *x;
    double *residual;
} fd_scan_residual_job;

FD_KERNEL_CODE void fd_scan_residual_item(fd_scan_residual_job job, int64_t item)
{
    job.residual[item] = fd_accurate_residual(job.rational, job.x[item]);
}

FD_KERNEL(scan_residual)

#endif
