/* What the threads of a block do together. All of them must make each call that has a barrier. */
#ifndef FD_KERNELS_BLOCK_CUH
#define FD_KERNELS_BLOCK_CUH

#include "kernels/kernel.h"

FD_KERNEL_CODE int lane()
{
    return (int)(threadIdx.x % FD_WARP);
}

FD_KERNEL_CODE int warp()
{
    return (int)(threadIdx.x / FD_WARP);
}

FD_KERNEL_CODE int warps()
{
    return (int)(blockDim.x / FD_WARP);
}

FD_KERNEL_CODE int64_t place_in_grid()
{
    return (int64_t)blockIdx.x * blockDim.x + threadIdx.x;
}

FD_KERNEL_CODE fd_number operator+(fd_number a, fd_number b)
{
    return {a.re + b.re, a.im + b.im};
}

FD_KERNEL_CODE fd_number operator-(fd_number a)
{
    return {-a.re, -a.im};
}

FD_KERNEL_CODE fd_number operator*(double a, fd_number b)
{
    return {a * b.re, a * b.im};
}

FD_KERNEL_CODE fd_number operator*(fd_number a, fd_number b)
{
    return fd_number_times(a, b);
}

/* c + a b, in four instructions. */
FD_KERNEL_CODE fd_number plus_product(fd_number c, fd_number a, fd_number b)
{
    return {fma(a.re, b.re, fma(-a.im, b.im, c.re)), fma(a.re, b.im, fma(a.im, b.re, c.im))};
}

/* The larger, or NaN if either is. */
FD_KERNEL_CODE double worse(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

/* As much of rows x columns, from that corner, as lies within A. */
FD_KERNEL_CODE fd_view part_of(fd_view a, int64_t row, int64_t column, int64_t rows,
                               int64_t columns)
{
    return {fd_number_place(a, row, column), min(rows, a.rows - row),
            min(columns, a.columns - column), a.stride, a.is_complex};
}

/* Square number `index` of several side by side, in a member of a series `offset` entries in. */
FD_KERNEL_CODE fd_view square_of(fd_view a, int64_t index, int64_t offset = 0)
{
    return {fd_number_place(a, offset, index * a.rows), a.rows, a.rows, a.stride, a.is_complex};
}

/* How many of the places from 0 to count - 1 come before, for a test that holds up to some place.
 */
template <typename test> FD_KERNEL_CODE int64_t count_before(int64_t count, test comes_before)
{
    int64_t low = 0;
    while (low < count) {
        const int64_t middle = (low + count) / 2;
        if (comes_before(middle)) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

/* Merges the values of the threads whose numbers agree modulo `kept`, and gives each thread that
 * result. The block's size and `kept` are powers of two. */
template <typename value, typename merger>
FD_KERNEL_CODE value merged(value own, unsigned kept, merger merge)
{
    __shared__ value values[FD_MOST_THREADS];
    values[threadIdx.x] = own;
    FD_ROLLED
    for (unsigned half = blockDim.x / 2; half >= kept; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half) {
            values[threadIdx.x] = merge(values[threadIdx.x], values[threadIdx.x + half]);
        }
    }
    __syncthreads();
    own = values[threadIdx.x % kept];
    __syncthreads();
    return own;
}

/* The sum over the warps, for each lane. */
FD_KERNEL_CODE double sum_of_warps(double own)
{
    return merged(own, FD_WARP, [](double a, double b) { return a + b; });
}

#endif
