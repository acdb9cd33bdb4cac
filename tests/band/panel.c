/* The CPU's QR factorisation of a panel: its factor must be unitary and give the panel back, on one
 * thread and in slabs, and where columns repeat or vanish. */
#include <omp.h>

#include "base/blas.h"
#include "base/dense.h"
#include "device/cpu/band/ops.h"
#include "support/check.h"
#include "support/random.h"

static fd_view zeros(int64_t rows, int64_t columns, bool is_complex)
{
    return fd_packed_view(test_array(rows * columns * fd_width(is_complex), sizeof(double)), rows,
                          columns, is_complex);
}

static void check_panel(int rows, int b, bool is_complex, uint64_t *seed)
{
    test_case("%d x %d, complex %d, %d threads", rows, b, is_complex, omp_get_max_threads());
    enum { PANEL, COPY, VH, T, RH, GRAM, PRODUCT, TRIPLE, VIEWS };
    const fd_view m[VIEWS] = {zeros(rows, b, is_complex), zeros(rows, b, is_complex),
                              zeros(b, rows, is_complex), zeros(b, b, is_complex),
                              zeros(b, b, true),          zeros(b, b, is_complex),
                              zeros(b, b, is_complex),    zeros(b, b, is_complex)};
    for (int j = 0; j < b; j++) {
        for (int i = 0; i < rows && j != 1; i++) {
            const double complex value =
                random_uniform(seed, -1, 1) + random_uniform(seed, -1, 1) * I;
            fd_put(m[PANEL], i, j, j == 3 ? fd_get(m[PANEL], i, 2) : value);
        }
    }
    fd_copy(m[PANEL], m[COPY]);
    fd_cpu_factor_panel(NULL, m[COPY], m[VH], m[T], m[RH], (fd_view){0});

    /* I - V T V^H is unitary if T + T^H = T^H V^H V T. */
    fd_gemm(1, FD_PLAIN, m[VH], FD_ADJOINT, m[VH], 0, m[GRAM]);
    fd_gemm(1, FD_PLAIN, m[GRAM], FD_PLAIN, m[T], 0, m[PRODUCT]);
    fd_gemm(1, FD_ADJOINT, m[T], FD_PLAIN, m[PRODUCT], 0, m[TRIPLE]);
    for (int k = 0; k < b * b; k++) {
        const int i = k % b;
        const int j = k / b;
        const double scale = sqrt(cabs(fd_get(m[T], i, i) * fd_get(m[T], j, j)));
        const double complex sum = fd_get(m[T], i, j) + conj(fd_get(m[T], j, i));
        CHECK_NEAR(cabs(fd_get(m[TRIPLE], i, j) - sum), 0, 1e-13 * scale);
    }

    /* Its adjoint turns the panel into R above zeros. */
    fd_gemm(1, FD_PLAIN, m[VH], FD_PLAIN, m[PANEL], 0, m[GRAM]);
    fd_gemm(1, FD_ADJOINT, m[T], FD_PLAIN, m[GRAM], 0, m[PRODUCT]);
    fd_gemm(-1, FD_ADJOINT, m[VH], FD_PLAIN, m[PRODUCT], 1, m[PANEL]);
    for (int j = 0; j < b; j++) {
        for (int i = 0; i < rows; i++) {
            const double complex expected = i <= j ? conj(fd_get(m[RH], j, i)) : 0;
            CHECK_NEAR(cabs(fd_get(m[PANEL], i, j) - expected), 0, 1e-12);
        }
    }
    for (int k = 0; k < VIEWS; k++) {
        free(m[k].data);
    }
}

int main(void)
{
    uint64_t seed = 1;
    for (int variant = 0; variant < 12; variant++) {
        omp_set_num_threads(1 + variant / 4);
        check_panel(3 * FD_SHORTEST_SLAB + variant,
                    (variant & 2 ? FD_WIDE_BAND : FD_NARROW_BAND) / (1 + variant % 2), variant % 2,
                    &seed);
    }
    return 0;
}
