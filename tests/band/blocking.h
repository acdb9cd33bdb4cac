/* Lets a test choose the band engine's block sizes on any device. */
#ifndef FD_TESTS_BAND_BLOCKING_H
#define FD_TESTS_BAND_BLOCKING_H

#include "device/band_ops.h"

/* Engines created on the device from now on take these sizes. For one device at a time. */
void force_blocking(fd_device *device, fd_band_blocking blocking);

#endif
