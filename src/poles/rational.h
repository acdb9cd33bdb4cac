/* Between pole sets, which list every pole, and rational functions, with one term for a pair. */
#ifndef FD_POLES_RATIONAL_H
#define FD_POLES_RATIONAL_H

#include <complex.h>

#include "device/residual.h"
#include "poles/table.h"

/* [-y, infinity) or [-y, y], without (-gap, gap). */
typedef struct {
    double y;
    double gap;
    bool symmetric;
} fd_domain;

static inline fd_term fd_make_term(double complex weight, double complex pole)
{
    return (fd_term){creal(weight), cimag(weight), creal(pole), cimag(pole)};
}

/* Appends the pole set of a rational function. */
fdgpu_status fd_table_append_rational(fdgpu_solver *solver, fdgpu_table *table,
                                      fd_rational rational, fd_domain domain, double error);

/* For a set in a table. The caller frees `terms`. */
fdgpu_status fd_set_to_rational(fdgpu_solver *solver, const fdgpu_pole_set *set, fd_term **terms,
                                fd_rational *rational);

#endif
