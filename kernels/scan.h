/* The kernels that scan the residual of a pole set. A thread takes a point, or the cell after it.
 */
#ifndef FD_KERNELS_SCAN_H
#define FD_KERNELS_SCAN_H

#include "device/residual.h"
#include "kernels/kernel.h"

typedef struct {
    fd_rational rational;
    int64_t count;
    const double *points;
    double *results;
    const double *slopes; /* for the extrema */
} fd_scan_job;

/* In double-double arithmetic. */
typedef fd_scan_job fd_scan_residual_job;
FD_KERNEL(scan_residual);

typedef fd_scan_job fd_scan_slopes_job;
FD_KERNEL(scan_slopes);

/* The extremum in each cell, or NaN. */
typedef fd_scan_job fd_scan_extrema_job;
FD_KERNEL(scan_extrema);

#endif
