/* From H and S to a real tridiagonal matrix. With S, what is reduced is the A' of factor.h. */
#ifndef FD_TRIDIAGONAL_REDUCE_H
#define FD_TRIDIAGONAL_REDUCE_H

#include "engines/tridiagonal/kernels/factor.h"
#include "engines/tridiagonal/kernels/reflect.h"

/* In a matrix of norm 1, a row with a smaller sum of squares counts as 0, so that no square that
 * matters underflows. */
static const double least_square = 0x1p-800;

/* So that the reciprocal of the unit is finite. */
static const double least_unit = 0x1p-960;

/* As kernels.h numbers its vectors. */
typedef struct {
    vector centre, unit, norm, trace, sensitivity;
    struct {
        vector coupling; /* to the row before, and 0 in the first */
        vector diagonal;
    } rows[];
} tridiagonal;

_Static_assert(sizeof(tridiagonal) == FD_REDUCTION_FACTS * sizeof(vector), "see kernels.h");

/* Rounding acts on what is reduced, so a level that all of the diagonal shares is taken out. The
 * mean would not do: one huge entry would then swamp the small ones. */
static void take_centre(const fd_pack_room *room, double *a, tridiagonal *t)
{
    vector least = diagonal_of(room, a, 0), greatest = least, trace = {0};
    for (int64_t i = 0; i < room->shape.size; i++) {
        const vector half = diagonal_of(room, a, i);
        least = smaller(least, half);
        greatest = larger(greatest, half);
        trace += half;
    }
    const vector centre = larger(least, smaller(greatest, (vector){0}));
    for (int64_t i = 0; i < room->shape.size; i++) {
        end_row(room, a + i * room->shape.stride, i, diagonal_of(room, a, i) - centre);
    }
    t->centre = 2 * centre;
    t->trace = 2 * trace;
}

/* Leaves in the first row of the work the sum of the sizes in each row, with the centre. The norm
 * becomes NaN where A is out of range, and otherwise 0. */
FD_INLINE void take_unit(const fd_pack_room *room, double *a, tridiagonal *t, bool is_complex)
{
    const int64_t n = room->shape.size;
    clear_rows(room, room->work, 2);
    vector *sizes = (vector *)room->work;
    for (int64_t i = 0; i < n; i++) {
        vector sum = {0};
        for (int64_t p = 0; p <= piece_of(i); p++) {
            const vector size =
                size_of(get_piece(a + i * room->shape.stride, p, is_complex), is_complex);
            sum += size;
            sizes[p] += size;
        }
        put_entry(work_row(room, 1), i, real_entries(lane_sum(sum)), false);
    }
    vector norm = everywhere(least_unit), total = {0};
    for (int64_t p = 0; p < pieces_for(n); p++) {
        sizes[p] += get_piece(work_row(room, 1), p, false).re;
        norm = larger(norm, sizes[p]);
        sizes[p] += absolute(t->centre);
        total += sizes[p];
    }
    t->unit = power_of(lane_largest(norm));
    t->norm = 0 * (16 * lane_sum(total));
    for (int64_t i = 0; i < n; i++) {
        scale_row(room, a + i * room->shape.stride, i, inverse_power(t->unit));
    }
}

/* Makes the pending update of row m, and moves its diagonal to T. Returns the square of the rest.
 */
FD_INLINE vector take_row(double *row, int64_t m, pass_rows with, tridiagonal *t, bool is_complex)
{
    with.u = with.v;
    const operands own = operands_of_row(&with, m, is_complex);
    t->rows[m].diagonal =
        2 * (get_entry(row, m, is_complex).re - real_product(own.v, own.w, is_complex));
    vector square = {0};
    for (int64_t p = 0; p <= piece_of(m); p++) {
        const operands piece = operands_of_piece(&with, p, is_complex);
        entries x = updated(get_piece(row, p, is_complex), &own, &piece, is_complex);
        x = p < piece_of(m) ? x : chosen(is_before(p, m), x, no_entries());
        put_piece(row, p, x, is_complex);
        square += real_product(x, x, is_complex);
    }
    return lane_sum(square);
}

/* Turns the m entries x of a row into the v for which H^H conj(x) = beta e_(m-1), with a real beta,
 * which it returns. */
FD_INLINE vector make_reflector(double *row, int64_t m, vector square, entries *tau,
                                bool is_complex)
{
    const bits is_needed = square > least_square;
    const entries alpha = conjugated(get_entry(row, m - 1, is_complex));
    const vector length = root_of(choose(is_needed, square, everywhere(1)));
    const vector beta = choose(alpha.re < 0, length, -length);
    const entries pivot = {alpha.re - beta, alpha.im};
    const vector one = choose(is_needed, everywhere(1), (vector){0});
    const entries inverse = is_complex
                                ? scaled(conjugated(pivot), one / real_product(pivot, pivot, true))
                                : real_entries(one / pivot.re);
    *tau = (entries){-pivot.re / beta * one, is_complex ? -pivot.im / beta * one : (vector){0}};
    const int64_t last = piece_of(m - 1);
    for (int64_t p = 0; p <= last; p++) {
        const entries v = times(conjugated(get_piece(row, p, is_complex)), inverse, is_complex);
        put_piece(row, p, p < last ? v : chosen(is_at(p, m - 1), real_entries(one), v), is_complex);
    }
    return beta * one;
}

FD_INLINE void reduce_rows(const fd_pack_room *room, double *a, tridiagonal *t, bool is_complex)
{
    double *taus = a + room->shape.size * room->shape.stride;
    clear_rows(room, taus, 1);
    pass_rows with = start_passes(room);
    t->rows[0].coupling = (vector){0};
    for (int64_t m = room->shape.size - 1; m >= 0; m--) {
        double *row = a + m * room->shape.stride;
        const vector square = take_row(row, m, with, t, is_complex);
        if (m > 0) {
            entries tau;
            t->rows[m].coupling = make_reflector(row, m, square, &tau, is_complex);
            put_entry(taus, m, tau, is_complex);
            with.u = row;
            reflect_both_sides(room, a, m, &tau, &with);
        }
    }
}

/* x^H T x, and the largest sum of sizes in a row. */
FD_INLINE form tridiagonal_form(const fd_pack_room *room, const tridiagonal *t, const double *x,
                                bool is_complex)
{
    form found = {{0}, {0}};
    vector below = {0};
    for (int64_t i = room->shape.size - 1; i >= 0; i--) {
        const entries here = get_entry(x, i, is_complex);
        const entries before = get_entry(x, i > 0 ? i - 1 : 0, is_complex);
        found.value += t->rows[i].diagonal * real_product(here, here, is_complex) +
                       2 * t->rows[i].coupling * real_product(here, before, is_complex);
        const vector above = absolute(t->rows[i].coupling);
        found.norm = larger(found.norm, above + absolute(t->rows[i].diagonal) + below);
        below = above;
    }
    return found;
}

static void reduce_pack(const fd_pack_room *room, fd_pack pack)
{
    tridiagonal *t = (tridiagonal *)pack.tridiagonal;
    double *a = pack.reflectors;
    if (pack.factor) {
        congruence(room, pack.factor + fd_factor_start(room->shape),
                   ((const vector *)pack.factor)[FD_OVERLAP_TRACE], room->matrices[0], a);
    }
    take_centre(room, a, t);
    EITHER(take_unit, room, a, t);
    t->sensitivity =
        pack.factor ? EITHER(find_sensitivity, room, pack.factor, room->work) : (vector){0};
    const form before = form_of(room, a, room->probe);
    EITHER(reduce_rows, room, a, t);

    double *x = memcpy(room->work, room->probe, (size_t)room->shape.stride * sizeof *x);
    reflect_vector(room, a, true, x);
    const form after = EITHER(tridiagonal_form, room, t, x);
    note_misfit(room, FD_REDUCTION_CHECK, after.value - before.value,
                before.norm * square_of(room, room->probe));
    t->norm += after.norm * t->unit;
}

#endif
