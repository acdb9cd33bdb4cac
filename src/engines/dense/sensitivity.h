/* fd_loaded.sensitivity: how far the rounding of H and of its congruence can move a level. */
#ifndef FD_ENGINES_DENSE_SENSITIVITY_H
#define FD_ENGINES_DENSE_SENSITIVITY_H

#include "engines/dense/overlap.h"

/* The sensitivity lies between |A| and |H| |S^-1|, and is not worth finding if they are this close.
 */
enum { FD_LEAST_SENSITIVITY_GAIN = 1000 };

/* `sizes` are a probe's: of the rows of A for Cholesky's factor, and of those of H for a basis. */
fdgpu_status fd_sensitivity(const fd_engine *engine, const fd_overlap *overlap, fd_view sizes,
                            double *sensitivity);

#endif
