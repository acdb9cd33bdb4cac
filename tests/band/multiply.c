/* The CPU's thin products against BLAS, in shapes that reach each way of sharing out the work. */
#include <omp.h>

#include "base/blas.h"
#include "device/cpu/band/ops.h"
#include "support/check.h"
#include "support/random.h"

typedef struct {
    int count, rows, columns, inner;
} shape;

/* The members of op(result) have that many rows and columns, and lie one below another. */
static fd_series random_series(uint64_t seed, int count, fd_op op, int rows, int columns,
                               bool is_complex)
{
    const int64_t height = op == FD_PLAIN ? rows : columns;
    const int64_t length = op == FD_PLAIN ? columns : rows;
    const int64_t doubles = count * height * length * fd_width(is_complex);
    double *data = test_array(doubles, sizeof *data);
    for (int64_t k = 0; k < doubles; k++) {
        data[k] = random_uniform(&seed, -1, 1);
    }
    return (fd_series){{data, height, length, count * height, is_complex}, height};
}

static void check_product(shape s, fd_op op_a, fd_op op_b, bool is_complex, bool accumulate)
{
    test_case("%d of %d x %d x %d, ops %d and %d, complex %d, accumulate %d, %d threads", s.count,
              s.rows, s.columns, s.inner, op_a, op_b, is_complex, accumulate,
              omp_get_max_threads());
    const fd_series a = random_series(1, s.count, op_a, s.rows, s.inner, is_complex);
    const fd_series b = random_series(2, s.count, op_b, s.inner, s.columns, is_complex);
    const fd_series c = random_series(3, s.count, FD_PLAIN, s.rows, s.columns, is_complex);
    const fd_series expected = random_series(3, s.count, FD_PLAIN, s.rows, s.columns, is_complex);
    fd_cpu_multiply(NULL, s.count, -0.5, op_a, a, op_b, b, accumulate, c);
    for (int i = 0; i < s.count; i++) {
        fd_gemm(-0.5, op_a, fd_member(a, i), op_b, fd_member(b, i), accumulate,
                fd_member(expected, i));
    }
    for (int64_t k = 0; k < c.first.stride * s.columns * fd_width(is_complex); k++) {
        CHECK_NEAR(c.first.data[k], expected.first.data[k], 1e-15 * s.inner);
    }
    free(a.first.data);
    free(b.first.data);
    free(c.first.data);
    free(expected.first.data);
}

int main(void)
{
    static const shape shapes[] = {{3, 5, 7, 3},     {1, 8, 9, 700},    {1, 32, 530, 32},
                                   {1, 530, 8, 131}, {1, 48, 190, 401}, {1, 700, 3, 701},
                                   {13, 8, 601, 8}};
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        for (int variant = 0; variant < 12; variant++) {
            omp_set_num_threads(2 + random_below(&seed, 2));
            check_product(shapes[i], variant % 2 ? FD_ADJOINT : FD_PLAIN, (fd_op)(variant / 2 % 3),
                          variant >= 6, random_below(&seed, 2));
        }
    }
    return 0;
}
