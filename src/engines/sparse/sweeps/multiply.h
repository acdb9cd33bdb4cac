/* C = -A B or C -= A B, lane by lane: nearly all the arithmetic of both sweeps. */
#ifndef FD_SPARSE_MULTIPLY_H
#define FD_SPARSE_MULTIPLY_H

#include "base/blas.h"
#include "engines/sparse/sweeps/denormals.h"
#include "engines/sparse/sweeps/tile.h"

/* Sizes that were fastest in bench/sparse on Zen 3. */
enum {
    TINY_VOLUME = 16,       /* products up to which plain loops are faster than tiles */
    PATCH = 192 / LANES,    /* rows and columns of the part of C that one thread takes */
    CACHED_DEPTH = 96,      /* so that a patch's part of B stays in the second cache */
    COPY_COLUMNS = 24,      /* from here on, a contiguous copy of a tile's rows of A pays */
    BLAS_VOLUME = 32768,    /* products from which one lane goes to BLAS */
    BLAS_TRIANGLE = 24,     /* columns of a triangle that BLAS takes as a square */
    SHARED_VOLUME = 1 << 20 /* products from which idle threads are worth waking */
};

typedef struct {
    int64_t rows;
    int64_t columns;
    int64_t depth;
    block a;
    block b;
    block c;
    bool adds;  /* to what C holds */
    bool lower; /* above its diagonal, C may be left with anything */
} product;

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
        if (j < columns) {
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

static product part_of(product p, int64_t row, int64_t column, int64_t rows, int64_t columns)
{
    return (product){.rows = rows,
                     .columns = columns,
                     .depth = p.depth,
                     .a = from(p.a, row, 0),
                     .b = from(p.b, 0, column),
                     .c = from(p.c, row, column),
                     .adds = p.adds,
                     .lower = p.lower && row == column};
}

static fd_view as_view(block a, int64_t rows, int64_t columns)
{
    return (fd_view){(double *)a.data, rows, columns, a.stride, true};
}

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static void multiply_patch(product p)
{
    if (LANES > 1 || p.rows * p.columns * p.depth < BLAS_VOLUME) {
        product slice = p;
        int64_t done = 0;
        for (int64_t slices = 1 + (p.depth - 1) / CACHED_DEPTH; slices > 0; slices--) {
            slice.depth = (p.depth - done) / slices;
            slice.a = from(p.a, 0, done);
            slice.b = from(p.b, done, 0);
            multiply_shallow(&slice);
            slice.adds = true;
            done += slice.depth;
        }
    } else if (p.lower && p.columns > BLAS_TRIANGLE) {
        const int64_t half = first_half(p.columns);
        multiply_patch(part_of(p, 0, 0, half, half));
        multiply_patch(part_of(p, half, 0, p.rows - half, half));
        multiply_patch(part_of(p, half, half, p.rows - half, p.columns - half));
    } else {
        fd_gemm(-1, FD_PLAIN, as_view(p.a, p.rows, p.depth), FD_PLAIN,
                as_view(p.b, p.depth, p.columns), p.adds, as_view(p.c, p.rows, p.columns));
    }
}

static void multiply_patch_at(product p, int64_t row, int64_t column)
{
    const unsigned mode = fd_flush_denormals();
    multiply_patch(
        part_of(p, row, column, smaller(PATCH, p.rows - row), smaller(PATCH, p.columns - column)));
    fd_restore_denormals(mode);
}

/* Patches are tasks, for threads that have no shift of their own. They are the same whoever runs
 * them, and so is the result. */
static void multiply_large(product p)
{
    if (p.rows <= PATCH && p.columns <= PATCH) {
        multiply_patch(p);
        return;
    }
    const bool is_shared = p.rows * p.columns * p.depth >= SHARED_VOLUME;
    for (int64_t column = 0; column < p.columns; column += PATCH) {
        for (int64_t row = p.lower ? column : 0; row < p.rows; row += PATCH) {
#pragma omp task if (is_shared)
            multiply_patch_at(p, row, column);
        }
    }
#pragma omp taskwait
}

FD_INLINE void multiply_tiny(product p)
{
    for (int64_t j = 0; j < p.columns; j++) {
        for (int64_t i = p.lower ? j : 0; i < p.rows; i++) {
            entry sum = p.adds ? *at(p.c, i, j) : (entry){0};
            for (int64_t k = 0; k < p.depth; k++) {
                sum = minus_product(sum, *at(p.a, i, k), prepare(*at(p.b, k, j)));
            }
            *at(p.c, i, j) = sum;
        }
    }
}

FD_INLINE void multiply(product p)
{
    const int64_t volume = p.rows * p.columns * p.depth;
    if (volume <= TINY_VOLUME) {
        multiply_tiny(p);
    } else if (p.depth <= CACHED_DEPTH && volume < BLAS_VOLUME) {
        multiply_shallow(&p);
    } else {
        multiply_large(p);
    }
}

#endif
