/* Measuring a residual: a grid that follows the poles, and the extrema that a device finds on it.
 */
#ifndef FD_POLES_SCAN_H
#define FD_POLES_SCAN_H

#include "device/scan_ops.h"
#include "poles/rational.h"

/* The finite ends of the domain and the extrema between them, ascending. A pole on the domain is
 * the only entry, with an infinite residual. */
typedef struct {
    double *x;
    double *residual;
    int64_t count;
} fd_extrema;

/* The grid has `density` points for each distance to the nearest singularity. Free `extrema` after
 * a failure too. */
fdgpu_status fd_find_extrema(fdgpu_solver *solver, fd_device *device, fd_rational rational,
                             fd_domain domain, int density, fd_extrema *extrema);
void fd_extrema_free(fd_extrema *extrema);

/* The device of a public call on poles: the CPU, unless CUDA was asked for by name. */
fdgpu_status fd_scan_device(fdgpu_solver *solver, fd_device **device);

#endif
