/* All of the lu engine's shifted systems but their factorisation and inversion. */
#include "kernels/lines.cuh"
#include "kernels/probe.h"
#include "kernels/systems.h"

/* The lane's line i of a system. */
struct system_line {
    int64_t index, i, size;
    fd_view factors, inverse;
    fd_factor_line *lines;
};

FD_KERNEL_CODE system_line line_of_system(const fd_batch_arrays &batch, unsigned index, int64_t i)
{
    const int64_t size = batch.factors.rows;
    system_line at = {index,
                      i,
                      size,
                      square_of(batch.factors, index),
                      square_of(batch.inverses, index),
                      batch.lines + index * size};
    at.factors.is_complex = at.inverse.is_complex = true; /* for the compiler */
    return at;
}

FD_KERNEL_CODE system_line own_line(const fd_batch_arrays &batch)
{
    const unsigned strips = strips_of(batch.factors.rows);
    return line_of_system(batch, blockIdx.x / strips,
                          (int64_t)(blockIdx.x % strips) * FD_WARP + lane());
}

FD_KERNEL_CODE fd_number system_entry(const fd_system &system, fd_view matrices, int64_t i,
                                      int64_t j)
{
    const fd_number a = system.scale * fd_number_get(square_of(matrices, system.block), i, j);
    return i == j ? a + -fd_number_of(system.shift[0], system.shift[1]) : a;
}

FD_KERNEL(form_systems)
{
    const fd_batch_arrays &batch = job.batch;
    const system_line at = own_line(batch);
    const fd_system system = batch.systems[at.index];
    if (at.i >= at.size) {
        return;
    }
    FD_ROLLED
    for (int64_t j = warp(); j < at.size; j += warps()) {
        fd_number_put(at.factors, at.i, j, system_entry(system, job.matrices, at.i, j));
        if (job.sums.data) {
            fd_number_put(at.inverse, at.i, j, fd_number_of(at.i == j, 0));
        }
    }
    if (warp() == 0) {
        batch.wide_pivots[at.index * at.size + at.i] = at.i + 1;
        batch.pivots[at.index * at.size + at.i] = (int)at.i + 1;
    }
    if (warp() == 0 && at.i == 0) {
        batch.factor_pointers[at.index] = at.factors.data;
        batch.inverse_pointers[at.index] = at.inverse.data;
        batch.factor_infos[at.index] = batch.inverse_infos[at.index] = 0;
    }
}

FD_KERNEL(measure_factors)
{
    __shared__ tile room;
    const system_line at = own_line(job.batch);
    const bool inverts = job.sums.data != nullptr;
    const auto is_read = [](int64_t, int64_t) { return true; };
    fd_factor_line line = {};
    const auto add_to_probe = [&](int64_t k, fd_number in_row, fd_number in_column) {
        const fd_number x = fd_probe_entry(k, job.matrices.is_complex);
        line.s = plus_product(line.s, fd_number_conjugate(x), in_column);
        line.t = plus_product(line.t, in_row, x);
    };
    walk_lines(at.factors, at.i - lane(), room, is_read,
               [&](int64_t k, fd_number in_row, fd_number in_column) {
                   if (k <= at.i) {
                       const double weight =
                           job.pivoted ? 1
                                       : sqrt(fd_number_square(fd_number_get(at.factors, k, k)));
                       line.row_growth += (k == at.i ? 1 : fd_number_square(in_row)) * weight;
                       line.column_growth += fd_number_square(in_column) / weight;
                   }
                   if (k >= at.i && !inverts) {
                       add_to_probe(k, in_row, k == at.i ? fd_number_of(1, 0) : in_column);
                       line.square += k == at.i;
                   }
               });
    if (inverts) {
        walk_lines(at.inverse, at.i - lane(), room, is_read,
                   [&](int64_t k, fd_number in_row, fd_number in_column) {
                       add_to_probe(k, in_row, in_column);
                       line.square += fd_number_square(in_row);
                   });
    }
    line = merged(line, FD_WARP, [](fd_factor_line a, fd_factor_line b) {
        return fd_factor_line{a.row_growth + b.row_growth,
                              a.column_growth + b.column_growth,
                              a.s + b.s,
                              a.t + b.t,
                              {},
                              {},
                              a.square + b.square};
    });
    if (warp() == 0 && at.i < at.size) {
        at.lines[at.i] = line;
    }
}

FD_KERNEL(probe_systems)
{
    const system_line at = own_line(job.batch);
    const fd_system system = job.batch.systems[at.index];
    const bool inverts = job.sums.data != nullptr;
    const bool is_complex = job.matrices.is_complex;
    fd_number product = {};
    FD_ROLLED
    for (int64_t j = warp(); j < at.size && at.i < at.size; j += warps()) {
        product = plus_product(product, system_entry(system, job.matrices, at.i, j),
                               inverts ? at.lines[j].t : fd_probe_entry(j, is_complex));
    }
    product = merged(product, FD_WARP, [](fd_number a, fd_number b) { return a + b; });
    if (warp() == 0 && at.i < at.size) {
        fd_factor_line &line = at.lines[at.i];
        const fd_number xh = fd_number_conjugate(fd_probe_entry(at.i, is_complex));
        const fd_number s = line.s;
        line.form = (inverts ? xh : s) * line.t;
        line.residual = (inverts ? s : xh) * product + -line.form;
    }
}

struct system_totals {
    fd_number logarithm, trace, form, residual;
    double negatives, square, row_growth, column_growth;
};

FD_KERNEL_CODE system_totals operator+(const system_totals &a, const system_totals &b)
{
    return {a.logarithm + b.logarithm,
            a.trace + b.trace,
            a.form + b.form,
            a.residual + b.residual,
            a.negatives + b.negatives,
            a.square + b.square,
            worse(a.row_growth, b.row_growth),
            worse(a.column_growth, b.column_growth)};
}

FD_KERNEL(reduce_outcomes)
{
    const fd_batch_arrays &batch = job.batch;
    const system_line at = line_of_system(batch, blockIdx.x, threadIdx.x);
    system_totals all = {};
    FD_ROLLED
    for (int64_t i = at.i; i < at.size; i += blockDim.x) {
        const fd_factor_line line = at.lines[i];
        const fd_number pivot = fd_number_get(at.factors, i, i);
        /* Without pivoting only rounding can carry a pivot above the real axis. */
        const double phase = atan2(job.pivoted ? pivot.im : -fabs(pivot.im), pivot.re);
        all = all + system_totals{{log(fd_number_square(pivot)) / 2, phase},
                                  job.sums.data ? fd_number_get(at.inverse, i, i) : fd_number{},
                                  line.form,
                                  line.residual,
                                  (double)(phase < -M_PI_2),
                                  line.square,
                                  line.row_growth,
                                  line.column_growth};
    }
    all = merged(all, 1, [](const system_totals &a, const system_totals &b) { return a + b; });
    if (threadIdx.x == 0) {
        const bool broke_down = batch.factor_infos[at.index] || batch.inverse_infos[at.index];
        batch.outcomes[at.index] = {{all.logarithm.re, all.logarithm.im},
                                    {all.trace.re, all.trace.im},
                                    broke_down ? (double)NAN
                                               : sqrt(all.row_growth * all.column_growth),
                                    (int64_t)(int)all.negatives,
                                    fd_number_size(all.residual) / all.square,
                                    {all.form.re, all.form.im}};
    }
}

/* The weighted sum's tile and its mirror image are each added up where they lie, and meet once. */
FD_KERNEL(sum_inverses)
{
    __shared__ tile room;
    const fd_system *systems = job.batch.systems;
    const unsigned strips = strips_of(job.sums.rows);
    const int64_t row = (int64_t)(blockIdx.x % strips) * FD_WARP;
    const int64_t column = (int64_t)(blockIdx.x / strips % strips) * FD_WARP;
    const int64_t block = systems[0].block + blockIdx.x / strips / strips;
    if (row < column) {
        return;
    }
    const fd_view target = part_of(square_of(job.sums, block), row, column, FD_WARP, FD_WARP);
    held own = fetch(target);
    held image = {};
    int64_t k = count_before(job.count, [&](int64_t i) { return systems[i].block < block; });
    FD_ROLLED
    for (; k < job.count && systems[k].block == block; k++) {
        if (job.batch.outcomes[k].growth <= job.growth_limit) {
            const fd_number weight = {systems[k].weight[0], systems[k].weight[1]};
            const fd_view inverse = line_of_system(job.batch, (unsigned)k, 0).inverse;
            const held lower = fetch(part_of(inverse, row, column, FD_WARP, FD_WARP));
            const held upper = fetch(part_of(inverse, column, row, FD_WARP, FD_WARP));
            each_slot([&](int slot, int) {
                own.at[slot] = plus_product(own.at[slot], weight, lower.at[slot]);
                image.at[slot] = plus_product(image.at[slot], weight, upper.at[slot]);
            });
        }
    }
    image = turned(FD_ADJOINT, image, room);
    own = square_from([&](int slot, int) { return own.at[slot] + image.at[slot]; });
    put(own, target);
    if (row > column) {
        put(turned(FD_ADJOINT, own, room),
            part_of(square_of(job.sums, block), column, row, FD_WARP, FD_WARP));
    }
}
