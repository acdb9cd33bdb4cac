#include "engines/dense/basis.h"

#include <float.h>
#include <math.h>

#include "base/dense.h"
#include "base/eigen.h"
#include "base/memory.h"
#include "device/remote_ops.h"

/* An eigenvalue of -d shows noise of that size in S, which the cutoff must exceed. Beyond this
 * share of the largest eigenvalue it is no noise: fdgpu refuses a tenth of that as asymmetry. */
static const double most_noise = 1e-3;

fdgpu_status fd_count_dropped(fdgpu_solver *solver, double cutoff, const double *values,
                              int64_t size, int64_t *dropped)
{
    const double largest = values[size - 1];
    const double rounding = DBL_EPSILON * (8 + sqrt((double)size)) * largest;
    if (-values[0] > most_noise * largest) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "S is not positive definite, and no overlap cutoff can mend it: its "
                       "eigenvalues run from %.3g to %.3g",
                       values[0], largest);
    }
    if (-values[0] > fmax(cutoff, rounding)) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "S is not positive definite: it has the eigenvalue %.3g; if that is its "
                       "noise, raise the overlap cutoff from %g to well above that size",
                       values[0], cutoff);
    }
    if (largest < cutoff) {
        return FD_FAIL(
            solver, FDGPU_ERROR_INPUT,
            "the overlap cutoff %g drops every eigenvector of S, whose largest eigenvalue "
            "is %.3g; lower it",
            cutoff, largest);
    }
    *dropped = 0;
    while (values[*dropped] < cutoff) {
        ++*dropped;
    }
    if (*dropped > 0 && values[*dropped] - values[*dropped - 1] < rounding) {
        fd_warn(
            solver,
            "the overlap cutoff %g falls between eigenvalues of S that differ by rounding alone, "
            "which then decides what is dropped; move the cutoff",
            cutoff);
    }
    return FDGPU_OK;
}

/* A GPU takes -S, so that the vectors that are kept come first and need not move. */
static fdgpu_status diagonalise(fdgpu_solver *solver, fd_device *device, fd_view s, fd_view vectors,
                                double *values)
{
    if (device->is_host) {
        fd_copy(s, vectors);
        return fd_eigensolve(solver, vectors, (fd_view){0}, true, values);
    }
    device->dense->add(device, -1, FD_PLAIN, s, 0, vectors);
    device->remote->eigensolve(device, vectors, values + s.rows);
    FD_TRY(fd_device_wait(solver, device));
    for (int64_t j = 0; j < s.rows; j++) {
        values[j] = -values[2 * s.rows - 1 - j];
    }
    return FDGPU_OK;
}

/* `values` has room for twice as many as there are. */
static fdgpu_status find_basis(fdgpu_solver *solver, fd_device *device, double cutoff, fd_view s,
                               double *values, fd_view *x, double *inverse_norm)
{
    int64_t dropped = 0;
    FD_TRY(diagonalise(solver, device, s, *x, values));
    FD_TRY(fd_count_dropped(solver, cutoff, values, s.rows, &dropped));
    x->columns -= dropped;
    *inverse_norm = 1 / values[dropped];
    double *factors = values + s.rows;
    for (int64_t j = 0; j < x->columns; j++) {
        factors[j] = 1 / sqrt(values[device->is_host ? dropped + j : s.rows - 1 - j]);
    }
    /* The host works by ascending columns, so it may move them to the left. */
    device->dense->scale(device, FD_RIGHT, factors,
                         fd_subview(*x, 0, device->is_host ? dropped : 0, s.rows, x->columns), *x);
    return FDGPU_OK;
}

fdgpu_status fd_find_basis(fdgpu_solver *solver, fd_device *device, double cutoff, fd_view s,
                           fd_view *x, double *inverse_norm)
{
    double *values = fd_allocate(solver, 2 * s.rows, sizeof *values, "the eigenvalues of S");
    const fdgpu_status status = values
                                    ? find_basis(solver, device, cutoff, s, values, x, inverse_norm)
                                    : FDGPU_ERROR_MEMORY;
    free(values);
    return status;
}

/* The part of X that holds some rows of op(X). */
static fd_view rows_of(fd_op op, fd_view x, int64_t first, int64_t count)
{
    return op == FD_PLAIN ? fd_subview(x, first, 0, count, x.columns)
                          : fd_subview(x, 0, first, x.rows, count);
}

fdgpu_status fd_change_basis(fdgpu_solver *solver, fd_device *device, fd_op op, fd_view x,
                             fd_view m, fd_view strip, fd_view target)
{
    for (int64_t start = 0; start < target.rows; start += FD_BASIS_STRIP) {
        const int64_t rows = target.rows - start;
        const int64_t width = rows < FD_BASIS_STRIP ? rows : FD_BASIS_STRIP;
        const fd_view product = fd_subview(strip, 0, 0, m.rows, width);
        if (start > 0) {
            FD_TRY(fd_progress(solver, "applying S", (double)start / (double)target.rows));
        }
        device->dense->gemm(device, 1, FD_PLAIN, m, op == FD_PLAIN ? FD_ADJOINT : FD_PLAIN,
                            rows_of(op, x, start, width), 0, product);
        device->dense->gemm(device, 1, op, rows_of(op, x, start, rows), FD_PLAIN, product, 0,
                            fd_subview(target, start, start, rows, width));
    }
    return FDGPU_OK;
}
