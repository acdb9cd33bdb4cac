/* Thin products: C is cut along its longer side for the threads, and A into tiles. */
#include <omp.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"

enum {
    TILE_DOUBLES = 2048,    /* of A: half the first-level cache */
    PARTIAL_DOUBLES = 8192, /* of a C that each thread holds on its stack */
    SHORTEST_PART = 128,    /* of the inner size, to be worth adding up */
    TALLEST_BLOCK = 16,     /* of the register blocks, in doubles */
    SLAB_UNIT = 12          /* columns that no register block straddles */
};

/* The matrix whose op is a block of op(A). */
static fd_view operand_block(fd_op op, fd_view a, int64_t row, int64_t column, int64_t rows,
                             int64_t columns)
{
    return op == FD_PLAIN ? fd_subview(a, row, column, rows, columns)
                          : fd_subview(a, column, row, columns, rows);
}

static int64_t inner_size(fd_op op, fd_view a)
{
    return op == FD_PLAIN ? a.columns : a.rows;
}

static void multiply_tiles(double alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
                           bool accumulate, fd_view c)
{
    const int64_t inner = inner_size(op_a, a);
    const int64_t width = fd_width(c.is_complex);
    if (op_a == FD_PLAIN && c.rows * inner * width <= TILE_DOUBLES && inner <= FD_TILE_HEIGHT) {
        fd_tile_product(alpha, &a, op_b, &b, accumulate, &c);
        return;
    }
    /* Across the columns of B each step is a cache line of its own, so take fewer. */
    const int64_t depth =
        fd_least(inner, op_b == FD_PLAIN ? TILE_DOUBLES / TALLEST_BLOCK : FD_TILE_HEIGHT);
    const int64_t height = TILE_DOUBLES / depth / TALLEST_BLOCK * TALLEST_BLOCK / width;
    _Alignas(64) double packed[TILE_DOUBLES];
    for (int64_t k = 0; k < inner; k += depth) {
        const int64_t steps = fd_least(depth, inner - k);
        const fd_view right = operand_block(op_b, b, k, 0, steps, c.columns);
        for (int64_t i = 0; i < c.rows; i += height) {
            const fd_view target = fd_subview(c, i, 0, fd_least(height, c.rows - i), c.columns);
            fd_view left = operand_block(op_a, a, i, k, target.rows, steps);
            if (op_a != FD_PLAIN) {
                const fd_view copy = {packed, target.rows, steps, height, c.is_complex};
                fd_tile_adjoint(alpha, left, copy);
                left = copy;
            }
            fd_tile_product(op_a == FD_PLAIN ? alpha : 1, &left, op_b, &right, accumulate || k > 0,
                            &target);
        }
    }
}

/* The rows or the columns of C, whichever are more, from `start` on and at most `length`. */
static void multiply_slab(int64_t start, int64_t length, double alpha, fd_op op_a, fd_view a,
                          fd_op op_b, fd_view b, bool accumulate, fd_view c)
{
    const int64_t inner = inner_size(op_a, a);
    if (c.rows > c.columns) {
        c = fd_subview(c, start, 0, fd_least(length, c.rows - start), c.columns);
        a = operand_block(op_a, a, start, 0, c.rows, inner);
    } else {
        c = fd_subview(c, 0, start, c.rows, fd_least(length, c.columns - start));
        b = operand_block(op_b, b, 0, start, inner, c.columns);
    }
    multiply_tiles(alpha, op_a, a, op_b, b, accumulate, c);
}

/* For a small C, each thread takes a part of the inner size, which is where the other thin products
 * leave their results. The parts are added in a fixed order. */
static void multiply_by_parts(double alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
                              bool accumulate, fd_view c, int parts)
{
    const int64_t inner = inner_size(op_a, a);
#pragma omp parallel for ordered schedule(static, 1)
    for (int part = 0; part < parts; part++) {
        _Alignas(64) double storage[PARTIAL_DOUBLES];
        const fd_view sum = fd_packed_view(storage, c.rows, c.columns, c.is_complex);
        const int64_t first = inner * part / parts;
        const int64_t steps = inner * (part + 1) / parts - first;
        multiply_tiles(1, op_a, operand_block(op_a, a, 0, first, c.rows, steps), op_b,
                       operand_block(op_b, b, first, 0, steps, c.columns), false, sum);
#pragma omp ordered
        fd_add(alpha, FD_PLAIN, sum, accumulate || part > 0, c);
    }
}

/* Members may interleave in memory, so they take turns on short slabs. */
static int64_t slab_length(int count, fd_view c, int threads)
{
    if (count > 1) {
        return (int64_t)2 * FD_TILE_HEIGHT;
    }
    const int64_t unit = c.rows > c.columns ? TALLEST_BLOCK : SLAB_UNIT;
    const int64_t longer = c.rows > c.columns ? c.rows : c.columns;
    return (longer + unit * threads - 1) / (unit * threads) * unit;
}

void fd_cpu_multiply(fd_device *device, int count, double alpha, fd_op op_a, fd_series a,
                     fd_op op_b, fd_series b, bool accumulate, fd_series c)
{
    (void)device;
    const fd_view shape = c.first;
    const int64_t work =
        count * shape.rows * shape.columns * inner_size(op_a, a.first) * (shape.is_complex ? 4 : 1);
    if (work < FD_THREADED_PRODUCT) {
        for (int i = 0; i < count && work > 0; i++) {
            multiply_tiles(alpha, op_a, fd_member(a, i), op_b, fd_member(b, i), accumulate,
                           fd_member(c, i));
        }
        return;
    }
    const int64_t longer = shape.rows > shape.columns ? shape.rows : shape.columns;
    const int threads = omp_get_max_threads();
    const int64_t inner = inner_size(op_a, a.first);
    const int64_t most_columns = PARTIAL_DOUBLES / (shape.rows * fd_width(shape.is_complex));
    if (count == 1 && threads > 1 && inner > longer && inner >= (int64_t)threads * SHORTEST_PART &&
        most_columns >= SLAB_UNIT) {
        const int64_t step = most_columns / SLAB_UNIT * SLAB_UNIT;
        for (int64_t j = 0; j < shape.columns; j += step) {
            const int64_t columns = fd_least(step, shape.columns - j);
            multiply_by_parts(alpha, op_a, a.first, op_b,
                              operand_block(op_b, b.first, 0, j, inner, columns), accumulate,
                              fd_subview(shape, 0, j, shape.rows, columns), threads);
        }
        return;
    }
    const int64_t length = slab_length(count, shape, threads);
    const int64_t tasks = (longer + length - 1) / length * count;
#pragma omp parallel for schedule(static) if (tasks > 1)
    for (int64_t task = 0; task < tasks; task++) {
        const int64_t i = task % count;
        multiply_slab(task / count * length, length, alpha, op_a, fd_member(a, i), op_b,
                      fd_member(b, i), accumulate, fd_member(c, i));
    }
}
