/* How much a sparse matrix has changed since it was last seen. */
#ifndef FD_MATRIX_CHANGE_H
#define FD_MATRIX_CHANGE_H

#include "base/handle.h"

/* Gives Gershgorin's bound on the 2-norm of the difference from `*last_values`, which were stored
 * on the same pattern, and replaces them by the present ones. Where `*last_values` is NULL it is
 * allocated, for the caller to free, and the change is infinite. */
fdgpu_status fd_matrix_change(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                              double **last_values, double *change);

#endif
