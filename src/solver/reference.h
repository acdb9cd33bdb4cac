/* Dense matrices on the host, for the calls that check a result by diagonalisation. */
#ifndef FD_SOLVER_REFERENCE_H
#define FD_SOLVER_REFERENCE_H

#include "base/handle.h"
#include "base/view.h"

/* Each view that is made here is the caller's to free, also after a failure. */
fdgpu_status fd_allocate_square(fdgpu_solver *solver, int64_t size, bool is_complex, fd_view *view);

/* With no cutoff, the Cholesky factor of S. With one, the eigenvectors of S that it keeps, each
 * times its eigenvalue to `power`. */
fdgpu_status fd_factor_overlap(fdgpu_solver *solver, const fdgpu_matrix *overlap, bool is_complex,
                               double cutoff, double power, fd_view *factor);

/* Replaces A by the smaller X^H A X. */
fdgpu_status fd_project(fdgpu_solver *solver, fd_view x, fd_view *a);

#endif
