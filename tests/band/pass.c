/* The CPU's pass over a matrix against BLAS, at sizes where the last columns go to whichever thread
 * is free. The bits must not depend on which one that was. */
#include <omp.h>
#include <string.h>

#include "base/blas.h"
#include "base/dense.h"
#include "device/cpu/band/ops.h"
#include "support/check.h"
#include "support/random.h"

typedef struct {
    int size, updates, vectors; /* in doubles */
    int threads;
} shape;

static int64_t doubles_of(fd_view a)
{
    return a.rows * a.columns * fd_width(a.is_complex);
}

static fd_view random_view(uint64_t seed, int64_t rows, int64_t columns, bool is_complex)
{
    fd_view a = fd_packed_view(NULL, rows, columns, is_complex);
    a.data = test_array(doubles_of(a) + 1, sizeof *a.data);
    for (int64_t k = 0; k < doubles_of(a); k++) {
        a.data[k] = random_uniform(&seed, -1, 1);
    }
    return a;
}

static void check_pass(shape s, bool is_complex)
{
    test_case("size %d, %d updates, %d vectors, %d threads, complex %d", s.size, s.updates,
              s.vectors, s.threads, is_complex);
    const int64_t width = fd_width(is_complex);
    const int64_t size = s.size / width;
    const fd_view vh = random_view(1, s.updates / width, size, is_complex);
    const fd_view wh = random_view(2, vh.rows, size, is_complex);
    const fd_view zh = random_view(3, s.vectors / width, size, is_complex);
    const fd_view scratch = random_view(
        4, fd_cpu_pass_scratch(size, FD_TILE_HEIGHT / width, is_complex, s.threads), 1, false);
    fd_view a[3];
    fd_view yh[3];
    for (int i = 0; i < 3; i++) {
        a[i] = random_view(5, size, size, is_complex);
        yh[i] = random_view(6, zh.rows, size, is_complex);
    }
    omp_set_num_threads(s.threads);
    fd_cpu_update_and_multiply(NULL, a[0], vh, wh, zh, yh[0], scratch);
#pragma omp parallel num_threads(2)
#pragma omp single /* within a region, one thread takes every part */
    fd_cpu_update_and_multiply(NULL, a[1], vh, wh, zh, yh[1], scratch);
    CHECK(memcmp(yh[0].data, yh[1].data, (size_t)doubles_of(zh) * sizeof(double)) == 0);

    fd_mirror(a[2]);
    if (vh.rows > 0) {
        fd_gemm(-1, FD_ADJOINT, vh, FD_PLAIN, wh, true, a[2]);
        fd_gemm(-1, FD_ADJOINT, wh, FD_PLAIN, vh, true, a[2]);
    }
    if (zh.rows > 0) {
        fd_gemm(1, FD_PLAIN, zh, FD_PLAIN, a[2], false, yh[2]);
    }
    fd_mirror(a[0]);
    for (int64_t k = 0; k < doubles_of(a[0]); k++) {
        CHECK_NEAR(a[0].data[k], a[2].data[k], 1e-13);
    }
    for (int64_t k = 0; k < doubles_of(zh); k++) {
        CHECK_NEAR(yh[0].data[k], yh[2].data[k], 1e-14 * s.size);
    }
    const fd_view all[] = {vh, wh, zh, scratch, a[0], a[1], a[2], yh[0], yh[1], yh[2]};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        free(all[i].data);
    }
}

int main(void)
{
    static const shape shapes[] = {{1008, 8, 8, 2},  {970, 16, 16, 2}, {1030, 48, 48, 2},
                                   {1010, 0, 48, 2}, {990, 48, 0, 2},  {1650, 8, 8, 3}};
    omp_set_max_active_levels(1);
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        check_pass(shapes[i], false);
        check_pass(shapes[i], true);
    }
    return 0;
}
