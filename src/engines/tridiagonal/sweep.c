/* T - z = L D L^T, for the diagonal a and the couplings b of T:
 *
 *     d_i = a_i - z - b_i^2/d_(i-1),    m_i = -b_i/d_(i-1),
 *     G_(i-1,i-1) = 1/d_(i-1) + m_i^2 G_ii,    G_(j,i-1) = m_i G_ji for j >= i.
 *
 * The pivots are exact for entries that are each off by a few roundoffs, however small a pivot is;
 * so nothing grows, and a lattice needs no scrambling. Im d_i sums terms of one sign, so its sign
 * is exact too. G is the sum of v_i v_i^T/d_i with v_i = L^-T e_i, and |v_i|^2 = |Im d_i|/Im z; so
 * no term exceeds 1/Im z. All of G comes from this one factorisation. Columns from twisted ones
 * would each be exact for another matrix, and tr(PH) would be off by the square of the top level.
 */
#include <string.h>

#include "engines/sparse/sweeps/denormals.h"
#include "engines/tridiagonal/kernels.h"
#include "engines/tridiagonal/logarithm.h"

/* In units of |T| + |z|, every shift lies this far above the axis, which is far below rounding.
 * The pivots' sizes then lie between it and its reciprocal, and so many of them can be multiplied
 * before their product needs scaling. */
static const double least_height = 0x1p-120;
enum { PIVOTS_PER_SCALING = 4 };

/* A pivot waits for the one before, so several shifts go together: through the first cache for
 * traces, and in registers for the sum. */
enum { RESOLVED_SHIFTS = 16, SUMMED_SHIFTS = 4 };

/* A - shift = unit Q (share T - z) Q^H */
typedef struct {
    fd_entries z;
    fd_lanes unit, share;
} scaled_shift;

FD_INLINE scaled_shift scale_shift(const fd_tridiagonal *t, double complex shift)
{
    const fd_entries z = {creal(shift) - t->centre, fd_in_all_lanes(cimag(shift))};
    const fd_lanes unit = fd_lanes_power(fd_lanes_max(t->unit, fd_entries_size(z, true)));
    const fd_lanes inverse = fd_inverse_power(unit);
    return (scaled_shift){
        {z.re * inverse, fd_lanes_max(z.im * inverse, fd_in_all_lanes(least_height))},
        unit,
        t->unit * inverse};
}

/* d_i, from b_i^2/d_(i-1) */
FD_INLINE fd_entries pivot_of(const fd_tridiagonal *t, int64_t i, const scaled_shift *shift,
                              fd_entries update)
{
    return (fd_entries){shift->share * t->rows[i].diagonal - shift->z.re - update.re,
                        -shift->z.im - update.im};
}

FD_INLINE fd_entries reciprocal(fd_entries d)
{
    return fd_scaled(fd_conjugated(d), 1 / fd_real_product(d, d, true));
}

typedef struct {
    scaled_shift shift;
    fd_entries inverse;     /* of the last pivot */
    fd_entries term, trace; /* v_i^T v_i/d_i, and the sum of those */
    /* The determinant is product 2^exponent exp(-i pi turns), with Im product <= 0. */
    fd_entries product;
    fd_lanes exponent, turns;
} elimination;

FD_INLINE void eliminate(const fd_tridiagonal *t, int64_t i, bool scales, bool has_trace,
                         elimination *e)
{
    const fd_lanes coupling = e->shift.share * t->rows[i].coupling;
    const fd_entries update = fd_scaled(e->inverse, coupling * coupling);
    const fd_entries pivot = pivot_of(t, i, &e->shift, update);
    const fd_entries inverse = reciprocal(pivot);
    e->inverse = inverse;
    if (has_trace) {
        const fd_entries one = {fd_in_all_lanes(1), {0}};
        e->term = fd_times(fd_plus_product(one, update, e->term, true), inverse, true);
        e->trace = (fd_entries){e->trace.re + e->term.re, e->trace.im + e->term.im};
    }
    const fd_entries product = fd_times(e->product, pivot, true);
    const fd_lane_bits has_crossed = product.im > 0;
    e->turns += (fd_lanes)(has_crossed & (fd_lane_bits)fd_in_all_lanes(1));
    fd_lanes factor = fd_in_all_lanes(1);
    if (scales) {
        const fd_lanes power = fd_lanes_power(fd_entries_size(product, true));
        e->exponent += fd_exponent_of(power);
        factor = fd_inverse_power(power);
    }
    e->product = fd_scaled(product, (fd_lanes)((fd_lane_bits)factor | (has_crossed & INT64_MIN)));
}

typedef struct {
    const fd_tridiagonal *t;
    int lanes;
    const fd_pole_sum *sum;
    fd_resolvent *results;
} resolution;

FD_INLINE void report(int64_t n, const resolution *job, int index, const elimination *e)
{
    const double complex shift = job->sum->shifts[index];
    const fd_lanes exponent = e->exponent + (double)n * fd_exponent_of(e->shift.unit);
    const fd_lanes logarithm =
        0.5 * fd_lanes_log(fd_real_product(e->product, e->product, true), 2 * exponent);
    const fd_lanes phase = -M_PI * e->turns - fd_lanes_angle(e->product);
    const fd_entries trace = fd_scaled(e->trace, fd_inverse_power(e->shift.unit));
    const fd_lanes growth =
        job->t->norm + fd_lanes_abs(creal(shift) - job->t->centre) + cimag(shift);
    const double cancellation = cimag(shift) > 0 && job->sum->weights ? 1 / cimag(shift) : 0;
#pragma GCC unroll 4
    for (int lane = 0; lane < FD_LANES; lane++) {
        if (lane < job->lanes) {
            job->results[(int64_t)lane * job->sum->count + index] =
                (fd_resolvent){.trace = __builtin_complex(trace.re[lane], trace.im[lane]),
                               .log_determinant = __builtin_complex(logarithm[lane], phase[lane]),
                               .growth = growth[lane],
                               .cancellation = cancellation};
        }
    }
}

FD_INLINE void resolve(int64_t n, const resolution *job, bool has_trace)
{
    const fd_lanes zero = {0};
    for (int first = 0; first < job->sum->count; first += RESOLVED_SHIFTS) {
        const int rest = job->sum->count - first;
        const int count = rest < RESOLVED_SHIFTS ? rest : RESOLVED_SHIFTS;
        elimination each[RESOLVED_SHIFTS];
        for (int s = 0; s < count; s++) {
            each[s].shift = scale_shift(job->t, job->sum->shifts[first + s]);
            each[s].inverse = each[s].term = each[s].trace = (fd_entries){zero, zero};
            each[s].product = (fd_entries){zero + 1, zero};
            each[s].exponent = each[s].turns = zero;
        }
        for (int64_t i = 0; i < n; i++) {
            const bool scales = (n - 1 - i) % PIVOTS_PER_SCALING == 0;
            for (int s = 0; s < count; s++) {
                eliminate(job->t, i, scales, has_trace, &each[s]);
            }
        }
        for (int s = 0; s < count; s++) {
            report(n, job, first + s, &each[s]);
        }
    }
}

FD_RUN_KERNEL(resolve, resolution)

void fd_pack_resolve(fd_lane_shape shape, const fd_tridiagonal *t, int lanes,
                     const fd_pole_sum *sum, fd_resolvent *results)
{
    shape.is_complex = sum->weights != NULL; /* T is real, so the constant is free for has_trace */
    run_resolve(shape, &(resolution){t, lanes, sum, results});
}

bool fd_pack_is_definite(fd_lane_shape shape, const fd_tridiagonal *t, int lanes, double energy,
                         fd_side side)
{
    const double sign = side == FD_BELOW_SPECTRUM ? 1 : -1;
    const fd_lanes z = (energy - t->centre) * fd_inverse_power(t->unit);
    fd_lanes pivot = fd_in_all_lanes(1);
    for (int64_t i = 0; i < shape.size; i++) {
        pivot =
            sign * (t->rows[i].diagonal - z) - t->rows[i].coupling * t->rows[i].coupling / pivot;
        for (int lane = 0; lane < lanes; lane++) {
            if (!(pivot[lane] > 0)) {
                return false;
            }
        }
    }
    return true;
}

typedef struct {
    const fd_tridiagonal *t;
    const fd_pole_sum *sum;
    bool is_weighted;
    fd_lanes *work, *f;
} summation;

/* For one row, and the shifts that are summed together. */
typedef struct {
    fd_entries at[SUMMED_SHIFTS];
} for_shifts;

/* Sets m_i, and 2 w/d_i in the caller's units. Shifts beyond the last get the weight 0. */
FD_INLINE void factor_shifts(int64_t n, const summation *job, int first, for_shifts *ratios,
                             for_shifts *terms)
{
    scaled_shift shifts[SUMMED_SHIFTS];
    fd_entries weights[SUMMED_SHIFTS], inverses[SUMMED_SHIFTS];
    for (int s = 0; s < SUMMED_SHIFTS; s++) {
        const bool is_there = first + s < job->sum->count;
        const double complex shift = job->sum->shifts[is_there ? first + s : first];
        const double complex weight = is_there ? 2 * job->sum->weights[first + s] : 0;
        shifts[s] = scale_shift(job->t, shift);
        weights[s] =
            fd_scaled((fd_entries){fd_in_all_lanes(creal(weight)), fd_in_all_lanes(cimag(weight))},
                      fd_inverse_power(shifts[s].unit));
        if (job->is_weighted) {
            const fd_entries z = {fd_in_all_lanes(creal(shift)), fd_in_all_lanes(cimag(shift))};
            weights[s] = fd_times(weights[s], z, true);
        }
        inverses[s] = (fd_entries){{0}, {0}};
    }
    for (int64_t i = 0; i < n; i++) {
        for (int s = 0; s < SUMMED_SHIFTS; s++) {
            const fd_lanes coupling = -shifts[s].share * job->t->rows[i].coupling;
            const fd_entries ratio = fd_scaled(inverses[s], coupling);
            inverses[s] = reciprocal(pivot_of(job->t, i, &shifts[s], fd_scaled(ratio, coupling)));
            ratios[i].at[s] = ratio;
            terms[i].at[s] = fd_times(weights[s], inverses[s], true);
        }
    }
}

FD_INLINE void add_shifts(int64_t n, const for_shifts *ratios, for_shifts *terms, fd_lanes *f,
                          bool is_complex)
{
    for (int64_t j = n - 1; j > 0; j--) { /* the terms become the diagonal of G */
        for (int s = 0; s < SUMMED_SHIFTS; s++) {
            const fd_entries m = ratios[j].at[s];
            terms[j - 1].at[s] =
                fd_plus_product(terms[j - 1].at[s], m, fd_times(m, terms[j].at[s], true), true);
        }
    }
    for (int64_t j = 0; j < n; j++) {
        fd_lanes *row = f + fd_row_start(j, is_complex);
        fd_entries g[SUMMED_SHIFTS];
#pragma GCC unroll 4
        for (int s = 0; s < SUMMED_SHIFTS; s++) {
            g[s] = (fd_entries){terms[j].at[s].re, terms[j].at[s].im};
        }
        for (int64_t i = j; i >= 0; i--) {
            fd_lanes entry = row[i * fd_width(is_complex)];
#pragma GCC unroll 4
            for (int s = 0; s < SUMMED_SHIFTS; s++) {
                entry += g[s].re;
                g[s] = fd_times(g[s], ratios[i].at[s], true);
            }
            row[i * fd_width(is_complex)] = entry;
        }
    }
}

FD_INLINE void sum_poles(int64_t n, const summation *job, bool is_complex)
{
    _Static_assert(2 * sizeof(for_shifts) <= FD_WORK_PER_ROW * sizeof(fd_lanes), "too little work");
    for_shifts *ratios = (for_shifts *)job->work;
    memset(job->f, 0, (size_t)fd_row_start(n, is_complex) * sizeof *job->f);
    for (int first = 0; first < job->sum->count; first += SUMMED_SHIFTS) {
        factor_shifts(n, job, first, ratios, ratios + n);
        add_shifts(n, ratios, ratios + n, job->f, is_complex);
    }
    double constant = 0;
    for (int s = 0; job->is_weighted && s < job->sum->count; s++) {
        constant += 2 * creal(job->sum->weights[s]);
    }
    for (int64_t i = 0; job->is_weighted && i < n; i++) {
        job->f[fd_row_start(i + 1, is_complex) - fd_width(is_complex)] += constant;
    }
}

FD_RUN_KERNEL(sum_poles, summation)

void fd_pack_sum(fd_lane_shape shape, const fd_tridiagonal *t, const fd_pole_sum *sum,
                 bool is_weighted, fd_lanes *work, fd_lanes *f)
{
    const unsigned mode = fd_flush_denormals(); /* far shifts leave rows that decay to nothing */
    run_sum_poles(shape, &(summation){t, sum, is_weighted, work, f});
    fd_restore_denormals(mode);
}
