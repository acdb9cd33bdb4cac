/* An estimate of |S^-1|_2 from above, in O(N^2) operations on the Cholesky factor of S. */
#ifndef FD_ENGINES_DENSE_INVERSE_NORM_H
#define FD_ENGINES_DENSE_INVERSE_NORM_H

#include "device/device.h"

enum { FD_NORM_COLUMNS = 16 };

/* `scratch` is a packed view with the rows of L, and room for a square or so many columns. `host`
 * is the same on the host, and may be `scratch` itself on a host device. Infinite or NaN if the
 * norm overflows. */
double fd_inverse_norm(fd_device *device, fd_view l, fd_view scratch, fd_view host);

/* The same, with the host's memory found for it, and a wait for the device. */
fdgpu_status fd_find_inverse_norm(fdgpu_solver *solver, fd_device *device, fd_view l,
                                  fd_view scratch, double *norm);

#endif
