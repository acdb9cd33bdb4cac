/* The products of kernels_body.h with the pieces of a sparse matrix. */
#include "device/cpu/band/tile.h"

/* As many sums as a tile's register block has: vectors in a column of C, and columns of dot
 * products. */
enum { PIECE_TALL = TALL * WIDE / FD_PIECE_SIDE, DOT_COLUMNS = TALL == 3 ? 4 : 2 };
enum { DOTS = FD_PIECE_SIDE * DOT_COLUMNS };

UNROLLED void add_piece(const double *a, const double *piece, vector sums[][PIECE_TALL])
{
#pragma GCC unroll 4
    for (int64_t k = 0; k < FD_PIECE_SIDE; k++, a += FD_TILE_HEIGHT) {
        vector column[PIECE_TALL];
#pragma GCC unroll 6
        for (int64_t i = 0; i < PIECE_TALL; i++) {
            column[i] = load_all(a + i * LANES);
        }
#pragma GCC unroll 4
        for (int64_t j = 0; j < FD_PIECE_SIDE; j++) {
            const vector factor = spread(piece[k + j * FD_PIECE_SIDE]);
#pragma GCC unroll 6
            for (int64_t i = 0; i < PIECE_TALL; i++) {
                sums[j][i] = fused(column[i], factor, sums[j][i]);
            }
        }
    }
}

static TARGET void multiply_pieces(const double *a, const fd_pieces *m, double *c)
{
    for (int64_t row = 0; row < FD_TILE_HEIGHT; row += (int64_t)PIECE_TALL * LANES) {
        vector sums[FD_PIECE_SIDE][PIECE_TALL];
#pragma GCC unroll 24
        for (int k = 0; k < FD_PIECE_SIDE * PIECE_TALL; k++) {
            sums[k / PIECE_TALL][k % PIECE_TALL] = spread(0);
        }
        for (int64_t k = 0; k < m->count; k++) {
            add_piece(a + row + (int64_t)m->places[k] * FD_PIECE_SIDE * FD_TILE_HEIGHT,
                      m->values + k * FD_PIECE_SIZE, sums);
        }
#pragma GCC unroll 24
        for (int k = 0; k < FD_PIECE_SIDE * PIECE_TALL; k++) {
            const int64_t i = k % PIECE_TALL;
            const int64_t j = k / PIECE_TALL;
            store_all(c + row + i * LANES + j * FD_TILE_HEIGHT, sums[j][i]);
        }
    }
}

/* Adds the total of each vector's lanes to its own entry. */
UNROLLED void add_totals(vector sums[DOTS], double *entries)
{
#pragma GCC unroll 3
    for (int64_t left = DOTS / 2; left >= DOTS / LANES; left /= 2) {
#pragma GCC unroll 8
        for (int64_t k = 0; k < left; k++) {
            sums[k] = add_pairs(sums[2 * k], sums[2 * k + 1]);
        }
    }
#pragma GCC unroll 2
    for (int64_t k = 0; k < DOTS / LANES; k++) {
        const vector total = fused(sums[k], spread(1), load_all(entries + k * LANES));
        store_all(entries + k * LANES, total);
    }
}

UNROLLED void add_dots(const double *a, const double *b, double *entries)
{
    vector sums[DOTS];
#pragma GCC unroll 16
    for (int k = 0; k < DOTS; k++) {
        sums[k] = spread(0);
    }
#pragma GCC unroll 1
    for (const double *end = a + FD_DOT_LENGTH; a < end; a += LANES, b += LANES) {
        vector left[FD_PIECE_SIDE];
#pragma GCC unroll 4
        for (int64_t i = 0; i < FD_PIECE_SIDE; i++) {
            left[i] = load_all(a + i * FD_DOT_LENGTH);
        }
#pragma GCC unroll 4
        for (int64_t j = 0; j < DOT_COLUMNS; j++) {
            const vector right = load_all(b + j * FD_DOT_LENGTH);
#pragma GCC unroll 4
            for (int64_t i = 0; i < FD_PIECE_SIDE; i++) {
                sums[i + j * FD_PIECE_SIDE] = fused(left[i], right, sums[i + j * FD_PIECE_SIDE]);
            }
        }
    }
    add_totals(sums, entries);
}

static TARGET void sample_pieces(const double *a, const double *b, const fd_pieces *m)
{
    for (int64_t k = 0; k < m->count; k++) {
        for (int64_t j = 0; j < FD_PIECE_SIDE; j += DOT_COLUMNS) {
            add_dots(a + (int64_t)m->places[k] * FD_PIECE_SIDE * FD_DOT_LENGTH,
                     b + j * FD_DOT_LENGTH, m->values + k * FD_PIECE_SIZE + j * FD_PIECE_SIDE);
        }
    }
}
