/* The residual of a pole set on many points. Every array, the terms too, is in host memory. */
#ifndef FD_DEVICE_SCAN_OPS_H
#define FD_DEVICE_SCAN_OPS_H

#include "device/device.h"
#include "device/residual.h"

typedef struct fd_scan_ops {
    /* residual[i] = fd_accurate_residual at x[i] */
    void (*residual)(fd_device *device, fd_rational rational, int64_t count, const double *x,
                     double *residual);
    /* For each cell of an ascending grid of `cells` + 1 points: the extremum in it if the slope
     * changes sign across it, else NaN. */
    void (*extrema)(fd_device *device, fd_rational rational, int64_t cells, const double *grid,
                    double *extrema);
} fd_scan_ops;

/* On the host and on one thread, with the processor's widest instructions: fd_residual_jet and
 * fd_accurate_residual at each point. */
void fd_residual_jets(fd_rational rational, int count, const double *x, double *value,
                      double *slope, double *curvature);
void fd_accurate_residuals(fd_rational rational, int count, const double *x, double *residual);

#endif
