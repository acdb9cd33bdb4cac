/* The public calls about devices. */
#include <math.h>
#include <stdio.h>

#include "engines/trial/admit.h"

static fdgpu_status check_kind(fdgpu_solver *solver, fdgpu_device kind)
{
    if (kind != FDGPU_DEVICE_CPU && kind != FDGPU_DEVICE_CUDA) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the device is %d, but must be FDGPU_DEVICE_CPU or FDGPU_DEVICE_CUDA",
                       (int)kind);
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_device_describe(fdgpu_solver *solver, fdgpu_device device, char *text,
                                   size_t capacity)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    if (!text || capacity == 0) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "there is no room for the description");
    }
    text[0] = '\0';
    FD_TRY(check_kind(solver, device));
    fd_device *opened = NULL;
    fd_threads_enter(solver);
    const fdgpu_status status = fd_device_admit(solver, device, &opened);
    fd_threads_leave(solver);
    if (status == FDGPU_OK) {
        snprintf(text, capacity, "%s", opened->description);
    }
    return status;
}

fdgpu_status fdgpu_device_test(fdgpu_solver *solver, fdgpu_device device,
                               double *largest_difference)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    if (!largest_difference) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the largest difference is a null pointer");
    }
    *largest_difference = NAN;
    FD_TRY(check_kind(solver, device));
    fd_device *opened = NULL;
    fd_threads_enter(solver);
    fdgpu_status status = fd_device_admit(solver, device, &opened);
    if (status == FDGPU_OK) {
        status = fd_device_trial(solver, opened, true, largest_difference);
    }
    fd_threads_leave(solver);
    return status == FDGPU_ERROR_DEVICE && fd_gpu_is_faulty(solver) ? FDGPU_ERROR_NUMERICAL
                                                                    : status;
}
