/* The expected time of a solve. */
#include "engines/band/band.h"

double fd_band_seconds(const fd_band *band, const fd_pencil *pencil, int count)
{
    const fd_device *device = band->base.device;
    const double n = (double)band->base.shape.size;
    const int matrices = (pencil->density || pencil->observable) + (pencil->energy_density != NULL);
    const double flops =
        (1.5 + 2.2 * matrices + (pencil->overlap ? 1.3 * (1 + matrices) : 0)) * n * n * n;
    return flops * (band->base.shape.is_complex ? 4 : 1) / device->gemm_rate +
           (10 + 0.3 * n * count) * device->call_seconds;
}
