/* A product in tiles of a few rows and columns, each summed in registers. */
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

/* Sizes that were fastest in bench/sparse on Zen 3. */
enum {
    CACHED_DEPTH = 96, /* so that a patch's part of B stays in the second cache */
    COPY_COLUMNS = 24  /* from here on, a contiguous copy of a tile's rows of A pays */
};

FD_INLINE void multiply_rows(int rows, int64_t first_row, const product *p, block a)
{
    const int64_t end = first_row + rows;
    const int64_t columns = p->lower && end < p->columns ? end : p->columns;
    const block b = p->b;
    const block c = from(p->c, first_row, 0);
    const int64_t depth = p->depth;
    const bool adds = p->adds;
    for (int half = 0; half < PIECES_IN_ENTRY; half++) {
        int64_t j = 0;
        for (; j + TILE_COLUMNS <= columns; j += TILE_COLUMNS) {
            multiply_tile(rows, TILE_COLUMNS, depth, a, from(b, 0, j), from(c, 0, j), adds, half);
        }
        if (TILE_COLUMNS > 2 && j + 2 <= columns) {
            multiply_tile(rows, 2, depth, a, from(b, 0, j), from(c, 0, j), adds, half);
            j += 2;
        }
        for (; j < columns; j++) {
            multiply_tile(rows, 1, depth, a, from(b, 0, j), from(c, 0, j), adds, half);
        }
    }
}

FD_INLINE void multiply_remainder(int rows, int64_t first_row, const product *p)
{
    if (rows < TILE_ROWS && first_row + rows == p->rows) {
        multiply_rows(rows, first_row, p, from(p->a, first_row, 0));
    }
}

/* For a depth of at most CACHED_DEPTH. */
static void multiply_shallow(const product *p)
{
    _Alignas(64) entry copy[TILE_ROWS * CACHED_DEPTH];
    int64_t i = 0;
    for (; i + TILE_ROWS <= p->rows; i += TILE_ROWS) {
        block a = from(p->a, i, 0);
        if (p->columns >= COPY_COLUMNS) {
            for (int64_t k = 0; k < p->depth; k++) {
                for (int row = 0; row < TILE_ROWS; row++) {
                    copy[row + k * TILE_ROWS] = *at(a, row, k);
                }
            }
            a = (block){copy, TILE_ROWS};
        }
        multiply_rows(TILE_ROWS, i, p, a);
    }
    _Static_assert(TILE_ROWS <= 6, "each remainder needs a call with a constant");
    multiply_remainder(1, i, p);
    multiply_remainder(2, i, p);
    multiply_remainder(3, i, p);
    multiply_remainder(4, i, p);
    multiply_remainder(5, i, p);
}

#endif
