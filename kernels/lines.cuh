/* A pass along rows and columns at once, with coalesced loads for both. */
#ifndef FD_KERNELS_LINES_CUH
#define FD_KERNELS_LINES_CUH

#include "fdgpu.h"
#include "kernels/tile.cuh"

/* A block takes the 32 lines from `first` of a square matrix, one for each lane, and its warps
 * share each line out. Calls visit(k, A(i, k), A(k, i)) for the lane's line i. An entry for which
 * is_read(row, column) is false counts as 0. */
template <typename selector, typename visitor>
FD_KERNEL_CODE void walk_lines(fd_view a, int64_t first, tile &room, selector is_read,
                               visitor visit)
{
    const auto entry = [&](int64_t row, int64_t column) {
        return row < a.rows && column < a.rows && is_read(row, column)
                   ? fd_number_get(a, row, column)
                   : fd_number{};
    };
    const int64_t i = first + lane();
    const int lines = (int)min(a.rows - first, (int64_t)FD_WARP);
    FD_ROLLED
    for (int64_t start = 0; start < a.rows; start += FD_WARP) {
        FD_ROLLED
        for (int j = warp(); j < lines; j += warps()) {
            room.at[j][lane()] = entry(start + lane(), first + j);
        }
        __syncthreads();
        const int count = i < a.rows ? (int)min(a.rows - start, (int64_t)FD_WARP) : 0;
        FD_ROLLED
        for (int k = warp(); k < count; k += warps()) {
            visit(start + k, entry(i, start + k), room.at[lane()][k]);
        }
        __syncthreads();
    }
}

FD_KERNEL_CODE bool is_stored(fdgpu_triangle triangle, int64_t row, int64_t column)
{
    return triangle == FDGPU_FULL || (triangle == FDGPU_LOWER ? row >= column : row <= column);
}

FD_KERNEL_CODE unsigned strips_of(int64_t size)
{
    return (unsigned)((size + FD_WARP - 1) / FD_WARP);
}

#endif
