/* Gauss-Jordan inversion of small complex blocks with no pivoting, one rank-1 update a pivot. The
 * columns of a right-hand side follow those of the block.
 *
 * For real B each pivot's row is taken from its column, so that the backward error is symmetric
 * too. The sum on the band reads one triangle of G, which would spread an antisymmetric error over
 * all levels, the highest included, where tr(PH) magnifies it. */
#include <math.h>
#include <string.h>

#include "base/dense.h"
#include "base/simd.h"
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
    _Alignas(64) double turned[FD_WIDEST_BAND][2]; /* times i */
    double row[2 * FD_WIDEST_BAND][2];
    double reciprocal[2];
    take_pivot(fd_entry(s, k, k), fd_entry(terms, 0, k), reciprocal);
    for (int64_t i = 0; i < s.rows; i++) {
        double *below = fd_entry(s, i, k);
        column[i][0] = -below[0];
        column[i][1] = -below[1];
        below[0] = below[1] = 0;
    }
    double *beside = fd_entry(s, k, 0);
    for (int64_t j = 0; j < s.columns; j++, beside += 2 * s.stride) {
        row[j][0] = beside[0] * reciprocal[0] - beside[1] * reciprocal[1];
        row[j][1] = beside[0] * reciprocal[1] + beside[1] * reciprocal[0];
        beside[0] = beside[1] = 0;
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
    for (int64_t i = 0; i < s.rows; i++) {
        turned[i][0] = -column[i][1];
        turned[i][1] = column[i][0];
    }
    for (int64_t j = 0; j < s.columns; j++) {
        double *target = fd_entry(s, 0, j);
#pragma omp simd
        for (int64_t i = 0; i < 2 * s.rows; i++) {
            /* All are set. NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult) */
            target[i] += ((double *)column)[i] * row[j][0] + ((double *)turned)[i] * row[j][1];
        }
    }
}

/* fd_copy would start a parallel region. */
static void copy_block(fd_view source, fd_view target)
{
    for (int64_t j = 0; j < source.columns; j++) {
        memcpy(fd_entry(target, 0, j), fd_entry(source, 0, j),
               (size_t)source.rows * sizeof(double complex));
    }
}

/* `columns` are those of the right-hand side. */
FD_INLINE void invert_block(const fd_swept *swept, int64_t member, int64_t k, int64_t rows,
                            int64_t columns)
{
    _Alignas(64) double storage[4 * FD_WIDEST_BAND * FD_WIDEST_BAND];
    const int64_t b = swept->couplings.rows;
    const int64_t offset = member * swept->step;
    const bool is_last = k * b + rows == swept->terms.columns;
    const fd_view both = fd_packed_view(storage, rows, rows + columns, true);
    const fd_view square = fd_subview(both, 0, 0, rows, rows);
    const fd_view side = fd_subview(both, 0, rows, rows, both.columns - rows);
    const fd_view g = fd_subview(swept->diagonal, offset, k * b, rows, rows);
    const fd_view terms =
        fd_subview(swept->terms, member * swept->term_step, k * b, FD_TERMS, rows);
    copy_block(g, square);
    add_shifted(fd_subview(swept->matrix, k * b, k * b, rows, rows), swept->shifts + 2 * member,
                square);
    fd_tile_adjoint(-1, fd_swept_block(swept->couplings, 0, k, b), side);
    start_terms(fd_swept_block(swept->down, offset, k, is_last ? 0 : b), terms);
    for (int64_t pivot = 0; pivot < rows; pivot++) {
        for (int64_t j = pivot + 1; j < rows && !swept->matrix.is_complex; j++) {
            fd_put(square, pivot, j, fd_get(square, j, pivot));
        }
        eliminate(both, pivot, terms);
    }
    copy_block(square, g);
    if (k > 0) {
        copy_block(side, fd_swept_block(swept->down, offset, k - 1, rows));
    }
}

/* With the sizes as constants the loops unroll. These are the real bands and the complex ones. */
FD_WIDE __attribute__((flatten)) static void invert_square(const fd_swept *swept, int64_t member,
                                                           int64_t k, int64_t rows)
{
    if (rows == FD_WIDE_BAND) {
        invert_block(swept, member, k, FD_WIDE_BAND, FD_WIDE_BAND);
    } else if (rows == FD_NARROW_BAND) {
        invert_block(swept, member, k, FD_NARROW_BAND, FD_NARROW_BAND);
    } else {
        invert_block(swept, member, k, FD_NARROW_BAND / 2, FD_NARROW_BAND / 2);
    }
}

FD_WIDE __attribute__((flatten)) static void invert_any(const fd_swept *swept, int64_t member,
                                                        int64_t k, int64_t rows, int64_t columns)
{
    invert_block(swept, member, k, rows, columns);
}

void fd_cpu_invert_blocks(fd_device *device, int count, fd_swept swept, int64_t k, fd_view scratch)
{
    (void)device;
    (void)scratch;
    const int64_t rows = fd_swept_rows(&swept, k);
    const int64_t columns = k > 0 ? swept.couplings.rows : 0;
    for (int64_t member = 0; member < count; member++) {
        if (!fd_has_wide_vectors()) {
            invert_block(&swept, member, k, rows, columns);
        } else if (rows == columns &&
                   (rows == FD_WIDE_BAND || rows == FD_NARROW_BAND || rows == FD_NARROW_BAND / 2)) {
            invert_square(&swept, member, k, rows);
        } else {
            invert_any(&swept, member, k, rows, columns);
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
