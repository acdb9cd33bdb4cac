/* Whole dense matrices of the pack's own kind, in and out by squares that are transposed in
 * registers. All other matrices take the way of transfer.c. */
#ifndef FD_TRIDIAGONAL_TRANSFER_H
#define FD_TRIDIAGONAL_TRANSFER_H

#include "base/vectors/shuffle.h"
#include "engines/tridiagonal/kernels/vector.h"

/* Transposes DOUBLES runs of so many doubles into as many vectors, or back. The last square
 * overlaps the one before. */
FD_INLINE void interleave(double *const *runs, int64_t length, vector *vectors, bool is_read)
{
    for (int64_t next = 0; next < length; next += DOUBLES) {
        const int64_t start = next + DOUBLES <= length ? next : length - DOUBLES;
        vector square[DOUBLES];
        UNROLLED
        for (int k = 0; k < DOUBLES; k++) {
            square[k] = is_read ? *(const loose_vector *)(runs[k] + start) : vectors[start + k];
        }
        transpose(square);
        UNROLLED
        for (int k = 0; k < DOUBLES; k++) {
            if (is_read) {
                vectors[start + k] = square[k];
            } else {
                *(loose_vector *)(runs[k] + start) = square[k];
            }
        }
    }
}

static void read_runs(double *const *runs, int64_t length, vector *vectors)
{
    interleave(runs, length, vectors, true);
}

static void write_runs(double *const *runs, int64_t length, vector *vectors)
{
    interleave(runs, length, vectors, false);
}

/* Blocks that go together pass through `whole`, which has them as the caller does. */
FD_INLINE void move_together(const fd_pack_room *room, double *const *values, double *a,
                             bool is_read, bool is_complex)
{
    const int64_t n = room->shape.size;
    double *whole = room->matrices[2];
    if (is_read) {
        read_runs(values, n * n * fd_width(is_complex), (vector *)whole);
    }
    for (int64_t i = 0; i < n; i++, a += room->shape.stride) {
        int64_t lower = n * n - 1 - i * n, upper = n * n - 1 - i;
        for (int64_t j = 0; j < i; j++, lower--, upper -= n) {
            if (is_read) {
                const entries sum = plus(get_piece(whole, lower, is_complex),
                                         conjugated(get_piece(whole, upper, is_complex)));
                put_piece(a, j, scaled(sum, everywhere(0.5)), is_complex);
            } else {
                put_piece(whole, lower, get_piece(a, j, is_complex), is_complex);
                put_piece(whole, upper, conjugated(get_piece(a, j, is_complex)), is_complex);
            }
        }
        if (is_read) {
            put_piece(a, i, real_entries(0.5 * get_piece(whole, lower, is_complex).re), is_complex);
        } else {
            put_piece(whole, lower, real_entries(2 * get_piece(a, i, is_complex).re), is_complex);
        }
    }
    if (!is_read) {
        write_runs(values, n * n * fd_width(is_complex), (vector *)whole);
    }
}

/* A piece from the caller's column, which has it backwards from `start` on; and to it. */
FD_INLINE entries read_piece(const double *start, bool is_complex)
{
    const loose_vector *at = (const loose_vector *)start;
    return is_complex ? (entries){backwards(alternate(at[0], at[1], 0)),
                                  backwards(alternate(at[0], at[1], 1))}
                      : real_entries(backwards(at[0]));
}

FD_INLINE void write_piece(double *start, entries piece, bool is_complex)
{
    loose_vector *at = (loose_vector *)start;
    const entries own = {backwards(piece.re), backwards(piece.im)};
    at[0] = is_complex ? paired(own.re, own.im, 0) : own.re;
    if (is_complex) {
        at[1] = paired(own.re, own.im, 1);
    }
}

/* A block that goes alone moves by whole squares, and leaves its last rows to transfer.c. The
 * caller's columns with the numbers of piece p, transposed into `mirror`, have the conjugates of
 * that piece of all rows, from the last. */
FD_INLINE void move_alone(const fd_pack_room *room, double *values, double *a, bool is_read,
                          bool is_complex)
{
    const int64_t n = room->shape.size;
    const int64_t width = fd_width(is_complex);
    const int64_t stride = room->shape.stride;
    const int64_t rows = n - n % SPAN;
    double *mirror = room->work;
    for (int64_t p = 0; p * SPAN < rows; p++) {
        double *columns[DOUBLES];
        for (int k = 0; k < DOUBLES; k++) {
            columns[k] = values + ((n - 1 - p * SPAN - k) * n + n - rows) * width;
        }
        const int64_t length = (rows - p * SPAN) * width;
        double *given = values + (n * n - (p + 1) * SPAN) * width; /* for row 0 */
        if (is_read) {
            read_runs(columns, length, (vector *)mirror);
        }
        for (int64_t i = p * SPAN; i < rows; i++) {
            if (is_read) {
                const entries sum = plus(read_piece(given - i * n * width, is_complex),
                                         conjugated(get_piece(mirror, rows - 1 - i, is_complex)));
                const vector share = piece_of(i) == p ? 0.5 * edge_shares(i) : everywhere(0.5);
                put_piece(a + i * stride, p, scaled(sum, share), is_complex);
            } else {
                const entries piece = get_piece(a + i * stride, p, is_complex);
                put_piece(mirror, rows - 1 - i, conjugated(piece), is_complex);
                write_piece(given - i * n * width, piece, is_complex);
            }
        }
        if (!is_read) {
            write_runs(columns, length, (vector *)mirror);
        }
        for (int64_t i = p * SPAN; !is_read && i < (p + 1) * SPAN; i++) { /* B + B^H */
            const entries sum = plus(read_piece(given - i * n * width, is_complex),
                                     get_piece(a + i * stride, p, is_complex));
            write_piece(given - i * n * width, sum, is_complex);
        }
    }
}

FD_INLINE int64_t move_pack(const fd_pack_room *room, double *const *values, double *a,
                            bool is_read)
{
    const int64_t n = room->shape.size;
    if (SPAN > 1) {
        EITHER(move_alone, room, values[0], a, is_read);
        return n - n % SPAN;
    }
    if (n * n < DOUBLES) {
        return 0;
    }
    EITHER(move_together, room, values, a, is_read);
    return n;
}

static int64_t read_pack(const fd_pack_room *room, double *const *values, double *a)
{
    return move_pack(room, values, a, true);
}

static int64_t write_pack(const fd_pack_room *room, double *const *values, double *a)
{
    return move_pack(room, values, a, false);
}

#endif
