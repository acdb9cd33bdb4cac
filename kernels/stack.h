/* The kernels on small matrices side by side; device/stack_ops.h says what they do. A block takes a
 * matrix, and has a power of two of threads, at least one for each row. */
#ifndef FD_KERNELS_STACK_H
#define FD_KERNELS_STACK_H

#include "device/stack_report.h"
#include "kernels/kernel.h"

typedef struct {
    fd_view l, a, f, target;
    double sign, shift;
    fd_stack_report *reports;
} fd_stack_job;

typedef fd_stack_job fd_stack_cholesky_job;
FD_KERNEL(stack_cholesky);

typedef fd_stack_job fd_stack_inverse_norm_job;
FD_KERNEL(stack_inverse_norm);

typedef fd_stack_job fd_stack_forward_job;
FD_KERNEL(stack_forward);

typedef fd_stack_job fd_stack_backward_job;
FD_KERNEL(stack_backward);

#endif
