/* Operations on a stack: squares of up to FD_LARGEST_STACKED rows, packed side by side. Each takes
 * one launch however many there are, and fills in a report on the host for each. Hermitian matrices
 * have both triangles. Where `l` may have no data, it then stands for the identity. */
#ifndef FD_DEVICE_STACK_OPS_H
#define FD_DEVICE_STACK_OPS_H

#include "device/device.h"
#include "device/stack_report.h"

typedef struct fd_stack_ops {
    /* sign (A - shift) = L L^H. Reports the row and, if that is 0, the check. */
    void (*cholesky)(fd_device *device, double sign, fd_view a, double shift, fd_view l,
                     fd_stack_report *reports);

    /* Reports |S^-1|_2 from above or, if `a` has data, the sensitivity of fd_loaded. */
    void (*inverse_norm)(fd_device *device, fd_view l, fd_view a, fd_view scratch,
                         fd_stack_report *reports);

    /* A = L^-1 A L^-H. Reports the check, and the forms before and after but for the last's value.
     */
    void (*forward)(fd_device *device, fd_view l, fd_view a, fd_stack_report *reports);

    /* target = L^-H F L^-1 or, if `a` has data, the same of A F. Reports the check and F's form. */
    void (*backward)(fd_device *device, fd_view l, fd_view a, fd_view f, fd_view target,
                     fd_stack_report *reports);
} fd_stack_ops;

#endif
