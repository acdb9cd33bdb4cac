/* Canonical orthogonalisation: X = U diag(s)^-1/2, for the eigenvalues s of S from the cutoff up
 * and their vectors U. X has N rows, and a column for each level that is kept. */
#ifndef FD_ENGINES_DENSE_BASIS_H
#define FD_ENGINES_DENSE_BASIS_H

#include "device/device.h"

/* The products go by strips of this many columns, with a report of progress for each. */
enum { FD_BASIS_STRIP = 128 };

/* From the ascending eigenvalues of S. One that is clearly indefinite, or of which nothing is kept,
 * is FDGPU_ERROR_INPUT. */
fdgpu_status fd_count_dropped(fdgpu_solver *solver, double cutoff, const double *values,
                              int64_t size, int64_t *dropped);

/* Sets X, which has room for a square, and the reciprocal of the least kept eigenvalue. */
fdgpu_status fd_find_basis(fdgpu_solver *solver, fd_device *device, double cutoff, fd_view s,
                           fd_view *x, double *inverse_norm);

/* The lower triangle of `target` = op(X) M op(X)^H, from both triangles of M. `strip` has room for
 * N rows of a strip. */
fdgpu_status fd_change_basis(fdgpu_solver *solver, fd_device *device, fd_op op, fd_view x,
                             fd_view m, fd_view strip, fd_view target);

#endif
