#include "band/blocking.h"

static fd_band_ops forced_ops;
static fd_band_blocking forced;

static fd_band_blocking forced_blocking(fd_device *device, int64_t size, bool is_complex)
{
    (void)device;
    (void)size;
    (void)is_complex;
    return forced;
}

void force_blocking(fd_device *device, fd_band_blocking blocking)
{
    if (device->band != &forced_ops) {
        forced_ops = *device->band;
        forced_ops.blocking = forced_blocking;
        device->band = &forced_ops;
    }
    forced = blocking;
}
