/* S = L L^H, and A = L^-1 H L^-H in N^3 operations. With B the lower triangle of A and half its
 * diagonal, M = L B is triangular too, and
 *
 *     H = M L^H + L M^H
 *
 * gives M entry by entry, as S gives L. Then B = L^-1 M. The backward error is Hermitian, so it
 * does not carry the rounding of high levels into low ones. Each entry is an inner product, and a
 * tile of them shares its loads. */
#include "engines/tridiagonal/kernels.h"

/* The side of a tile whose sums and operands fit 16 registers. */
enum { REAL_TILE = 3, COMPLEX_TILE = 2 };

/* The rows that stay in the second cache while the others pass them once. */
enum { PANEL = 12 };

typedef enum { FIND_L, FIND_M, FIND_B, FIND_INVERSE } stage;

typedef struct {
    const fd_lanes *l;
    fd_lanes *m;       /* S, which becomes L; or H, which becomes M */
    fd_lanes *flipped; /* B or L^-1, whose columns thus lie in order */
    fd_lanes *work;    /* begins with the reciprocals of L's diagonal */
    fd_inverse_sizes *sizes;
} equations;

typedef struct {
    fd_entries at[REAL_TILE][REAL_TILE];
} tile;

FD_INLINE int tile_side(bool is_complex)
{
    return is_complex ? COMPLEX_TILE : REAL_TILE;
}

/* A tile that overhangs the matrix repeats its last row. */
FD_INLINE const fd_lanes *row_within(const fd_lanes *a, int64_t n, int64_t i, bool is_complex)
{
    return a + fd_row_start(i < n ? i : n - 1, is_complex);
}

/* Where a flipped matrix has column j: its entry k is at index -k. */
FD_INLINE int64_t column_end(int64_t n, int64_t j, bool is_complex)
{
    return fd_row_start(j < n ? n - 1 - j : 0, is_complex) + (n - 1) * fd_width(is_complex);
}

/* Subtracts the terms [first, end) of X Y^H, or of X Y for a flipped Y, from the tile at (i, j). */
FD_INLINE void subtract(tile *sums, int64_t n, const fd_lanes *x, int64_t i, const fd_lanes *y,
                        int64_t j, int64_t first, int64_t end, bool is_flipped, bool is_complex)
{
    const int side = tile_side(is_complex);
    const fd_lanes *left[REAL_TILE], *right[REAL_TILE];
#pragma GCC unroll 3
    for (int r = 0; r < side; r++) {
        left[r] = row_within(x, n, i + r, is_complex);
        right[r] =
            is_flipped ? y + column_end(n, j + r, is_complex) : row_within(y, n, j + r, is_complex);
    }
    for (int64_t k = first; k < end; k++) {
#pragma GCC unroll 3
        for (int c = 0; c < side; c++) {
            const fd_entries b = is_flipped
                                     ? fd_entries_get(right[c], -k, is_complex)
                                     : fd_conjugated(fd_entries_get(right[c], k, is_complex));
#pragma GCC unroll 3
            for (int r = 0; r < side; r++) {
                sums->at[r][c] = fd_less_product(
                    sums->at[r][c], fd_entries_get(left[r], k, is_complex), b, is_complex);
            }
        }
    }
}

FD_INLINE void flip(int64_t n, const equations *s, bool is_complex)
{
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j; i < n; i++) {
            fd_entries_put(s->flipped + column_end(n, j, is_complex), -i,
                           fd_entries_get(s->l + fd_row_start(i, is_complex), j, is_complex),
                           is_complex);
        }
    }
}

FD_RUN_KERNEL(flip, equations)

void fd_pack_flip(fd_lane_shape shape, const fd_lanes *a, fd_lanes *flipped)
{
    run_flip(shape, &(equations){.l = a, .flipped = flipped});
}

FD_INLINE fd_lanes take_pivot(const equations *s, int64_t j, fd_lanes pivot)
{
    const fd_lane_bits is_sound = pivot > 0;
    fd_lanes *broken = &s->sizes->broken_row;
    *broken = fd_lanes_choose(is_sound | (*broken > 0), *broken, fd_in_all_lanes((double)j + 1));
    const fd_lanes root = fd_lanes_root(fd_lanes_choose(is_sound, pivot, fd_in_all_lanes(1)));
    s->work[j] = 1 / root;
    return root;
}

/* Entry (i, j) of L or M, from a sum that lacks the last `terms` before column j. */
FD_INLINE void finish_in_row(const equations *s, stage what, int64_t i, int64_t j, int terms,
                             fd_entries sum, bool is_complex)
{
    fd_lanes *m_i = s->m + fd_row_start(i, is_complex);
    const fd_lanes *m_j = s->m + fd_row_start(j, is_complex);
    const fd_lanes *l_i = s->l + fd_row_start(i, is_complex);
    const fd_lanes *l_j = s->l + fd_row_start(j, is_complex);
    const fd_entries given = fd_entries_get(m_i, j, is_complex);
    sum = (fd_entries){sum.re + given.re, sum.im + given.im};
#pragma GCC unroll 2
    for (int back = terms; back > 0; back--) {
        const int64_t k = j - back;
        sum = fd_less_product(sum, fd_entries_get(m_i, k, is_complex),
                              fd_conjugated(fd_entries_get(l_j, k, is_complex)), is_complex);
        if (what == FIND_M) {
            sum = fd_less_product(sum, fd_entries_get(l_i, k, is_complex),
                                  fd_conjugated(fd_entries_get(m_j, k, is_complex)), is_complex);
        }
    }
    if (i == j) {
        sum.re = what == FIND_L ? take_pivot(s, j, sum.re) : 0.5 * sum.re * s->work[j];
        fd_entries_put(m_i, j, (fd_entries){sum.re, {0}}, is_complex);
        return;
    }
    if (what == FIND_M) {
        const fd_entries term =
            fd_scaled(fd_entries_get(l_i, j, is_complex), m_j[j * fd_width(is_complex)]);
        sum = (fd_entries){sum.re - term.re, sum.im - term.im};
    }
    fd_entries_put(m_i, j, fd_scaled(sum, s->work[j]), is_complex);
}

/* Entry (i, j) of B or L^-1, from a sum that lacks the `head` first terms and the `tail` last. */
FD_INLINE void finish_in_column(const equations *s, stage what, int64_t n, int64_t i, int64_t j,
                                int head, int tail, fd_entries sum, bool is_complex)
{
    const fd_lanes *l_i = s->l + fd_row_start(i, is_complex);
    fd_lanes *column = s->flipped + column_end(n, j, is_complex);
    if (what == FIND_B) {
        const fd_entries given = fd_entries_get(s->m + fd_row_start(i, is_complex), j, is_complex);
        sum = (fd_entries){sum.re + given.re, sum.im + given.im};
    } else if (i == j) {
        sum.re += 1;
    }
#pragma GCC unroll 4
    for (int term = 0; term < head + tail; term++) {
        const int64_t k = term < head ? j + term : i - (head + tail - term);
        sum = fd_less_product(sum, fd_entries_get(l_i, k, is_complex),
                              fd_entries_get(column, -k, is_complex), is_complex);
    }
    fd_entries_put(column, -i, fd_scaled(sum, s->work[i]), is_complex);
}

FD_INLINE void solve_tile(const equations *s, stage what, int64_t n, int64_t i, int64_t j,
                          bool is_diagonal, bool is_complex)
{
    const int side = tile_side(is_complex);
    const bool by_rows = what == FIND_L || what == FIND_M;
    tile sums = {{{{{0}, {0}}}}};
    if (by_rows) {
        subtract(&sums, n, s->m, i, s->l, j, 0, j, false, is_complex);
    } else {
        subtract(&sums, n, s->l, i, s->flipped, j, j + side - 1, i, true, is_complex);
    }
    if (what == FIND_M) {
        subtract(&sums, n, s->l, i, s->m, j, 0, j, false, is_complex);
    }
#pragma GCC unroll 3
    for (int r = 0; r < side; r++) {
#pragma GCC unroll 3
        for (int c = 0; c < side; c++) {
            if (i + r >= n || (is_diagonal && c > r)) {
                continue;
            }
            if (by_rows) {
                finish_in_row(s, what, i + r, j + c, c, sums.at[r][c], is_complex);
            } else {
                finish_in_column(s, what, n, i + r, j + c, is_diagonal ? 0 : side - 1 - c,
                                 is_diagonal ? r - c : r, sums.at[r][c], is_complex);
            }
        }
    }
}

FD_INLINE void solve(equations s, stage what, int64_t n, bool is_complex)
{
    const int side = tile_side(is_complex);
    for (int64_t top = 0; top < n; top += PANEL) {
        const int64_t end = top + PANEL < n ? top + PANEL : n;
        for (int64_t j = 0; j < end; j += side) {
            if (j >= top) {
                solve_tile(&s, what, n, j, j, true, is_complex);
            }
            for (int64_t i = j < top ? top : j + side; i < end; i += side) {
                solve_tile(&s, what, n, i, j, false, is_complex);
            }
        }
    }
}

/* With Y = L^-1, |S^-1| is at most the trace of Y^H Y, which is close where a few eigenvalues of S
 * are far below the rest; and at most the largest row sum of |Y|^H |Y|, which is close near I. */
FD_INLINE void size_inverse(const equations *s, int64_t n, bool is_complex)
{
    fd_lanes *row_sums = s->work;
    fd_lanes trace = {0}, largest = {0};
    for (int64_t j = n - 1; j >= 0; j--) {
        const fd_lanes *column = s->flipped + column_end(n, j, is_complex);
        fd_lanes square = {0};
        row_sums[j] = square;
        for (int64_t i = j; i < n; i++) {
            const fd_entries y = fd_entries_get(column, -i, is_complex);
            square += fd_real_product(y, y, is_complex);
            row_sums[i] += fd_entries_size(y, is_complex);
        }
        s->sizes->inverse_diagonal[j] = square;
        trace += square;
    }
    for (int64_t j = 0; j < n; j++) {
        const fd_lanes *column = s->flipped + column_end(n, j, is_complex);
        fd_lanes sum = {0};
        for (int64_t i = j; i < n; i++) {
            sum +=
                fd_entries_size(fd_entries_get(column, -i, is_complex), is_complex) * row_sums[i];
        }
        largest = fd_lanes_max(largest, sum);
    }
    s->sizes->inverse_trace = trace;
    s->sizes->inverse_norm = fd_lanes_min(largest, trace) + 0 * trace;
}

FD_INLINE void factor(int64_t n, const equations *s, bool is_complex)
{
    s->sizes->broken_row = (fd_lanes){0};
    solve(*s, FIND_L, n, is_complex);
    solve(*s, FIND_INVERSE, n, is_complex);
    size_inverse(s, n, is_complex);
}

FD_RUN_KERNEL(factor, equations)

void fd_pack_factor(fd_lane_shape shape, fd_lanes *s, fd_lanes *spare, fd_lanes *work,
                    fd_inverse_sizes *sizes)
{
    run_factor(shape, &(equations){s, s, spare, work, sizes});
}

FD_INLINE void congruence(int64_t n, const equations *s, bool is_complex)
{
    for (int64_t i = 0; i < n; i++) {
        s->work[i] = 1 / s->l[fd_row_start(i + 1, is_complex) - fd_width(is_complex)];
    }
    solve(*s, FIND_M, n, is_complex);
    solve(*s, FIND_B, n, is_complex);
    for (int64_t i = 0; i < n; i++) {
        s->flipped[fd_row_start(i + 1, is_complex) - fd_width(is_complex)] *= 2;
    }
}

FD_RUN_KERNEL(congruence, equations)

void fd_pack_congruence(fd_lane_shape shape, const fd_lanes *l, fd_lanes *h, fd_lanes *work,
                        fd_lanes *flipped)
{
    run_congruence(shape, &(equations){l, h, flipped, work, NULL});
}

typedef struct {
    const fd_lanes *l, *row_sizes;
    const fd_inverse_sizes *sizes;
    fd_lanes *result;
} weighing;

/* With the d_i of engines/dense/sensitivity.c, the lesser of tr(D S^-1) and |D| |S^-1|. */
FD_INLINE void weigh(int64_t n, const weighing *job, bool is_complex)
{
    fd_lanes trace = {0}, largest = {0};
    for (int64_t i = 0; i < n; i++) {
        fd_lanes d = {0};
        for (int64_t k = 0; k <= i; k++) {
            const fd_entries l =
                fd_entries_get(job->l + fd_row_start(i, is_complex), k, is_complex);
            d += fd_real_product(l, l, is_complex) * job->row_sizes[n - 1 - k];
        }
        trace += d * job->sizes->inverse_diagonal[i];
        largest = fd_lanes_max(largest, d);
    }
    *job->result = fd_lanes_min(trace, largest * job->sizes->inverse_norm);
}

FD_RUN_KERNEL(weigh, weighing)

void fd_pack_sensitivity(fd_lane_shape shape, const fd_lanes *l, const fd_inverse_sizes *sizes,
                         const fd_lanes *row_sizes, fd_lanes *sensitivity)
{
    run_weigh(shape, &(weighing){l, row_sizes, sizes, sensitivity});
}
