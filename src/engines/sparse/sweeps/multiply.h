/* C = -A B or C -= A B, lane by lane: nearly all the arithmetic of both sweeps. */
#ifndef FD_SPARSE_MULTIPLY_H
#define FD_SPARSE_MULTIPLY_H

#include "engines/sparse/sweeps/checked_blas.h"
#include "engines/sparse/sweeps/denormals.h"

/* Sizes that were fastest in bench/sparse on Zen 3. */
enum {
    TINY_VOLUME = 16,              /* products up to which plain loops are faster than tiles */
    SMALL_VOLUME = 32768,          /* products below which the operands stay in the first cache */
    PATCH = 384 / (WIDTH * LANES), /* rows and columns of the part of C that one thread takes */
    SHARED_VOLUME = 1 << 20        /* products from which idle threads are worth waking */
};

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

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* Real lanes do too little arithmetic to repay the copies that BLAS would need. */
static bool suits_blas(const product *p)
{
    return WIDTH == 2 &&
           smaller(smaller(p->rows, p->columns), p->depth) >= (int64_t)LANES * FD_BLAS_SIDE;
}

/* The longest of the fewest equal parts of `length` that are at most `most`, a multiple of NARROW.
 */
static int64_t even_part(int64_t length, int64_t most)
{
    const int64_t parts = (length + most - 1) / most;
    return ((length + parts - 1) / parts + NARROW - 1) / NARROW * NARROW;
}

static void multiply_patch(const fd_batch *batch, product p)
{
    const bool uses_blas = suits_blas(&p);
    if (uses_blas && p.lower) {
        const int64_t half = first_half(p.columns);
        multiply_patch(batch, part_of(p, 0, 0, half, half));
        multiply_patch(batch, part_of(p, half, 0, p.rows - half, half));
        multiply_patch(batch, part_of(p, half, half, p.rows - half, p.columns - half));
        return;
    }
    const int64_t step = even_part(p.depth, uses_blas ? FD_BLAS_PATCH : CACHED_DEPTH);
    product slice = p;
    for (int64_t done = 0; done < p.depth; done += step) {
        slice.depth = smaller(step, p.depth - done);
        slice.a = from(p.a, 0, done);
        slice.b = from(p.b, done, 0);
        if (uses_blas) {
            multiply_by_blas(batch, &slice);
        } else {
            multiply_shallow(&slice);
        }
        slice.adds = true;
    }
}

static void multiply_shared_patch(const fd_batch *batch, product p)
{
    const unsigned mode = fd_flush_denormals();
    if (!fd_watch_stops(batch->watch)) {
        multiply_patch(batch, p);
    }
    fd_restore_denormals(mode);
}

/* Patches are tasks, for threads that have no shift of their own. They are the same whoever runs
 * them, and so is the result. */
static void multiply_large(const fd_batch *batch, product p)
{
    const int64_t most = suits_blas(&p) ? FD_BLAS_PATCH : PATCH;
    if (p.rows <= most && p.columns <= most) {
        multiply_patch(batch, p);
        return;
    }
    const bool is_shared = p.rows * p.columns * p.depth >= SHARED_VOLUME;
    const int64_t width = even_part(p.columns, most);
    for (int64_t column = 0; column < p.columns; column += width) {
        const int64_t columns = smaller(width, p.columns - column);
        for (int64_t row = p.lower ? column : 0, rows = 0; row < p.rows; row += rows) {
            const bool is_triangle = p.lower && row == column;
            rows = smaller(is_triangle ? columns : even_part(p.rows - row, most), p.rows - row);
#pragma omp task if (is_shared)
            multiply_shared_patch(batch, part_of(p, row, column, rows, columns));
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

FD_INLINE void multiply(const fd_batch *batch, product p)
{
    const int64_t volume = p.rows * p.columns * p.depth;
    if (volume <= TINY_VOLUME) {
        multiply_tiny(p);
    } else if (p.depth <= CACHED_DEPTH && volume < SMALL_VOLUME) {
        multiply_shallow(&p);
    } else {
        multiply_large(batch, p);
    }
}

#endif
