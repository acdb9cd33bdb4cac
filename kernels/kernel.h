/* What kernels, the C that launches them and the CPU's code have in common.
 *
 * A kernel is a .cu file in this folder, and takes one struct. For the name `scale`, a header that
 * is also valid C holds that struct, fd_scale_job, and declares FD_KERNEL(scale); the device runs
 * it by FD_CUDA_LAUNCH (device/cuda/context.h). The build gathers all .cu files into one source, so
 * their names must be unique.
 *
 * Grids and blocks have one dimension, and blocks whole warps. There are no atomics, so that a run
 * repeats to the bit. The tests run nvcc's PTX (tests/standin/ptx).
 */
#ifndef FD_KERNELS_KERNEL_H
#define FD_KERNELS_KERNEL_H

#include <math.h>
#include <stdint.h>

#include "base/view.h"

enum { FD_WARP = 32, FD_MOST_THREADS = 256 };

/* Code that is written for FD_WARP_LANES lanes runs on a block of one warp, and on one thread of
 * the CPU. Lanes meet before one reads what another wrote to an array that they share. */
#ifdef __CUDACC__
#define FD_KERNEL_CODE static __device__ __forceinline__
#define FD_KERNEL(name)                                                                            \
    extern "C" __global__ void __launch_bounds__(FD_MOST_THREADS, 1)                               \
        fd_##name##_kernel(const fd_##name##_job job)
#define FD_ROLLED _Pragma("unroll 1") /* nvcc unrolls every loop, and takes its time */
#define FD_WARP_LANES FD_WARP
#define FD_OWN_LANE ((int)threadIdx.x)
#define FD_WARP_SHARES __shared__
#define FD_WARP_MEETS() __syncwarp()
#define FD_FROM_LANE_ACROSS(value, distance) __shfl_xor_sync(0xffffffffU, value, distance)
#else
/* Always inlined, so that it is compiled for the vectors of its caller. */
#define FD_KERNEL_CODE static inline __attribute__((always_inline))
#define FD_KERNEL(name) void fd_##name##_kernel(fd_##name##_job job)
#define FD_ROLLED
#define FD_WARP_LANES 1
#define FD_OWN_LANE 0
#define FD_WARP_SHARES
#define FD_WARP_MEETS() (void)0
#define FD_FROM_LANE_ACROSS(value, distance) (value)
#endif

#if defined(_OPENMP) && !defined(__CUDACC__)
#define FD_IN_VECTORS _Pragma("omp simd")
#else
#define FD_IN_VECTORS
#endif

/* Complex numbers that C and C++ both understand, and entries of real or complex views as such. */
typedef struct {
    double re;
    double im;
} fd_number;

FD_KERNEL_CODE fd_number fd_number_of(double re, double im)
{
    const fd_number number = {re, im};
    return number;
}

FD_KERNEL_CODE fd_number fd_number_times(fd_number a, fd_number b)
{
    return fd_number_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

/* a b + c */
FD_KERNEL_CODE fd_number fd_number_fused(fd_number a, fd_number b, fd_number c)
{
    const fd_number product = fd_number_times(a, b);
    return fd_number_of(product.re + c.re, product.im + c.im);
}

FD_KERNEL_CODE fd_number fd_number_conjugate(fd_number a)
{
    return fd_number_of(a.re, -a.im);
}

FD_KERNEL_CODE double fd_number_size(fd_number a)
{
    return fabs(a.re) + fabs(a.im);
}

FD_KERNEL_CODE double fd_larger(double a, double b)
{
    return a > b ? a : b;
}

FD_KERNEL_CODE double fd_warp_sum(double value)
{
    for (int distance = FD_WARP_LANES / 2; distance > 0; distance /= 2) {
        value += FD_FROM_LANE_ACROSS(value, distance);
    }
    return value;
}

FD_KERNEL_CODE double fd_warp_largest(double value)
{
    for (int distance = FD_WARP_LANES / 2; distance > 0; distance /= 2) {
        value = fd_larger(value, FD_FROM_LANE_ACROSS(value, distance));
    }
    return value;
}

FD_KERNEL_CODE double fd_number_square(fd_number a)
{
    return a.re * a.re + a.im * a.im;
}

FD_KERNEL_CODE double *fd_number_place(fd_view a, int64_t row, int64_t column)
{
    return a.data + (row + column * a.stride) * (a.is_complex ? 2 : 1);
}

FD_KERNEL_CODE fd_number fd_number_get(fd_view a, int64_t row, int64_t column)
{
    const double *entry = fd_number_place(a, row, column);
    return fd_number_of(entry[0], a.is_complex ? entry[1] : 0);
}

/* From the lower triangle. */
FD_KERNEL_CODE fd_number fd_hermitian_get(fd_view a, int64_t row, int64_t column)
{
    const fd_number lower =
        row < column ? fd_number_get(a, column, row) : fd_number_get(a, row, column);
    return fd_number_of(lower.re, row == column ? 0 : row < column ? -lower.im : lower.im);
}

/* A real view takes the real part. */
FD_KERNEL_CODE void fd_number_put(fd_view a, int64_t row, int64_t column, fd_number value)
{
    double *entry = fd_number_place(a, row, column);
    entry[0] = value.re;
    if (a.is_complex) {
        entry[1] = value.im;
    }
}

#endif
