/* What both dense engines make of an elimination. */
#ifndef FD_ENGINES_DENSE_RESOLVENT_H
#define FD_ENGINES_DENSE_RESOLVENT_H

#include <float.h>
#include <math.h>

#include "engines/engine.h"

/* The log-determinant of an unpivoted elimination. Where Im shift is lost in its rounding, the
 * pivots' imaginary parts are noise, whose angles would add up; their signs alone give the phase.
 */
static inline double complex fd_counted_logarithm(fd_resolvent result, double complex shift,
                                                  double negative_pivots)
{
    return cimag(shift) <= DBL_EPSILON * (result.growth + fabs(creal(shift)))
               ? creal(result.log_determinant) - M_PI * negative_pivots * I
               : result.log_determinant;
}

static inline fdgpu_status fd_refuse_singular(fdgpu_solver *solver, double complex shift)
{
    return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                   "the system shifted by %g%+gi is singular in double precision", creal(shift),
                   cimag(shift));
}

#endif
