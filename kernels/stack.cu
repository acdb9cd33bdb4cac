/* Cholesky's factorisation and the congruences for one small matrix. Thread i works on row i, so a
 * warp's accesses are coalesced, and a solve from the right needs no barrier. Each kernel checks
 * itself on a quadratic form, with products by L where the work has solves. */
#include "kernels/block.cuh"
#include "kernels/probe.h"
#include "kernels/stack.h"

FD_KERNEL_CODE fd_view own_square(fd_view stack)
{
    return square_of(stack, blockIdx.x);
}

FD_KERNEL_CODE double sum_of_block(double own)
{
    return merged(own, 1, [](double a, double b) { return a + b; });
}

FD_KERNEL_CODE fd_number own_probe(fd_view a)
{
    return threadIdx.x < a.rows ? fd_probe_entry(threadIdx.x, a.is_complex) : fd_number{};
}

/* Entry i of A v, for a thread's own entry of v. Also gives what row i adds to a form. */
FD_KERNEL_CODE fd_number times_vector(fd_view a, fd_number own, fd_stack_form &part)
{
    __shared__ fd_number v[FD_LARGEST_STACKED];
    const int i = (int)threadIdx.x;
    fd_number product = {};
    part = {};
    v[i] = own;
    __syncthreads();
    FD_ROLLED
    for (int k = 0; k < a.rows && i < a.rows; k++) {
        const fd_number entry = fd_number_get(a, i, k);
        product = plus_product(product, entry, v[k]);
        part.norm += fd_number_size(entry);
        part.trace += k == i ? entry.re : 0;
        part.squares += fd_number_square(entry);
    }
    __syncthreads();
    part.value = (fd_number_conjugate(own) * product).re;
    part.square = fd_number_square(own);
    return product;
}

FD_KERNEL_CODE fd_stack_form whole_form(fd_stack_form part)
{
    return merged(part, 1, [](fd_stack_form a, fd_stack_form b) {
        return fd_stack_form{a.value + b.value, a.square + b.square, worse(a.norm, b.norm),
                             a.trace + b.trace, a.squares + b.squares};
    });
}

FD_KERNEL_CODE fd_stack_form form_of(fd_view a, fd_number own)
{
    fd_stack_form part;
    times_vector(a, own, part);
    return whole_form(part);
}

/* Entry i of op(L) x for the probe x, and in `squares` those of L, whose sum is at least |S|. */
FD_KERNEL_CODE fd_number times_factor(fd_op op, fd_view l, double &squares)
{
    const int i = (int)threadIdx.x;
    const int end = i >= l.rows ? 0 : op == FD_PLAIN ? i + 1 : (int)l.rows;
    fd_number product = {};
    squares = 0;
    FD_ROLLED
    for (int k = op == FD_PLAIN ? 0 : i; k < end; k++) {
        const fd_number entry =
            op == FD_PLAIN ? fd_number_get(l, i, k) : fd_number_conjugate(fd_number_get(l, k, i));
        product = plus_product(product, entry, fd_probe_entry(k, l.is_complex));
        squares += fd_number_square(entry);
    }
    squares = sum_of_block(squares);
    return product;
}

/* The thread's row of X becomes that of X op(L)^-1. */
FD_KERNEL_CODE void solve_row(fd_op op, fd_view l, fd_view x)
{
    const int i = (int)threadIdx.x;
    const int size = (int)l.rows;
    FD_ROLLED
    for (int step = 0; step < size && i < size; step++) {
        const int j = op == FD_PLAIN ? size - 1 - step : step;
        const int first = op == FD_PLAIN ? j + 1 : 0;
        fd_number sum = fd_number_get(x, i, j);
        FD_ROLLED
        for (int k = first; k < first + step; k++) {
            sum = plus_product(sum, -fd_number_get(x, i, k),
                               op == FD_PLAIN ? fd_number_get(l, k, j)
                                              : fd_number_conjugate(fd_number_get(l, j, k)));
        }
        const double pivot = fd_number_get(l, j, j).re;
        fd_number_put(x, i, j, fd_number_of(sum.re / pivot, sum.im / pivot));
    }
}

/* X = X^H, or with `averages` its Hermitian part. Thread i has the pairs in row i up to the
 * diagonal. */
FD_KERNEL_CODE void reflect_square(fd_view x, bool averages)
{
    const int i = (int)threadIdx.x;
    __syncthreads();
    FD_ROLLED
    for (int k = 0; k <= i && i < x.rows; k++) {
        const fd_number lower = fd_number_get(x, i, k);
        const fd_number image = fd_number_conjugate(fd_number_get(x, k, i));
        const fd_number mean = 0.5 * (lower + image);
        fd_number_put(x, i, k, averages ? mean : image);
        fd_number_put(x, k, i, fd_number_conjugate(averages ? mean : lower));
    }
    __syncthreads();
}

/* X = op(L)^-H X op(L)^-1 for a Hermitian X. */
FD_KERNEL_CODE void solve_both_sides(fd_op op, fd_view l, fd_view x)
{
    FD_ROLLED
    for (int side = 0; side < 2; side++) {
        solve_row(op, l, x);
        reflect_square(x, side == 1);
    }
}

FD_KERNEL_CODE void hand_in(const fd_stack_job &job, const fd_stack_report &report)
{
    if (threadIdx.x == 0) {
        job.reports[blockIdx.x] = report;
    }
}

FD_KERNEL(stack_cholesky)
{
    __shared__ double pivot;
    const fd_view a = own_square(job.a);
    const fd_view l = own_square(job.l);
    const int i = (int)threadIdx.x;
    fd_stack_report report = {};
    FD_ROLLED
    for (int j = 0; j < a.rows && report.row == 0; j++) {
        const bool has_entry = i >= j && i < a.rows;
        fd_number sum = {};
        if (has_entry) {
            sum = job.sign * (fd_number_get(a, i, j) + fd_number_of(i == j ? -job.shift : 0, 0));
            FD_ROLLED
            for (int k = 0; k < j; k++) {
                sum = plus_product(sum, -fd_number_get(l, i, k),
                                   fd_number_conjugate(fd_number_get(l, j, k)));
            }
        }
        if (i == j) {
            pivot = sqrt(sum.re);
        }
        __syncthreads();
        report.row = pivot > 0 && isfinite(pivot) ? 0 : j + 1;
        if (has_entry) {
            fd_number_put(l, i, j,
                          i == j ? fd_number_of(pivot, 0)
                                 : fd_number_of(sum.re / pivot, sum.im / pivot));
        }
        __syncthreads();
    }
    if (report.row == 0) { /* x^H L L^H x */
        double squares;
        const double value = sum_of_block(fd_number_square(times_factor(FD_ADJOINT, l, squares)));
        const fd_stack_form form = report.given = form_of(a, own_probe(a));
        report.difference = job.sign * (form.value - job.shift * form.square) - value;
        report.scale = (form.norm + fabs(job.shift) + squares) * form.square;
    }
    hand_in(job, report);
}

/* The root of d_i in engines/dense/sensitivity.c. */
FD_KERNEL_CODE double weight_of_row(fd_view l, fd_view a)
{
    __shared__ double sizes[FD_LARGEST_STACKED];
    const int i = (int)threadIdx.x;
    fd_stack_form part;
    times_vector(a, {}, part);
    sizes[i] = part.norm;
    __syncthreads();
    double sum = 0;
    FD_ROLLED
    for (int k = 0; k <= i && i < l.rows; k++) {
        sum += sizes[k] * fd_number_square(fd_number_get(l, i, k));
    }
    return sqrt(sum);
}

/* As engines/dense/inverse_norm.c finds it from the identity, but with rows as the probes. */
FD_KERNEL(stack_inverse_norm)
{
    enum { SOLVES = 8 };
    __shared__ double weights[FD_LARGEST_STACKED];
    const fd_view l = own_square(job.l);
    const fd_view x = own_square(job.target);
    const int i = (int)threadIdx.x;
    const int size = i < l.rows ? (int)l.rows : 0;
    weights[i] = job.a.data ? weight_of_row(l, own_square(job.a)) : 1;
    __syncthreads();
    fd_stack_report report = {};
    report.inverse_norm = 1;
    double scale = 1;
    FD_ROLLED
    for (int solve = 0; solve < SOLVES; solve++) {
        const bool is_even = solve % 2 == 0;
        FD_ROLLED
        for (int k = 0; k < size; k++) {
            const fd_number entry = solve == 0 ? fd_number_of(k == i, 0) : fd_number_get(x, i, k);
            fd_number_put(x, i, k, (is_even ? weights[k] : 1) * (scale * entry));
        }
        solve_row(is_even ? FD_ADJOINT : FD_PLAIN, l, x);
        double square = 0;
        FD_ROLLED
        for (int k = 0; k < size; k++) {
            const fd_number entry = (is_even ? 1 : weights[k]) * fd_number_get(x, i, k);
            fd_number_put(x, i, k, entry);
            square += fd_number_square(entry);
        }
        square = sum_of_block(square);
        scale = 1 / sqrt(square);
        report.inverse_norm *= sqrt(sqrt(sqrt(square)));
    }
    hand_in(job, report);
}

/* The form of H on x is that of A on L^H x. */
FD_KERNEL(stack_forward)
{
    const fd_view a = own_square(job.a);
    fd_stack_report report = {};
    report.result = report.given = form_of(a, own_probe(a));
    if (job.l.data) {
        const fd_view l = own_square(job.l);
        double squares;
        solve_both_sides(FD_ADJOINT, l, a);
        report.result = form_of(a, times_factor(FD_ADJOINT, l, squares));
        report.difference = report.result.value - report.given.value;
        report.scale = (report.given.norm + squares * report.result.norm) * report.given.square;
    }
    hand_in(job, report);
}

/* The form of F on x is that of the result on L x, and the form of A F is (A x)^H F x. */
FD_KERNEL(stack_backward)
{
    const fd_view f = own_square(job.f);
    const fd_view target = own_square(job.target);
    const int i = (int)threadIdx.x;
    const int size = i < f.rows ? (int)f.rows : 0;
    const fd_number x = own_probe(f);
    fd_stack_report report = {};
    fd_stack_form part;
    const fd_number fx = times_vector(f, x, part);
    fd_stack_form expected = report.given = whole_form(part);
    if (job.a.data) {
        const fd_number ax = times_vector(own_square(job.a), x, part);
        part.value = (fd_number_conjugate(ax) * fx).re;
        expected = whole_form(part);
        expected.norm *= report.given.norm;
    }
    FD_ROLLED
    for (int j = 0; j < size; j++) {
        fd_number sum = job.a.data ? fd_number{} : fd_number_get(f, i, j);
        FD_ROLLED
        for (int k = 0; k < (job.a.data ? size : 0); k++) {
            sum = plus_product(sum, fd_number_get(own_square(job.a), i, k), fd_number_get(f, k, j));
        }
        fd_number_put(target, i, j, sum);
    }
    reflect_square(target, true);
    double squares = 0;
    fd_number v = x;
    if (job.l.data) {
        solve_both_sides(FD_PLAIN, own_square(job.l), target);
        v = times_factor(FD_PLAIN, own_square(job.l), squares);
    }
    report.result = form_of(target, v);
    report.difference = report.result.value - expected.value;
    report.scale = (expected.norm + squares * report.result.norm) * expected.square;
    hand_in(job, report);
}
