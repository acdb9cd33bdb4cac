/* Thin products: the longest size is shared out among the threads, and A is cut into tiles. */
#include <omp.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"

enum {
    DEEPEST_TILE = 2 * FD_TILE_HEIGHT,
    PARTIAL_DOUBLES = 8192, /* of a C that each thread holds on its stack */
    SHORTEST_PART = 128,    /* of the inner size, to be worth adding up */
    TALLEST_BLOCK = 16,     /* of the register blocks, in doubles */
    SLAB_UNIT = 12          /* columns that no register block straddles */
};

/* C = alpha op(A) op(B), plus C if `accumulate` */
typedef struct {
    double alpha;
    fd_op op_a, op_b;
    fd_view a, b, c;
    bool accumulate;
} product;

/* The matrix whose op is a block of op(A). */
static fd_view operand_block(fd_op op, fd_view a, int64_t row, int64_t column, int64_t rows,
                             int64_t columns)
{
    return op == FD_PLAIN ? fd_subview(a, row, column, rows, columns)
                          : fd_subview(a, column, row, columns, rows);
}

static int64_t inner_size(const product *p)
{
    return fd_inner_size(p->op_a, p->a);
}

static int64_t longer_side(fd_view c)
{
    return c.rows > c.columns ? c.rows : c.columns;
}

/* These three take at most `length` of one size, from `start` on. */
static product some_rows(product p, int64_t start, int64_t length)
{
    p.c = fd_subview(p.c, start, 0, fd_least(length, p.c.rows - start), p.c.columns);
    p.a = operand_block(p.op_a, p.a, start, 0, p.c.rows, inner_size(&p));
    return p;
}

static product some_columns(product p, int64_t start, int64_t length)
{
    p.c = fd_subview(p.c, 0, start, p.c.rows, fd_least(length, p.c.columns - start));
    p.b = operand_block(p.op_b, p.b, 0, start, inner_size(&p), p.c.columns);
    return p;
}

static product some_terms(product p, int64_t start, int64_t length)
{
    const int64_t terms = fd_least(length, inner_size(&p) - start);
    p.a = operand_block(p.op_a, p.a, 0, start, p.c.rows, terms);
    p.b = operand_block(p.op_b, p.b, start, 0, terms, p.c.columns);
    p.accumulate = p.accumulate || start > 0;
    return p;
}

static void multiply_tile(product tile, int64_t height)
{
    _Alignas(64) double packed[FD_TILE_HEIGHT * DEEPEST_TILE];
    if (tile.op_a != FD_PLAIN) {
        const fd_view copy = {packed, tile.c.rows, tile.a.rows, height, tile.c.is_complex};
        fd_tile_adjoint(tile.alpha, tile.a, copy);
        tile.a = copy;
        tile.alpha = 1;
    }
    fd_tile_product(tile.alpha, &tile.a, tile.op_b, &tile.b, tile.accumulate, &tile.c);
}

/* The tiles are taken down the columns of A as it is stored. */
static void multiply_tiles(const product *p)
{
    const int64_t inner = inner_size(p);
    const int64_t width = fd_width(p->c.is_complex);
    if (p->op_a == FD_PLAIN && inner <= FD_TILE_HEIGHT &&
        p->c.rows * width * inner <= (int64_t)FD_TILE_HEIGHT * FD_TILE_HEIGHT) {
        fd_tile_product(p->alpha, &p->a, p->op_b, &p->b, p->accumulate, &p->c);
        return;
    }
    /* Across the columns of B each step is a cache line of its own, so take fewer. */
    const int64_t depth = fd_least(inner, p->op_b == FD_PLAIN ? DEEPEST_TILE : FD_TILE_HEIGHT);
    const int64_t height = (FD_TILE_HEIGHT + depth - 1) / depth * FD_TILE_HEIGHT / width;
    const int64_t layers = (inner + depth - 1) / depth;
    const int64_t strips = (p->c.rows + height - 1) / height;
    for (int64_t tile = 0; tile < layers * strips; tile++) {
        const int64_t layer = p->op_a == FD_PLAIN ? tile / strips : tile % layers;
        const int64_t strip = p->op_a == FD_PLAIN ? tile % strips : tile / layers;
        multiply_tile(some_rows(some_terms(*p, layer * depth, depth), strip * height, height),
                      fd_least(height, p->c.rows));
    }
}

/* The columns of C that a thread can hold; 0 if C is too tall. */
static int64_t partial_columns(fd_view c)
{
    return PARTIAL_DOUBLES / (c.rows * fd_width(c.is_complex)) / SLAB_UNIT * SLAB_UNIT;
}

/* Each thread takes a part of the inner size, which is where the other thin products left their
 * results. The parts are added in a fixed order. */
static void multiply_by_parts(product whole, int threads)
{
    const int64_t inner = inner_size(&whole);
    const int64_t length = (inner + threads - 1) / threads;
    for (int64_t j = 0; j < whole.c.columns; j += partial_columns(whole.c)) {
        const product p = some_columns(whole, j, partial_columns(whole.c));
#pragma omp parallel for ordered schedule(static, 1)
        for (int64_t k = 0; k < inner; k += length) {
            _Alignas(64) double storage[PARTIAL_DOUBLES];
            product part = some_terms(p, k, length);
            part.c = fd_packed_view(storage, p.c.rows, p.c.columns, p.c.is_complex);
            part.accumulate = false;
            multiply_tiles(&part);
#pragma omp ordered
            fd_add(1, FD_PLAIN, part.c, p.accumulate || k > 0, p.c);
        }
    }
}

/* Members may interleave in memory, so they take turns on short slabs. */
static int64_t slab_length(int count, fd_view c, int threads)
{
    if (count > 1) {
        return (int64_t)2 * FD_TILE_HEIGHT;
    }
    const int64_t unit = c.rows > c.columns ? TALLEST_BLOCK : SLAB_UNIT;
    return (longer_side(c) + unit * threads - 1) / (unit * threads) * unit;
}

static product member_of(product first, const int64_t steps[3], int64_t index)
{
    first.a = fd_member((fd_series){first.a, steps[0]}, index);
    first.b = fd_member((fd_series){first.b, steps[1]}, index);
    first.c = fd_member((fd_series){first.c, steps[2]}, index);
    return first;
}

static void multiply_by_slabs(product first, const int64_t steps[3], int count, int threads)
{
    const int64_t length = slab_length(count, first.c, threads);
    const int64_t tasks = (longer_side(first.c) + length - 1) / length * count;
#pragma omp parallel for schedule(static) if (tasks > 1)
    for (int64_t task = 0; task < tasks; task++) {
        const product member = member_of(first, steps, task % count);
        const int64_t start = task / count * length;
        const product slab = member.c.rows > member.c.columns ? some_rows(member, start, length)
                                                              : some_columns(member, start, length);
        multiply_tiles(&slab);
    }
}

void fd_cpu_multiply(fd_device *device, int count, double alpha, fd_op op_a, fd_series a,
                     fd_op op_b, fd_series b, bool accumulate, fd_series c)
{
    (void)device;
    const product first = {alpha, op_a, op_b, a.first, b.first, c.first, accumulate};
    const int64_t steps[] = {a.step, b.step, c.step};
    const int64_t inner = inner_size(&first);
    const int64_t work =
        count * first.c.rows * first.c.columns * inner * (first.c.is_complex ? 4 : 1);
    if (work < FD_THREADED_PRODUCT &&
        !(count == 1 && work > 0 && fd_suits_slabs(longer_side(first.c)))) {
        for (int i = 0; i < count && work > 0; i++) {
            const product member = member_of(first, steps, i);
            multiply_tiles(&member);
        }
        return;
    }
    const int threads = omp_get_max_threads();
    if (count == 1 && threads > 1 && inner > longer_side(first.c) &&
        inner >= (int64_t)threads * SHORTEST_PART && partial_columns(first.c) > 0) {
        multiply_by_parts(first, threads);
    } else {
        multiply_by_slabs(first, steps, count, threads);
    }
}
