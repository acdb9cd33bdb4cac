/* The routines of BLACS, PBLAS and ScaLAPACK that eigenpairs need, for which there is no header.
 * Each matrix is four arguments: values, first row, first column and descriptor. A Fortran routine
 * takes the lengths of its strings last. */
#ifndef FD_ELSI_SCALAPACK_H
#define FD_ELSI_SCALAPACK_H

#include <mpi.h>
#include <stddef.h>

int Csys2blacs_handle(MPI_Comm ranks);
void Cfree_blacs_system_handle(int system);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridinfo(int context, int *rows, int *columns, int *row, int *column);
void Cblacs_gridexit(int context);
int numroc_(const int *size, const int *block, const int *place, const int *first,
            const int *places);

#define FD_MATRIX double *, const int *, const int *, const int *

typedef void fd_pgemm(const char *, const char *, const int *m, const int *n, const int *k,
                      const double *alpha, FD_MATRIX, FD_MATRIX, const double *beta, FD_MATRIX);
typedef void fd_ptrsm(const char *side, const char *triangle, const char *transpose,
                      const char *diagonal, const int *m, const int *n, const double *alpha,
                      FD_MATRIX, FD_MATRIX);
typedef void fd_ppotrf(const char *triangle, const int *n, FD_MATRIX, int *info, size_t);
typedef void fd_psyngst(const int *type, const char *triangle, const int *n, FD_MATRIX, FD_MATRIX,
                        double *scale, double *work, const int *work_size, int *info, size_t);
typedef void fd_psytrd(const char *triangle, const int *n, FD_MATRIX, double *diagonal,
                       double *subdiagonal, double *tau, double *work, const int *work_size,
                       int *info, size_t);
fd_pgemm pdgemm_, pzgemm_;
fd_ptrsm pdtrsm_, pztrsm_;
fd_ppotrf pdpotrf_, pzpotrf_;
fd_psyngst pdsyngst_, pzhengst_;
fd_psytrd pdsytrd_, pzhetrd_;

void pdsyevd_(const char *job, const char *triangle, const int *n, FD_MATRIX, double *levels,
              FD_MATRIX, double *work, const int *work_size, int *integers,
              const int *integer_count, int *info, size_t, size_t);
void pzheevd_(const char *job, const char *triangle, const int *n, FD_MATRIX, double *levels,
              FD_MATRIX, double *work, const int *work_size, double *reals, const int *real_count,
              int *integers, const int *integer_count, int *info, size_t, size_t);

/* LAPACK: the eigenvalues of a tridiagonal matrix. */
void dsterf_(const int *n, double *diagonal, double *subdiagonal, int *info);

#undef FD_MATRIX

#endif
