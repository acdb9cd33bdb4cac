/* The scan on a residual with a closed form. One term 1 / (x - 3 - 2i) has the real part
 * d / (d^2 + 4) for d = x - 3, with extrema at x = 1 and x = 5. */
#include "device/scan_ops.h"
#include "device/trial.h"

static const double tolerance = 1e-10;

static double worse(double so_far, double found, double expected)
{
    if (isnan(found) || isnan(expected)) {
        return isnan(found) && isnan(expected) ? so_far : INFINITY;
    }
    return fmax(so_far, fabs(found - expected));
}

fdgpu_status fd_scan_trial(fdgpu_solver *solver, fd_device *device, double *largest_difference)
{
    enum { CELLS = 3 };
    const fd_term term = {1, 0, 3, 2};
    const double grid[CELLS + 1] = {0.25, 1.5, 4.25, 5.5};
    const double extrema[CELLS] = {1, NAN, 5};
    double found[CELLS] = {0};
    double residual[CELLS + 1] = {0};
    device->scan->extrema(device, (fd_rational){&term, 1, {.is_step = true}}, CELLS, grid, found);
    device->scan->residual(device, (fd_rational){&term, 1, {.is_step = false}}, CELLS + 1, grid,
                           residual);
    FD_TRY(fd_device_wait(solver, device));
    double difference = 0;
    for (int i = 0; i < CELLS; i++) {
        const double d = grid[i] - 3;
        difference = worse(difference, found[i], extrema[i]);
        difference = worse(difference, residual[i], 1 / (1 + exp(grid[i])) - d / (d * d + 4));
    }
    *largest_difference = fmax(*largest_difference, difference);
    if (difference > tolerance) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL, "the scan of a residual is wrong by %.1e",
                       difference);
    }
    return FDGPU_OK;
}
