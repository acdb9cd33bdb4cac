/* The handle's life and its options. */
#include <stdlib.h>

#include "device/device.h"

fdgpu_status fdgpu_create(fdgpu_solver **solver)
{
    if (!solver) {
        return FDGPU_ERROR_ARGUMENT;
    }
    *solver = calloc(1, sizeof **solver);
    return *solver ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fdgpu_destroy(fdgpu_solver *solver)
{
    if (solver) {
        fd_devices_close(solver);
        free(solver);
    }
}

fdgpu_status fdgpu_set_device(fdgpu_solver *solver, fdgpu_device device)
{
    FD_TRY(fd_begin(solver));
    solver->device_choice = device;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_threads(fdgpu_solver *solver, int threads)
{
    FD_TRY(fd_begin(solver));
    solver->threads = threads;
    return FDGPU_OK;
}
