#include "device/cpu/band/tile.h"

#include <stddef.h>

#include "base/blas.h"
#include "base/simd.h"

const fd_tile_kernels *fd_native_kernels(void)
{
#if defined(__aarch64__)
    return &fd_neon_kernels;
#elif defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) {
        return &fd_avx512_kernels;
    }
    return fd_has_wide_vectors() ? &fd_avx2_kernels : NULL;
#else
    return NULL;
#endif
}

int fd_tile_lanes(void)
{
    const fd_tile_kernels *kernels = fd_native_kernels();
    return kernels ? kernels->lanes : 0;
}

void fd_tile_product(double alpha, const fd_view *a, fd_op op_b, const fd_view *b, bool accumulate,
                     const fd_view *c)
{
    const fd_tile_kernels *kernels = fd_native_kernels();
    if (kernels) {
        kernels->product(alpha, a, op_b, b, accumulate, c);
    } else {
        fd_gemm(alpha, FD_PLAIN, *a, op_b, *b, accumulate, *c);
    }
}
