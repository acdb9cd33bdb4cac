/* The two kernels in a panel's chain; device/cuda/band.c has the whole of it. */
#include "kernels/band.h"
#include "kernels/tile.cuh"

/* V(i, j), which geqrf leaves below the diagonal. */
FD_KERNEL_CODE fd_number reflector_entry(fd_number stored, int64_t i, int64_t j)
{
    return i > j ? stored : fd_number_of(i == j ? 1 : 0, 0);
}

FD_KERNEL(band_reflectors)
{
    __shared__ tile room;
    const int64_t b = job.panel.columns;
    const int64_t first = (int64_t)blockIdx.x * FD_WARP;
    const held ph = turned(FD_ADJOINT, fetch(part_of(job.panel, first, 0, FD_WARP, b)), room);
    const held vh = square_from(
        [&](int slot, int j) { return reflector_entry(ph.at[slot], first + j, lane()); });
    put(vh, part_of(job.vh, 0, first, b, FD_WARP));
    put(vh, part_of(job.stack, 0, first, b, FD_WARP));
    if (first == 0) {
        put(square_from([&](int slot, int j) { return j > lane() ? fd_number{} : ph.at[slot]; }),
            job.rh);
    }
    const int64_t i = first + lane();
    if (warp() == 0 && i < job.x.rows) {
        fd_number_put(job.stack, 2 * b, i, fd_number_conjugate(fd_number_get(job.x, i, 0)));
    }
}

/* Turns a row y of the tile into y T, by (y T)_j = tau_j (y_j - sum_(k < j) (y T)_k v_k^H v_j). */
FD_KERNEL_CODE void times_triangle(const fd_band_triangle_job &job, tile &rows, int row)
{
    FD_ROLLED
    for (int j = 0; j < job.t.rows; j++) {
        fd_number sum = rows.at[j][row];
        FD_ROLLED
        for (int k = 0; k < j; k++) {
            sum = plus_product(sum, -rows.at[k][row], fd_number_get(job.overlaps, k, j));
        }
        rows.at[j][row] = j < job.taus.rows ? sum * fd_number_get(job.taus, j, 0) : fd_number{};
    }
}

/* W^H = T^H Y^H - T^H (Y^H V) T V^H/2 */
FD_KERNEL_CODE void find_factors(const fd_band_triangle_job &job, tile (&room)[2])
{
    const int b = (int)job.t.rows;
    lay_down(FD_PLAIN, square_from([](int, int j) { return fd_number_of(j == lane(), 0); }),
             room[0]);
    lay_down(FD_PLAIN, fetch(part_of(job.overlaps, b, 0, b, b)), room[1]);
    __syncthreads();
    if (warp() < 2 && lane() < b) {
        times_triangle(job, room[warp()], lane());
    }
    __syncthreads();
    const held t = pick_up(room[0]);
    const held right = fd_number_of(-0.5, 0) * pick_up(room[1]);
    __syncthreads();
    put(t, job.t);
    put(plus_product({}, FD_ADJOINT, t, FD_PLAIN, right, b, room), square_of(job.factors, 0));
    put(turned(FD_ADJOINT, t, room[0]), square_of(job.factors, 1));
}

FD_KERNEL_CODE void reflect_probe(const fd_band_triangle_job &job, tile &room)
{
    const int b = (int)job.t.rows;
    if (threadIdx.x < b) {
        room.at[threadIdx.x][0] = fd_number_get(job.overlaps, 2 * b, threadIdx.x);
    }
    __syncthreads();
    if (threadIdx.x == 0) {
        times_triangle(job, room, 0);
    }
    __syncthreads();
    const int64_t i = place_in_grid() - blockDim.x;
    if (i < job.x.rows) {
        fd_number sum = fd_number_get(job.x, i, 0);
        FD_ROLLED
        for (int j = 0; j < b; j++) {
            sum = plus_product(sum, -reflector_entry(fd_number_get(job.panel, i, j), i, j),
                               fd_number_conjugate(room.at[j][0]));
        }
        fd_number_put(job.x, i, 0, sum);
    }
}

FD_KERNEL(band_triangle)
{
    __shared__ tile room[2];
    if (blockIdx.x == 0) {
        find_factors(job, room);
    } else {
        reflect_probe(job, room[0]);
    }
}
