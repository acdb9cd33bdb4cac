/* A Hermitian matrix times one vector, with no BLAS, in one pass over the lower triangle. */
#include "kernels/probe.h"

#include <string.h>

#include "base/simd.h"
#include "device/cpu/cpu.h"

/* What the entries below the diagonal add to their own rows, and to row j by their adjoints. */
FD_INLINE void add_real_column(const double *restrict a, int64_t j, int64_t rows,
                               const double *restrict x, double *restrict y, double *restrict sizes)
{
    double sum = a[j] * x[j];
    double size = fabs(a[j]);
#pragma omp simd reduction(+ : sum, size)
    for (int64_t i = j + 1; i < rows; i++) {
        y[i] += a[i] * x[j];
        sizes[i] += fabs(a[i]);
        sum += a[i] * x[i];
        size += fabs(a[i]);
    }
    y[j] += sum;
    sizes[j] += size;
}

FD_INLINE void add_complex_column(const double *restrict a, int64_t j, int64_t rows,
                                  const double *restrict x, double *restrict y,
                                  double *restrict sizes)
{
    const int64_t own = 2 * j;
    double re = a[own] * x[own];
    double im = a[own] * x[own + 1];
    double size = fabs(a[own]);
#pragma omp simd reduction(+ : re, im, size)
    for (int64_t i = own + 2; i < 2 * rows; i += 2) {
        y[i] += a[i] * x[own] - a[i + 1] * x[own + 1];
        y[i + 1] += a[i] * x[own + 1] + a[i + 1] * x[own];
        sizes[i] += fabs(a[i]);
        sizes[i + 1] += fabs(a[i + 1]);
        re += a[i] * x[i] + a[i + 1] * x[i + 1];
        im += a[i] * x[i + 1] - a[i + 1] * x[i];
        size += fabs(a[i]) + fabs(a[i + 1]);
    }
    y[own] += re;
    y[own + 1] += im;
    sizes[own] += size;
}

FD_INLINE void probe_columns(fd_view a, fd_view probe)
{
    const double *x = fd_entry(probe, 0, FD_PROBE_X);
    double *y = fd_entry(probe, 0, FD_PROBE_AX);
    double *sizes = fd_entry(probe, 0, FD_PROBE_SIZE);
    memset(y, 0, (size_t)(a.rows * fd_width(a.is_complex)) * sizeof *y);
    memset(sizes, 0, (size_t)(a.rows * fd_width(a.is_complex)) * sizeof *sizes);
    for (int64_t j = 0; j < a.rows; j++) {
        if (a.is_complex) {
            add_complex_column(fd_entry(a, 0, j), j, a.rows, x, y, sizes);
        } else {
            add_real_column(fd_entry(a, 0, j), j, a.rows, x, y, sizes);
        }
        fd_number_put(probe, j, FD_PROBE_DIAGONAL, fd_hermitian_get(a, j, j));
    }
}

FD_WIDE static void probe_wide(fd_view a, fd_view probe)
{
    probe_columns(a, probe);
}

void fd_cpu_probe(fd_view a, fd_view probe)
{
    if (fd_has_wide_vectors()) {
        probe_wide(a, probe);
    } else {
        probe_columns(a, probe);
    }
}
