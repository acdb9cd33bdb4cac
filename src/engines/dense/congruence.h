/* Two-sided triangular solves on a Hermitian matrix, at N^3 real or complex operations: half the
 * cost of two one-sided ones. They read and write the lower triangle of A and spoil the upper.
 * They fail only if they are cancelled. */
#ifndef FD_ENGINES_DENSE_CONGRUENCE_H
#define FD_ENGINES_DENSE_CONGRUENCE_H

#include "device/device.h"

/* A = L^-1 A L^-H */
fdgpu_status fd_congruence_forward(fdgpu_solver *solver, fd_device *device, fd_view l, fd_view a);

/* A = L^-H A L^-1 */
fdgpu_status fd_congruence_backward(fdgpu_solver *solver, fd_device *device, fd_view l, fd_view a);

#endif
