/* The host as a device: BLAS, LAPACK and OpenMP. Every operation is done when it returns. */
#ifndef FD_DEVICE_CPU_CPU_H
#define FD_DEVICE_CPU_CPU_H

#include "device/device.h"

fdgpu_status fd_cpu_open(fdgpu_solver *solver, fd_device **device);

/* Brings the rate and the description into line with OpenMP's thread count. */
void fd_cpu_follow_threads(fd_device *device);

/* The dense operation `probe`. */
void fd_cpu_probe(fd_view a, fd_view probe);

extern const fd_dense_ops fd_cpu_dense_ops;
extern const struct fd_batch_ops fd_cpu_batch_ops;
extern const struct fd_band_ops fd_cpu_band_ops;
extern const struct fd_scan_ops fd_cpu_scan_ops;

#endif
