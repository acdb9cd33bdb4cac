/* Takahashi's recurrence. G L = L^-T D^-1 is upper triangular, so for i >= j
 *
 *     G_ij = delta_ij/d_j - sum_{k > j} G_ik L_kj,
 *
 * which needs G only on the front of column j. Each front takes the rows below its pivots from its
 * parent, and is completed from its last pivot to its first, with both triangles stored. */
#ifndef FD_SPARSE_INVERT_H
#define FD_SPARSE_INVERT_H

#include "engines/sparse/sweeps/multiply.h"
#include "engines/sparse/sweeps/pencil.h"

/* The part of a front from some pivot on. */
typedef struct {
    block inverse;
    block factor;
    bool is_complex;
    const fd_batch *batch;
} front;

FD_INLINE front front_from(const front *f, int64_t pivot)
{
    return (front){from(f->inverse, pivot, pivot), from(f->factor, pivot, pivot), f->is_complex,
                   f->batch};
}

/* Subtracts from column j the terms of the `terms` columns after it, and mirrors the result. */
FD_INLINE void finish_column(front f, int64_t j, int terms, int64_t begin, int64_t end)
{
    multiplier l[NARROW];
    for (int k = 0; k < terms; k++) {
        l[k] = prepare(*at(f.factor, j + 1 + k, j));
    }
    for (int64_t i = begin; i < end; i++) {
        entry g = *at(f.inverse, i, j);
        for (int k = terms - 1; k >= 0; k--) {
            g = minus_product(g, *at(f.inverse, i, j + 1 + k), l[k]);
        }
        *at(f.inverse, i, j) = g;
        *at(f.inverse, j, i) = mirror(g, f.is_complex);
    }
}

/* Completes rows begin ... end - 1 of the first `columns` columns, which lack only the terms with
 * k < columns. */
static void finish_rows(const front *f, int64_t columns, int64_t begin, int64_t end)
{
    if (columns <= NARROW) {
#pragma GCC unroll 4
        for (int terms = 0; terms < NARROW; terms++) {
            if (terms < columns) {
                finish_column(*f, columns - 1 - terms, terms, begin, end);
            }
        }
        return;
    }
    const int64_t half = first_half(columns);
    const front rest = front_from(f, half);
    finish_rows(&rest, columns - half, begin - half, end - half);
    multiply(f->batch,
             (product){end - begin, half, columns - half, from(f->inverse, begin, half),
                       from(f->factor, half, 0), from(f->inverse, begin, 0), .adds = true});
    finish_rows(f, half, begin, end);
}

FD_INLINE void finish_narrow_triangle(front f, int columns)
{
#pragma GCC unroll 4
    for (int j = columns - 1; j >= 0; j--) {
        finish_column(f, j, columns - 1 - j, j + 1, columns);
        entry g = *at(f.inverse, j, j) + *at(f.factor, j, j);
        for (int k = columns - 1; k > j; k--) {
            g = minus_product(g, *at(f.inverse, j, k), prepare(*at(f.factor, k, j)));
        }
        *at(f.inverse, j, j) = on_diagonal(g, f.is_complex);
    }
}

static void extend_inverse(const front *f, int64_t columns, int64_t known, bool adds);

/* Completes the first `columns` rows and columns, which lack only the terms with k < columns. */
static void finish_triangle(const front *f, int64_t columns)
{
#pragma GCC unroll 4
    for (int narrow = 1; narrow <= NARROW; narrow++) {
        if (columns == narrow) {
            finish_narrow_triangle(*f, narrow);
        }
    }
    if (columns > NARROW) {
        const int64_t half = first_half(columns);
        const front rest = front_from(f, half);
        finish_triangle(&rest, columns - half);
        extend_inverse(f, half, columns - half, true);
    }
}

/* From G on the `known` rows after the first `columns`, to G on all of them. With `adds`, those
 * columns already hold the terms of any rows further down. */
static void extend_inverse(const front *f, int64_t columns, int64_t known, bool adds)
{
    const block l = from(f->factor, columns, 0);
    multiply(f->batch, (product){known, columns, known, from(f->inverse, columns, columns), l,
                                 from(f->inverse, columns, 0), .adds = adds});
    finish_rows(f, columns, columns, columns + known);
    multiply(f->batch, (product){columns, columns, known, from(f->inverse, 0, columns), l,
                                 f->inverse, .adds = adds, .lower = true});
    finish_triangle(f, columns);
}

static block inverse_of(const fd_batch *batch, const fd_supernode *node)
{
    return (block){(entry *)batch->stack + node->front, (int64_t)node->pivots + node->below};
}

static void take_from_parent(const fd_batch *batch, const fd_supernode *node, block target)
{
    const int32_t *places = batch->structure->places + node->places;
    const block source = inverse_of(batch, &batch->structure->supernodes[node->parent]);
    for (int64_t j = 0; j < node->below; j++) {
        const entry *column = at(source, 0, places[j]);
        for (int64_t i = 0; i < node->below; i++) {
            *at(target, i, j) = column[places[i]];
        }
    }
}

/* The rounding of the terms l_ij G_ik l_kj behind G_jj reaches the rest of G along x_j = L^-H e_j,
 * and Im d_j = -Im(shift) x_j^H S x_j tells how long that is. With m_i the largest |l_ij| |x_j| in
 * row i, or 1, this returns the sum of (m_i |G_ik| m_k)^2 over a front. `to_length` takes Im d_j to
 * |x_j|^2. The squares of the m_i replace the first column of L, which has served its purpose. */
static entry squared_terms(const front *f, const fd_supernode *node, entry to_length)
{
    const int64_t rows = f->inverse.stride;
    const entry *pivots = (entry *)f->batch->pivots + node->first;
    const entry one = (entry){0} + 1;
    entry *squares = f->factor.data;
    for (int64_t j = 0; j < node->pivots; j++) {
        const entry length = larger_parts(one, sum_of_parts(pivots[j] * to_length));
        squares[j] = larger_parts(j == 0 ? one : squares[j], length);
        for (int64_t i = j + 1; i < rows; i++) {
            const entry square = squared_modulus(*at(f->factor, i, j)) * length;
            squares[i] = larger_parts(j == 0 ? one : squares[i], square);
        }
    }
    entry total = {0};
    for (int64_t k = 0; k < rows; k++) {
        entry column = {0};
        for (int64_t i = k; i < rows; i++) {
            const entry g = *at(f->inverse, i, k);
            column += mirror(squares[i], LANES > 1 && f->is_complex) * g * g; /* U's on the left */
        }
        total += sum_of_parts(column) * squares[k];
    }
    return total + mirror(total, LANES > 1 && f->is_complex);
}

static void invert_sweep(const fd_batch *batch, double complex *traces, double *terms)
{
    const coefficients lanes = coefficients_of(batch);
    const entry to_length = from_lanes(batch->to_length[0] * I, batch->to_length[LANES - 1] * I);
    entry trace = {0};
    entry lost = {0}; /* Kahan's summation */
    entry largest = {0};
    for (int32_t s = batch->structure->supernode_count - 1; s >= 0 && !fd_stops_at(batch, s); s--) {
        const fd_supernode *node = &batch->structure->supernodes[s];
        const block inverse = inverse_of(batch, node);
        const front f = {inverse,
                         {(entry *)batch->factor + node->panel, inverse.stride},
                         batch->is_complex,
                         batch};
        if (node->parent >= 0) {
            take_from_parent(batch, node, from(inverse, node->pivots, node->pivots));
        }
        extend_inverse(&f, node->pivots, node->below, false);
        if (terms) {
            largest = larger_parts(largest, squared_terms(&f, node, to_length));
        }

        const entry term = harvest_front(batch, &lanes, node, inverse.data) + lost;
        const entry sum = trace + term;
        lost = term - (sum - trace);
        trace = sum;
    }
    for (int lane = 0; lane < LANES; lane++) {
        traces[lane] = lane_of(trace, lane);
        if (terms) {
            terms[lane] = sqrt(largest[WIDTH * lane]);
        }
    }
}

#endif
