/* How the kernels check their work, as in engines/dense/probe.h. */
#ifndef FD_TRIDIAGONAL_CHECK_H
#define FD_TRIDIAGONAL_CHECK_H

#include "engines/tridiagonal/kernels/vector.h"

/* Numbers that underflow are dropped, and no factor of a solve brings them back to this size. */
static const double least_scale = 1e-180;

typedef struct {
    vector value; /* x^H A x */
    vector norm;  /* of A, from above: the size times its largest entry */
} form;

FD_INLINE form find_form(const fd_pack_room *room, const double *a, const double *x,
                         bool is_complex)
{
    vector value = {0}, largest = {0};
    for (int64_t i = 0; i < room->shape.size; i++, a += room->shape.stride) {
        entries product = no_entries();
        vector own = {0};
        for (int64_t p = 0; p <= piece_of(i); p++) {
            const entries entry = get_piece(a, p, is_complex);
            product = plus_product(product, entry, get_piece(x, p, is_complex), is_complex);
            own = larger(own, size_of(entry, is_complex));
        }
        value += real_product(product, get_entry(x, i, is_complex), is_complex);
        largest = larger(largest, own);
    }
    return (form){2 * lane_sum(value), 2 * (double)room->shape.size * lane_largest(largest)};
}

static form form_of(const fd_pack_room *room, const double *a, const double *x)
{
    return EITHER(find_form, room, a, x);
}

static vector square_of(const fd_pack_room *room, const double *x)
{
    vector sum = {0};
    for (int64_t k = 0; k < pieces_for(room->shape.size) * fd_width(room->shape.is_complex); k++) {
        sum += ((const vector *)x)[k] * ((const vector *)x)[k];
    }
    return lane_sum(sum);
}

/* Rounding explains a difference of some roundoffs times `scale`. */
static void note_misfit(const fd_pack_room *room, fd_pack_check check, vector difference,
                        vector scale)
{
    const vector ratio = absolute(difference) / (scale + least_scale);
    const vector misfit = choose(ratio >= 0, ratio, everywhere(INFINITY));
    double largest = room->misfits[check];
    for (int lane = 0; lane < LANES; lane++) {
        largest = misfit[lane] > largest ? misfit[lane] : largest;
    }
    room->misfits[check] = largest;
}

#endif
