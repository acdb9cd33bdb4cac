/* Householder's reflectors, from the last row up. Q = H_(N-1) ... H_1, where H_m = I - tau v v^H
 * acts on the first m rows, and
 *
 *     H^H A H = A - v w^H - w v^H,    w = tau A v - (|tau|^2/2) (v^H A v) v.
 *
 * One pass over the matrix makes the update for one reflector and the product for the next. Row m
 * keeps its v, with a 0 on the diagonal, and row N the taus. */
#ifndef FD_TRIDIAGONAL_REFLECT_H
#define FD_TRIDIAGONAL_REFLECT_H

#include "engines/tridiagonal/kernels/vector.h"

/* The rows that share their loads, as far as the registers allow. */
enum { REAL_ROWS = REGISTERS / 8, COMPLEX_ROWS = REGISTERS / 16 };

/* A -= v w^H + w v^H; and then A u = y + z, with y = B^H u and z = B u. Between passes y and z are
 * 0. Apart, neither is read as a vector just after one of its entries was written. */
typedef struct {
    const double *v, *u;
    double *w, *y, *z;
} pass_rows;

/* With no update pending, in rows 1 to 3 of the work. */
static pass_rows start_passes(const fd_pack_room *room)
{
    clear_rows(room, work_row(room, 1), 3);
    return (pass_rows){.v = work_row(room, 1),
                       .w = work_row(room, 1),
                       .y = work_row(room, 2),
                       .z = work_row(room, 3)};
}

/* What v, w and u have for one row, or for one piece. */
typedef struct {
    entries v, w, u, sum;
} operands;

FD_INLINE operands operands_of_row(const pass_rows *with, int64_t i, bool is_complex)
{
    return (operands){get_entry(with->v, i, is_complex), get_entry(with->w, i, is_complex),
                      get_entry(with->u, i, is_complex), no_entries()};
}

FD_INLINE operands operands_of_piece(const pass_rows *with, int64_t p, bool is_complex)
{
    return (operands){get_piece(with->v, p, is_complex), get_piece(with->w, p, is_complex),
                      get_piece(with->u, p, is_complex), get_piece(with->y, p, is_complex)};
}

FD_INLINE entries updated(entries a, const operands *row, const operands *piece, bool is_complex)
{
    a = less_product(a, row->v, conjugated(piece->w), is_complex);
    return less_product(a, row->w, conjugated(piece->v), is_complex);
}

/* The same in the last piece of row i. */
FD_INLINE entries updated_edge(entries a, int64_t i, const operands *row, const operands *piece,
                               bool is_complex)
{
    return plus(a, scaled(updated(no_entries(), row, piece, is_complex), edge_shares(i)));
}

FD_INLINE void add_products(entries a, operands *row, operands *piece, bool is_complex)
{
    row->sum = plus_product(row->sum, a, piece->u, is_complex);
    piece->sum = plus_product(piece->sum, conjugated(a), row->u, is_complex);
}

/* `count` rows from row i, which is a multiple of that. */
FD_INLINE void pass_group(double *a, int64_t stride, int64_t i, int count, pass_rows with,
                          bool is_complex)
{
    operands rows[REAL_ROWS];
    UNROLLED
    for (int r = 0; r < count; r++) {
        rows[r] = operands_of_row(&with, i + r, is_complex);
    }
    a += i * stride;
    for (int64_t p = 0; p < piece_of(i); p++) {
        operands piece = operands_of_piece(&with, p, is_complex);
        UNROLLED
        for (int r = 0; r < count; r++) {
            const entries entry =
                updated(get_piece(a + r * stride, p, is_complex), &rows[r], &piece, is_complex);
            add_products(entry, &rows[r], &piece, is_complex);
            put_piece(a + r * stride, p, entry, is_complex);
        }
        put_piece(with.y, p, piece.sum, is_complex);
    }
    UNROLLED
    for (int extra = 0; extra * SPAN < count; extra++) {
        const int64_t p = piece_of(i) + extra;
        operands piece = operands_of_piece(&with, p, is_complex);
        UNROLLED
        for (int r = extra * SPAN; r < count; r++) {
            entries entry = get_piece(a + r * stride, p, is_complex);
            entry = r / SPAN == extra ? updated_edge(entry, i + r, &rows[r], &piece, is_complex)
                                      : updated(entry, &rows[r], &piece, is_complex);
            add_products(entry, &rows[r], &piece, is_complex);
            put_piece(a + r * stride, p, entry, is_complex);
        }
        put_piece(with.y, p, piece.sum, is_complex);
    }
    UNROLLED
    for (int r = 0; r < count; r++) {
        put_entry(with.z, i + r, lane_sums(rows[r].sum, is_complex), is_complex);
    }
}

FD_INLINE void pass(const fd_pack_room *room, double *a, int64_t m, pass_rows with, bool is_complex)
{
    const int count = is_complex ? COMPLEX_ROWS : REAL_ROWS;
    const int64_t stride = room->shape.stride;
    const int64_t grouped = m & -(int64_t)count;
    for (int64_t i = grouped; count > 1 && i < m; i++) {
        pass_group(a, stride, i, 1, with, is_complex);
    }
    for (int64_t i = grouped - count; i >= 0; i -= count) {
        pass_group(a, stride, i, count, with, is_complex);
    }
}

/* A pass over the first m rows, after which u is the next v, with its w. */
FD_INLINE void pass_and_advance(const fd_pack_room *room, double *a, int64_t m, const entries *tau,
                                pass_rows *next, bool is_complex)
{
    const pass_rows with = *next;
    pass(room, a, m, with, is_complex);
    vector sum = {0};
    for (int64_t p = 0; p < pieces_for(m); p++) {
        sum += real_product(get_piece(with.u, p, is_complex), get_piece(with.y, p, is_complex),
                            is_complex);
    }
    const entries own = *tau;
    const vector share = -real_product(own, own, is_complex) * lane_sum(sum); /* u^H y is half */
    for (int64_t p = 0; p < pieces_for(m); p++) {
        const entries product =
            plus(get_piece(with.y, p, is_complex), get_piece(with.z, p, is_complex));
        const entries along = scaled(get_piece(with.u, p, is_complex), share);
        put_piece(with.w, p, plus_product(along, own, product, is_complex), is_complex);
        put_piece(with.y, p, no_entries(), is_complex);
        put_piece(with.z, p, no_entries(), is_complex);
    }
    next->v = with.u;
}

static void reflect_both_sides(const fd_pack_room *room, double *a, int64_t m, const entries *tau,
                               pass_rows *with)
{
    EITHER(pass_and_advance, room, a, m, tau, with);
}

FD_INLINE void reflect_entries(const fd_pack_room *room, const double *reflectors, bool is_adjoint,
                               double *x, bool is_complex)
{
    const int64_t n = room->shape.size;
    for (int64_t step = 1; step < n; step++) {
        const int64_t m = is_adjoint ? n - step : step;
        const double *v = reflectors + m * room->shape.stride;
        entries sum = no_entries();
        for (int64_t p = 0; p < pieces_for(m); p++) {
            sum = plus_product(sum, conjugated(get_piece(v, p, is_complex)),
                               get_piece(x, p, is_complex), is_complex);
        }
        const entries tau = get_entry(reflectors + n * room->shape.stride, m, is_complex);
        sum = times(lane_sums(sum, is_complex), is_adjoint ? conjugated(tau) : tau, is_complex);
        for (int64_t p = 0; p < pieces_for(m); p++) {
            put_piece(x, p,
                      less_product(get_piece(x, p, is_complex), sum, get_piece(v, p, is_complex),
                                   is_complex),
                      is_complex);
        }
    }
}

/* x = Q x, or Q^H x */
static void reflect_vector(const fd_pack_room *room, const double *reflectors, bool is_adjoint,
                           double *x)
{
    EITHER(reflect_entries, room, reflectors, is_adjoint, x);
}

#endif
