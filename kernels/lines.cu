/* Sums along each line of a matrix. */
#include "kernels/dense.h"
#include "kernels/lines.cuh"
#include "kernels/probe.h"

FD_KERNEL(probe_matrix)
{
    __shared__ tile room;
    const int64_t i = (int64_t)blockIdx.x * FD_WARP + lane();
    fd_probe_row row = {};
    walk_lines(
        job.a, i - lane(), room, [](int64_t r, int64_t c) { return r >= c; },
        [&](int64_t k, fd_number in_row, fd_number in_column) {
            in_row.im = k == i ? 0 : in_row.im;
            fd_probe_add(&row, k <= i ? in_row : fd_number_conjugate(in_column), job.probe, k);
        });
    row = merged(row, FD_WARP, [](fd_probe_row a, fd_probe_row b) {
        return fd_probe_row{a.product + b.product, a.size + b.size};
    });
    if (warp() == 0 && i < job.a.rows) {
        fd_probe_finish(row, job.a, job.probe, i);
    }
}

FD_KERNEL(observe)
{
    const int64_t size = job.only.source.view.rows;
    const unsigned member = blockIdx.x / strips_of(size);
    fd_stored_pair pair = job.only;
    if (job.list) {
        pair = job.list[member];
    }
    const fd_stored x = pair.target;
    const int64_t i = (int64_t)(blockIdx.x % strips_of(size)) * FD_WARP + lane();
    double sum = 0;
    FD_ROLLED
    for (int64_t k = warp(); k < size && i < size; k += warps()) {
        if (is_stored(x.triangle, i, k)) {
            const fd_number p = fd_number_get(pair.source.view, i, k);
            sum += (x.triangle == FDGPU_FULL || k == i ? 1 : 2) *
                   (fd_number_conjugate(p) * fd_number_get(x.view, i, k)).re;
        }
    }
    sum = sum_of_warps(sum);
    if (warp() == 0 && i < size) {
        job.rows[member * size + i] = sum;
    }
}

FD_KERNEL(weigh_rows)
{
    const int64_t i = (int64_t)blockIdx.x * FD_WARP + lane();
    const int64_t end = i >= job.a.rows ? 0 : job.weights ? i + 1 : job.a.columns;
    double sum = 0;
    FD_ROLLED
    for (int64_t k = warp(); k < end; k += warps()) {
        sum += (job.weights ? job.weights[k] : 1) * fd_number_square(fd_number_get(job.a, i, k));
    }
    sum = sum_of_warps(sum);
    if (warp() == 0 && i < job.a.rows) {
        job.rows[i] = sum;
    }
}

/* SplitMix64's finaliser, as in matrix/hash.c. */
FD_KERNEL_CODE uint64_t mixed(uint64_t word)
{
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

/* What the entry in row k adds to column j. */
FD_KERNEL_CODE fd_column column_part(fdgpu_triangle triangle, int64_t k, int64_t j, fd_number own,
                                     fd_number image)
{
    const fd_number entry = is_stored(triangle, k, j) ? own : image;
    const double square = fd_number_square(entry);
    const double size = isinf(square) ? fd_larger(fabs(entry.re), fabs(entry.im)) : sqrt(square);
    const uint64_t key = mixed((uint64_t)k + 1);
    fd_column part = {};
    if (k == j) {
        part.diagonal[0] = own.re;
        part.diagonal[1] = own.im;
    } else {
        part.sizes = size;
        part.squares = square;
        part.sides = own.re == 0 && own.im == 0 ? 0 : k > j ? 1 : 2;
    }
    part.largest = is_stored(triangle, k, j) ? size : 0;
    if (triangle == FDGPU_FULL || k == j) {
        part.asymmetry = fd_number_square(own + -fd_number_conjugate(image));
    }
    part.hash = mixed(mixed((uint64_t)__double_as_longlong(own.re) ^ key) +
                      (uint64_t)__double_as_longlong(own.im));
    part.largest_row = part.asymmetry_row = (int32_t)k;
    return part;
}

FD_KERNEL_CODE fd_column joined(fd_column a, fd_column b)
{
    const bool is_larger = b.largest > a.largest || (isnan(b.largest) && !isnan(a.largest));
    const bool is_askew = b.asymmetry > a.asymmetry;
    return {a.sizes + b.sizes,
            a.squares + b.squares,
            {a.diagonal[0] + b.diagonal[0], a.diagonal[1] + b.diagonal[1]},
            is_larger ? b.largest : a.largest,
            is_askew ? b.asymmetry : a.asymmetry,
            a.hash + b.hash,
            is_larger ? b.largest_row : a.largest_row,
            is_askew ? b.asymmetry_row : a.asymmetry_row,
            a.sides | b.sides};
}

FD_KERNEL(survey)
{
    __shared__ tile room;
    const fd_surveyed own =
        job.list[count_before(
                     job.count,
                     [&](int64_t place) { return job.list[place].first_block <= blockIdx.x; }) -
                 1];
    const fdgpu_triangle triangle = own.matrix.triangle;
    const int64_t j = (blockIdx.x - own.first_block) * FD_WARP + lane();
    fd_column column = {};
    walk_lines(
        own.matrix.view, j - lane(), room,
        [&](int64_t r, int64_t c) { return is_stored(triangle, r, c); },
        [&](int64_t k, fd_number in_row, fd_number in_column) {
            column = joined(column, column_part(triangle, k, j, in_column, in_row));
        });
    column = merged(column, FD_WARP, [](fd_column a, fd_column b) { return joined(a, b); });
    if (warp() == 0 && j < own.matrix.view.rows) {
        job.columns[own.first_column + j] = column;
    }
}
