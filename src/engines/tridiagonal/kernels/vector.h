/* The vectors of kernels.h. The file that includes this defines DOUBLES, their length, and LANES,
 * which is that or 1. A number of each block is held in all places of its lane.
 *
 * The functions with inner loops take `is_complex` as a constant. */
#ifndef FD_TRIDIAGONAL_VECTOR_H
#define FD_TRIDIAGONAL_VECTOR_H

#include <math.h>
#include <string.h>

#include "base/vectors/vector.h"
#include "engines/tridiagonal/kernels.h"

enum { SPAN = DOUBLES / LANES, REGISTERS = DOUBLES == 8 ? 32 : 16 };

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

/* Of a number of each block. */
FD_INLINE vector root_of(vector a)
{
    double roots[DOUBLES] __attribute__((aligned(sizeof(vector))));
    for (int lane = 0; lane < LANES; lane++) {
        roots[lane] = sqrt(a[lane]);
    }
    return spread(roots);
}

FD_INLINE entries lane_sums(entries a, bool is_complex)
{
    return (entries){lane_sum(a.re), is_complex ? lane_sum(a.im) : (vector){0}};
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
