/* The host's BLAS and LAPACK on views, real or complex alike. Of a Hermitian or triangular matrix
 * only the lower triangle is read or written. Empty views are allowed. */
#ifndef FD_BASE_BLAS_H
#define FD_BASE_BLAS_H

#include <complex.h>

#include "base/view.h"

/* Precedes a direct call of the BLAS or LAPACK that may be made within a parallel region. Until the
 * end of the scope, a BLAS with threads of its own keeps to one there, as an OpenMP build does. */
#define FD_BLAS_CALL                                                                               \
    __attribute__((cleanup(fd_blas_call_end), unused)) const bool fd_is_counted =                  \
        fd_blas_call_begin()
bool fd_blas_call_begin(void);
void fd_blas_call_end(const bool *is_counted);

/* C = alpha op(A) op(B) + beta C. Real views take the real parts of alpha and beta. */
void fd_gemm(double complex alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
             double complex beta, fd_view c);

/* C = alpha A B + beta C, or alpha B A + beta C, for Hermitian A */
void fd_hemm(fd_hand hand, double alpha, fd_view a, fd_view b, double beta, fd_view c);

/* C = alpha op(A) op(A)^H + beta C */
void fd_herk(double alpha, fd_op op, fd_view a, double beta, fd_view c);

/* C = alpha (op(A) op(B)^H + op(B) op(A)^H) + beta C */
void fd_her2k(double alpha, fd_op op, fd_view a, fd_view b, double beta, fd_view c);

/* B = alpha op(L) B, or alpha B op(L); fd_trsm has the inverse of op(L) */
void fd_trmm(fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b);
void fd_trsm(fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b);

/* A = L L^H in place. Returns 0, or the row from 1 where A proves not positive definite. */
int64_t fd_cholesky(fd_view a);

#endif
