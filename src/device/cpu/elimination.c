/* This is the sweep of sweep.c, a panel K at a time. With M_KK = L U, take
 * C = M(:, K) U^-1 and R = L^-1 M(K, :), with -I in place of M_KK; clear the rows and columns K;
 * and subtract C R. Nearly all the work is that product, and for a symmetric M half of it is saved:
 * there R = D C^T with D the diagonal of U. */
#include "device/cpu/elimination.h"

#include <math.h>

#include "base/blas.h"
#include "base/dense.h"

extern void ztrsm_(const char *, const char *, const char *, const char *, const int *, const int *,
                   const void *, const void *, const int *, void *, const int *, size_t, size_t,
                   size_t, size_t);
extern void zsyrk_(const char *, const char *, const int *, const int *, const void *, const void *,
                   const int *, const void *, void *, const int *, size_t, size_t);
extern void zgetrf_(const int *, const int *, void *, const int *, int *, int *);

#define BY_REFERENCE(size) (&(const int){(int)(size)})

/* Blocks this small go to plain loops. Not tuned: the diagonal blocks are a small share. */
enum { LEAF = 8 };

/* The panels' share of the work is about width/N, at half the product's rate. */
static int64_t panel_width(int64_t size)
{
    return size < 512 ? 32 : size < 2048 ? 64 : FD_WIDEST_PANEL;
}

static void factor_leaf(fd_view m)
{
    for (int64_t k = 0; k < m.rows; k++) {
        const double complex inverse = 1 / fd_get(m, k, k);
        for (int64_t i = k + 1; i < m.rows; i++) {
            const double complex multiplier = fd_get(m, i, k) * inverse;
            fd_put(m, i, k, multiplier);
            for (int64_t j = k + 1; j < m.rows; j++) {
                fd_put(m, i, j, fd_get(m, i, j) - multiplier * fd_get(m, k, j));
            }
        }
    }
}

/* B = L^-1 B from the left, or B U^-1 from the right. */
static void divide_by_factor(fd_hand hand, fd_view lu, fd_view b)
{
    const bool left = hand == FD_LEFT;
    FD_BLAS_CALL;
    ztrsm_(left ? "L" : "R", left ? "L" : "U", "N", left ? "U" : "N", BY_REFERENCE(b.rows),
           BY_REFERENCE(b.columns), (const double[]){1, 0}, lu.data, BY_REFERENCE(lu.stride),
           b.data, BY_REFERENCE(b.stride), 1, 1, 1, 1);
}

/* LAPACK has no LU without pivoting. */
static void factor_block(fd_view m)
{
    if (m.rows <= LEAF) {
        factor_leaf(m);
        return;
    }
    const int64_t half = (m.rows / 2 + LEAF - 1) / LEAF * LEAF;
    const int64_t rest = m.rows - half;
    const fd_view m11 = fd_subview(m, 0, 0, half, half);
    const fd_view m12 = fd_subview(m, 0, half, half, rest);
    const fd_view m21 = fd_subview(m, half, 0, rest, half);
    const fd_view m22 = fd_subview(m, half, half, rest, rest);
    factor_block(m11);
    divide_by_factor(FD_LEFT, m11, m12);
    divide_by_factor(FD_RIGHT, m11, m21);
    fd_gemm(-1, FD_PLAIN, m21, FD_PLAIN, m12, 1, m22);
    factor_block(m22);
}

static double square_at(const double *entries, int64_t i)
{
    return entries[2 * i] * entries[2 * i] + entries[2 * i + 1] * entries[2 * i + 1];
}

static void add_squares(const double *entries, int64_t count, double weight, double *sums)
{
    for (int64_t i = 0; i < count; i++) {
        sums[i] += square_at(entries, i) * weight;
    }
}

static double weight_of(const fd_elimination *e, const double *pivot)
{
    return e->pivoted ? 1 : sqrt(square_at(pivot, 0));
}

/* Records a diagonal block's factors, which begin at row `start` of m. */
static void record_block(fd_elimination *e, fd_view lu, int64_t start)
{
    for (int64_t k = 0; k < lu.rows; k++) {
        const double *pivot = fd_entry(lu, k, k);
        const double sign = e->pivoted && pivot[1] > 0 ? -1 : 1;
        const double weight = weight_of(e, pivot);
        fd_determinant_multiply(&e->determinant, sign * pivot[0], sign * pivot[1]);
        e->row_sums[start + k] += weight;
        add_squares(pivot + 2, lu.rows - k - 1, weight, e->row_sums + start + k + 1);
        for (int64_t j = k; j < lu.rows; j++) {
            e->column_sums[start + j] += square_at(fd_entry(lu, k, j), 0) / weight;
        }
    }
}

/* Records the last `rest` rows of C and columns of R, which belong to L and U. */
static void record_panels(fd_elimination *e, fd_view lu, fd_view c, fd_view r, int64_t rest)
{
    double over_weights[FD_WIDEST_PANEL] = {0};
    const int64_t first = e->m.rows - rest;
    for (int64_t k = 0; k < lu.rows; k++) {
        const double weight = weight_of(e, fd_entry(lu, k, k));
        over_weights[k] = 1 / weight;
        add_squares(fd_entry(c, c.rows - rest, k), rest, weight, e->row_sums + first);
    }
    for (int64_t j = 0; j < rest; j++) {
        const double *entries = fd_entry(r, 0, r.columns - rest + j);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t k = 0; k < r.rows; k++) {
            sum += square_at(entries, k) * over_weights[k];
        }
        e->column_sums[first + j] =
            r.rows ? e->column_sums[first + j] + sum : e->row_sums[first + j];
    }
}

/* Adds the panel's columns of L and rows of U to the form. C and R begin at the diagonal block. */
static void record_form(fd_elimination *e, fd_view lu, fd_view c, fd_view r)
{
    const double complex *x = e->probe + e->m.rows - c.rows;
    for (int64_t k = 0; k < lu.rows; k++) {
        double complex s = 0;
        double complex t = 0;
        for (int64_t i = lu.rows; i < c.rows; i++) {
            s += conj(x[i]) * fd_get(c, i, k);
            t += e->is_symmetric ? 0 : fd_get(r, k, i) * x[i];
        }
        t = e->is_symmetric ? fd_get(lu, k, k) * s : t; /* the probe is real then */
        for (int64_t i = k; i < lu.rows; i++) {
            s += conj(x[i]) * (i == k ? 1 : fd_get(lu, i, k));
            t += fd_get(lu, k, i) * x[i];
        }
        e->form += s * t;
    }
}

static void set_minus_identity(fd_view a)
{
    fd_zero(a);
    for (int64_t k = 0; k < a.rows; k++) {
        fd_put(a, k, k, -1);
    }
}

/* C sqrt(D) times its transpose is C R. */
static void subtract_symmetric(fd_view lu, fd_view c, fd_view m)
{
    for (int64_t k = 0; k < c.columns; k++) {
        const double complex root = csqrt(fd_get(lu, k, k));
        for (int64_t i = 0; i < c.rows; i++) {
            fd_put(c, i, k, fd_get(c, i, k) * root);
        }
    }
    FD_BLAS_CALL;
    zsyrk_("L", "N", BY_REFERENCE(m.rows), BY_REFERENCE(c.columns), (const double[]){-1, 0}, c.data,
           BY_REFERENCE(c.stride), (const double[]){1, 0}, m.data, BY_REFERENCE(m.stride), 1, 1);
}

/* Completes the columns K of a symmetric matrix from the rows K of its lower triangle. */
static void complete_columns(fd_view m, int64_t at, int64_t width)
{
    for (int64_t i = 0; i < at + width; i++) {
        for (int64_t j = i < at ? at : i + 1; j < at + width; j++) {
            fd_put(m, i, j, fd_get(m, j, i));
        }
    }
}

static void sweep_panel(fd_elimination *e, int64_t start, int64_t width)
{
    const int64_t skipped = e->inverts ? 0 : start;
    const int64_t size = e->m.rows - skipped;
    const int64_t at = start - skipped;
    const fd_view m = fd_subview(e->m, skipped, skipped, size, size);
    const fd_view c = {e->work, size, width, e->m.stride, true};
    const fd_view r =
        fd_packed_view(fd_entry(c, 0, width), e->is_symmetric ? 0 : width, size, true);
    const fd_view lu = fd_packed_view(fd_entry(c, 0, 2 * width), width, width, true);
    if (e->is_symmetric) {
        complete_columns(m, at, width);
    }
    fd_copy(fd_subview(m, at, at, width, width), lu);
    factor_block(lu);
    record_block(e, lu, start);

    set_minus_identity(fd_subview(m, at, at, width, width));
    fd_copy(fd_subview(m, 0, at, size, width), c);
    divide_by_factor(FD_RIGHT, lu, c);
    if (!e->is_symmetric) {
        fd_copy(fd_subview(m, at, 0, width, size), r);
        divide_by_factor(FD_LEFT, lu, r);
    }
    record_panels(e, lu, c, r, size - at - width);
    if (!e->inverts) {
        record_form(e, lu, c, r);
    }
    fd_zero(fd_subview(m, 0, at, size, width));
    fd_zero(fd_subview(m, at, 0, width, size));
    if (e->is_symmetric) {
        subtract_symmetric(lu, c, m);
    } else {
        fd_gemm(-1, FD_PLAIN, c, FD_PLAIN, r, 1, m);
    }
}

static void exchange(double *first, double *second)
{
    const double complex kept = fd_load(first, true);
    fd_store(first, true, fd_load(second, true));
    fd_store(second, true, kept);
}

/* Exchanges rows so that the panel needs no more pivoting, as LAPACK's LU of a copy of it shows. */
static void exchange_rows(fd_elimination *e, int64_t start, int64_t width)
{
    const fd_view m = e->m;
    const fd_view copy = {e->work, m.rows - start, width, m.stride, true};
    int info = 0;
    fd_copy(fd_subview(m, start, start, copy.rows, width), copy);
    FD_BLAS_CALL;
    zgetrf_(BY_REFERENCE(copy.rows), BY_REFERENCE(width), copy.data, BY_REFERENCE(copy.stride),
            e->pivots + start, &info);
    for (int64_t k = 0; k < width; k++) {
        e->pivots[start + k] += (int)start - 1;
        const double sum = e->row_sums[start + k];
        e->row_sums[start + k] = e->row_sums[e->pivots[start + k]];
        e->row_sums[e->pivots[start + k]] = sum;
    }
    for (int64_t j = 0; j < m.columns; j++) {
        for (int64_t k = start; k < start + width; k++) {
            exchange(fd_entry(m, k, j), fd_entry(m, e->pivots[k], j));
        }
    }
}

/* The inverse has its columns exchanged as the rows were, in the opposite order. */
static void exchange_columns(const fd_elimination *e)
{
    for (int64_t k = e->m.columns - 1; k >= 0; k--) {
        for (int64_t i = 0; i < e->m.rows; i++) {
            exchange(fd_entry(e->m, i, k), fd_entry(e->m, i, e->pivots[k]));
        }
    }
}

int64_t fd_eliminate_panel(fd_elimination *e, int64_t start)
{
    const int64_t size = e->m.rows;
    const int64_t end = start + panel_width(size) < size ? start + panel_width(size) : size;
    if (e->pivoted) {
        exchange_rows(e, start, end - start);
    }
    sweep_panel(e, start, end - start);
    if (e->pivoted && end == size) {
        exchange_columns(e);
    }
    return end;
}
