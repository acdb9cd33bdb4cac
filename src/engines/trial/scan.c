/* The scan of the one term Re(i/(x - 5 - i)) = -1/((x - 5)^2 + 1). The residual is the target plus
 * that bump, and for the step function its only extremum is at x = 5. */
#include <math.h>

#include "device/scan_ops.h"
#include "engines/trial/trial.h"

fdgpu_status fd_run_scan_trial(fdgpu_solver *solver, fd_device *device, double *difference)
{
    enum { POINTS = 6, PEAK_CELL = 3 };
    static const double x[POINTS] = {-30, -0.5, 2, 4.75, 5.25, 9};
    static const fd_term term = {0, 1, 5, 1};
    double steps[POINTS] = {0};
    double smooth[POINTS] = {0};
    double bells[POINTS] = {0};
    double extrema[POINTS - 1] = {0};
    device->scan->residual(device, (fd_rational){&term, 1, {.is_step = true}}, POINTS, x, steps);
    device->scan->residual(device, (fd_rational){&term, 1, {.is_step = false}}, POINTS, x, smooth);
    device->scan->residual(device, (fd_rational){&term, 1, {.smearing = FDGPU_SMEARING_GAUSSIAN}},
                           POINTS, x, bells);
    device->scan->extrema(device, (fd_rational){&term, 1, {.is_step = true}}, POINTS - 1, x,
                          extrema);
    FD_TRY(fd_device_wait(solver, device));
    double total = fabs(extrema[PEAK_CELL] - 5);
    for (int i = 0; i < POINTS; i++) {
        const double bump = 1 / ((x[i] - 5) * (x[i] - 5) + 1);
        total += fabs(steps[i] - bump - (x[i] < 0)) + fabs(smooth[i] - bump - 1 / (1 + exp(x[i])));
        total += fabs(bells[i] - bump - erfc(x[i]) / 2);
        total += i < POINTS - 1 && i != PEAK_CELL && !isnan(extrema[i]);
    }
    *difference = isnan(total) ? INFINITY : total;
    return FDGPU_OK;
}
