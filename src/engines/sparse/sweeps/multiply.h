/* C = -A B or C -= A B, lane by lane: nearly all the arithmetic of both sweeps. */
#ifndef FD_SPARSE_MULTIPLY_H
#define FD_SPARSE_MULTIPLY_H

#include "base/blas.h"
#include "engines/sparse/sweeps/denormals.h"
#include "engines/sparse/sweeps/entry.h"

/* Sizes that were fastest in bench/sparse on Zen 3. */
enum {
    TILE_ROWS = 3, /* a tile's sums take 12 of 16 registers */
    TILE_COLUMNS = 2,
    PATCH = 192,        /* rows and columns of the part of C that one thread takes */
    CACHED_DEPTH = 48,  /* so that a patch's part of B stays in the second cache */
    COPY_COLUMNS = 24,  /* from here on, a contiguous copy of a tile's rows of A pays */
    BLAS_VOLUME = 2048, /* products from which BLAS beats one lane, which fills half a register */
    BLAS_TRIANGLE = 24, /* columns of a triangle that BLAS takes as a square */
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

/* The four real products of each complex one are summed apart, and combined at the end. */
FD_INLINE void multiply_tile(int rows, int columns, int64_t depth, block a, block b, block c,
                             bool adds)
{
    entry straight[TILE_ROWS][TILE_COLUMNS] = {{{0}}};
    entry crossed[TILE_ROWS][TILE_COLUMNS] = {{{0}}};
    for (int64_t k = 0; k < depth; k++) {
        for (int j = 0; j < columns; j++) {
            for (int i = 0; i < rows; i++) {
                straight[i][j] += *at(a, i, k) * *at(b, k, j);
            }
            for (int i = 0; i < rows; i++) {
                crossed[i][j] += *at(a, i, k) * swap_parts(*at(b, k, j));
            }
        }
    }
    for (int j = 0; j < columns; j++) {
        for (int i = 0; i < rows; i++) {
            const entry old = adds ? *at(c, i, j) : (entry){0};
            *at(c, i, j) = old - PARTS(straight[i][j], 0, crossed[i][j], 0) +
                           PARTS(straight[i][j], 1, crossed[i][j], 1) * in_all_lanes(1, -1);
        }
    }
}

FD_INLINE void multiply_rows(int rows, int64_t first_row, const product *p, block a)
{
    const int64_t end = first_row + rows;
    const int64_t columns = p->lower && end < p->columns ? end : p->columns;
    int64_t j = 0;
    for (; j + TILE_COLUMNS <= columns; j += TILE_COLUMNS) {
        multiply_tile(rows, TILE_COLUMNS, p->depth, a, from(p->b, 0, j), from(p->c, first_row, j),
                      p->adds);
    }
    if (j < columns) {
        multiply_tile(rows, 1, p->depth, a, from(p->b, 0, j), from(p->c, first_row, j), p->adds);
    }
}

/* For a depth of at most CACHED_DEPTH. */
static void multiply_shallow(const product *p)
{
    entry copy[TILE_ROWS * CACHED_DEPTH];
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
    if (p->rows - i == 2) {
        multiply_rows(2, i, p, from(p->a, i, 0));
    } else if (p->rows - i == 1) {
        multiply_rows(1, i, p, from(p->a, i, 0));
    }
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

FD_INLINE void multiply(product p)
{
    const int64_t volume = p.rows * p.columns * p.depth;
    if (p.depth <= CACHED_DEPTH && volume < BLAS_VOLUME) {
        multiply_shallow(&p);
    } else {
        multiply_large(p);
    }
}

#endif
