#include "device/cpu/band/tile.h"

#include "base/blas.h"
#include "base/simd.h"

#if defined(__aarch64__)
int fd_tile_lanes(void)
{
    return 4;
}

void fd_tile_product(double alpha, const fd_view *a, fd_op op_b, const fd_view *b, bool accumulate,
                     const fd_view *c)
{
    fd_tile_product_neon(alpha, a, op_b, b, accumulate, c);
}
#else
int fd_tile_lanes(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) {
        return 8;
    }
#endif
    return fd_has_wide_vectors() ? 4 : 0;
}

void fd_tile_product(double alpha, const fd_view *a, fd_op op_b, const fd_view *b, bool accumulate,
                     const fd_view *c)
{
#ifdef __x86_64__
    const int lanes = fd_tile_lanes();
    if (lanes > 0) {
        (lanes == 8 ? fd_tile_product_avx512 : fd_tile_product_avx2)(alpha, a, op_b, b, accumulate,
                                                                     c);
        return;
    }
#endif
    fd_gemm(alpha, FD_PLAIN, *a, op_b, *b, accumulate, *c);
}
#endif
