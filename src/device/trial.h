/* A device earns trust by running the engines on problems whose answers are known. The trials are
 * in engines/trial/: this is the one call from a device up to the engines. */
#ifndef FD_DEVICE_TRIAL_H
#define FD_DEVICE_TRIAL_H

#include "device/device.h"

/* A wrong result is FDGPU_ERROR_NUMERICAL. The brief trial reports no progress. */
fdgpu_status fd_device_trial(fdgpu_solver *solver, fd_device *device, bool at_length,
                             double *largest_difference);

/* The part of it that tries the scan. Raises `largest_difference` to what it finds. */
fdgpu_status fd_scan_trial(fdgpu_solver *solver, fd_device *device, double *largest_difference);

/* Whether a GPU was found, but refused after its first-use check. */
bool fd_gpu_is_faulty(const fdgpu_solver *solver);

#endif
