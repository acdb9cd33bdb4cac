/* The CUDA device lives in a plug-in, because loading NVIDIA's libraries is slow. */
#ifndef FD_DEVICE_PLUGIN_H
#define FD_DEVICE_PLUGIN_H

#include "device/device.h"

#define FD_PLUGIN_ENTRY_NAME "fdgpu_cuda_open"

/* The plug-in's one exported function, whose type must never change. It refuses a library of
 * another version. `message` takes FD_MESSAGE_SIZE characters. */
typedef fdgpu_status fd_plugin_entry(const char *version, size_t device_size, int gpu_index,
                                     fd_device **device, char *message);

/* Loads the plug-in, which stays loaded, and opens the handle's GPU. */
fdgpu_status fd_plugin_open(fdgpu_solver *solver, fd_device **device);

/* Whether any handle of the process has loaded it. */
bool fd_plugin_is_loaded(void);

#endif
