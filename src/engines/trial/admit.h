/* A device earns trust by running the engines on problems whose answers are known. */
#ifndef FD_ENGINES_TRIAL_ADMIT_H
#define FD_ENGINES_TRIAL_ADMIT_H

#include "device/device.h"

/* As fd_device_open, but a GPU must pass its first-use check, and then takes the caller's stream.
 */
fdgpu_status fd_device_admit(fdgpu_solver *solver, fdgpu_device kind, fd_device **device);

/* A wrong result is FDGPU_ERROR_NUMERICAL. The brief trial reports no progress. */
fdgpu_status fd_device_trial(fdgpu_solver *solver, fd_device *device, bool at_length,
                             double *largest_difference);

#endif
