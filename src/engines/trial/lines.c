/* Sums along the lines of A_jk = exp(i (j - k)), all of whose entries have the size 1. */
#include <math.h>

#include "base/dense.h"
#include "device/remote_ops.h"
#include "engines/trial/trial.h"

enum { SIZE = 67 }; /* three strips, and two warps for each */

static void fill(void *user, int64_t first, fd_view strip)
{
    (void)user;
    for (int64_t k = 0; k < strip.columns; k++) {
        for (int64_t j = 0; j < strip.rows; j++) {
            fd_put(strip, j, k, cexp((double)(j - first - k) * I));
        }
    }
}

fdgpu_status fd_run_lines_trial(fdgpu_solver *solver, fd_device *device, double *difference)
{
    const fd_remote_ops *remote = device->remote;
    fd_view a = {0};
    *difference = 0;
    if (!remote) {
        return FDGPU_OK;
    }
    FD_TRY(fd_device_reserve(solver, device, SIZE, SIZE, true, "the device's test", &a));
    const fd_stored whole = {a, FDGPU_FULL};
    fd_column columns[SIZE] = {{0}};
    double squares[SIZE] = {0};
    double scaled[SIZE] = {0};
    remote->send(device, a, fill, NULL);
    remote->survey(device, 1, &whole, columns);
    remote->observe(device, 1, &(fd_stored_pair){whole, whole}, squares);
    device->dense->scale(device, FD_LEFT, squares, a, a);
    device->dense->weigh_rows(device, a, NULL, scaled);
    device->memory->release(device, a.data);
    FD_TRY(fd_device_wait(solver, device));
    double total = 0;
    for (int j = 0; j < SIZE; j++) {
        const fd_column column = columns[j];
        total += fabs(column.sizes - (SIZE - 1)) + fabs(column.squares - (SIZE - 1)) +
                 fabs(column.diagonal[0] - 1) + fabs(column.largest - 1) + column.asymmetry +
                 fabs(squares[j] - SIZE) + fabs(scaled[j] / (SIZE * SIZE) - SIZE);
    }
    *difference = isnan(total) ? INFINITY : total / SIZE;
    return FDGPU_OK;
}
