/* Gauss-Jordan inversion of small complex blocks with no pivoting, one rank-1 update a pivot. */
#include <math.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"
#include "kernels/band_summaries.h"

static double magnitude(const double *z)
{
    return fabs(z[0]) + fabs(z[1]);
}

static void add_shifted(fd_view a, const double *shift, fd_view s)
{
    for (int64_t j = 0; j < a.rows; j++) {
        double *diagonal = fd_entry(s, j, j);
        diagonal[0] += *fd_entry(a, j, j) - shift[0];
        diagonal[1] -= shift[1];
        for (int64_t i = j + 1; i < a.rows; i++) {
            const double complex value = fd_get(a, i, j);
            fd_put(s, i, j, fd_get(s, i, j) + value);
            fd_put(s, j, i, fd_get(s, j, i) + conj(value));
        }
    }
}

static void start_terms(fd_view carrier, fd_view terms)
{
    for (int64_t i = 0; i < terms.columns; i++) {
        const double *column = fd_entry(carrier, 0, i);
        double square = 0;
#pragma omp simd reduction(+ : square)
        for (int64_t k = 0; k < 2 * carrier.rows; k++) {
            square += column[k] * column[k];
        }
        *fd_entry(terms, FD_TERM_CARRIER, i) = square;
        *fd_entry(terms, FD_TERM_MULTIPLIERS, i) = 0;
        *fd_entry(terms, FD_TERM_GROWTH, i) = 0;
    }
}

/* Records a pivot's terms and gives its reciprocal, with no square that could overflow. */
static void take_pivot(const double *pivot, double *terms, double *reciprocal)
{
    const double size = magnitude(pivot);
    const double real = pivot[0] / size;
    const double imaginary = pivot[1] / size;
    const double square = real * real + imaginary * imaginary;
    terms[FD_TERM_LOGARITHM] = log(size * sqrt(square));
    terms[FD_TERM_ANGLE] = -atan2(fabs(imaginary), real);
    terms[FD_TERM_GROWTH] += size;
    reciprocal[0] = real / (size * square);
    reciprocal[1] = -imaginary / (size * square);
}

static void eliminate(fd_view s, int64_t k, fd_view terms)
{
    _Alignas(64) double column[FD_WIDEST_BAND][2];
    double row[FD_WIDEST_BAND][2];
    double reciprocal[2];
    double *pivot = fd_entry(s, k, k);
    take_pivot(pivot, fd_entry(terms, 0, k), reciprocal);
    for (int64_t i = 0; i < s.rows; i++) {
        double *below = pivot + 2 * (i - k);
        double *beside = pivot + 2 * (i - k) * s.stride;
        column[i][0] = -below[0];
        column[i][1] = -below[1];
        row[i][0] = beside[0] * reciprocal[0] - beside[1] * reciprocal[1];
        row[i][1] = beside[0] * reciprocal[1] + beside[1] * reciprocal[0];
        below[0] = below[1] = beside[0] = beside[1] = 0;
    }
    for (int64_t i = k + 1; i < s.rows; i++) {
        const double multiplier = magnitude(column[i]) * magnitude(reciprocal);
        *fd_entry(terms, FD_TERM_GROWTH, i) += magnitude(column[i]) * magnitude(row[i]);
        *fd_entry(terms, FD_TERM_MULTIPLIERS, i) += multiplier * multiplier;
    }
    column[k][0] = 1;
    column[k][1] = 0;
    row[k][0] = reciprocal[0];
    row[k][1] = reciprocal[1];
    const fd_view left = fd_packed_view(column[0], s.rows, 1, true);
    const fd_view right = fd_packed_view(row[0], 1, s.rows, true);
    fd_tile_product(1, &left, FD_PLAIN, &right, true, &s);
}

void fd_cpu_invert_blocks(fd_device *device, int count, fd_view a, const double *shifts,
                          fd_series s, fd_series carriers, fd_series terms, fd_view scratch)
{
    (void)device;
    (void)scratch;
    for (int64_t member = 0; member < count; member++) {
        add_shifted(a, shifts + 2 * member, fd_member(s, member));
        start_terms(fd_member(carriers, member), fd_member(terms, member));
        for (int64_t k = 0; k < a.rows; k++) {
            eliminate(fd_member(s, member), k, fd_member(terms, member));
        }
    }
}

void fd_cpu_summarise(fd_device *device, int count, fd_series terms, fd_series blocks,
                      double *summaries)
{
    (void)device;
    const fd_band_summaries_job job = {terms.first, blocks.first, terms.step, blocks.step,
                                       summaries};
    for (int member = 0; member < count; member++) {
        fd_band_summaries_item(job, member);
    }
}
