/* An fd_tile_routine at any vector width. The including file defines
 *
 *     TILE_PRODUCT             the routine's name
 *     TARGET                   the attribute that enables the instructions
 *     vector, LANES            a vector of that many doubles
 *     spread(x)                x in every lane
 *     fused(a, b, c)           a b + c
 *     swap_pairs(v)            each even lane exchanged with the next
 *     load_all(from), store_all(to, v)                       at any alignment
 *     load_first(from, count), store_first(to, count, v)     the first lanes, and no memory beyond
 *
 * A block of C, two vectors tall and six doubles of B wide, stays in twelve vectors. The real and
 * imaginary parts of B count as columns of their own, and are combined when the block is stored. */
#include "device/cpu/band/tile.h"

#define UNROLLED static inline __attribute__((always_inline)) TARGET

enum { TALL = 2, WIDE = 6 };

/* Work goes on below a tile of a tall C, and to the right in a thin one: that part is prefetched.
 */
enum { THIN_STRIDE = 448 };

/* Lengths and steps are in doubles. */
typedef struct {
    int64_t height, depth;
    const double *a;
    int64_t a_step;
    int64_t b_step, b_across;
    int64_t c_across, c_ahead;
    double alpha;
    bool accumulate;
    vector signs; /* turn swapped pairs into a product with i or -i */
} product;

/* Known at compile time, but for `lanes`: how many of a lone vector count. */
typedef struct {
    int64_t tall, wide, width, lanes;
} block_shape;

UNROLLED vector load_lanes(const double *from, block_shape shape)
{
    return shape.tall == 1 ? load_first(from, shape.lanes) : load_all(from);
}

UNROLLED void store_lanes(double *to, block_shape shape, vector value)
{
    if (shape.tall == 1) {
        store_first(to, shape.lanes, value);
    } else {
        store_all(to, value);
    }
}

/* With alpha = 1 the sums start from C, which leaves nothing to add at the end. */
UNROLLED void start_block(const product *p, block_shape shape, vector sums[WIDE][TALL],
                          const double *c)
{
#pragma GCC unroll 6
    for (int j = 0; j < WIDE; j++) {
        sums[j][0] = sums[j][1] = spread(0);
    }
    if (p->accumulate && p->alpha == 1) {
#pragma GCC unroll 6
        for (int64_t j = 0; j < shape.wide; j += shape.width, c += p->c_across) {
            sums[j][0] = load_lanes(c, shape);
            sums[j][1] = load_lanes(c + (shape.tall - 1) * LANES, shape);
        }
    }
}

UNROLLED void store_block(const product *p, block_shape shape, vector sums[WIDE][TALL], bool scale,
                          double *c)
{
#pragma GCC unroll 6
    for (int64_t j = 0; j < shape.wide; j += shape.width, c += p->c_across) {
        __builtin_prefetch(c + p->c_ahead, 1);
#pragma GCC unroll 2
        for (int64_t i = 0; i < shape.tall; i++) {
            vector value = sums[j][i];
            if (shape.width == 2) {
                value = fused(swap_pairs(sums[j + 1][i]), p->signs, value);
            }
            if (scale) {
                value = fused(value, spread(p->alpha),
                              p->accumulate ? load_lanes(c + i * LANES, shape) : spread(0));
            }
            store_lanes(c + i * LANES, shape, value);
        }
    }
}

UNROLLED void multiply_block(const product *p, block_shape shape, const double *a, const double *b,
                             double *c)
{
    vector sums[WIDE][TALL];
    start_block(p, shape, sums, c);
#pragma GCC unroll 4
    for (int64_t k = p->depth; k > 0; k--, a += p->a_step, b += p->b_step) {
        const vector upper = load_lanes(a, shape);
        const vector lower = load_lanes(a + (shape.tall - 1) * LANES, shape);
#pragma GCC unroll 6
        for (int j = 0; j < shape.wide; j++) {
            const vector factor = spread(b[j / shape.width * p->b_across + j % shape.width]);
            sums[j][0] = fused(upper, factor, sums[j][0]);
            sums[j][1] = fused(lower, factor, sums[j][1]);
        }
    }
    if (p->alpha == 1) {
        store_block(p, shape, sums, false, c);
    } else {
        store_block(p, shape, sums, true, c);
    }
}

UNROLLED void multiply_strip(const product *p, int wide, int width, const double *b, double *c)
{
    const int64_t step = (int64_t)TALL * LANES;
    int64_t i = 0;
    for (; i + step <= p->height; i += step) {
        multiply_block(p, (block_shape){TALL, wide, width, LANES}, p->a + i, b, c + i);
    }
    for (; i < p->height; i += LANES) {
        const block_shape edge = {1, wide, width, fd_least(LANES, p->height - i)};
        multiply_block(p, edge, p->a + i, b, c + i);
    }
}

UNROLLED void multiply_strips(const product *p, int width, int64_t columns, const double *b,
                              double *c)
{
    for (int64_t j = 0; j < columns;) {
        const int64_t left = (columns - j) * width;
        const double *from = b + j * p->b_across;
        double *to = c + j * p->c_across;
        if (left >= WIDE && left != 8) { /* 4 + 4 keeps the multipliers busier than 6 + 2 */
            multiply_strip(p, WIDE, width, from, to);
            j += WIDE / width;
        } else if (left >= 4) {
            multiply_strip(p, 4, width, from, to);
            j += 4 / width;
        } else {
            multiply_strip(p, width, width, from, to);
            j++;
        }
    }
}

TARGET void TILE_PRODUCT(double alpha, const fd_view *a, fd_op op_b, const fd_view *b,
                         bool accumulate, const fd_view *c)
{
    static const double alternating[] = {-1, 1, -1, 1, -1, 1, -1, 1, -1};
    const int64_t width = fd_width(c->is_complex);
    product p = {.height = c->rows * width,
                 .depth = a->columns,
                 .a = a->data,
                 .a_step = a->stride * width,
                 .b_step = op_b == FD_PLAIN ? width : b->stride * width,
                 .b_across = op_b == FD_PLAIN ? b->stride * width : width,
                 .c_across = c->stride * width,
                 .alpha = alpha,
                 .accumulate = accumulate};
    p.c_ahead = p.c_across > THIN_STRIDE ? FD_TILE_HEIGHT : p.c_across * 2 * WIDE;
    p.signs = load_all(alternating + (op_b == FD_ADJOINT));
    if (c->is_complex) {
        multiply_strips(&p, 2, c->columns, b->data, c->data);
    } else {
        multiply_strips(&p, 1, c->columns, b->data, c->data);
    }
}
