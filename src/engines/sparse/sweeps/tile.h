/* A few rows and columns of a product, summed in registers. */
#ifndef FD_SPARSE_TILE_H
#define FD_SPARSE_TILE_H

#include "engines/sparse/sweeps/entry.h"

/* A piece is what one register holds of a column: half an entry, one, or two. */
#if defined(__AVX2__)
#include <immintrin.h>
enum { PIECE_DOUBLES = 4, REGISTERS = 16 };
#define PIECE_PARTS(a, i, b, j) ((piece){(a)[i], (b)[j], (a)[2 + (i)], (b)[2 + (j)]})
#define REPEATED(pair) ((piece)_mm256_broadcast_pd((const __m128d *)(pair)))
#define PLUS_PRODUCT(c, a, b) ((c) + (a) * (b))
#elif defined(__aarch64__)
#include <arm_neon.h>
enum { PIECE_DOUBLES = 2, REGISTERS = 32 };
#define PIECE_PARTS(a, i, b, j) ((piece){(a)[i], (b)[j]})
#define REPEATED(pair) (*(const piece *)(pair))
#define PLUS_PRODUCT(c, a, b)                                                                      \
    ((piece)vfmaq_f64((float64x2_t)(c), (float64x2_t)(a), (float64x2_t)(b)))
#else
enum { PIECE_DOUBLES = 2, REGISTERS = 16 };
#define PIECE_PARTS(a, i, b, j) ((piece){(a)[i], (b)[j]})
#define REPEATED(pair) (*(const piece *)(pair))
#define PLUS_PRODUCT(c, a, b) ((c) + (a) * (b))
#endif

typedef double piece __attribute__((vector_size(sizeof(double) * PIECE_DOUBLES)));
typedef piece stored_piece __attribute__((aligned(8)));

/* The sums take 12 of 16 registers, or 24 of 32. */
enum {
    ROWS_IN_PIECE = PIECE_DOUBLES > WIDTH *LANES ? 2 : 1,
    PIECES_IN_ENTRY = WIDTH * LANES > PIECE_DOUBLES ? 2 : 1,
    TILE_PIECES = REGISTERS == 16 ? 3 : 4,
    TILE_ROWS = TILE_PIECES * ROWS_IN_PIECE,
    TILE_COLUMNS = 3 * REGISTERS / 4 / TILE_PIECES / WIDTH
};

FD_INLINE stored_piece *piece_at(block a, int64_t index, int64_t column, int half)
{
    return (stored_piece *)at(a, index * ROWS_IN_PIECE, column) + half;
}

/* -a b, from the sums of a b part by part, and of the same with b's parts swapped. */
FD_INLINE piece negated_product(piece straight, piece crossed)
{
    const piece one = (piece){0} + 1;
    return WIDTH == 1 ? -straight
                      : PIECE_PARTS(straight, 1, crossed, 1) * PIECE_PARTS(one, 0, -one, 0) -
                            PIECE_PARTS(straight, 0, crossed, 0);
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
#pragma GCC unroll 6
        for (int j = 0; j < columns; j++) {
            const piece factor =
                ROWS_IN_PIECE == 1 ? *piece_at(b, k, j, half) : REPEATED(at(b, k, j));
#pragma GCC unroll 4
            for (int i = 0; i < pieces; i++) {
                straight[i][j] = PLUS_PRODUCT(straight[i][j], *piece_at(a, i, k, half), factor);
            }
#pragma GCC unroll 4
            for (int i = 0; i < (WIDTH - 1) * pieces; i++) {
                crossed[i][j] = PLUS_PRODUCT(crossed[i][j], *piece_at(a, i, k, half),
                                             PIECE_PARTS(factor, 1, factor, 0));
            }
        }
    }
#pragma GCC unroll 6
    for (int j = 0; j < columns; j++) {
#pragma GCC unroll 4
        for (int i = 0; i < pieces; i++) {
            const piece change = negated_product(straight[i][j], crossed[i][j]);
            if ((i + 1) * ROWS_IN_PIECE <= rows) {
                *piece_at(c, i, j, half) = adds ? *piece_at(c, i, j, half) + change : change;
            } else {
                const entry last = {change[0], change[1]};
                *at(c, rows - 1, j) = adds ? *at(c, rows - 1, j) + last : last;
            }
        }
    }
}

#endif
