/* The engine's only use of BLAS, and a check of each result (Freivalds): for fixed irregular u and
 * v, Re u^T C v must change by -Re (u^T A)(B v). That takes one pass over A and B and two over C.
 * The sums of the terms' sizes bound the rounding of both sides, so a sound BLAS always passes. */
#ifndef FD_SPARSE_CHECKED_BLAS_H
#define FD_SPARSE_CHECKED_BLAS_H

#include <float.h>
#include <omp.h>

#include "base/blas.h"
#include "engines/sparse/sweeps/tile.h"

/* Systems are scaled to order 1. Terms that underflow add up to far less than this. */
static const double lost_to_underflow = 1e-280;

typedef struct {
    double value;
    double size; /* the same sum, of the terms' sizes */
} checksum;

FD_INLINE piece magnitudes(piece a)
{
    typedef int64_t bits __attribute__((vector_size(sizeof(piece))));
    return (piece)((bits)a & INT64_MAX);
}

FD_INLINE double total_of(piece a)
{
    double total = 0;
    for (int part = 0; part < PIECE_DOUBLES; part++) {
        total += a[part];
    }
    return total;
}

/* Sums x_i weights_i and |x_i| sizes_i, each in CHAINS parts that hide the latency of a sum. */
FD_INLINE checksum weigh(int64_t count, const double *x, const double *weights, const double *sizes)
{
    enum { CHAINS = 4, STEP = CHAINS * PIECE_DOUBLES };
    piece values[CHAINS] = {{0}};
    piece bounds[CHAINS] = {{0}};
    int64_t i = 0;
    for (; i + STEP <= count; i += STEP) {
#pragma GCC unroll 4
        for (int chain = 0; chain < CHAINS; chain++) {
            const piece term = ((const stored_piece *)(x + i))[chain];
            values[chain] += term * ((const stored_piece *)(weights + i))[chain];
            bounds[chain] += magnitudes(term) * ((const stored_piece *)(sizes + i))[chain];
        }
    }
    checksum sum = {total_of((values[0] + values[1]) + (values[2] + values[3])),
                    total_of((bounds[0] + bounds[1]) + (bounds[2] + bounds[3]))};
    for (; i < count; i++) {
        sum.value += x[i] * weights[i];
        sum.size += fabs(x[i]) * sizes[i];
    }
    return sum;
}

/* Weighs the doubles down each column of X, and then the columns by v. */
FD_INLINE checksum weigh_columns(fd_view x, const double *weights, const double *sizes,
                                 const double *v)
{
    checksum total = {0};
    for (int64_t j = 0; j < x.columns; j++) {
        const checksum column = weigh(2 * x.rows, fd_entry(x, 0, j), weights, sizes);
        total.value += v[j] * column.value;
        total.size += v[j] * column.size;
    }
    return total;
}

/* Re u^T A B v. As doubles, u is (p, -q) for the probe's (p, q), so that Re u^T x = probe . x. */
static checksum expected_product(fd_view a, fd_view b, const fd_probe *probe)
{
    double weights[2 * FD_BLAS_PATCH];
    double sizes[2 * FD_BLAS_PATCH];
    for (int64_t k = 0; k < a.columns; k++) {
        const double *column = fd_entry(a, 0, k);
        const checksum real = weigh(2 * a.rows, column, probe->weights, probe->weights);
        weights[2 * k] = real.value;
        weights[2 * k + 1] = weigh(2 * a.rows, column, probe->turned, probe->turned).value;
        sizes[2 * k] = sizes[2 * k + 1] = 2 * real.size; /* the probe's parts lie in [1, 2) */
    }
    return weigh_columns(b, weights, sizes, probe->weights);
}

/* C = -A B or C -= A B. Returns false if the result is wrong. After a breakdown, when the operands
 * are not finite, there is nothing to check. */
static bool checked_gemm(fd_view a, fd_view b, fd_view c, bool adds, const fd_probe *probe)
{
    const double *u = probe->weights;
    const checksum change = expected_product(a, b, probe);
    const checksum before = adds ? weigh_columns(c, u, u, u) : (checksum){0};
    fd_gemm(-1, FD_PLAIN, a, FD_PLAIN, b, adds, c);
    const double error = fabs(weigh_columns(c, u, u, u).value - before.value + change.value);
    const double roundings = (double)(c.rows + c.columns + a.columns);
    const double size = before.size + change.size;
    return !(size < DBL_MAX / 4) || error <= 2 * roundings * DBL_EPSILON * size + lost_to_underflow;
}

typedef double number __attribute__((vector_size(2 * sizeof(double))));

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
        if (!checked_gemm(a, b, c, p->adds, batch->probe)) {
            batch->watch->has_wrong_product = true;
        }
        copy_lane(p->c, lane, c, false);
    }
}

#endif
