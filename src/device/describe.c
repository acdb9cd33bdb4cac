#include <stdio.h>

#include "device/device.h"

fdgpu_status fdgpu_device_describe(fdgpu_solver *solver, fdgpu_device device, char *text,
                                   size_t capacity)
{
    FD_TRY(fd_begin(solver));
    fd_device *opened = NULL;
    FD_TRY(fd_device_open(solver, device, &opened));
    snprintf(text, capacity, "%s", opened->description);
    return FDGPU_OK;
}
