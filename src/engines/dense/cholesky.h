/* Cholesky's factorisation, checked and open to cancelling. */
#ifndef FD_ENGINES_DENSE_CHOLESKY_H
#define FD_ENGINES_DENSE_CHOLESKY_H

#include "engines/dense/probe.h"

/* sign (A - shift) = L L^H, from the lower triangle of A. The upper one of L is undefined. Sets
 * `row` to 0, and leaves the probe of A on z = L^-H x; or to the row from 1 where the matrix proves
 * not positive definite. */
fdgpu_status fd_checked_cholesky(const fd_probe *probe, double sign, fd_view a, double shift,
                                 fd_view l, int64_t *row, fd_form *form);

#endif
