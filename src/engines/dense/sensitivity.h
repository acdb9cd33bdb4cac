/* fd_loaded.sensitivity: how far the rounding of H and of its congruence can move a level. */
#ifndef FD_ENGINES_DENSE_SENSITIVITY_H
#define FD_ENGINES_DENSE_SENSITIVITY_H

#include "engines/dense/overlap.h"

/* `sizes` are a probe's: of the rows of A for Cholesky's factor, and of those of H for a basis.
 * `staging` holds N^2 numbers on the host, and is NULL if that is the device. */
fdgpu_status fd_sensitivity(const fd_engine *engine, const fd_overlap *overlap, fd_view sizes,
                            double *staging, double *sensitivity);

#endif
