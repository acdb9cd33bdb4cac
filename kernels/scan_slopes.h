/* The slope of the residual of a pole set. An item is a point. */
#ifndef FD_KERNELS_SCAN_SLOPES_H
#define FD_KERNELS_SCAN_SLOPES_H

#include "device/residual.h"
#include "kernels/kernel.h"

typedef struct {
    fd_rational rational;
    const double *grid;
    double *slopes;
} fd_scan_slopes_job;

FD_KERNEL_CODE void fd_scan_slopes_item(fd_scan_slopes_job job, int64_t item)
{
    job.slopes[item] = fd_residual_jet(job.rational, job.grid[item]).slope;
}

FD_KERNEL(scan_slopes)

#endif
