/* Q F Q^H. Row r of F meets H_1 ... H_r from the right alone, before it joins the passes from both
 * sides. For that it stays in its panel, where a sum along a row needs no shuffle. */
#ifndef FD_TRIDIAGONAL_RESTORE_H
#define FD_TRIDIAGONAL_RESTORE_H

#include "engines/tridiagonal/kernels/sum.h"

/* The panels that share their loads. More would leave the first cache, or waste work on the corner
 * of the triangle. */
enum { REAL_PANELS = SPAN == 1 ? 4 : 2, COMPLEX_PANELS = SPAN == 1 && REGISTERS > 16 ? 2 : 1 };

/* Subtracts its part of one reflector from a column, and adds its part of the product with the
 * next. */
FD_INLINE void reflect_column(double *columns, int64_t j, int count, entries v, entries next,
                              const entries *factors, entries *sums, bool is_complex)
{
    UNROLLED
    for (int c = 0; c < count; c++) {
        const entries x = less_conjugate_product(get_piece(columns, j * count + c, is_complex), v,
                                                 factors[c], is_complex);
        put_piece(columns, j * count + c, x, is_complex);
        sums[c] = plus_product(sums[c], x, next, is_complex);
    }
}

/* `count` panels from `first` on, side by side in `columns`, which end at row `last`. A row that is
 * done goes along with a factor of 0. */
FD_INLINE void reflect_panels(const fd_pack_room *room, const double *reflectors, int64_t first,
                              int count, int64_t last, double *columns, bool is_complex)
{
    enum { STEP = SPAN == 1 ? 2 : SPAN };
    const int64_t stride = room->shape.stride;
    const double *taus = reflectors + room->shape.size * stride;
    entries factors[REAL_PANELS];
    UNROLLED
    for (int c = 0; c < count; c++) {
        factors[c] = no_entries();
    }
    for (int64_t m = 0; m <= last; m++) {
        const double *v = reflectors + m * stride;
        entries sums[2][REAL_PANELS]; /* of even and of odd columns, which halves the wait */
        UNROLLED
        for (int c = 0; c < count; c++) {
            sums[0][c] = sums[1][c] = no_entries();
        }
        int64_t j = 0;
        for (; j + (SPAN == 1) <= m; j += STEP, v += column_start(STEP, is_complex)) {
            UNROLLED
            for (int k = 0; k < STEP; k++) {
                reflect_column(columns, j + k, count, get_entry(v, k, is_complex),
                               get_entry(v + stride, k, is_complex), factors, sums[k % 2],
                               is_complex);
            }
        }
        if (SPAN == 1 && j == m) {
            reflect_column(columns, j, count, get_entry(v, 0, is_complex),
                           get_entry(v + stride, 0, is_complex), factors, sums[0], is_complex);
        }
        const entries tau = conjugated(get_entry(taus, m < last ? m + 1 : 0, is_complex));
        UNROLLED
        for (int c = 0; c < count; c++) {
            factors[c] = chosen(is_before(first + c, m + 1), no_entries(),
                                times(tau, plus(sums[0][c], sums[1][c]), is_complex));
        }
    }
}

/* From the panels of F to the rows of B. */
FD_INLINE void reflect_one_side(const fd_pack_room *room, const double *reflectors, const vector *f,
                                double *b, bool is_complex)
{
    const int64_t n = room->shape.size;
    const int count = is_complex ? COMPLEX_PANELS : REAL_PANELS;
    for (int64_t end = pieces_for(n); end > 0; end -= count) {
        const int64_t first = end - count;
        const int64_t last = (end * SPAN < n ? end * SPAN : n) - 1;
        for (int64_t j = 0; j < end * SPAN; j++) {
            UNROLLED
            for (int c = 0; c < count; c++) {
                const bool is_there = piece_of(j) <= first + c && j < n;
                put_piece(room->work, j * count + c,
                          is_there ? real_entries(f[(first + c) * n + j]) : no_entries(),
                          is_complex);
            }
        }
        reflect_panels(room, reflectors, first, count, last, room->work, is_complex);
        for (int64_t i = first > 0 ? first * SPAN : 0; i <= last; i++) {
            const double *own = room->work + column_start(i - first * SPAN, is_complex);
            double *row = b + i * room->shape.stride;
            for (int64_t j = 0; j < (piece_of(i) + 1) * SPAN; j++) {
                put_entry(row, j, get_entry(own, j * count * SPAN, is_complex), is_complex);
            }
            end_row(room, row, i, 0.5 * get_entry(own, i * count * SPAN, is_complex).re);
        }
    }
}

static void reflect_back(const fd_pack_room *room, const double *reflectors, const vector *f,
                         double *b)
{
    const int64_t n = room->shape.size;
    const int64_t stride = room->shape.stride;
    EITHER(reflect_one_side, room, reflectors, f, b);
    pass_rows with = start_passes(room);
    for (int64_t m = 1; m <= n; m++) { /* the last pass is for its update alone */
        const entries tau =
            conjugated(get_entry(reflectors + n * stride, m < n ? m : 0, room->shape.is_complex));
        with.u = reflectors + m * stride;
        reflect_both_sides(room, b, m < n ? m : n - 1, &tau, &with);
    }
}

static void restore_pack(const fd_pack_room *room, fd_pack pack, const fd_pole_sum *sum,
                         bool is_weighted)
{
    const bool is_complex = room->shape.is_complex;
    vector *f = (vector *)room->matrices[pack.factor ? 0 : 1];
    double *b = room->matrices[pack.factor ? 1 : 0];
    const form expected =
        sum_poles(room, (const tridiagonal *)pack.tridiagonal, sum, is_weighted, f);
    reflect_back(room, pack.reflectors, f, b);

    double *x = room->work;
    for (int64_t p = 0; p < pieces_for(room->shape.size); p++) {
        put_piece(x, p, real_entries(get_piece(room->probe, p, is_complex).re), is_complex);
    }
    const vector square = square_of(room, x);
    reflect_vector(room, pack.reflectors, false, x);
    note_misfit(room, FD_RESTORATION_CHECK, form_of(room, b, x).value - expected.value,
                expected.norm * square);
    if (pack.factor) {
        reverse(room, pack.factor + fd_factor_start(room->shape), room->matrices[2]);
        congruence(room, room->matrices[2], ((const vector *)pack.factor)[FD_OVERLAP_TRACE], b,
                   room->matrices[0]);
    }
}

#endif
