/* The kernels of the way back, in the letters of engines/band/expand.c and restore.c. */
#include "kernels/band.h"
#include "kernels/tile.cuh"

/* Takes one term down a group, from block `start` to block `end`: its weighted G(start, start), or
 * for column 0 the identity. The terms from `count` on are the adjoints. */
FD_KERNEL_CODE void carry_term(const fd_crossing &job, int64_t group, int column, int64_t term,
                               tile (&room)[2])
{
    const fd_swept &swept = job.swept;
    const int b = (int)swept.couplings.rows;
    const int64_t blocks = (int)swept.couplings.columns / b;
    const int64_t start = group * job.group + max(column - 1, 0);
    const int64_t end = min((group + 1) * job.group, blocks);
    const fd_op op = term < job.count ? FD_PLAIN : FD_ADJOINT;
    const int64_t offset = (op == FD_PLAIN ? term : term - job.count) * swept.step;
    if (start >= end) {
        return;
    }
    held x = square_from([&](int, int j) { return fd_number_of(j == lane() && j < b, 0); });
    if (column > 0) {
        x = fd_number_get(job.weights, 0, term) *
            turned(op, fetch(square_of(swept.diagonal, start, offset)), room[0]);
    }
    FD_ROLLED
    for (int64_t k = start; k < end; k++) {
        if (column == 0) {
            put(turned(FD_ADJOINT, x, room[0]),
                part_of(group % 2 ? job.thin[1] : job.thin[0], term * b, k * b, b, b));
        } else { /* a real matrix takes the real part */
            const fd_view target = part_of(swept.matrix, k * b, start * b, b, b);
            const held so_far = term > 0 ? fetch(target) : held{};
            put(square_from([&](int slot, int) { return so_far.at[slot] + x.at[slot]; }), target);
        }
        if (k + 1 < blocks) {
            const held l = fetch(square_of(op == FD_PLAIN ? swept.down : swept.across, k, offset));
            x = plus_product({}, op, l, FD_PLAIN, x, b, room);
        }
    }
    const int64_t place = group * (job.group + 2) + (column > 0 ? column : job.group + 1);
    put(turned(column > 0 ? FD_PLAIN : FD_ADJOINT, x, room[0]),
        part_of(job.carried, term * b, place * b, b, b));
}

FD_KERNEL(band_cross)
{
    __shared__ tile room[2];
    const unsigned columns = (unsigned)job.group + 1;
    FD_ROLLED
    for (int64_t term = 0; term < job.weights.columns; term++) {
        carry_term(job, blockIdx.x / columns, (int)(blockIdx.x % columns), term, room);
    }
}

FD_KERNEL(band_gather)
{
    const int64_t b = job.triangles.rows;
    const int64_t i = place_in_grid() % job.vh.rows;
    const int64_t j = place_in_grid() / job.vh.rows;
    const int64_t k = (int)i / (int)b;
    const int64_t before = k * job.vh.columns - b * k * (k - 1) / 2;
    if (j < job.vh.columns) {
        fd_number_put(job.vh, i, j,
                      i < job.triangles.columns && j >= k * b
                          ? fd_number_get(job.vectors, i - k * b, before + j - k * b)
                          : fd_number{});
    }
}

/* T(k, j) = -sum_(k <= l < j) T(k, l) V_l^H V_j T_j. A thread reads back its own entries of T. */
FD_KERNEL(band_join)
{
    __shared__ tile room[2];
    const int b = (int)job.triangles.rows;
    const int k = (int)blockIdx.x;
    FD_ROLLED
    for (int j = 0; j < gridDim.x; j++) {
        held t = {};
        if (j >= k && j * b < job.triangles.columns) {
            t = fetch(square_of(job.triangles, j));
        }
        if (j > k && j * b < job.triangles.columns) {
            held sum = {};
            FD_ROLLED
            for (int l = k; l < j; l++) {
                sum =
                    plus_product(sum, FD_PLAIN, fetch(part_of(job.t, k * b, l * b, b, b)), FD_PLAIN,
                                 fetch(part_of(job.overlaps, l * b, j * b, b, b)), b, room);
            }
            t = -plus_product({}, FD_PLAIN, sum, FD_PLAIN, t, b, room);
        }
        put(t, part_of(job.t, k * b, j * b, b, b));
    }
}
