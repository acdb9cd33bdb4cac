/* F = sum 2 Re w G in the basis of T. With the letters of sweep.h,
 *
 *     G_(i-1,i-1) = 1/d_(i-1) + m_i^2 G_ii,    G_(j,i-1) = m_i G_ji for j >= i.
 *
 * All of G comes from this one factorisation. Columns from twisted ones would each be exact for
 * another matrix, and tr(PH) would be off by the square of the top level.
 *
 * F is kept by panels of SPAN rows, each with a vector for each column and N vectors apart. */
#ifndef FD_TRIDIAGONAL_SUM_H
#define FD_TRIDIAGONAL_SUM_H

#include "engines/tridiagonal/kernels/sweep.h"

/* So many shifts are summed together in registers, and these many vectors of them factored. */
enum { SUMMED_SHIFTS = 4, FACTORED_VECTORS = SPAN < SUMMED_SHIFTS ? SUMMED_SHIFTS / SPAN : 1 };

/* For one row: m_i; and 2 w/d_i in the caller's units, which becomes 2 w G_ii. */
typedef struct {
    entries ratios[FACTORED_VECTORS], terms[FACTORED_VECTORS];
} shifted_row;

_Static_assert(sizeof(shifted_row) <= FD_WORK_PER_ROW * sizeof(vector), "too little work");

typedef struct {
    scaled_shift shift;
    entries weight, inverse;
    entries product; /* v_i^T x, for the real part x of the probe */
    vector square;   /* |v_i|^2 */
} summand;

/* Shifts beyond the last get the weight 0. */
FD_INLINE summand start_summand(const tridiagonal *t, const fd_pole_sum *sum, int first,
                                bool is_weighted)
{
    const entries shift = gather(sum->shifts, first, sum->count, sum->shifts[0]);
    const scaled_shift own = scale_shift(t, shift);
    const entries weight =
        scaled(gather(sum->weights, first, sum->count, 0), 2 * inverse_power(own.unit));
    return (summand){.shift = own, .weight = is_weighted ? times(weight, shift, true) : weight};
}

/* Adds these shifts' part of x^T F x to `expected`, and the sizes of their terms to its norm. */
static void factor_shifts(const fd_pack_room *room, const tridiagonal *t, summand *each,
                          form *expected)
{
    shifted_row *rows = (shifted_row *)room->work;
    vector value = {0}, norm = {0};
    for (int64_t i = 0; i < room->shape.size; i++) {
        const vector x = spread(room->probe + column_start(i, room->shape.is_complex));
        for (int s = 0; s < FACTORED_VECTORS; s++) {
            summand *own = &each[s];
            const vector coupling = -own->shift.share * t->rows[i].coupling;
            const entries ratio = scaled(own->inverse, coupling);
            own->inverse = reciprocal(pivot_of(t, i, &own->shift, scaled(ratio, coupling)));
            const entries term = times(own->weight, own->inverse, true);
            rows[i].ratios[s] = ratio;
            rows[i].terms[s] = term;

            own->product = plus_product(real_entries(x), ratio, own->product, true);
            own->square = 1 + real_product(ratio, ratio, true) * own->square;
            value += times(times(term, own->product, true), own->product, true).re;
            norm += size_of(term, true) * own->square;
        }
    }
    expected->value += lane_sum(value);
    expected->norm += lane_sum(norm);
    for (int64_t i = room->shape.size - 1; i > 0; i--) {
        for (int s = 0; s < FACTORED_VECTORS; s++) {
            const entries m = rows[i].ratios[s];
            rows[i - 1].terms[s] =
                plus_product(rows[i - 1].terms[s], m, times(m, rows[i].terms[s], true), true);
        }
    }
}

/* Adds the factored shifts from `first` on to the panel with that number. */
FD_INLINE void add_to_panel(int64_t n, const shifted_row *rows, int first, int64_t panel,
                            vector *columns)
{
    entries g[SUMMED_SHIFTS];
    UNROLLED
    for (int s = 0; s < SUMMED_SHIFTS; s++) {
        g[s] = no_entries();
    }
    const int64_t top = panel * SPAN;
    for (int64_t i = (top + SPAN < n ? top + SPAN : n) - 1; i >= 0; i--) {
        if (i >= top) {
            UNROLLED
            for (int s = 0; s < SUMMED_SHIFTS; s++) {
                const entries diagonal = get_entry((const double *)rows[i].terms + first, s, true);
                g[s] = SPAN == 1 ? diagonal : chosen(is_at(panel, i), diagonal, g[s]);
            }
        }
        vector sum = columns[i];
        UNROLLED
        for (int s = 0; s < SUMMED_SHIFTS; s++) {
            sum += g[s].re;
            g[s] = times(g[s], get_entry((const double *)rows[i].ratios + first, s, true), true);
        }
        columns[i] = sum;
    }
}

/* Sets F, and returns its form with the real part of the probe, as the pivots give it. */
static form sum_poles(const fd_pack_room *room, const tridiagonal *t, const fd_pole_sum *sum,
                      bool is_weighted, vector *f)
{
    const int64_t n = room->shape.size;
    double constant = 0;
    for (int s = 0; is_weighted && s < sum->count; s++) {
        constant += 2 * creal(sum->weights[s]);
    }
    vector square = {0};
    for (int64_t panel = 0; panel < pieces_for(n); panel++) {
        for (int64_t i = 0; i < (panel + 1) * SPAN && i < n; i++) {
            f[panel * n + i] = choose(is_at(panel, i), everywhere(constant), (vector){0});
        }
        const vector x = ((const vector *)room->probe)[panel * fd_width(room->shape.is_complex)];
        square += x * x;
    }
    form expected = {constant * lane_sum(square), everywhere(fabs(constant))};
    for (int first = 0; first < sum->count; first += FACTORED_VECTORS * SPAN) {
        summand each[FACTORED_VECTORS];
        for (int s = 0; s < FACTORED_VECTORS; s++) {
            each[s] = start_summand(t, sum, first + s * SPAN, is_weighted);
        }
        factor_shifts(room, t, each, &expected);
        for (int s = 0; s < FACTORED_VECTORS * SPAN && first + s < sum->count; s += SUMMED_SHIFTS) {
            for (int64_t panel = 0; panel < pieces_for(n); panel++) {
                add_to_panel(n, (const shifted_row *)room->work, s, panel, f + panel * n);
            }
        }
    }
    return expected;
}

#endif
