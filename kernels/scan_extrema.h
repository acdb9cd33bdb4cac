/* The extremum of the residual between two grid points, or NaN. An item is a cell of the grid. */
#ifndef FD_KERNELS_SCAN_EXTREMA_H
#define FD_KERNELS_SCAN_EXTREMA_H

#include "device/residual.h"
#include "kernels/kernel.h"

typedef struct {
    fd_rational rational;
    const double *grid;
    const double *slopes;
    double *extrema;
} fd_scan_extrema_job;

FD_KERNEL_CODE void fd_scan_extrema_item(fd_scan_extrema_job job, int64_t item)
{
    job.extrema[item] = fd_cell_extremum(job.rational, job.grid + item, job.slopes + item);
}

FD_KERNEL(scan_extrema)

#endif
