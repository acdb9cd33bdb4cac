/* The vectors of kernels.h. The file that includes this defines DOUBLES, their length, and LANES,
 * which is that or 1. A number of each block is held in all places of its lane.
 *
 * The functions with inner loops take `is_complex` as a constant. */
#ifndef FD_TRIDIAGONAL_VECTOR_H
#define FD_TRIDIAGONAL_VECTOR_H

#include <math.h>
#include <string.h>

#include "base/simd.h"
#include "engines/tridiagonal/kernels.h"

enum { SPAN = DOUBLES / LANES, REGISTERS = DOUBLES == 8 ? 32 : 16 };

#define UNROLLED _Pragma("GCC unroll 8")

typedef double vector __attribute__((vector_size(DOUBLES * sizeof(double))));
typedef double loose_vector __attribute__((vector_size(sizeof(vector)), aligned(sizeof(double))));
typedef int64_t bits __attribute__((vector_size(sizeof(vector))));

/* In memory a real one has no `im`. */
typedef struct {
    vector re, im;
} entries;

/* ---- Real vectors ---- */

FD_INLINE vector everywhere(double value)
{
    return value - (vector){0};
}

/* The numbers of all blocks that lie at `from`. */
FD_INLINE vector spread(const double *from)
{
    return SPAN == 1 ? *(const vector *)from : everywhere(*from);
}

FD_INLINE void keep(double *to, vector a)
{
    if (SPAN == 1) {
        *(vector *)to = a;
    } else {
        *to = a[0];
    }
}

FD_INLINE vector choose(bits condition, vector yes, vector no)
{
    return (vector)((condition & (bits)yes) | (~condition & (bits)no));
}

/* Both give `b` if either is NaN. */
FD_INLINE vector larger(vector a, vector b)
{
    return choose(a > b, a, b);
}

FD_INLINE vector smaller(vector a, vector b)
{
    return choose(a < b, a, b);
}

/* Exchanges the places that lie `distance` apart. */
FD_INLINE vector exchanged(vector a, int distance)
{
    const int d = distance;
#if DOUBLES == 8
    return (vector){a[d], a[1 ^ d], a[2 ^ d], a[3 ^ d], a[4 ^ d], a[5 ^ d], a[6 ^ d], a[7 ^ d]};
#elif DOUBLES == 4
    return (vector){a[d], a[1 ^ d], a[2 ^ d], a[3 ^ d]};
#else
    return (vector){a[d], a[1 ^ d]};
#endif
}

/* The sum in each lane, and the largest. */
FD_INLINE vector lane_sum(vector a)
{
    a = SPAN > 4 ? a + exchanged(a, DOUBLES / 8) : a;
    a = SPAN > 2 ? a + exchanged(a, DOUBLES / 4) : a;
    return SPAN > 1 ? a + exchanged(a, DOUBLES / 2) : a;
}

FD_INLINE vector lane_largest(vector a)
{
    a = SPAN > 4 ? larger(a, exchanged(a, DOUBLES / 8)) : a;
    a = SPAN > 2 ? larger(a, exchanged(a, DOUBLES / 4)) : a;
    return SPAN > 1 ? larger(a, exchanged(a, DOUBLES / 2)) : a;
}

FD_INLINE vector absolute(vector a)
{
    return (vector)((bits)a & INT64_MAX);
}

/* Of a number of each block. */
FD_INLINE vector root_of(vector a)
{
    double roots[DOUBLES] __attribute__((aligned(sizeof(vector))));
    for (int lane = 0; lane < LANES; lane++) {
        roots[lane] = sqrt(a[lane]);
    }
    return spread(roots);
}

/* The greatest power of two up to |a|, for a normal number. */
FD_INLINE vector power_of(vector a)
{
    return (vector)((bits)a & (bits)everywhere(INFINITY));
}

/* 1/power, by negating the exponent. */
FD_INLINE vector inverse_power(vector power)
{
    return (vector)((bits)everywhere(0x1p1023) - (bits)power);
}

/* ---- Entries ---- */

FD_INLINE entries real_entries(vector a)
{
    return (entries){a, {0}};
}

FD_INLINE entries no_entries(void)
{
    return (entries){{0}, {0}};
}

FD_INLINE entries conjugated(entries a)
{
    return (entries){a.re, -a.im};
}

FD_INLINE entries scaled(entries a, vector factor)
{
    return (entries){a.re * factor, a.im * factor};
}

FD_INLINE entries plus(entries a, entries b)
{
    return (entries){a.re + b.re, a.im + b.im};
}

FD_INLINE entries chosen(bits condition, entries yes, entries no)
{
    return (entries){choose(condition, yes.re, no.re), choose(condition, yes.im, no.im)};
}

FD_INLINE entries lane_sums(entries a, bool is_complex)
{
    return (entries){lane_sum(a.re), is_complex ? lane_sum(a.im) : (vector){0}};
}

/* a b */
FD_INLINE entries times(entries a, entries b, bool is_complex)
{
    return is_complex ? (entries){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}
                      : real_entries(a.re * b.re);
}

/* c + a b */
FD_INLINE entries plus_product(entries c, entries a, entries b, bool is_complex)
{
    return is_complex
               ? (entries){c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re}
               : real_entries(c.re + a.re * b.re);
}

/* c - a b */
FD_INLINE entries less_product(entries c, entries a, entries b, bool is_complex)
{
    return is_complex
               ? (entries){c.re - a.re * b.re + a.im * b.im, c.im - a.re * b.im - a.im * b.re}
               : real_entries(c.re - a.re * b.re);
}

/* c - conj(a) b. GCC would negate a number before it spreads it, which costs a shuffle. */
FD_INLINE entries less_conjugate_product(entries c, entries a, entries b, bool is_complex)
{
    return is_complex
               ? (entries){c.re - a.re * b.re - a.im * b.im, c.im - a.re * b.im + a.im * b.re}
               : real_entries(c.re - a.re * b.re);
}

/* Re a conj(b) */
FD_INLINE vector real_product(entries a, entries b, bool is_complex)
{
    return is_complex ? a.re * b.re + a.im * b.im : a.re * b.re;
}

/* From |a| to 1.42 |a| */
FD_INLINE vector size_of(entries a, bool is_complex)
{
    return is_complex ? absolute(a.re) + absolute(a.im) : absolute(a.re);
}

/* ---- Rows. A piece is the SPAN entries that share a vector. ---- */

FD_INLINE int64_t piece_of(int64_t column)
{
    return (int64_t)((uint64_t)column / SPAN);
}

FD_INLINE int64_t pieces_for(int64_t columns)
{
    return piece_of(columns + SPAN - 1);
}

FD_INLINE entries get_piece(const double *row, int64_t piece, bool is_complex)
{
    const vector *at = (const vector *)row + piece * fd_width(is_complex);
    return is_complex ? (entries){at[0], at[1]} : real_entries(at[0]);
}

FD_INLINE void put_piece(double *row, int64_t piece, entries a, bool is_complex)
{
    vector *at = (vector *)row + piece * fd_width(is_complex);
    at[0] = a.re;
    if (is_complex) {
        at[1] = a.im;
    }
}

FD_INLINE int64_t column_start(int64_t column, bool is_complex)
{
    return fd_column_start((fd_pack_shape){.is_complex = is_complex, .lanes = LANES, .span = SPAN},
                           column);
}

FD_INLINE entries get_entry(const double *row, int64_t column, bool is_complex)
{
    const double *at = row + column_start(column, is_complex);
    return (entries){spread(at), is_complex ? spread(at + DOUBLES) : (vector){0}};
}

FD_INLINE void put_entry(double *row, int64_t column, entries a, bool is_complex)
{
    double *at = row + column_start(column, is_complex);
    keep(at, a.re);
    if (is_complex) {
        keep(at + DOUBLES, a.im);
    }
}

/* Where a piece has that column, and where it has those before. */
FD_INLINE vector columns_in(int64_t piece)
{
    static const double places[] __attribute__((aligned(64))) = {0, 1, 2, 3, 4, 5, 6, 7};
    return (SPAN == 1 ? (vector){0} : *(const vector *)places) + (double)(piece * SPAN);
}

FD_INLINE bits is_at(int64_t piece, int64_t column)
{
    return SPAN == 1 ? (bits){0} - (piece == column) : (bits)(columns_in(piece) == (double)column);
}

FD_INLINE bits is_before(int64_t piece, int64_t column)
{
    return SPAN == 1 ? (bits){0} - (piece < column) : (bits)(columns_in(piece) < (double)column);
}

/* The share that B has of each entry of A, in the last piece of a row. */
FD_INLINE vector edge_shares(int64_t row)
{
    static const double shares[15] = {1, 1, 1, 1, 1, 1, 1, 0.5};
    return SPAN == 1 ? everywhere(0.5) : *(const loose_vector *)(shares + 7 - (row & (SPAN - 1)));
}

/* A row of the room's work. */
FD_INLINE double *work_row(const fd_pack_room *room, int number)
{
    return room->work + number * room->shape.stride;
}

FD_INLINE void clear_rows(const fd_pack_room *room, double *rows, int count)
{
    memset(rows, 0, (size_t)(count * room->shape.stride) * sizeof *rows);
}

/* Calls name(room, ..., is_complex) with a constant. */
#define EITHER(name, room, ...)                                                                    \
    ((room)->shape.is_complex ? name(room, __VA_ARGS__, true) : name(room, __VA_ARGS__, false))

#endif
