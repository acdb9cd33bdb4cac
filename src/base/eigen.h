/* LAPACK's divide-and-conquer eigensolver, for checks and comparisons. */
#ifndef FD_BASE_EIGEN_H
#define FD_BASE_EIGEN_H

#include "base/handle.h"
#include "base/view.h"

/* The ascending eigenvalues of the lower triangle of A, against S = L L^H if `factor` has data. A
 * is overwritten: with the eigenvectors, if they are asked for. */
fdgpu_status fd_eigensolve(fdgpu_solver *solver, fd_view a, fd_view factor, bool with_vectors,
                           double *eigenvalues);

#endif
