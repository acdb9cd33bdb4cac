/* Entry-wise work on views in host memory, threaded when the view is large. */
#ifndef FD_BASE_DENSE_H
#define FD_BASE_DENSE_H

#include <complex.h>

#include "base/view.h"

/* Entries below which a pass over a matrix is not worth waking a second thread. */
enum { FD_THREADED_PASS = 1 << 15 };

static inline double complex fd_load(const double *entry, bool is_complex)
{
    const union {
        double parts[2];
        double complex value;
    } number = {{entry[0], is_complex ? entry[1] : 0}};
    return number.value;
}

static inline void fd_store(double *entry, bool is_complex, double complex value)
{
    entry[0] = creal(value);
    if (is_complex) {
        entry[1] = cimag(value);
    }
}

static inline double complex fd_get(fd_view a, int64_t row, int64_t column)
{
    return fd_load(fd_entry(a, row, column), a.is_complex);
}

static inline void fd_put(fd_view a, int64_t row, int64_t column, double complex value)
{
    fd_store(fd_entry(a, row, column), a.is_complex, value);
}

void fd_zero(fd_view a);

/* A real target takes the real part. */
void fd_copy(fd_view source, fd_view target);

/* C = alpha op(A) + beta C. With beta = 0, C is not read. */
void fd_add(double alpha, fd_op op, fd_view a, double beta, fd_view c);

/* Fills the upper triangle from the lower, and makes the diagonal real. */
void fd_mirror(fd_view a);

/* Re tr(A^H B) */
double fd_dot(fd_view a, fd_view b);

#endif
