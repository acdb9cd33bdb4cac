/* S = K^H K, and the A of H = K^H A K in N^3 operations. With A = B + B^H, M = B K is triangular
 * too, and
 *
 *     H = M^H K + K^H M
 *
 * gives M row by row from the last, as S gives K. Then K^H B^H = M^H. The backward error is
 * Hermitian, so it does not carry the rounding of high levels into low ones.
 *
 * X' is X^H with its rows and columns in reverse order. It is lower if X is, and (X Y)' = Y' X'. So
 * B^H is found as B', and what takes H to A' with K takes F' to K^-1 F K^-H with K'. */
#ifndef FD_TRIDIAGONAL_FACTOR_H
#define FD_TRIDIAGONAL_FACTOR_H

#include "base/vectors/shuffle.h"
#include "engines/tridiagonal/kernels/check.h"
#include "engines/tridiagonal/kernels/vector.h"

/* The rows that share their loads. What they owe each other is subtracted one row at a time. */
enum { REAL_GROUP = SPAN == 1 ? 4 : 8, COMPLEX_GROUP = SPAN == 8 ? 8 : 4 };

/* Row i of X loses sum_k conj(c_ki) times row k of Y. If they are reversed, it is their rows
 * N - 1 - i and N - 1 - k. */
typedef struct {
    double *x;
    const double *c, *y;
    bool is_reversed;
} substitution;

/* With AVX-512, blocks from this size on wait for the second-level cache. Their groups prefetch the
 * rows, and several real pieces share the loads of the factors. Smaller blocks lose by both. */
enum { LARGE_SIZE = 160, ROWS_AHEAD = 4, SHARING_PIECES = 3 };

FD_INLINE void prefetch_vectors(const double *start, int64_t count)
{
    UNROLLED
    for (int64_t k = 0; k < count; k++) {
        __builtin_prefetch(start + k * DOUBLES);
    }
}

/* For `count` rows from i on, `length` pieces from p on, and the k from `first` to `end`. */
FD_INLINE void subtract_pieces(const fd_pack_room *room, substitution s, int64_t i, int count,
                               int64_t p, int length, int64_t first, int64_t end, bool is_large,
                               bool is_complex)
{
    const int64_t last = room->shape.size - 1;
    const int64_t stride = room->shape.stride;
    const int64_t step = s.is_reversed ? -stride : stride;
    double *x = s.x + (s.is_reversed ? last - i : i) * stride;
    const double *y = s.y + (s.is_reversed ? last - first : first) * stride;
    const double *c = s.c + first * stride + column_start(i, is_complex);
    entries sums[SHARING_PIECES][REAL_GROUP];
    UNROLLED
    for (int r = 0; r < count; r++) {
        UNROLLED
        for (int q = 0; q < length; q++) {
            sums[q][r] = no_entries();
        }
    }
    for (int64_t k = 0; k < end - first; k++) {
        if (is_large) {
            prefetch_vectors(y + (k + ROWS_AHEAD) * step + column_start(p * SPAN, is_complex),
                             length * fd_width(is_complex));
            prefetch_vectors(c + (k + ROWS_AHEAD) * stride, fd_width(is_complex));
        }
        UNROLLED
        for (int r = 0; r < count; r++) {
            const entries factor = get_entry(c + k * stride, r, is_complex);
            UNROLLED
            for (int q = 0; q < length; q++) {
                sums[q][r] = less_conjugate_product(
                    sums[q][r], factor, get_piece(y + k * step, p + q, is_complex), is_complex);
            }
        }
    }
    UNROLLED
    for (int r = 0; r < count; r++) {
        UNROLLED
        for (int q = 0; q < length; q++) {
            if (SPAN >= count || s.is_reversed || p + q <= piece_of(i + r)) {
                const entries before = get_piece(x + r * step, p + q, is_complex);
                put_piece(x + r * step, p + q, plus(before, sums[q][r]), is_complex);
            }
        }
    }
}

/* The k before `end` whose rows have piece p. */
FD_INLINE int64_t end_for_piece(const fd_pack_room *room, substitution s, int64_t p, int64_t end)
{
    const int64_t rows = room->shape.size - p * SPAN;
    return s.is_reversed && rows < end ? rows : end;
}

/* For `count` rows from i on, and the k from i + count to `end`. */
FD_INLINE void subtract(const fd_pack_room *room, substitution s, int64_t i, int count, int64_t end,
                        bool is_large, bool is_complex)
{
    const int64_t first = i + count;
    const int64_t pieces =
        first < end ? pieces_for(s.is_reversed ? room->shape.size - first : first) : 0;
    int64_t p = 0;
    for (; is_large && !is_complex && p + SHARING_PIECES <= pieces; p += SHARING_PIECES) {
        const int64_t shared = end_for_piece(room, s, p + SHARING_PIECES - 1, end);
        subtract_pieces(room, s, i, count, p, SHARING_PIECES, first, shared, true, false);
        for (int64_t q = p; end_for_piece(room, s, q, end) > shared; q++) {
            subtract_pieces(room, s, i, count, q, 1, shared, end_for_piece(room, s, q, end), false,
                            false);
        }
    }
    for (; p < pieces; p++) {
        subtract_pieces(room, s, i, count, p, 1, first, end_for_piece(room, s, p, end), is_large,
                        is_complex);
    }
}

static int group_size(const fd_pack_room *room)
{
    return room->shape.is_complex ? COMPLEX_GROUP : REAL_GROUP;
}

FD_INLINE void subtract_from_group(const fd_pack_room *room, substitution s, int64_t i,
                                   bool is_large, bool is_complex)
{
    subtract(room, s, i, is_complex ? COMPLEX_GROUP : REAL_GROUP, room->shape.size, is_large,
             is_complex);
}

/* Inlined, it would slow the small blocks' many calls. */
__attribute__((noinline)) static void subtract_from_large(const fd_pack_room *room, substitution s,
                                                          int64_t i)
{
    EITHER(subtract_from_group, room, s, i, true);
}

/* All that row i owes to later ones. The rows must come in turn, from the last. */
static void substitute(const fd_pack_room *room, substitution s, int64_t i)
{
    const int64_t n = room->shape.size;
    const int64_t top = i & -(int64_t)group_size(room);
    const int64_t end = top + group_size(room) < n ? top + group_size(room) : n;
    if (i + 1 < end) {
        EITHER(subtract, room, s, i, 1, end, false);
    } else if (end < n && SPAN == 8 && n >= LARGE_SIZE) {
        subtract_from_large(room, s, top);
    } else if (end < n) {
        EITHER(subtract_from_group, room, s, top, false);
    }
}

FD_INLINE vector diagonal_of(const fd_pack_room *room, const double *a, int64_t i)
{
    return spread(a + i * room->shape.stride + column_start(i, room->shape.is_complex));
}

static void double_diagonal(const fd_pack_room *room, double *a)
{
    for (int64_t i = 0; i < room->shape.size; i++) {
        keep(a + i * room->shape.stride + column_start(i, room->shape.is_complex),
             2 * diagonal_of(room, a, i));
    }
}

static void scale_row(const fd_pack_room *room, double *row, int64_t i, vector factor)
{
    for (int64_t k = 0; k < (piece_of(i) + 1) * fd_width(room->shape.is_complex); k++) {
        ((vector *)row)[k] *= factor;
    }
}

/* Gives row i its real diagonal, and its zeros beyond. */
static void end_row(const fd_pack_room *room, double *row, int64_t i, vector diagonal)
{
    const int64_t p = piece_of(i);
    vector *at = (vector *)row + p * fd_width(room->shape.is_complex);
    at[0] = choose(is_before(p, i), at[0], choose(is_at(p, i), diagonal, (vector){0}));
    if (room->shape.is_complex) {
        at[1] = choose(is_before(p, i), at[1], (vector){0});
    }
}

/* Where S is not positive definite, it goes on with a pivot of 1. Returns FD_BROKEN_ROW. */
static vector find_factor(const fd_pack_room *room, double *s)
{
    vector broken = {0};
    for (int64_t i = room->shape.size - 1; i >= 0; i--) {
        substitute(room, (substitution){s, s, s, false}, i);
        const vector pivot = diagonal_of(room, s, i);
        const bits is_sound = pivot > 0;
        broken = choose(is_sound | (bits)(broken > 0), broken,
                        everywhere((double)(room->shape.size - i)));
        const vector root = root_of(choose(is_sound, pivot, everywhere(1)));
        scale_row(room, s + i * room->shape.stride, i, 1 / root);
        end_row(room, s + i * room->shape.stride, i, root);
    }
    return broken;
}

static void find_product(const fd_pack_room *room, const double *k, double *h)
{
    const int64_t stride = room->shape.stride;
    for (int64_t i = room->shape.size - 1; i >= 0; i--) {
        substitute(room, (substitution){h, h, k, false}, i);
        substitute(room, (substitution){h, k, h, false}, i);
        const vector inverse = 1 / diagonal_of(room, k, i);
        const vector diagonal = 0.5 * diagonal_of(room, h, i) * inverse;
        vector *row = (vector *)(h + i * stride);
        for (int64_t j = 0; j < (piece_of(i) + 1) * fd_width(room->shape.is_complex); j++) {
            row[j] = (row[j] - diagonal * ((const vector *)(k + i * stride))[j]) * inverse;
        }
        end_row(room, h + i * stride, i, diagonal);
    }
}

/* Turns X' into (X K^-1)'. */
static void divide(const fd_pack_room *room, const double *k, double *x)
{
    const int64_t last = room->shape.size - 1;
    for (int64_t i = last; i >= 0; i--) {
        substitute(room, (substitution){x, k, x, true}, i);
        scale_row(room, x + (last - i) * room->shape.stride, last - i, 1 / diagonal_of(room, k, i));
    }
}

/* Piece p of SPAN rows, from row i upwards, becomes a piece of as many from `to` upwards: their
 * real parts, or their imaginary ones. */
FD_INLINE void reverse_square(const fd_pack_room *room, const double *from, int64_t i, int64_t p,
                              double sign, double *to)
{
    const int64_t stride = room->shape.stride;
    vector square[DOUBLES];
    UNROLLED
    for (int k = 0; k < SPAN; k++) {
        square[k] = i - k >= p * SPAN ? sign * *(const vector *)(from - k * stride) : (vector){0};
    }
    if (SPAN > 1) {
        transpose(square);
    }
    UNROLLED
    for (int k = 0; k < SPAN; k++) {
        if (p * SPAN + k < room->shape.size) {
            *(vector *)(to - k * stride) = square[k];
        }
    }
}

static void reverse(const fd_pack_room *room, const double *a, double *reversed)
{
    const fd_pack_shape shape = room->shape;
    const int64_t last = shape.size - 1;
    const int64_t width = fd_width(shape.is_complex);
    for (int64_t q = 0; q <= piece_of(last); q++) {
        const int64_t i = last - q * SPAN;
        for (int64_t p = 0; p <= piece_of(i); p++) {
            for (int part = 0; part < width; part++) {
                reverse_square(
                    room, a + i * shape.stride + (p * width + part) * DOUBLES, i, p, part ? -1 : 1,
                    reversed + (last - p * SPAN) * shape.stride + (q * width + part) * DOUBLES);
            }
        }
    }
}

FD_INLINE void multiply_probe(const fd_pack_room *room, const double *k, double *y, bool is_complex)
{
    for (int64_t i = 0; i < room->shape.size; i++, k += room->shape.stride) {
        entries sum = no_entries();
        for (int64_t p = 0; p <= piece_of(i); p++) {
            sum = plus_product(sum, get_piece(k, p, is_complex),
                               get_piece(room->probe, p, is_complex), is_complex);
        }
        put_entry(y, room->shape.size - 1 - i, lane_sums(sum, is_complex), is_complex);
    }
}

/* K times the probe, in reverse order, in the first row of the work. */
static const double *carry_probe(const fd_pack_room *room, const double *k)
{
    clear_rows(room, room->work, 1);
    EITHER(multiply_probe, room, k, room->work);
    return room->work;
}

/* Sets `result` to A', and spoils H. */
static void congruence(const fd_pack_room *room, const double *k, vector overlap_trace, double *h,
                       double *result)
{
    const form before = form_of(room, h, room->probe);
    double_diagonal(room, h);
    find_product(room, k, h);
    reverse(room, h, result);
    divide(room, k, result);
    const form after = form_of(room, result, carry_probe(room, k));
    note_misfit(room, FD_CONGRUENCE_CHECK, after.value - before.value, after.norm * overlap_trace);
}

/* With Y = K^-H, |S^-1| is at most the trace of Y^H Y, which is close where a few eigenvalues of S
 * are far below the rest; and at most the largest row sum of |Y|^H |Y|, which is close near I. */
FD_INLINE void size_inverse(const fd_pack_room *room, const double *y, double *factor,
                            bool is_complex)
{
    const int64_t n = room->shape.size;
    clear_rows(room, room->work, 2);
    vector *squares = (vector *)work_row(room, 0);
    vector *sums = (vector *)work_row(room, 1);
    for (int64_t i = 0; i < n; i++, y += room->shape.stride) {
        vector row_sum = {0};
        for (int64_t p = 0; p <= piece_of(i); p++) {
            const entries piece = get_piece(y, p, is_complex);
            squares[p] += real_product(piece, piece, is_complex);
            row_sum += size_of(piece, is_complex);
        }
        row_sum = lane_sum(row_sum);
        for (int64_t p = 0; p <= piece_of(i); p++) {
            sums[p] += size_of(get_piece(y, p, is_complex), is_complex) * row_sum;
        }
    }
    vector *facts = (vector *)factor;
    vector trace = {0}, largest = {0};
    facts[FD_FACTOR_FACTS + piece_of(n - 1)] = (vector){0};
    for (int64_t j = 0; j < n; j++) {
        const entries square = get_entry((double *)squares, j, false);
        put_entry((double *)(facts + FD_FACTOR_FACTS), n - 1 - j, square, false);
        trace += square.re;
        largest = larger(largest, get_entry((double *)sums, j, false).re);
    }
    facts[FD_INVERSE_TRACE] = trace;
    facts[FD_INVERSE_NORM] = smaller(largest, trace) + 0 * trace;
}

static void factor_overlap(const fd_pack_room *room, double *factor)
{
    const fd_pack_shape shape = room->shape;
    vector *facts = (vector *)factor;
    double *k = factor + fd_factor_start(shape);
    const form before = form_of(room, k, room->probe);
    double_diagonal(room, k);
    double *inverse = room->matrices[0];
    facts[FD_OVERLAP_TRACE] = (vector){0};
    for (int64_t i = 0; i < shape.size; i++) {
        facts[FD_OVERLAP_TRACE] += diagonal_of(room, k, i);
        double *row = inverse + i * shape.stride;
        memset(row, 0, (size_t)((piece_of(i) + 1) * fd_width(shape.is_complex)) * sizeof(vector));
        end_row(room, row, i, everywhere(1));
    }
    facts[FD_BROKEN_ROW] = find_factor(room, k);
    note_misfit(room, FD_FACTOR_CHECK, square_of(room, carry_probe(room, k)) - before.value,
                facts[FD_OVERLAP_TRACE] * square_of(room, room->probe));
    divide(room, k, inverse);
    EITHER(size_inverse, room, inverse, factor);
}

/* With the d_j of engines/dense/sensitivity.c, the lesser of tr(D S^-1) and |D| |S^-1|. `sizes` has
 * those of the rows of A', and is the first row of the work. */
FD_INLINE vector find_sensitivity(const fd_pack_room *room, const double *factor,
                                  const double *sizes, bool is_complex)
{
    const int64_t n = room->shape.size;
    const double *k = factor + fd_factor_start(room->shape);
    vector *d = (vector *)work_row(room, 1);
    clear_rows(room, (double *)d, 1);
    for (int64_t i = 0; i < n; i++, k += room->shape.stride) {
        const vector size = get_entry(sizes, n - 1 - i, false).re;
        for (int64_t p = 0; p <= piece_of(i); p++) {
            const entries piece = get_piece(k, p, is_complex);
            d[p] += real_product(piece, piece, is_complex) * size;
        }
    }
    const vector *facts = (const vector *)factor;
    vector trace = {0}, largest = {0};
    for (int64_t p = 0; p < pieces_for(n); p++) {
        trace += d[p] * facts[FD_FACTOR_FACTS + p];
        largest = larger(largest, d[p]);
    }
    return smaller(lane_sum(trace), lane_largest(largest) * facts[FD_INVERSE_NORM]);
}

#endif
