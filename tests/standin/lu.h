/* The arithmetic behind the stand-ins for complex LU, on square matrices. */
#ifndef FD_TESTS_STANDIN_LU_H
#define FD_TESTS_STANDIN_LU_H

#include <complex.h>

/* With no `pivots`, without pivoting. Returns 0, or the row from 1 of the first zero pivot. */
int standin_lu_factor(int size, double complex *a, int stride, int *pivots);

/* B = op(A)^-1 B, with `op` one of "N", "T" and "C". */
void standin_lu_solve(const char *op, int size, int columns, const double complex *a, int a_stride,
                      const int *pivots, double complex *b, int b_stride);

#endif
