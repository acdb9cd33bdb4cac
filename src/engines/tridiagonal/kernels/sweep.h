/* T - z = L D L^T, for the diagonal a and the couplings b of T:
 *
 *     d_i = a_i - z - b_i^2/d_(i-1),    m_i = -b_i/d_(i-1),    G = sum_i v_i v_i^T/d_i,
 *
 * where v_i = L^-T e_i = e_i + m_i v_(i-1).
 *
 * The pivots are exact for entries that are each off by a few roundoffs, however small a pivot is;
 * so nothing grows, and a lattice needs no scrambling. Im d_i sums terms of one sign, so its sign
 * is exact too. Since |v_i|^2 = |Im d_i|/Im z, no term of G exceeds 1/Im z.
 *
 * Here the places of a lane hold different shifts. */
#ifndef FD_TRIDIAGONAL_SWEEP_H
#define FD_TRIDIAGONAL_SWEEP_H

#include "base/vectors/logarithm.h"
#include "engines/tridiagonal/kernels/reduce.h"

/* In units of |T| + |z|, every shift lies this far above the axis, which is far below rounding.
 * The pivots' sizes then lie between it and its reciprocal, and so many of them can be multiplied
 * before their product needs scaling. */
static const double least_height = 0x1p-120;
enum { PIVOTS_PER_SCALING = 4 };

/* A pivot waits for the one before, so this many vectors of shifts go together. */
enum { RESOLVED_VECTORS = 16 };

/* Of the `count` numbers, those from `first` on, and `filler` beyond. */
FD_INLINE entries gather(const double complex *numbers, int first, int count, double complex filler)
{
    double parts[2][DOUBLES] __attribute__((aligned(sizeof(vector))));
    for (int place = 0; place < SPAN; place++) {
        const double complex own = first + place < count ? numbers[first + place] : filler;
        parts[0][place] = creal(own);
        parts[1][place] = cimag(own);
    }
    return SPAN == 1 ? (entries){everywhere(parts[0][0]), everywhere(parts[1][0])}
                     : get_piece(parts[0], 0, true);
}

/* A - shift = unit Q (share T - z) Q^H */
typedef struct {
    entries z;
    vector unit, share;
} scaled_shift;

FD_INLINE scaled_shift scale_shift(const tridiagonal *t, entries shift)
{
    const entries z = {shift.re - t->centre, shift.im};
    const vector unit = power_of(larger(t->unit, size_of(z, true)));
    const vector inverse = inverse_power(unit);
    return (scaled_shift){{z.re * inverse, larger(z.im * inverse, everywhere(least_height))},
                          unit,
                          t->unit * inverse};
}

/* d_i, from b_i^2/d_(i-1) */
FD_INLINE entries pivot_of(const tridiagonal *t, int64_t i, const scaled_shift *shift,
                           entries update)
{
    return (entries){shift->share * t->rows[i].diagonal - shift->z.re - update.re,
                     -shift->z.im - update.im};
}

FD_INLINE entries reciprocal(entries d)
{
    return scaled(conjugated(d), 1 / real_product(d, d, true));
}

typedef struct {
    entries given;
    scaled_shift shift;
    entries inverse;     /* of the last pivot */
    entries term, trace; /* v_i^T v_i/d_i, and the sum of those */
    /* The determinant is product 2^exponent exp(-i pi turns), with Im product <= 0. */
    entries product;
    vector exponent, turns;
} elimination;

FD_INLINE void eliminate(const tridiagonal *t, int64_t i, bool scales, bool has_trace,
                         elimination *e)
{
    const vector coupling = e->shift.share * t->rows[i].coupling;
    const entries update = scaled(e->inverse, coupling * coupling);
    const entries pivot = pivot_of(t, i, &e->shift, update);
    const entries inverse = reciprocal(pivot);
    e->inverse = inverse;
    if (has_trace) {
        e->term =
            times(plus_product(real_entries(everywhere(1)), update, e->term, true), inverse, true);
        e->trace = plus(e->trace, e->term);
    }
    const entries product = times(e->product, pivot, true);
    const bits has_crossed = product.im > 0;
    e->turns += (vector)(has_crossed & (bits)everywhere(1));
    vector factor = everywhere(1);
    if (scales) {
        const vector power = power_of(size_of(product, true));
        e->exponent += exponent_of(power);
        factor = inverse_power(power);
    }
    e->product = scaled(product, (vector)((bits)factor | (has_crossed & INT64_MIN)));
}

/* `results` has the first block's for the first of these shifts, of which `rest` are left. */
FD_INLINE void report(int64_t n, const tridiagonal *t, const elimination *e, int blocks, int rest,
                      const fd_pole_sum *sum, fd_resolvent *results)
{
    const vector exponent = e->exponent + (double)n * exponent_of(e->shift.unit);
    const entries trace = scaled(e->trace, inverse_power(e->shift.unit));
    const vector height = choose(e->given.im > 0, e->given.im, everywhere(INFINITY));
    const vector parts[] = {
        trace.re,
        trace.im,
        0.5 * logarithm_of(real_product(e->product, e->product, true), 2 * exponent),
        -M_PI * e->turns - angle_of(e->product),
        t->norm + absolute(e->given.re - t->centre) + e->given.im,
        sum->weights ? 1 / height : (vector){0}};
    const int count = SPAN == 1 ? blocks : rest < SPAN ? rest : SPAN;
    for (int place = 0; place < count; place++, results += SPAN == 1 ? sum->count : 1) {
        *results =
            (fd_resolvent){.trace = __builtin_complex(parts[0][place], parts[1][place]),
                           .log_determinant = __builtin_complex(parts[2][place], parts[3][place]),
                           .growth = parts[4][place],
                           .cancellation = parts[5][place]};
    }
}

static void resolve_pack(int64_t n, const double *reduced, int blocks, const fd_pole_sum *sum,
                         fd_resolvent *results)
{
    const tridiagonal *t = (const tridiagonal *)reduced;
    const bool has_trace = sum->weights != NULL;
    for (int first = 0; first < sum->count; first += RESOLVED_VECTORS * SPAN) {
        const int rest = (int)pieces_for(sum->count - first);
        const int count = rest < RESOLVED_VECTORS ? rest : RESOLVED_VECTORS;
        elimination each[RESOLVED_VECTORS];
        for (int s = 0; s < count; s++) {
            each[s].given = gather(sum->shifts, first + s * SPAN, sum->count, sum->shifts[0]);
            each[s].shift = scale_shift(t, each[s].given);
            each[s].inverse = each[s].term = each[s].trace = no_entries();
            each[s].product = real_entries(everywhere(1));
            each[s].exponent = each[s].turns = (vector){0};
        }
        for (int64_t i = 0; i < n; i++) {
            const bool scales = (n - 1 - i) % PIVOTS_PER_SCALING == 0;
            for (int s = 0; s < count; s++) {
                eliminate(t, i, scales, has_trace, &each[s]);
            }
        }
        for (int s = 0, shift = first; s < count; s++, shift += SPAN) {
            report(n, t, &each[s], blocks, sum->count - shift, sum, results + shift);
        }
    }
}

static bool is_pack_definite(int64_t n, const double *reduced, double energy, fd_side side)
{
    const tridiagonal *t = (const tridiagonal *)reduced;
    const double sign = side == FD_BELOW_SPECTRUM ? 1 : -1;
    const vector z = (energy - t->centre) * inverse_power(t->unit);
    vector pivot = everywhere(1);
    bits holds = pivot > 0;
    for (int64_t i = 0; i < n; i++) {
        pivot =
            sign * (t->rows[i].diagonal - z) - t->rows[i].coupling * t->rows[i].coupling / pivot;
        holds &= (bits)(pivot > 0);
    }
    bool all_hold = true;
    for (int lane = 0; lane < LANES; lane++) {
        all_hold = all_hold && holds[lane];
    }
    return all_hold;
}

#endif
