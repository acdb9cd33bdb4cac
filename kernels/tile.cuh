/* Squares of up to 32 x 32 numbers, for a block of FD_MOST_THREADS threads. A square lies in the
 * threads' registers, with a row for each lane, so that its loads and stores are coalesced. It
 * passes through shared memory to be transposed or multiplied. */
#ifndef FD_KERNELS_TILE_CUH
#define FD_KERNELS_TILE_CUH

#include "kernels/block.cuh"

enum { TILE_WARPS = FD_MOST_THREADS / FD_WARP, SLOTS = FD_WARP / TILE_WARPS };

/* By column and row. The spare row spreads a row's entries over the banks. */
struct alignas(16) tile {
    fd_number at[FD_WARP][FD_WARP + 1];
};

/* One thread's entries of a square. */
struct held {
    fd_number at[SLOTS];
};

FD_KERNEL_CODE int column_of(int slot)
{
    return warp() + TILE_WARPS * slot;
}

/* Calls act(slot, column) for each of the thread's entries. */
template <typename action> FD_KERNEL_CODE void each_slot(action act)
{
#pragma unroll
    for (int slot = 0; slot < SLOTS; slot++) {
        act(slot, column_of(slot));
    }
}

/* The square with the entries make(slot, column) in this lane's row. */
template <typename maker> FD_KERNEL_CODE held square_from(maker make)
{
    held x;
    each_slot([&](int slot, int j) { x.at[slot] = make(slot, j); });
    return x;
}

FD_KERNEL_CODE held operator*(fd_number factor, held x)
{
    return square_from([&](int slot, int) { return factor * x.at[slot]; });
}

FD_KERNEL_CODE held operator-(held x)
{
    return square_from([&](int slot, int) { return -x.at[slot]; });
}

/* Calls act(slot, entry) for those of the thread's entries that lie within the view. */
template <typename action> FD_KERNEL_CODE void each_within(fd_view a, action act)
{
    const int columns = lane() < a.rows ? (int)a.columns : 0;
    const int64_t step = a.stride * (a.is_complex ? 2 : 1) * TILE_WARPS;
    double *entry = fd_number_place(a, lane(), warp());
    each_slot([&](int slot, int j) {
        if (j < columns) {
            act(slot, entry + slot * step);
        }
    });
}

/* With zeros beyond the view. */
FD_KERNEL_CODE held fetch(fd_view a)
{
    held x = {};
    each_within(a, [&](int slot, const double *entry) {
        x.at[slot] = {entry[0], a.is_complex ? entry[1] : 0};
    });
    return x;
}

FD_KERNEL_CODE void put(held x, fd_view a)
{
    each_within(a, [&](int slot, double *entry) {
        entry[0] = x.at[slot].re;
        if (a.is_complex) {
            entry[1] = x.at[slot].im;
        }
    });
}

/* These two have no barrier. */
FD_KERNEL_CODE void lay_down(fd_op op, held x, tile &target)
{
    each_slot([&](int slot, int j) {
        (op == FD_PLAIN ? target.at[j][lane()] : target.at[lane()][j]) =
            op == FD_ADJOINT ? fd_number_conjugate(x.at[slot]) : x.at[slot];
    });
}

FD_KERNEL_CODE held pick_up(const tile &source)
{
    return square_from([&](int, int j) { return source.at[j][lane()]; });
}

/* Both leave `room` free for the next call. */
FD_KERNEL_CODE held turned(fd_op op, held x, tile &room)
{
    lay_down(op, x, room);
    __syncthreads();
    x = pick_up(room);
    __syncthreads();
    return x;
}

/* C + op(A) op(B), for squares of `side` rows. */
FD_KERNEL_CODE held plus_product(held c, fd_op op_a, held a, fd_op op_b, held b, int side,
                                 tile (&room)[2])
{
    lay_down(op_a, a, room[0]);
    lay_down(op_b, b, room[1]);
    __syncthreads();
    const int depth = max(lane(), warp()) < side ? side : 0;
    FD_ROLLED
    for (int k = 0; k < depth; k++) {
        const fd_number left = room[0].at[k][lane()];
        each_slot([&](int slot, int j) {
            c.at[slot] = plus_product(c.at[slot], left, room[1].at[j][k]);
        });
    }
    __syncthreads();
    return c;
}

#endif
