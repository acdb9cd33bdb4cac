/* Exact answers from LAPACK's eigensolver, through none of the library's code. */
#ifndef FD_TESTS_ORACLE_H
#define FD_TESTS_ORACLE_H

#include "support/matrices.h"

/* H C = S C diag(levels), with C^H S C = I and the levels ascending. */
typedef struct {
    double *levels;
    square vectors;
} spectrum;

spectrum diagonalise(square h, square s);
void free_spectrum(spectrum exact);

/* C diag(values) C^H */
square spectral_sum(spectrum exact, const double *values);

/* tr(AB) of Hermitian matrices */
double trace_product(square a, square b);

/* The 2-norm of S^1/2 (A - B) S^1/2 */
double overlap_distance(square a, square b, square s);

#endif
