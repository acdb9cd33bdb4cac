/* The engine's only use of BLAS, and a check of each result (Freivalds): for a fixed irregular v,
 * C v must change by -A (B v). That takes one pass over A and B and two over C. The sums of the
 * terms' sizes bound the rounding of both sides, row by row, so a sound BLAS always passes. */
#ifndef FD_SPARSE_CHECKED_BLAS_H
#define FD_SPARSE_CHECKED_BLAS_H

#include <float.h>
#include <omp.h>
#include <string.h>

#include "base/blas.h"
#include "engines/sparse/sweeps/tile.h"

/* Systems are scaled to order 1. Terms that underflow add up to far less than this. */
static const double lost_to_underflow = 1e-280;

/* A complex vector, and for each of its doubles the sum of the sizes of the terms behind it. */
typedef struct {
    _Alignas(64) double values[2 * FD_BLAS_PATCH];
    _Alignas(64) double sizes[2 * FD_BLAS_PATCH];
} checksums;

typedef double number __attribute__((vector_size(2 * sizeof(double))));

/* In [1, 2), by Knuth's multiplicative hash of j^2. */
FD_INLINE double probe(int64_t j)
{
    return 1 + 0x1p-32 * (uint32_t)(j * j * 2654435761);
}

FD_INLINE piece magnitudes(piece a)
{
    typedef int64_t bits __attribute__((vector_size(sizeof(piece))));
    return (piece)((bits)a & INT64_MAX);
}

/* Adds sign X y to the sums, for `count` columns from the first. With no y, it takes the probe. */
FD_INLINE void add_columns(fd_view x, int64_t first, int count, double sign, const checksums *y,
                           checksums *sums)
{
    const piece one = (piece){0} + 1;
    const double *column[NARROW];
    double real[NARROW];
    double imaginary[NARROW];
    double size[NARROW];
    for (int j = 0; j < count; j++) {
        const int64_t k = 2 * (first + j);
        column[j] = fd_entry(x, 0, first + j);
        real[j] = sign * (y ? y->values[k] : probe(first + j));
        imaginary[j] = y ? sign * y->values[k + 1] : 0;
        size[j] = y ? y->sizes[k] + y->sizes[k + 1] : fabs(real[j]);
    }
    int64_t i = 0;
    for (; i + PIECE_DOUBLES <= 2 * x.rows; i += PIECE_DOUBLES) {
        piece straight = *(stored_piece *)(sums->values + i);
        piece sizes = *(stored_piece *)(sums->sizes + i);
        piece crossed = {0};
#pragma GCC unroll 4
        for (int j = 0; j < count; j++) {
            const piece term = *(const stored_piece *)(column[j] + i);
            straight += term * real[j];
            crossed += term * imaginary[j];
            sizes += magnitudes(term) * size[j];
        }
        if (y) {
            straight += PIECE_PARTS(crossed, 1, crossed, 0) * PIECE_PARTS(-one, 0, one, 0);
        }
        *(stored_piece *)(sums->values + i) = straight;
        *(stored_piece *)(sums->sizes + i) = sizes;
    }
    for (; i < 2 * x.rows; i++) {
        for (int j = 0; j < count; j++) {
            const double crossed = column[j][i ^ 1] * imaginary[j];
            sums->values[i] += column[j][i] * real[j] + (i % 2 ? crossed : -crossed);
            sums->sizes[i] += fabs(column[j][i]) * size[j];
        }
    }
}

FD_INLINE void add_product(fd_view x, double sign, const checksums *y, checksums *sums)
{
    int64_t j = 0;
    for (; j + NARROW <= x.columns; j += NARROW) {
        add_columns(x, j, NARROW, sign, y, sums);
    }
    for (; j < x.columns; j++) {
        add_columns(x, j, 1, sign, y, sums);
    }
}

static void add_probed(fd_view x, double sign, checksums *sums)
{
    add_product(x, sign, NULL, sums);
}

static void clear(checksums *sums, int64_t rows)
{
    memset(sums->values, 0, 2 * (size_t)rows * sizeof(double));
    memset(sums->sizes, 0, 2 * (size_t)rows * sizeof(double));
}

/* C = -A B or C -= A B. Returns false if the result is wrong. After a breakdown, when the operands
 * are not finite, there is nothing to check. */
static bool checked_gemm(fd_view a, fd_view b, fd_view c, bool adds)
{
    checksums expected;
    checksums other;
    clear(&other, b.rows);
    clear(&expected, c.rows);
    add_probed(b, 1, &other);
    add_product(a, -1, &other, &expected);
    if (adds) {
        add_probed(c, 1, &expected);
    }
    fd_gemm(-1, FD_PLAIN, a, FD_PLAIN, b, adds, c);
    clear(&other, c.rows);
    add_probed(c, 1, &other);

    const double roundoff = 2 * (double)(c.columns + a.columns) * DBL_EPSILON;
    bool is_right = true;
    for (int64_t i = 0; i < 2 * c.rows; i++) {
        const double size = expected.sizes[i] + expected.sizes[i ^ 1];
        const double error = fabs(other.values[i] - expected.values[i]);
        is_right &= !(size < DBL_MAX / 4) || error <= roundoff * size + lost_to_underflow;
    }
    return is_right;
}

/* One lane of a block as a matrix: the block itself if it has no other, or else `buffer`. */
FD_INLINE fd_view lane_view(block a, int64_t rows, int64_t columns, double *buffer)
{
    return LANES == 1 ? (fd_view){(double *)a.data, rows, columns, a.stride, true}
                      : fd_packed_view(buffer, rows, columns, true);
}

FD_INLINE void copy_lane(block a, int lane, fd_view view, bool to_view)
{
    for (int64_t j = 0; LANES > 1 && j < view.columns; j++) {
        number *spread = (number *)at(a, 0, j) + lane;
        number *packed = (number *)fd_entry(view, 0, j);
        for (int64_t i = 0; i < view.rows; i++) {
            if (to_view) {
                packed[i] = spread[LANES * i];
            } else {
                spread[LANES * i] = packed[i];
            }
        }
    }
}

/* For sides of at most FD_BLAS_PATCH. */
static void multiply_by_blas(const fd_batch *batch, const product *p)
{
    const int64_t room = FD_BLAS_BUFFERS / 3;
    double *buffer = batch->buffers + (int64_t)omp_get_thread_num() * FD_BLAS_BUFFERS;
    const fd_view a = lane_view(p->a, p->rows, p->depth, buffer);
    const fd_view b = lane_view(p->b, p->depth, p->columns, buffer + room);
    const fd_view c = lane_view(p->c, p->rows, p->columns, buffer + 2 * room);
    for (int lane = 0; lane < LANES; lane++) {
        copy_lane(p->a, lane, a, true);
        copy_lane(p->b, lane, b, true);
        if (p->adds) {
            copy_lane(p->c, lane, c, true);
        }
        if (!checked_gemm(a, b, c, p->adds)) {
            batch->watch->has_wrong_product = true;
        }
        copy_lane(p->c, lane, c, false);
    }
}

#endif
