/* Each step is checked on a quadratic form x^H A x that it must preserve, with no BLAS, so that a
 * wrong product gives an error. Vectors are whole, and the same on every rank. All is collective.
 */
#ifndef FD_MPI_BAND_CHECK_H
#define FD_MPI_BAND_CHECK_H

#include "mpi/band/spread.h"

/* The columns of spread->probes: the checks use three, and the estimate of |S^-1| all. */
enum { FD_GIVEN_VECTOR, FD_MAPPED_VECTOR, FD_LOCAL_VECTOR, FD_PROBES = FD_NORM_COLUMNS };

typedef struct {
    double value;
    double size; /* the sum of the sizes of the entries */
} fd_spread_form;

/* Fills that column with the fixed vector x, of entries near 1 in size. */
fd_view fd_spread_given(const fd_spread *spread, int64_t length);

/* Of the Hermitian matrix in the first x.rows rows and columns. */
fd_spread_form fd_spread_form_of(const fd_spread *spread, fd_view matrix, fd_view x);

/* Fills that column with op(M) x, of `length` rows, for the top left of M or of its lower triangle.
 */
fd_view fd_spread_mapped(const fd_spread *spread, fd_op op, fd_view matrix, bool is_lower,
                         fd_view x, int64_t length);

/* As fd_check_difference, for two numbers that should be equal. */
fdgpu_status fd_spread_confirm(const fd_spread *spread, const char *stage, double before,
                               double after, double size);

/* Given the form of A on x, checks B, and leaves Q^H x in band.probe. Gives |B|, erring upward. */
fdgpu_status fd_spread_confirm_band(fd_spread *spread, fd_spread_form form, double *norm);

/* Checks the f(A) that fd_spread_restore made from these weights. */
fdgpu_status fd_spread_confirm_sum(fd_spread *spread, int count, const double complex *weights);

#endif
