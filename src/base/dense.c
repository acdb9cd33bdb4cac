#include "base/dense.h"

#include <string.h>

/* A tile and its mirror image stay in the first-level cache. */
enum { TILE = 32 };

static bool is_large(fd_view a)
{
    return a.rows * a.columns >= FD_THREADED_PASS;
}

static int64_t tile_end(int64_t start, int64_t size)
{
    return start + TILE < size ? start + TILE : size;
}

void fd_zero(fd_view a)
{
#pragma omp parallel for if (is_large(a))
    for (int64_t j = 0; j < a.columns; j++) {
        memset(fd_entry(a, 0, j), 0, (size_t)(a.rows * fd_width(a.is_complex)) * sizeof(double));
    }
}

void fd_copy(fd_view source, fd_view target)
{
#pragma omp parallel for if (is_large(target))
    for (int64_t j = 0; j < target.columns; j++) {
        if (source.is_complex == target.is_complex) {
            memcpy(fd_entry(target, 0, j), fd_entry(source, 0, j),
                   (size_t)(target.rows * fd_width(target.is_complex)) * sizeof(double));
            continue;
        }
        for (int64_t i = 0; i < target.rows; i++) {
            fd_put(target, i, j, fd_get(source, i, j));
        }
    }
}

static void add_adjoint(double alpha, fd_view a, double beta, fd_view c)
{
#pragma omp parallel for if (is_large(c))
    for (int64_t column = 0; column < c.columns; column += TILE) {
        for (int64_t row = 0; row < c.rows; row += TILE) {
            for (int64_t j = column; j < tile_end(column, c.columns); j++) {
                for (int64_t i = row; i < tile_end(row, c.rows); i++) {
                    const double complex old = beta == 0 ? 0 : beta * fd_get(c, i, j);
                    fd_put(c, i, j, old + alpha * conj(fd_get(a, j, i)));
                }
            }
        }
    }
}

void fd_add(double alpha, fd_op op, fd_view a, double beta, fd_view c)
{
    if (op != FD_PLAIN) {
        add_adjoint(alpha, a, beta, c);
        return;
    }
    const int64_t length = c.rows * fd_width(c.is_complex);
#pragma omp parallel for if (is_large(c))
    for (int64_t j = 0; j < c.columns; j++) {
        const double *from = fd_entry(a, 0, j);
        double *to = fd_entry(c, 0, j);
        for (int64_t i = 0; i < length; i++) {
            to[i] = alpha * from[i] + (beta == 0 ? 0 : beta * to[i]);
        }
    }
}

void fd_mirror(fd_view a)
{
#pragma omp parallel for schedule(static, 1) if (is_large(a))
    for (int64_t column = 0; column < a.rows; column += TILE) {
        for (int64_t row = 0; row <= column; row += TILE) {
            for (int64_t j = column; j < tile_end(column, a.rows); j++) {
                for (int64_t i = row; i < tile_end(row, j); i++) {
                    fd_put(a, i, j, conj(fd_get(a, j, i)));
                }
            }
        }
        for (int64_t j = column; j < tile_end(column, a.rows); j++) {
            fd_put(a, j, j, *fd_entry(a, j, j));
        }
    }
}

double fd_dot(fd_view a, fd_view b)
{
    const int64_t length = a.rows * fd_width(a.is_complex);
    double total = 0;
#pragma omp parallel for reduction(+ : total) if (is_large(a))
    for (int64_t j = 0; j < a.columns; j++) {
        const double *x = fd_entry(a, 0, j);
        const double *y = fd_entry(b, 0, j);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < length; i++) {
            sum += x[i] * y[i];
        }
        total += sum;
    }
    return total;
}
