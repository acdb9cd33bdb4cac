/* A few rows and columns of a product, summed in registers. */
#ifndef FD_SPARSE_TILE_H
#define FD_SPARSE_TILE_H

#include "engines/sparse/sweeps/entry.h"

/* A piece is what one register holds of a column: half an entry, one, or two. */
#ifdef __AVX2__
#include <immintrin.h>
enum { PIECE_NUMBERS = 2 };
#define PIECE_PARTS(a, i, b, j) ((piece){(a)[i], (b)[j], (a)[2 + (i)], (b)[2 + (j)]})
#define REPEATED(number) ((piece)_mm256_broadcast_pd((const __m128d *)(number)))
#else
enum { PIECE_NUMBERS = 1 };
#define PIECE_PARTS(a, i, b, j) ((piece){(a)[i], (b)[j]})
#define REPEATED(number) (*(const piece *)(number))
#endif

typedef double piece __attribute__((vector_size(2 * sizeof(double) * PIECE_NUMBERS)));
typedef piece stored_piece __attribute__((aligned(16)));

enum {
    ROWS_IN_PIECE = PIECE_NUMBERS > LANES ? 2 : 1,
    PIECES_IN_ENTRY = LANES > PIECE_NUMBERS ? 2 : 1,
    TILE_PIECES = 3, /* with two columns, the sums take 12 of 16 registers */
    TILE_ROWS = TILE_PIECES * ROWS_IN_PIECE,
    TILE_COLUMNS = 2
};

FD_INLINE stored_piece *piece_at(block a, int64_t index, int64_t column, int half)
{
    return (stored_piece *)at(a, index * ROWS_IN_PIECE, column) + half;
}

/* C = -A B or C -= A B, for one `half` of each entry. The four real products of a complex one are
 * summed apart. A last piece may read one entry past the rows of A, and drops what comes of it. */
FD_INLINE void multiply_tile(int rows, int columns, int64_t depth, block a, block b, block c,
                             bool adds, int half)
{
    const int pieces = (rows + ROWS_IN_PIECE - 1) / ROWS_IN_PIECE;
    piece straight[TILE_PIECES][TILE_COLUMNS] = {{{0}}};
    piece crossed[TILE_PIECES][TILE_COLUMNS] = {{{0}}};
    for (int64_t k = 0; k < depth; k++) {
#pragma GCC unroll 3
        for (int j = 0; j < columns; j++) {
            const piece factor =
                ROWS_IN_PIECE == 1 ? *piece_at(b, k, j, half) : REPEATED(at(b, k, j));
#pragma GCC unroll 3
            for (int i = 0; i < pieces; i++) {
                straight[i][j] += *piece_at(a, i, k, half) * factor;
            }
#pragma GCC unroll 3
            for (int i = 0; i < pieces; i++) {
                crossed[i][j] += *piece_at(a, i, k, half) * PIECE_PARTS(factor, 1, factor, 0);
            }
        }
    }
    const piece one = (piece){0} + 1;
#pragma GCC unroll 3
    for (int j = 0; j < columns; j++) {
#pragma GCC unroll 3
        for (int i = 0; i < pieces; i++) {
            const piece change =
                PIECE_PARTS(straight[i][j], 1, crossed[i][j], 1) * PIECE_PARTS(one, 0, -one, 0) -
                PIECE_PARTS(straight[i][j], 0, crossed[i][j], 0);
            if ((i + 1) * ROWS_IN_PIECE <= rows) {
                *piece_at(c, i, j, half) = adds ? *piece_at(c, i, j, half) + change : change;
            } else {
                const entry last = in_all_lanes(change[0], change[1]);
                *at(c, rows - 1, j) = adds ? *at(c, rows - 1, j) + last : last;
            }
        }
    }
}

#endif
