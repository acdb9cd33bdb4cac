/* The host decides which BLAS the process has, and it need not be the one that the build saw. These
 * checks do their work once in a process. */
#ifndef FD_BASE_BLAS_TRIAL_H
#define FD_BASE_BLAS_TRIAL_H

#include "base/handle.h"

/* Refuses a BLAS or LAPACK with 64-bit integers. It is all that a small serial routine needs, and
 * is part of fd_blas_reserve. */
fdgpu_status fd_blas_check_integers(fdgpu_solver *solver);

/* If the BLAS computes wrongly on the call's threads, warns and goes on with one. */
fdgpu_status fd_blas_try_threads(fdgpu_solver *solver);

#endif
