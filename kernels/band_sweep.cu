/* Both sweeps of one shift, in the letters of engines/band/sweep.c. A step upward is Gauss and
 * Jordan's elimination on [M, -D^H] with no pivoting, as in device/cpu/band/sweep_body.h, and
 * leaves [g, L]. The two squares stay in registers, and a pivot costs one barrier. */
#include "kernels/band.h"
#include "kernels/tile.cuh"

/* What a pivot shows to all threads. Two take turns, so that none is written while it is read. */
struct alignas(16) pivot_cross {
    fd_number column[FD_WARP], row[FD_WARP], side[FD_WARP];
    fd_number reciprocal;
};

/* What the first warp gathers for each row. */
struct row_terms {
    fd_number pivot;
    double growth, multipliers;
};

/* With no square that could overflow. */
FD_KERNEL_CODE fd_number reciprocal_of(fd_number z)
{
    const double size = fd_number_size(z);
    const fd_number unit = {z.re / size, -z.im / size};
    const double divisor = size * fd_number_square(unit);
    return {unit.re / divisor, unit.im / divisor};
}

/* The entries that are shown become zeros. */
FD_KERNEL_CODE void show_pivot(int k, held &m, held &side, pivot_cross &cross)
{
    if (warp() == k % TILE_WARPS) {
        fd_number own = {};
        each_slot([&](int slot, int j) {
            own = j == k ? m.at[slot] : own;
            m.at[slot] = j == k ? fd_number{} : m.at[slot];
        });
        cross.column[lane()] = own;
        if (lane() == k) {
            cross.reciprocal = reciprocal_of(own);
        }
    }
    if (lane() == k) {
        each_slot([&](int slot, int j) {
            cross.row[j] = j == k ? fd_number_of(1, 0) : m.at[slot];
            cross.side[j] = side.at[slot];
            m.at[slot] = side.at[slot] = {};
        });
    }
}

/* For real B the pivot's row is taken from its column. */
FD_KERNEL_CODE void eliminate(int k, bool is_complex, const pivot_cross &cross, held &m, held &side,
                              row_terms &terms)
{
    const fd_number own = cross.column[lane()];
    const fd_number factor = lane() == k ? cross.reciprocal : -own * cross.reciprocal;
    const fd_number *beyond = is_complex ? cross.row : cross.column;
    each_slot([&](int slot, int j) {
        m.at[slot] = plus_product(m.at[slot], factor, (j > k ? beyond : cross.row)[j]);
        side.at[slot] = plus_product(side.at[slot], factor, cross.side[j]);
    });
    if (warp() == 0 && lane() == k) {
        terms.pivot = own;
    } else if (warp() == 0 && lane() > k) {
        const double multiplier = fd_number_size(own) * fd_number_size(cross.reciprocal);
        terms.growth += fd_number_size(factor) * fd_number_size(beyond[lane()]);
        terms.multipliers += multiplier * multiplier;
    }
}

FD_KERNEL_CODE void write_terms(row_terms row, double *terms)
{
    const double size = fd_number_size(row.pivot);
    const fd_number unit = {row.pivot.re / size, fabs(row.pivot.im) / size};
    terms[FD_TERM_LOGARITHM] = log(size * sqrt(fd_number_square(unit)));
    terms[FD_TERM_ANGLE] = -atan2(unit.im, unit.re);
    terms[FD_TERM_GROWTH] = row.growth + size;
    terms[FD_TERM_MULTIPLIERS] = row.multipliers;
}

FD_KERNEL_CODE held shifted_block(fd_view a, const double *shift, tile &room)
{
    const held lower = fetch(a);
    const held upper = turned(FD_ADJOINT, lower, room);
    return square_from([&](int slot, int j) {
        return j != lane() || j >= a.rows ? (j < lane() ? lower.at[slot] : upper.at[slot])
                                          : fd_number_of(lower.at[slot].re - shift[0], -shift[1]);
    });
}

FD_KERNEL_CODE void write_carrier(held l, int rows, double *terms, tile &room)
{
    lay_down(FD_PLAIN, l, room);
    __syncthreads();
    if (threadIdx.x < rows) {
        double square = 0;
        FD_ROLLED
        for (int i = 0; i < FD_WARP; i++) {
            square += fd_number_square(room.at[lane()][i]);
        }
        terms[lane() * FD_TERMS + FD_TERM_CARRIER] = square;
    }
    __syncthreads();
}

FD_KERNEL_CODE void sweep_upward(const fd_swept &swept, int blocks, tile (&room)[2])
{
    __shared__ pivot_cross crosses[2];
    const int64_t b = swept.couplings.rows;
    const int64_t offset = blockIdx.x * swept.step;
    held l = {};
    held d = {};
    FD_ROLLED
    for (int k = blocks - 1; k >= 0; k--) {
        const int rows = (int)min(b, swept.terms.columns - k * b);
        double *terms = swept.terms.data + blockIdx.x * swept.term_step + k * b * FD_TERMS;
        write_carrier(l, rows, terms, room[0]);
        held m = shifted_block(part_of(swept.matrix, k * b, k * b, rows, rows),
                               swept.shifts + 2 * blockIdx.x, room[0]);
        m = plus_product(m, FD_PLAIN, d, FD_PLAIN, l, k + 1 < blocks ? (int)b : 0, room);
        d = fetch(part_of(swept.couplings, 0, k * b, k > 0 ? b : 0, rows));
        l = -turned(FD_ADJOINT, d, room[0]);
        row_terms own = {};
        FD_ROLLED
        for (int pivot = 0; pivot < rows; pivot++) {
            show_pivot(pivot, m, l, crosses[pivot % 2]);
            __syncthreads();
            if (lane() < rows) {
                eliminate(pivot, swept.matrix.is_complex, crosses[pivot % 2], m, l, own);
            }
        }
        if (threadIdx.x < rows) {
            write_terms(own, terms + lane() * FD_TERMS);
        }
        put(m, square_of(swept.diagonal, k, offset));
        if (k > 0) {
            put(l, square_of(swept.down, k - 1, offset));
        }
    }
}

/* A thread reads only those entries in global memory that it wrote itself. */
FD_KERNEL_CODE void sweep_downward(const fd_swept &swept, int blocks, tile (&room)[2])
{
    const int b = (int)swept.couplings.rows;
    const int64_t offset = blockIdx.x * swept.step;
    held g = fetch(square_of(swept.diagonal, 0, offset));
    FD_ROLLED
    for (int k = 0; k + 1 < blocks; k++) {
        const held l = fetch(square_of(swept.down, k, offset));
        const held next = fetch(square_of(swept.diagonal, k + 1, offset));
        held r;
        if (swept.matrix.is_complex) {
            r = -plus_product({}, FD_PLAIN, fetch(square_of(swept.couplings, k + 1)), FD_PLAIN,
                              next, b, room);
            put(r, square_of(swept.across, k, offset));
        } else {
            r = turned(FD_TRANSPOSE, l, room[0]);
        }
        g = plus_product({}, FD_PLAIN, l, FD_PLAIN, g, b, room);
        g = plus_product(next, FD_PLAIN, g, FD_PLAIN, r, b, room);
        put(g, square_of(swept.diagonal, k + 1, offset));
    }
}

FD_KERNEL(band_sweep)
{
    __shared__ tile room[2];
    fd_swept swept = job.swept;
    swept.couplings.is_complex = swept.diagonal.is_complex = true; /* for the compiler */
    swept.down.is_complex = swept.across.is_complex = true;
    const int blocks = (int)swept.couplings.columns / (int)swept.couplings.rows;
    sweep_upward(swept, blocks, room);
    if (job.has_traces) {
        sweep_downward(swept, blocks, room);
    }
}
