/* The fd_tile_routine of kernels_body.h. A block of C stays in registers: 2 x 6 vectors where there
 * are 16, and 3 x 8 where there are 32. The real and imaginary parts of B count as columns of their
 * own, and are combined when the block is stored. */
#include "device/cpu/band/tile.h"

/* Keeps an address in a register of its own. For the 3 x 8 block GCC would derive dozens of others
 * from it and spill them, which adds half as many instructions again at a depth of 16. The smaller
 * block is 5 to 10% faster when the compiler has its way. */
#define PIN(x)                                                                                     \
    do {                                                                                           \
        if (LANES == 8) {                                                                          \
            __asm__("" : "+r"(x));                                                                 \
        }                                                                                          \
    } while (0)

/* Work goes on below a tile of a tall matrix, and to the right in a wide or a thin one: that part
 * is prefetched. */
enum { THIN_STRIDE = 448 };

/* A B with longer columns than this comes from memory, so the first two blocks of a strip prefetch
 * the next strip's part. At a line for every two terms, each has time for so many real columns. */
enum { LONG_COLUMN = 2 * FD_TILE_HEIGHT, PREFETCHED_WIDTH = FD_LINE_DOUBLES / 2 };

/* Lengths and steps are in doubles. */
typedef struct {
    int64_t height, depth;
    const double *a;
    int64_t a_step;
    int64_t b_step, b_across;
    int64_t c_across, c_ahead; /* 0 for no prefetching */
    double alpha;
    bool accumulate, is_scaled, has_far_b;
    vector signs; /* turn swapped pairs into a product with i or -i */
} product;

/* Known at compile time, but for `lanes`: how many of a lone vector count. */
typedef struct {
    int64_t tall, wide, width, lanes;
} block_shape;

/* The next column of A and row of B, and the bytes from that row's first entry to the others. */
typedef struct {
    const double *a, *b;
    int64_t offsets[WIDE];
} cursor;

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
    if (p->accumulate && !p->is_scaled) {
#pragma GCC unroll 8
        for (int64_t j = 0; j < shape.wide; j += shape.width, c += p->c_across) {
            PIN(c);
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
        PIN(c);
        if (LANES < 8) {
            __builtin_prefetch(c + p->c_ahead, 1);
        }
#pragma GCC unroll 3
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

UNROLLED void add_term(const product *p, block_shape shape, vector sums[WIDE][TALL], cursor *at)
{
    vector column[TALL];
#pragma GCC unroll 3
    for (int64_t i = 0; i < shape.tall; i++) {
        column[i] = load_lanes(at->a + i * LANES, shape);
    }
#pragma GCC unroll 8
    for (int j = 0; j < shape.wide; j++) {
        const double *entry = (const double *)((const char *)at->b + at->offsets[j / shape.width]);
        const vector factor = spread(entry[j % shape.width]);
#pragma GCC unroll 3
        for (int64_t i = 0; i < shape.tall; i++) {
            sums[j][i] = fused(column[i], factor, sums[j][i]);
        }
    }
    at->a += p->a_step;
    at->b += p->b_step;
    PIN(at->a);
    PIN(at->b);
}

/* Many prefetches are spread over the work, since a burst would stall the loads. Both of these
 * return the terms that they added. */
UNROLLED int64_t prefetch_c(const product *p, block_shape shape, vector sums[WIDE][TALL],
                            cursor *at, const double *c)
{
    const int64_t columns = shape.wide / shape.width;
#pragma GCC unroll 1
    for (int64_t j = 0; j < columns; j++, c += p->c_across) {
#pragma GCC unroll 3
        for (int64_t i = 0; i < shape.tall; i++) {
            fd_prefetch(c + i * LANES, 1);
        }
        add_term(p, shape, sums, at);
        add_term(p, shape, sums, at);
    }
    return 2 * columns;
}

/* A share of the next strip of B, within so many terms: some of its columns, or every other row. */
UNROLLED int64_t prefetch_b(const product *p, block_shape shape, vector sums[WIDE][TALL],
                            cursor *at, int64_t share, int64_t terms)
{
    const bool by_columns = p->b_step == shape.width;
    const int64_t runs = by_columns ? PREFETCHED_WIDTH / shape.width : 1;
    const int64_t lines = terms / (2 * runs);
    const int64_t step = by_columns ? FD_LINE_DOUBLES : 2 * p->b_step;
    const double *start = at->b - (p->depth - terms) * p->b_step;
    start += by_columns ? (WIDE / shape.width + share * runs) * p->b_across
                        : (int64_t)2 * WIDE + share * p->b_step;
#pragma GCC unroll 1
    for (int64_t run = 0; run < runs; run++, start += p->b_across) {
#pragma GCC unroll 1
        for (const double *line = start; line < start + lines * step; line += step) {
            fd_prefetch(line, 1);
            add_term(p, shape, sums, at);
            add_term(p, shape, sums, at);
        }
    }
    return 2 * runs * lines;
}

UNROLLED void multiply_block(const product *p, block_shape shape, const double *a, const double *b,
                             double *c)
{
    const int64_t columns = shape.wide / shape.width;
    vector sums[WIDE][TALL];
    start_block(p, shape, sums, c);
    cursor at = {a, b, {0}};
    int64_t left = p->depth;

#pragma GCC unroll 8
    for (int64_t j = 1; j < columns; j++) {
        at.offsets[j] = at.offsets[j - 1] + p->b_across * (int64_t)sizeof(double);
        PIN(at.offsets[j]);
    }
    if (LANES == 8 && p->c_ahead != 0 && left >= 2 * columns) {
        left -= prefetch_c(p, shape, sums, &at, c + p->c_ahead);
    }
    if (shape.tall == TALL && shape.wide == WIDE && p->has_far_b) {
        const int64_t share = (a - p->a) / ((int64_t)TALL * LANES);
        left -= share < 2 ? prefetch_b(p, shape, sums, &at, share, left) : 0;
    }
    if (LANES < 8) {
#pragma GCC unroll 4
        for (; left > 0; left--) {
            add_term(p, shape, sums, &at);
        }
    } else {
#pragma GCC unroll 1
        for (; left >= 2; left -= 2) {
            add_term(p, shape, sums, &at);
            add_term(p, shape, sums, &at);
        }
        if (left > 0) {
            add_term(p, shape, sums, &at);
        }
    }
    if (p->is_scaled) {
        store_block(p, shape, sums, true, c);
    } else {
        store_block(p, shape, sums, false, c);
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

/* C += a b for one column a of whole vectors: too little work to set up register blocks for. */
UNROLLED void add_outer_product(const product *p, bool is_complex, int64_t columns, const double *b,
                                double *c)
{
    for (int64_t i = 0; i < p->height; i += LANES) {
        const vector a = load_all(p->a + i);
        const vector turned = fused(swap_pairs(a), p->signs, spread(0));
        const double *entry = b;
        double *to = c + i;
#pragma GCC unroll 2
        for (int64_t j = 0; j < columns; j++, entry += p->b_across, to += p->c_across) {
            const vector sum = fused(a, spread(entry[0]), load_all(to));
            const vector value = is_complex ? fused(turned, spread(entry[1]), sum) : sum;
            store_all(to, value);
        }
    }
}

static TARGET void multiply_tile(double alpha, const fd_view *a, fd_op op_b, const fd_view *b,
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
                 .accumulate = accumulate,
                 .is_scaled = alpha != 1,
                 .has_far_b = b->rows * width > LONG_COLUMN};
    if (p.c_across > THIN_STRIDE && c->columns <= FD_TILE_HEIGHT) {
        p.c_ahead = FD_TILE_HEIGHT;
    } else if (p.c_across > p.height || LANES < 8) {
        p.c_ahead = p.c_across * 2 * WIDE;
    }
    p.signs = load_all(alternating + (op_b == FD_ADJOINT));
    if (p.depth == 1 && p.height % LANES == 0 && accumulate && !p.is_scaled) {
        add_outer_product(&p, c->is_complex, c->columns, b->data, c->data);
    } else if (c->is_complex) {
        multiply_strips(&p, 2, c->columns, b->data, c->data);
    } else {
        multiply_strips(&p, 1, c->columns, b->data, c->data);
    }
}
