/* Errors of u sqrt(d_i d_j) in the entries of H move a level by about u |D^1/2 X|_2^2.
 *
 * The solves with L have the backward error u |L| |A| |L^H|, so there d_i = sum_k |l_ik|^2 a_k,
 * with a_k the size of row k of A; and D^-1/2 L is the factor whose inverse norm is wanted. The
 * products with a basis have the error u |X^H| |H| |X|, for which d_i is the size of row i of H. */
#include "engines/dense/sensitivity.h"

#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "engines/dense/inverse_norm.h"

/* With the d_i this close, max(d) |S^-1| is as good as the estimate. */
static const double least_spread = 10;

/* The Frobenius norm, which is close where a few eigenvalues of S are far below the rest. */
static fdgpu_status of_basis(const fd_engine *engine, fd_view x, const double *sizes, double *d,
                             double *sensitivity)
{
    engine->device->dense->weigh_rows(engine->device, x, NULL, d);
    *sensitivity = 0;
    for (int64_t i = 0; i < x.rows; i++) {
        *sensitivity += sizes[i] * d[i];
    }
    return fd_device_wait(engine->solver, engine->device);
}

/* The square of |L^-1 D^1/2|, from the d_i^-1/2. */
static fdgpu_status estimate(const fd_engine *engine, fd_view factor, const double *scales,
                             double *sensitivity)
{
    fd_device *device = engine->device;
    const int64_t size = factor.rows;
    fd_view room = {0};
    FD_TRY(fd_device_reserve(engine->solver, device, size, size + FD_NORM_COLUMNS,
                             factor.is_complex, "the rounding bound", &room));
    const fd_view l = fd_subview(room, 0, 0, size, size);
    device->dense->scale(device, FD_LEFT, scales, factor, l);
    const fdgpu_status status = fd_find_inverse_norm(
        engine->solver, device, l, fd_subview(room, 0, size, size, FD_NORM_COLUMNS), sensitivity);
    *sensitivity = isfinite(*sensitivity) ? *sensitivity : 0;
    device->memory->release(device, room.data);
    return status;
}

static fdgpu_status of_factor(const fd_engine *engine, const fd_overlap *overlap,
                              const double *sizes, double *d, double *sensitivity)
{
    const fd_view l = overlap->factor;
    engine->device->dense->weigh_rows(engine->device, l, sizes, d);
    FD_TRY(fd_device_wait(engine->solver, engine->device));
    double least = INFINITY;
    double largest = 0;
    for (int64_t i = 0; i < l.rows; i++) {
        least = fmin(least, d[i]);
        largest = fmax(largest, d[i]);
    }
    if (largest <= least_spread * least) {
        const double product = largest * overlap->inverse_norm;
        *sensitivity = isfinite(product) ? product : 0;
        return FDGPU_OK;
    }
    for (int64_t i = 0; i < l.rows; i++) { /* a row of zeros in H must not make L infinite */
        d[i] = 1 / sqrt(fmax(d[i], DBL_EPSILON * DBL_EPSILON * largest));
    }
    return estimate(engine, l, d, sensitivity);
}

fdgpu_status fd_sensitivity(const fd_engine *engine, const fd_overlap *overlap, fd_view sizes,
                            double *sensitivity)
{
    const int64_t size = overlap->factor.rows;
    double *rows = fd_allocate_zeroed(engine->solver, 2 * size, sizeof *rows, "the rounding bound");
    if (!rows) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int64_t i = 0; i < size; i++) {
        rows[i] = fd_number_size(fd_number_get(sizes, i, 0));
    }
    const fdgpu_status status =
        overlap->kind == FD_BY_BASIS
            ? of_basis(engine, overlap->factor, rows, rows + size, sensitivity)
            : of_factor(engine, overlap, rows, rows + size, sensitivity);
    free(rows);
    return status;
}
