/* Errors of u sqrt(d_i d_j) in the entries of H move a level by about u |D^1/2 X|_2^2.
 *
 * The solves with L have the backward error u |L| |A| |L^H|, so there d_i = sum_k |l_ik|^2 a_k,
 * with a_k the size of row k of A; and D^-1/2 L is the factor whose inverse norm is wanted. The
 * products with a basis have the error u |X^H| |H| |X|, for which d_i is the size of row i of H. */
#include "engines/dense/sensitivity.h"

#include <float.h>
#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
#include "engines/dense/inverse_norm.h"

/* With the d_i this close, max(d) |S^-1| is as good as the estimate. */
static const double least_spread = 10;

static double size_of_row(fd_view sizes, int64_t row)
{
    return fd_number_size(fd_number_get(sizes, row, 0));
}

/* The Frobenius norm, which is close where a few eigenvalues of S are far below the rest. */
static double of_basis(fd_view x, fd_view sizes)
{
    double sum = 0;
    for (int64_t j = 0; j < x.columns; j++) {
        for (int64_t i = 0; i < x.rows; i++) {
            sum += size_of_row(sizes, i) * fd_number_square(fd_number_get(x, i, j));
        }
    }
    return sum;
}

/* Turns L into D^-1/2 L, and returns the least and the largest d_i. `d` starts as zeros. */
static void scale_rows(fd_view l, fd_view sizes, double *d, double range[2])
{
    for (int64_t k = 0; k < l.columns; k++) {
        for (int64_t i = k; i < l.rows; i++) {
            d[i] += size_of_row(sizes, k) * fd_number_square(fd_number_get(l, i, k));
        }
    }
    range[0] = INFINITY;
    range[1] = 0;
    for (int64_t i = 0; i < l.rows; i++) {
        range[0] = fmin(range[0], d[i]);
        range[1] = fmax(range[1], d[i]);
    }
    for (int64_t i = 0; i < l.rows; i++) { /* a row of zeros in H must not make L infinite */
        d[i] = 1 / sqrt(fmax(d[i], DBL_EPSILON * DBL_EPSILON * range[1]));
    }
    for (int64_t k = 0; k < l.columns; k++) {
        for (int64_t i = k; i < l.rows; i++) {
            fd_put(l, i, k, d[i] * fd_get(l, i, k));
        }
    }
}

/* `room` has a square and the columns that fd_inverse_norm needs. */
static double of_factor(fd_device *device, const fd_overlap *overlap, fd_view sizes, fd_view room,
                        fd_view host, double *d)
{
    const fd_view l = fd_subview(room, 0, 0, room.rows, room.rows);
    const fd_view probes = fd_subview(room, 0, room.rows, room.rows, FD_NORM_COLUMNS);
    double range[2];
    scale_rows(host, sizes, d, range);
    if (range[1] <= least_spread * range[0]) {
        return range[1] * overlap->inverse_norm;
    }
    if (!device->is_host) {
        device->memory->upload(device, host, l);
    }
    return fd_inverse_norm(device, l, probes, device->is_host ? probes : host);
}

fdgpu_status fd_sensitivity(const fd_engine *engine, const fd_overlap *overlap, fd_view sizes,
                            double *staging, double *sensitivity)
{
    fd_device *device = engine->device;
    fd_view host = overlap->factor;
    host.data = staging ? staging : host.data;
    if (overlap->kind == FD_BY_BASIS) {
        if (staging) {
            device->memory->download(device, overlap->factor, host);
        }
        *sensitivity = of_basis(host, sizes);
        return fd_device_wait(engine->solver, device);
    }
    fd_view room = {0};
    FD_TRY(fd_device_reserve(engine->solver, device, host.rows, host.rows + FD_NORM_COLUMNS,
                             host.is_complex, "the rounding bound", &room));
    double *d = fd_allocate_zeroed(engine->solver, host.rows, sizeof *d, "the rounding bound");
    if (d) {
        host.data = staging ? staging : room.data;
        device->memory->download(device, overlap->factor, host);
        const double estimate = of_factor(device, overlap, sizes, room, host, d);
        *sensitivity = isfinite(estimate) ? estimate : 0;
    }
    const fdgpu_status status = d ? fd_device_wait(engine->solver, device) : FDGPU_ERROR_MEMORY;
    device->memory->release(device, room.data);
    free(d);
    return status;
}
