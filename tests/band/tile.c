/* The tile products against plain loops, for every small shape: the routine that this processor
 * takes, and the shared body with eight lanes, as AVX-512 has, in portable vector code. */
#include "device/cpu/band/tile.h"
#include "base/dense.h"
#include "support/check.h"
#include "support/random.h"

#ifdef __aarch64__ /* where the eight lanes would take half a minute to compile */
enum { LANES = 8, TALL = 3, WIDE = 8, VARIANTS = 2 };
#define eight_lane_product fd_tile_product
#else
#define TILE_PRODUCT eight_lane_product
#define TARGET
enum { LANES = 8, TALL = 3, WIDE = 8, VARIANTS = 4 };
typedef double vector __attribute__((vector_size(LANES * sizeof(double))));

#define spread(x) ((vector){0} + (x))
#define fused(a, b, c) ((a) * (b) + (c))
#define swap_pairs(v) ((vector){(v)[1], (v)[0], (v)[3], (v)[2], (v)[5], (v)[4], (v)[7], (v)[6]})
#define store_first(to, count, v) memcpy((to), &(v), (size_t)(count) * sizeof(double))
#define load_first(from, count)                                                                    \
    (*(vector *)memcpy(&(vector){0}, (from), (size_t)(count) * sizeof(double)))
#define load_all(from) load_first((from), LANES)
#define store_all(to, v) store_first((to), LANES, (v))

#include "device/cpu/band/tile_body.h"
#endif

/* With a gap after each column but the last, where the allocation ends. */
static fd_view random_view(uint64_t *seed, int64_t rows, int64_t columns, bool is_complex)
{
    const int64_t doubles = ((rows + 1) * columns - 1) * fd_width(is_complex);
    const fd_view a = {test_array(doubles, sizeof(double)), rows, columns, rows + 1, is_complex};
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

static void check_shape(fd_tile_routine *routine, int rows, int columns, bool is_complex,
                        uint64_t *seed)
{
    const int depth = 1 + random_below(seed, 5);
    const fd_op op = (fd_op)random_below(seed, 3);
    const bool accumulate = random_below(seed, 2);
    const double alpha = random_below(seed, 2) ? 1 : -0.5;
    test_case("%d x %d x %d, complex %d, op %d, accumulate %d, alpha %g", rows, columns, depth,
              is_complex, op, accumulate, alpha);
    const fd_view a = random_view(seed, rows, depth, is_complex);
    const fd_view b = op == FD_PLAIN ? random_view(seed, depth, columns, is_complex)
                                     : random_view(seed, columns, depth, is_complex);
    uint64_t same_seed = *seed;
    const fd_view before = random_view(&same_seed, rows, columns, is_complex);
    const fd_view c = random_view(seed, rows, columns, is_complex);
    c.data[0] = accumulate ? c.data[0] : NAN;
    routine(alpha, &a, op, &b, accumulate, &c);
    for (int j = 0; j < columns; j++) {
        for (int i = 0; i < rows; i++) {
            double complex expected = accumulate ? fd_get(before, i, j) : 0;
            for (int k = 0; k < depth; k++) {
                expected += alpha * fd_get(a, i, k) * entry_of(op, b, k, j);
            }
            CHECK_NEAR(cabs(fd_get(c, i, j) - expected), 0, 1e-14);
        }
        CHECK(j + 1 == columns || isnan(*fd_entry(c, rows, j)));
    }
    free(a.data);
    free(b.data);
    free(c.data);
    free(before.data);
}

int main(void)
{
    uint64_t seed = 1;
    for (int variant = 0; variant < VARIANTS; variant++) {
        for (int rows = 1; rows <= 2 * TALL * LANES + 1; rows++) {
            for (int columns = 1; columns <= 2 * WIDE + 3; columns++) {
                check_shape(variant & 2 ? eight_lane_product : fd_tile_product, rows, columns,
                            variant & 1, &seed);
            }
        }
    }
    return 0;
}
