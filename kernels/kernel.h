/* A kernel is a header in this folder, valid as both C and CUDA C++. For the name `scale` it holds
 *
 *     typedef struct { ... } fd_scale_job;
 *     FD_KERNEL_CODE void fd_scale_item(fd_scale_job job, int64_t item) { ... }
 *     FD_KERNEL(scale)
 *
 * and the device runs it by FD_CUDA_LAUNCH (device/cuda/context.h). The build gathers all headers
 * into one source, so their names must be unique; it goes to nvcc for the plug-in and to the C
 * compiler for the stand-ins.
 *
 * Each output belongs to one item, and no item reads another's output. With no shared memory, warp
 * intrinsics or atomics either, running the threads one by one on the host is exact.
 */
#ifndef FD_KERNELS_KERNEL_H
#define FD_KERNELS_KERNEL_H

#include <math.h>
#include <stdint.h>

#include "base/view.h"

#ifdef __CUDACC__
#define FD_KERNEL_CODE static __device__ inline
#else
#define FD_KERNEL_CODE static inline
#endif

enum { FD_THREADS_PER_BLOCK = 128 };

/* What one of `threads` threads does. */
#define FD_KERNEL_THREAD(name, job, items, thread, threads)                                        \
    for (int64_t item = (thread); item < (items); item += (threads)) {                             \
        fd_##name##_item(job, item);                                                               \
    }

/* Queues `items` items, at least one, on a cudaStream_t. Returns a cudaError_t. */
#define FD_KERNEL_LAUNCHER(name)                                                                   \
    int fd_launch_##name(void *stream, int64_t items, fd_##name##_job job)

#ifdef __CUDACC__
#define FD_KERNEL(name)                                                                            \
    static __global__ void __launch_bounds__(FD_THREADS_PER_BLOCK)                                 \
        fd_##name##_kernel(fd_##name##_job job, int64_t items)                                     \
    {                                                                                              \
        FD_KERNEL_THREAD(name, job, items, blockIdx.x *(int64_t)blockDim.x + threadIdx.x,          \
                         gridDim.x * (int64_t)blockDim.x)                                          \
    }                                                                                              \
    extern "C" FD_KERNEL_LAUNCHER(name)                                                            \
    {                                                                                              \
        const int64_t blocks = (items - 1) / FD_THREADS_PER_BLOCK + 1;                             \
        void *arguments[] = {&job, &items};                                                        \
        return cudaLaunchKernel((const void *)fd_##name##_kernel,                                  \
                                dim3((unsigned)(blocks < 65535 ? blocks : 65535)),                 \
                                dim3(FD_THREADS_PER_BLOCK), arguments, 0, (cudaStream_t)stream);   \
    }
#elif !defined(FD_KERNEL)
#define FD_KERNEL(name) FD_KERNEL_LAUNCHER(name);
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

FD_KERNEL_CODE double fd_number_square(fd_number a)
{
    return a.re * a.re + a.im * a.im;
}

FD_KERNEL_CODE fd_number fd_number_get(fd_view a, int64_t row, int64_t column)
{
    const int64_t index = row + column * a.stride;
    return a.is_complex ? fd_number_of(a.data[2 * index], a.data[2 * index + 1])
                        : fd_number_of(a.data[index], 0);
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
    const int64_t index = row + column * a.stride;
    a.data[a.is_complex ? 2 * index : index] = value.re;
    if (a.is_complex) {
        a.data[2 * index + 1] = value.im;
    }
}

#endif
