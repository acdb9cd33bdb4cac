/* Measuring a residual: a grid that follows the poles, and the extrema that a device finds on it.
 */
#ifndef FD_POLES_SCAN_H
#define FD_POLES_SCAN_H

#include <complex.h>

#include "device/scan_ops.h"
#include "poles/table.h"

/* [-y, infinity) or [-y, y], without (-gap, gap). */
typedef struct {
    double y;
    double gap;
    bool symmetric;
} fd_domain;

/* The finite ends of the domain and the extrema between them, ascending. A pole on the domain is
 * the only entry, with an infinite residual. */
typedef struct {
    double *x;
    double *residual;
    int64_t count;
} fd_extrema;

static inline fd_term fd_make_term(double complex weight, double complex pole)
{
    return (fd_term){creal(weight), cimag(weight), creal(pole), cimag(pole)};
}

/* The grid has `density` points for each distance to the nearest singularity. Free `extrema` after
 * a failure too. */
fdgpu_status fd_find_extrema(fdgpu_solver *solver, fd_device *device, fd_expansion expansion,
                             fd_domain domain, int density, fd_extrema *extrema);
void fd_extrema_free(fd_extrema *extrema);

/* The certificate of an expansion that claims the error `stated`. */
fdgpu_status fd_measure(fdgpu_solver *solver, fd_device *device, fd_expansion expansion,
                        fd_domain domain, double stated, fdgpu_certificate *certificate);

/* An upper bound on the residual, as close as the scan can tell. */
fdgpu_status fd_measure_error(fdgpu_solver *solver, fd_device *device, fd_expansion expansion,
                              fd_domain domain, double *error);

/* Appends the pole set of an expansion. */
fdgpu_status fd_table_append_expansion(fdgpu_solver *solver, fdgpu_table *table,
                                       fd_expansion expansion, fd_domain domain, double error);

/* The device of a public call on poles: the CPU, unless CUDA was asked for by name. */
fdgpu_status fd_scan_device(fdgpu_solver *solver, fd_device **device);

#endif
