/* The BLAS and LAPACK routines that the stand-ins compute with. A real routine and its complex twin
 * share a type; the last arguments are the lengths of the letters. */
#ifndef FD_TESTS_STANDIN_FORTRAN_H
#define FD_TESTS_STANDIN_FORTRAN_H

#include <stddef.h>

#define LETTER const char *
#define SIZE const int *
#define SCALAR const void *
#define INPUT const void *, const int *
#define OUTPUT void *, const int *

typedef void general_product(LETTER, LETTER, SIZE, SIZE, SIZE, SCALAR, INPUT, INPUT, SCALAR, OUTPUT,
                             size_t, size_t);
typedef void hermitian_product(LETTER, LETTER, SIZE, SIZE, SCALAR, INPUT, INPUT, SCALAR, OUTPUT,
                               size_t, size_t);
typedef void triangular_product(LETTER, LETTER, LETTER, LETTER, SIZE, SIZE, SCALAR, INPUT, OUTPUT,
                                size_t, size_t, size_t, size_t);
typedef void cholesky_factorisation(LETTER, SIZE, OUTPUT, int *, size_t);

extern general_product dgemm_, zgemm_;
extern hermitian_product dsymm_, zhemm_, dsyr2k_, zher2k_;
extern triangular_product dtrmm_, ztrmm_, dtrsm_, ztrsm_;
extern cholesky_factorisation dpotrf_, zpotrf_;
extern void zgetrf_(SIZE, SIZE, OUTPUT, int *, int *);
extern void zgetrs_(LETTER, SIZE, SIZE, INPUT, const int *, OUTPUT, int *, size_t);

#undef LETTER
#undef SIZE
#undef SCALAR
#undef INPUT
#undef OUTPUT

#endif
