/* ScaLAPACK on this rank's tiles of N x N matrices. All is collective. */
#ifndef FD_MPI_BAND_SCALAPACK_H
#define FD_MPI_BAND_SCALAPACK_H

#include "mpi/band/spread.h"

/* The rows and columns of a matrix that a routine works on. */
typedef struct {
    fd_view local;
    fd_range rows, columns;
} fd_window;

/* Bracket the rest. The BLACS grid does not outlast a call, since the host's blacs_exit would free
 * it. Refuses more tiles than ScaLAPACK can index. */
fdgpu_status fd_scalapack_open(fd_spread *spread);
void fd_scalapack_close(const fd_spread *spread);

/* A = L L^H in place. Returns 0, or the row from 1 where A proves not positive definite. */
int64_t fd_scalapack_cholesky(const fd_spread *spread, fd_view a);

/* B = alpha op(L)^-1 B */
void fd_scalapack_trsm(const fd_spread *spread, double alpha, fd_op op, fd_view l, fd_window b);

/* C = op(A) op(B) */
void fd_scalapack_gemm(const fd_spread *spread, fd_op op_a, fd_window a, fd_op op_b, fd_window b,
                       fd_window c);

/* C = A B, or B A, for Hermitian A */
void fd_scalapack_hemm(const fd_spread *spread, fd_hand hand, fd_window a, fd_window b,
                       fd_window c);

/* A = U diag(values) U^H, ascending. A is spoilt. */
fdgpu_status fd_scalapack_eigen(const fd_spread *spread, fd_view a, double *values, fd_view u);

#endif
