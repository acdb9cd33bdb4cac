/* Householder's reduction, from the last row up, and the way back. Q = H_(N-1) ... H_1, where
 * H_m = I - tau v v^H acts on the first m rows, and
 *
 *     H^H A H = A - v w^H - w v^H,    w = tau A v - (|tau|^2/2) (v^H A v) v.
 *
 * One pass over the matrix makes the update for one reflector and the product for the next. Row m
 * keeps its v, with a 0 on the diagonal, and row N the taus. */
#include "engines/tridiagonal/kernels.h"

/* In vectors: the length of a strip of columns whose v, w, u and y fill half of a 32 kB cache. */
enum { STRIP = 128 };

/* The rows that share their loads, as far as 16 registers allow; half as many if complex. */
enum { TWO_SIDED_ROWS = 2, ONE_SIDED_ROWS = 4 };

/* In a matrix of norm 1, a row with a smaller sum of squares counts as 0, so that no square that
 * matters underflows. */
static const double least_square = 0x1p-800;

/* So that the reciprocal of the unit is finite. */
static const double least_unit = 0x1p-960;

/* A -= v w^H + w v^H, and then y = A u. */
typedef struct {
    const fd_lanes *v, *u;
    fd_lanes *w, *y;
} pass_vectors;

FD_INLINE fd_entries updated(fd_entries a, fd_entries v_i, fd_entries w_i, fd_entries v_j,
                             fd_entries w_j, bool is_complex)
{
    a = fd_less_product(a, v_i, fd_conjugated(w_j), is_complex);
    return fd_less_product(a, w_i, fd_conjugated(v_j), is_complex);
}

/* Columns [first, end) of `count` rows from row i, all left of the diagonal. */
FD_INLINE void pass_rows(fd_lanes *a, int64_t i, int count, int64_t first, int64_t end,
                         pass_vectors p, bool is_complex)
{
    fd_lanes *rows[TWO_SIDED_ROWS];
    fd_entries v[TWO_SIDED_ROWS], w[TWO_SIDED_ROWS], u[TWO_SIDED_ROWS], y[TWO_SIDED_ROWS];
#pragma GCC unroll 2
    for (int r = 0; r < count; r++) {
        rows[r] = a + fd_row_start(i + r, is_complex);
        v[r] = fd_entries_get(p.v, i + r, is_complex);
        w[r] = fd_entries_get(p.w, i + r, is_complex);
        u[r] = fd_entries_get(p.u, i + r, is_complex);
        y[r] = fd_entries_get(p.y, i + r, is_complex);
    }
    for (int64_t j = first; j < end; j++) {
        const fd_entries v_j = fd_entries_get(p.v, j, is_complex);
        const fd_entries w_j = fd_entries_get(p.w, j, is_complex);
        const fd_entries u_j = fd_entries_get(p.u, j, is_complex);
        fd_entries y_j = fd_entries_get(p.y, j, is_complex);
#pragma GCC unroll 2
        for (int r = 0; r < count; r++) {
            const fd_entries entry =
                updated(fd_entries_get(rows[r], j, is_complex), v[r], w[r], v_j, w_j, is_complex);
            y[r] = fd_plus_product(y[r], entry, u_j, is_complex);
            y_j = fd_plus_product(y_j, fd_conjugated(entry), u[r], is_complex);
            fd_entries_put(rows[r], j, entry, is_complex);
        }
        fd_entries_put(p.y, j, y_j, is_complex);
    }
#pragma GCC unroll 2
    for (int r = 0; r < count; r++) {
        fd_entries_put(p.y, i + r, y[r], is_complex);
    }
}

/* It is the first to touch y_i. */
FD_INLINE void pass_diagonal(fd_lanes *a, int64_t i, pass_vectors p, bool is_complex)
{
    fd_lanes *entry = a + fd_row_start(i + 1, is_complex) - fd_width(is_complex);
    *entry -= 2 * fd_real_product(fd_entries_get(p.v, i, is_complex),
                                  fd_entries_get(p.w, i, is_complex), is_complex);
    fd_entries_put(p.y, i, fd_scaled(fd_entries_get(p.u, i, is_complex), *entry), is_complex);
}

/* Over the first m rows. */
FD_INLINE void pass(fd_lanes *a, int64_t m, pass_vectors p, bool is_complex)
{
    const int count = is_complex ? TWO_SIDED_ROWS / 2 : TWO_SIDED_ROWS;
    const int64_t strip = STRIP / fd_width(is_complex);
    for (int64_t i = 0; i < m; i++) {
        pass_diagonal(a, i, p, is_complex);
    }
    const int64_t odd = m % count; /* then row 0 is left over, and has only its diagonal */
    for (int64_t top = odd; top < m; top += strip) {
        for (int64_t i = top; i < m; i += count) {
            const bool meets_diagonal = i < top + strip;
            pass_rows(a, i, count, top == odd ? 0 : top, meets_diagonal ? i : top + strip, p,
                      is_complex);
            if (count == 2 && meets_diagonal) {
                pass_rows(a, i + 1, 1, i, i + 1, p, is_complex);
            }
        }
    }
}

/* Makes the pass's u the next v, with its w. */
FD_INLINE void advance(pass_vectors *p, int64_t m, fd_entries tau, bool is_complex)
{
    fd_lanes form = {0};
    for (int64_t i = 0; i < m; i++) {
        form += fd_real_product(fd_entries_get(p->u, i, is_complex),
                                fd_entries_get(p->y, i, is_complex), is_complex);
    }
    const fd_lanes share = -0.5 * fd_real_product(tau, tau, is_complex) * form;
    for (int64_t i = 0; i < m; i++) {
        const fd_entries along = fd_scaled(fd_entries_get(p->u, i, is_complex), share);
        fd_entries_put(p->w, i,
                       fd_plus_product(along, tau, fd_entries_get(p->y, i, is_complex), is_complex),
                       is_complex);
    }
    p->v = p->u;
}

/* Turns the m entries x of a row into the v for which H^H conj(x) = beta e_(m-1), with a real beta,
 * which it returns. */
FD_INLINE fd_lanes make_reflector(fd_lanes *row, int64_t m, fd_lanes square, fd_entries *tau,
                                  bool is_complex)
{
    const fd_lanes zero = {0};
    const fd_lane_bits is_needed = square > least_square;
    const fd_entries alpha = fd_conjugated(fd_entries_get(row, m - 1, is_complex));
    const fd_lanes length = fd_lanes_root(fd_lanes_choose(is_needed, square, zero + 1));
    const fd_lanes beta = fd_lanes_choose(alpha.re < 0, length, -length);
    const fd_entries pivot = {alpha.re - beta, alpha.im};
    const fd_lanes one = fd_lanes_choose(is_needed, zero + 1, zero);
    *tau = (fd_entries){-pivot.re / beta * one, -pivot.im / beta * one};
    const fd_entries inverse =
        is_complex ? fd_scaled(fd_conjugated(pivot), one / fd_real_product(pivot, pivot, true))
                   : (fd_entries){one / pivot.re, zero};
    for (int64_t j = 0; j + 1 < m; j++) {
        const fd_entries x = fd_entries_get(row, j, is_complex);
        fd_entries_put(row, j, fd_times(fd_conjugated(x), inverse, is_complex), is_complex);
    }
    fd_entries_put(row, m - 1, (fd_entries){one, zero}, is_complex);
    return beta * one;
}

/* Rounding acts on what is reduced, so a level that all of the diagonal shares is taken out. The
 * mean would not do: one huge entry would then swamp the small ones. */
FD_INLINE void normalise(int64_t n, fd_lanes *a, fd_lanes *sizes, fd_tridiagonal *t,
                         bool is_complex)
{
    const int64_t width = fd_width(is_complex);
    fd_lanes least = a[0], greatest = a[0], trace = {0};
    for (int64_t i = 0; i < n; i++) {
        const fd_lanes *row = a + fd_row_start(i, is_complex);
        fd_lanes sum = {0};
        for (int64_t j = 0; j < i; j++) {
            const fd_lanes size = fd_entries_size(fd_entries_get(row, j, is_complex), is_complex);
            sum += size;
            sizes[j] += size;
        }
        sizes[i] = sum;
        least = fd_lanes_min(least, row[i * width]);
        greatest = fd_lanes_max(greatest, row[i * width]);
        trace += row[i * width];
    }
    const fd_lanes centre = fd_lanes_max(least, fd_lanes_min(greatest, (fd_lanes){0}));
    fd_lanes norm = fd_in_all_lanes(least_unit), total = {0};
    for (int64_t i = 0; i < n; i++) {
        fd_lanes *diagonal = a + fd_row_start(i + 1, is_complex) - width;
        norm = fd_lanes_max(norm, sizes[i] + fd_lanes_abs(*diagonal - centre));
        sizes[i] += fd_lanes_abs(*diagonal);
        total += sizes[i];
        *diagonal -= centre;
    }
    *t = (fd_tridiagonal){centre, fd_lanes_power(norm), 0 * (16 * total), trace};
    const fd_lanes factor = fd_inverse_power(t->unit);
    for (int64_t k = 0; k < fd_row_start(n, is_complex); k++) {
        a[k] *= factor;
    }
}

typedef struct {
    fd_lanes *a, *work;
    fd_tridiagonal *t;
} reduction;

FD_INLINE void reduce(int64_t n, const reduction *job, bool is_complex)
{
    fd_lanes *a = job->a;
    fd_tridiagonal *t = job->t;
    normalise(n, a, job->work, t, is_complex);
    pass_vectors p = {.v = job->work + n, .w = job->work + n, .y = job->work + 3 * n};
    for (int64_t k = 0; k < n * fd_width(is_complex); k++) {
        p.w[k] = (fd_lanes){0};
    }
    fd_lanes norm = {0}, below = {0};
    for (int64_t m = n - 1; m >= 0; m--) {
        fd_lanes *row = a + fd_row_start(m, is_complex);
        const fd_entries v_m = fd_entries_get(p.v, m, is_complex);
        const fd_entries w_m = fd_entries_get(p.w, m, is_complex);
        fd_lanes square = {0};
        for (int64_t j = 0; j < m; j++) {
            const fd_entries x = updated(fd_entries_get(row, j, is_complex), v_m, w_m,
                                         fd_entries_get(p.v, j, is_complex),
                                         fd_entries_get(p.w, j, is_complex), is_complex);
            fd_entries_put(row, j, x, is_complex);
            square += fd_real_product(x, x, is_complex);
        }
        t->rows[m].diagonal =
            row[m * fd_width(is_complex)] - 2 * fd_real_product(v_m, w_m, is_complex);
        fd_entries_put(row, m, (fd_entries){{0}, {0}}, is_complex);
        fd_entries tau = {{0}, {0}};
        t->rows[m].coupling = m > 0 ? make_reflector(row, m, square, &tau, is_complex) : tau.re;
        fd_entries_put(a + fd_row_start(n, is_complex), m, tau, is_complex);
        p.u = row;
        pass(a, m, p, is_complex);
        advance(&p, m, tau, is_complex);

        const fd_lanes above = fd_lanes_abs(t->rows[m].coupling);
        norm = fd_lanes_max(norm, above + fd_lanes_abs(t->rows[m].diagonal) + below);
        below = above;
    }
    t->norm += norm * t->unit; /* it starts as NaN where A is out of range, and otherwise as 0 */
}

FD_RUN_KERNEL(reduce, reduction)

void fd_pack_reduce(fd_lane_shape shape, fd_lanes *a, fd_lanes *work, fd_tridiagonal *t)
{
    run_reduce(shape, &(reduction){a, work, t});
}

typedef struct {
    const fd_lanes *reflectors;
    fd_lanes *f, *work;
} restoration;

/* Row r meets H_1 ... H_r from the right alone, before it joins the two-sided passes. This takes
 * the rows that end at `last`. One that is done goes along with a factor of 0, and so leaves what
 * lies beyond its end as it is. */
FD_INLINE void reflect_rows(const restoration *job, const fd_lanes *taus, int64_t last, int count,
                            bool is_complex)
{
    fd_lanes *rows[ONE_SIDED_ROWS];
    fd_entries factors[ONE_SIDED_ROWS];
#pragma GCC unroll 4
    for (int r = 0; r < count; r++) {
        rows[r] = job->f + fd_row_start(last > r ? last - r : 0, is_complex);
        factors[r] = (fd_entries){{0}, {0}};
    }
    for (int64_t m = 0; m <= last; m++) {
        const fd_lanes *v = job->reflectors + fd_row_start(m, is_complex);
        const fd_lanes *next = job->reflectors + fd_row_start(m + 1, is_complex);
        fd_entries dots[ONE_SIDED_ROWS] = {{{0}, {0}}};
        for (int64_t j = 0; j <= m; j++) {
            const fd_entries v_j = fd_conjugated(fd_entries_get(v, j, is_complex));
            const fd_entries next_j = fd_entries_get(next, j, is_complex);
#pragma GCC unroll 4
            for (int r = 0; r < count; r++) {
                const fd_entries x = fd_less_product(fd_entries_get(rows[r], j, is_complex),
                                                     factors[r], v_j, is_complex);
                fd_entries_put(rows[r], j, x, is_complex);
                dots[r] = fd_plus_product(dots[r], x, next_j, is_complex);
            }
        }
#pragma GCC unroll 4
        for (int r = 0; r < count; r++) {
            factors[r] = m < last - r
                             ? fd_times(fd_conjugated(fd_entries_get(taus, m + 1, is_complex)),
                                        dots[r], is_complex)
                             : (fd_entries){{0}, {0}};
        }
    }
}

FD_INLINE void restore(int64_t n, const restoration *job, bool is_complex)
{
    const fd_lanes *taus = job->reflectors + fd_row_start(n, is_complex);
    const int count = is_complex ? ONE_SIDED_ROWS / 2 : ONE_SIDED_ROWS;
    for (int64_t last = n - 1; last > 0; last -= count) {
        reflect_rows(job, taus, last, count, is_complex);
    }
    pass_vectors p = {.v = job->reflectors, .w = job->work, .y = job->work + 2 * n};
    for (int64_t m = 1; m <= n; m++) { /* the last pass is for its update alone */
        fd_entries_put(p.w, m - 1, (fd_entries){{0}, {0}}, is_complex);
        p.u = job->reflectors + fd_row_start(m, is_complex);
        pass(job->f, m < n ? m : n - 1, p, is_complex);
        if (m < n) {
            advance(&p, m, fd_conjugated(fd_entries_get(taus, m, is_complex)), is_complex);
        }
    }
}

FD_RUN_KERNEL(restore, restoration)

void fd_pack_restore(fd_lane_shape shape, const fd_lanes *reflectors, fd_lanes *f, fd_lanes *work)
{
    run_restore(shape, &(restoration){reflectors, f, work});
}
