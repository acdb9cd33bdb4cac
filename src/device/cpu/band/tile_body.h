/* An fd_tile_routine at any vector width. The including file defines
 *
 *     TILE_PRODUCT             the routine's name
 *     TARGET                   the attribute that enables the instructions
 *     vector, LANES            a vector of that many doubles
 *     TALL, WIDE               the vectors in a block's column, and its doubles of B
 *     spread(x)                x in every lane
 *     fused(a, b, c)           a b + c
 *     swap_pairs(v)            each even lane exchanged with the next
 *     load_all(from), store_all(to, v)                       at any alignment
 *     load_first(from, count), store_first(to, count, v)     the first lanes, and no memory beyond
 *
 * A block of C stays in registers: 2 x 6 vectors where there are 16, and 3 x 8 where there are 32.
 * The real and imaginary parts of B count as columns of their own, and are combined when the block
 * is stored. */
#include "device/cpu/band/tile.h"

#define UNROLLED static inline __attribute__((always_inline)) TARGET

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
#pragma GCC unroll 24
    for (int k = 0; k < WIDE * TALL; k++) {
        sums[k / TALL][k % TALL] = spread(0);
    }
    if (p->accumulate && p->alpha == 1) {
#pragma GCC unroll 8
        for (int64_t j = 0; j < shape.wide; j += shape.width, c += p->c_across) {
#pragma GCC unroll 3
            for (int64_t i = 0; i < shape.tall; i++) {
                sums[j][i] = load_lanes(c + i * LANES, shape);
            }
        }
    }
}

UNROLLED void store_block(const product *p, block_shape shape, vector sums[WIDE][TALL], bool scale,
                          double *c)
{
#pragma GCC unroll 8
    for (int64_t j = 0; j < shape.wide; j += shape.width, c += p->c_across) {
#pragma GCC unroll 3
        for (int64_t i = 0; i < shape.tall; i++) {
            if (LANES == 8) { /* a line to a vector; the second level was 5% faster on Skylake */
                __builtin_prefetch(c + i * LANES + p->c_ahead, 0, 2);
            } else if (i == 0) {
                __builtin_prefetch(c + p->c_ahead, 1);
            }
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
        vector column[TALL];
#pragma GCC unroll 3
        for (int64_t i = 0; i < shape.tall; i++) {
            column[i] = load_lanes(a + i * LANES, shape);
            if (LANES == 8 && shape.tall == TALL) { /* such an A comes from the second level */
                __builtin_prefetch(a + i * LANES + 4 * p->a_step);
            }
        }
#pragma GCC unroll 8
        for (int j = 0; j < shape.wide; j++) {
            const vector factor = spread(b[j / shape.width * p->b_across + j % shape.width]);
#pragma GCC unroll 3
            for (int64_t i = 0; i < shape.tall; i++) {
                sums[j][i] = fused(column[i], factor, sums[j][i]);
            }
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
    int64_t i = 0;
    /* Four vectors go faster as 2 + 2 than as 3 + 1. */
    for (int64_t left = p->height / LANES; left >= 3 && left != 4 && TALL == 3; left -= 3) {
        multiply_block(p, (block_shape){TALL, wide, width, LANES}, p->a + i, b, c + i);
        i += (int64_t)TALL * LANES;
    }
    for (const int64_t step = (int64_t)2 * LANES; i + step <= p->height; i += step) {
        multiply_block(p, (block_shape){2, wide, width, LANES}, p->a + i, b, c + i);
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
        if (left >= WIDE && (WIDE != 6 || left != 8)) { /* likewise 4 + 4 rather than 6 + 2 */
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
