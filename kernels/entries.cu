/* Work on each entry of a matrix. */
#include "kernels/dense.h"
#include "kernels/lines.cuh"

struct corner {
    int64_t row, column;
};

FD_KERNEL_CODE corner corner_of_tile(unsigned index, int64_t rows)
{
    return {(int64_t)(index % strips_of(rows)) * FD_WARP,
            (int64_t)(index / strips_of(rows)) * FD_WARP};
}

FD_KERNEL_CODE fd_view tile_at(fd_view a, int64_t row, int64_t column)
{
    return part_of(a, row, column, FD_WARP, FD_WARP);
}

FD_KERNEL(add)
{
    __shared__ tile room;
    const corner at = corner_of_tile(blockIdx.x, job.c.rows);
    const fd_view target = tile_at(job.c, at.row, at.column);
    const held a = job.op == FD_PLAIN
                       ? fetch(tile_at(job.a, at.row, at.column))
                       : turned(FD_ADJOINT, fetch(tile_at(job.a, at.column, at.row)), room);
    const held c = job.beta == 0 ? held{} : fetch(target);
    put(square_from([&](int slot, int) { return job.alpha * a.at[slot] + job.beta * c.at[slot]; }),
        target);
}

FD_KERNEL(scale)
{
    const corner at = corner_of_tile(blockIdx.x, job.c.rows);
    const int64_t i = at.row + lane();
    FD_ROLLED
    for (int64_t j = at.column + warp(); j < min(at.column + FD_WARP, job.c.columns);
         j += warps()) {
        if (i < job.c.rows) {
            fd_number_put(job.c, i, j,
                          job.factors[job.hand == FD_LEFT ? i : j] * fd_number_get(job.a, i, j));
        }
    }
}

/* Calls act(slot, i, j) for the thread's entries of a tile that lie in the matrix's triangle. */
template <typename action>
FD_KERNEL_CODE void each_stored(const fd_stored &a, int64_t row, int64_t column, action act)
{
    each_slot([&](int slot, int j) {
        if (max(row + lane(), column + j) < a.view.rows &&
            is_stored(a.triangle, row + lane(), column + j)) {
            act(slot, row + lane(), column + j);
        }
    });
}

FD_KERNEL_CODE held fetch_stored(const fd_stored &a, int64_t row, int64_t column)
{
    held x = {};
    each_stored(a, row, column,
                [&](int slot, int64_t i, int64_t j) { x.at[slot] = fd_number_get(a.view, i, j); });
    return x;
}

FD_KERNEL_CODE void put_stored(held x, const fd_stored &a, int64_t row, int64_t column)
{
    each_stored(a, row, column,
                [&](int slot, int64_t i, int64_t j) { fd_number_put(a.view, i, j, x.at[slot]); });
}

/* Source and target may be the same, since no other block touches these two tiles. */
FD_KERNEL(convert)
{
    __shared__ tile room;
    const int64_t size = job.only.source.view.rows;
    const unsigned tiles = strips_of(size) * strips_of(size);
    const corner at = corner_of_tile(blockIdx.x % tiles, size);
    if (at.row < at.column) {
        return;
    }
    fd_stored_pair pair = job.only;
    if (job.list) {
        pair = job.list[blockIdx.x / tiles];
    }
    const held own = fetch_stored(pair.source, at.row, at.column);
    const held image = turned(FD_ADJOINT, fetch_stored(pair.source, at.column, at.row), room);
    const held x = square_from([&](int slot, int j) {
        if (at.row + lane() == at.column + j) {
            return fd_number_of(own.at[slot].re, 0);
        }
        return (pair.source.triangle == FDGPU_FULL ? 0.5 : 1) * (own.at[slot] + image.at[slot]);
    });
    put_stored(x, pair.target, at.row, at.column);
    if (at.row > at.column && pair.target.triangle != FDGPU_LOWER) {
        put_stored(turned(FD_ADJOINT, x, room), pair.target, at.column, at.row);
    }
}

FD_KERNEL(shift_diagonal)
{
    const int64_t i = place_in_grid();
    if (i < job.a.rows) {
        fd_number_put(job.a, i, i, fd_number_get(job.a, i, i) + fd_number_of(job.shift, 0));
    }
}

FD_KERNEL(find_breakdown)
{
    int first = INT32_MAX;
    FD_ROLLED
    for (int64_t i = threadIdx.x; i < job.l.rows; i += blockDim.x) {
        const double pivot = fd_number_get(job.l, i, i).re;
        first = pivot > 0 && isfinite(pivot) ? first : min(first, (int)i + 1);
    }
    first = merged(first, 1, [](int a, int b) { return min(a, b); });
    if (threadIdx.x == 0) {
        *job.row = first < INT32_MAX ? first : 0;
    }
}
