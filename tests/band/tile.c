/* The register kernels against plain loops, for every small shape: each set that this processor can
 * run, and the shared body with eight lanes, as AVX-512 has, in portable vector code. */
#include "device/cpu/band/tile.h"
#include "base/dense.h"
#include "support/check.h"
#include "support/random.h"

#ifdef __aarch64__ /* where the eight lanes would take half a minute to compile */
enum { LANES = 8, TALL = 3, WIDE = 8 };
#else
#define TARGET
enum { LANES = 8, TALL = 3, WIDE = 8 };
typedef double vector __attribute__((vector_size(LANES * sizeof(double))));

#define spread(x) ((vector){0} + (x))
#define fused(a, b, c) ((a) * (b) + (c))
#define swap_pairs(v) ((vector){(v)[1], (v)[0], (v)[3], (v)[2], (v)[5], (v)[4], (v)[7], (v)[6]})
#define every_other(a, b, k)                                                                       \
    ((vector){(a)[k], (a)[(k) + 2], (a)[(k) + 4], (a)[(k) + 6], (b)[k], (b)[(k) + 2],              \
              (b)[(k) + 4], (b)[(k) + 6]})
#define add_pairs(a, b) (every_other(a, b, 0) + every_other(a, b, 1))
#define store_first(to, count, v) memcpy((to), &(v), (size_t)(count) * sizeof(double))
#define load_first(from, count)                                                                    \
    (*(vector *)memcpy(&(vector){0}, (from), (size_t)(count) * sizeof(double)))
#define load_all(from) load_first((from), LANES)
#define store_all(to, v) store_first((to), LANES, (v))

#include "device/cpu/band/kernels_body.h"
#endif

/* With a gap after each column but the last, where the allocation ends. */
static fd_view random_view(uint64_t *seed, int64_t rows, int64_t columns, int gap, bool is_complex)
{
    const int64_t doubles = ((rows + gap) * columns - gap) * fd_width(is_complex);
    const fd_view a = {test_array(doubles, sizeof(double)), rows, columns, rows + gap, is_complex};
    for (int64_t k = 0; k < doubles; k++) {
        a.data[k] = k / fd_width(is_complex) % a.stride == rows ? NAN : random_uniform(seed, -1, 1);
    }
    return a;
}

static double complex entry_of(fd_op op, fd_view b, int64_t k, int64_t j)
{
    if (op == FD_PLAIN) {
        return fd_get(b, k, j);
    }
    return op == FD_ADJOINT ? conj(fd_get(b, j, k)) : fd_get(b, j, k);
}

typedef struct {
    int rows, columns, depth, gap;
    fd_op op;
    bool is_complex, accumulate;
    double alpha;
} product_case;

static void check_product(const fd_tile_kernels *kernels, product_case p, uint64_t *seed)
{
    test_case("%d lanes, %d x %d x %d, complex %d, op %d, accumulate %d, alpha %g", kernels->lanes,
              p.rows, p.columns, p.depth, p.is_complex, p.op, p.accumulate, p.alpha);
    const fd_view a = random_view(seed, p.rows, p.depth, p.gap, p.is_complex);
    const fd_view b = p.op == FD_PLAIN ? random_view(seed, p.depth, p.columns, 1, p.is_complex)
                                       : random_view(seed, p.columns, p.depth, 1, p.is_complex);
    uint64_t same_seed = *seed;
    const fd_view before = random_view(&same_seed, p.rows, p.columns, 1, p.is_complex);
    const fd_view c = random_view(seed, p.rows, p.columns, 1, p.is_complex);
    c.data[0] = p.accumulate ? c.data[0] : NAN;
    kernels->product(p.alpha, &a, p.op, &b, p.accumulate, &c);
    for (int j = 0; j < p.columns; j++) {
        for (int i = 0; i < p.rows; i++) {
            double complex expected = p.accumulate ? fd_get(before, i, j) : 0;
            for (int k = 0; k < p.depth; k++) {
                expected += p.alpha * fd_get(a, i, k) * entry_of(p.op, b, k, j);
            }
            CHECK_NEAR(cabs(fd_get(c, i, j) - expected), 0, 2e-15 * p.depth);
        }
        CHECK(j + 1 == p.columns || isnan(*fd_entry(c, p.rows, j)));
    }
    free(a.data);
    free(b.data);
    free(c.data);
    free(before.data);
}

static void check_products(const fd_tile_kernels *kernels, bool is_complex, uint64_t *seed)
{
    for (int rows = 1; rows <= 2 * TALL * LANES + 1; rows++) {
        for (int columns = 1; columns <= 2 * WIDE + 3; columns++) {
            const int depth = 1 + random_below(seed, random_below(seed, 4) ? 5 : 20);
            const fd_op op = (fd_op)random_below(seed, 3);
            const bool accumulate = random_below(seed, 2);
            const double alpha = random_below(seed, 2) ? 1 : -0.5;
            check_product(
                kernels, (product_case){rows, columns, depth, 1, op, is_complex, accumulate, alpha},
                seed);
        }
    }
    /* The shapes with ways of their own: one vector, one term, and a B that is prefetched. */
    static const int special[][3] = {{8, 16, 48}, {8, 8, 7},     {8, 9, 1},
                                     {16, 3, 1},  {72, 17, 109}, {48, 101, 29}};
    for (size_t k = 0; k < 3 * sizeof special / sizeof *special; k++) {
        const int *sizes = special[k / 3];
        check_product(
            kernels,
            (product_case){sizes[0], sizes[1], sizes[2], 0, (fd_op)(k % 3), is_complex, true, 1},
            seed);
    }
}

static void check_pieces(const fd_tile_kernels *kernels, uint64_t *seed)
{
    enum { SIDE = FD_PIECE_SIDE, COUNT = 3, COLUMNS = 6 * SIDE };
    static const int32_t places[COUNT] = {0, 2, 5};
    test_case("%d lanes, pieces", kernels->lanes);
    const fd_view values = random_view(seed, SIDE, (int64_t)COUNT * SIDE, 0, false);
    const fd_pieces pieces = {COUNT, places, values.data};
    const fd_view a = random_view(seed, FD_TILE_HEIGHT, COLUMNS, 0, false);
    const fd_view c = random_view(seed, FD_TILE_HEIGHT, SIDE, 0, false);
    const fd_view left = random_view(seed, FD_DOT_LENGTH, COLUMNS, 0, false);
    const fd_view right = random_view(seed, FD_DOT_LENGTH, SIDE, 0, false);
    double before[COUNT * FD_PIECE_SIZE];
    memcpy(before, values.data, sizeof before);
    kernels->multiply_pieces(a.data, &pieces, c.data);
    kernels->sample_pieces(left.data, right.data, &pieces);
    for (int k = 0; k < COUNT * FD_PIECE_SIZE; k++) {
        const int row = places[k / FD_PIECE_SIZE] * SIDE + k % SIDE;
        const int column = k / SIDE % SIDE;
        double expected = before[k];
        for (int i = 0; i < FD_DOT_LENGTH; i++) {
            expected += *fd_entry(left, i, row) * *fd_entry(right, i, column);
        }
        CHECK_NEAR(values.data[k], expected, 1e-13);
        for (int i = 0; i < FD_TILE_HEIGHT; i++) {
            *fd_entry(c, i, column) -= *fd_entry(a, i, row) * before[k];
        }
    }
    for (int k = 0; k < FD_TILE_HEIGHT * SIDE; k++) {
        CHECK_NEAR(c.data[k], 0, 1e-14);
    }
    double *const arrays[] = {values.data, a.data, c.data, left.data, right.data};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        free(arrays[k]);
    }
}

int main(void)
{
    const fd_tile_kernels *const sets[] = {
        fd_native_kernels(),
#ifdef __x86_64__
        fd_tile_lanes() == 8 ? &fd_avx2_kernels : NULL,
#endif
#ifndef __aarch64__
        &(fd_tile_kernels){LANES, multiply_tile, multiply_pieces, sample_pieces},
#endif
    };
    uint64_t seed = 1;
    for (size_t k = 0; k < sizeof sets / sizeof *sets; k++) {
        if (sets[k]) {
            check_products(sets[k], false, &seed);
            check_products(sets[k], true, &seed);
            check_pieces(sets[k], &seed);
        }
    }
    return 0;
}
