/* The devices that a handle has opened. */
#include "device/device.h"

#include <math.h>

#include "base/memory.h"
#include "device/cpu/cpu.h"

struct fd_devices {
    fd_device *cpu;
};

fdgpu_status fd_device_open(fdgpu_solver *solver, fdgpu_device kind, fd_device **device)
{
    if (kind == FDGPU_DEVICE_CUDA) {
        return FD_FAIL(solver, FDGPU_ERROR_DEVICE, "this build has no CUDA plug-in");
    }
    if (!solver->devices) {
        solver->devices = fd_allocate_zeroed(solver, 1, sizeof *solver->devices, "the devices");
    }
    if (!solver->devices) {
        return FDGPU_ERROR_MEMORY;
    }
    if (!solver->devices->cpu) {
        FD_TRY(fd_cpu_open(solver, &solver->devices->cpu));
    }
    fd_cpu_follow_threads(solver->devices->cpu);
    *device = solver->devices->cpu;
    return FDGPU_OK;
}

void fd_devices_close(fdgpu_solver *solver)
{
    if (solver->devices && solver->devices->cpu) {
        solver->devices->cpu->close(solver->devices->cpu);
    }
    free(solver->devices);
    solver->devices = NULL;
}

fdgpu_status fd_device_wait(fdgpu_solver *solver, fd_device *device)
{
    device->memory->synchronise(device);
    const fdgpu_status status = device->status;
    device->status = FDGPU_OK;
    return status == FDGPU_OK ? status : FD_FAIL(solver, status, "%s", device->message);
}

fdgpu_status fd_device_reserve(fdgpu_solver *solver, fd_device *device, int64_t rows,
                               int64_t columns, bool is_complex, const char *purpose, fd_view *view)
{
    if (view->data) {
        return FDGPU_OK;
    }
    const double bytes =
        (double)rows * (double)columns * (double)fd_width(is_complex) * sizeof(double);
    if (device->is_host) {
        FD_TRY(fd_require_memory(solver, bytes, purpose));
    }
    double *data = device->memory->allocate(device, (size_t)fmin(bytes, 0x1p62));
    *view = fd_packed_view(data, rows, columns, is_complex);
    if (data) {
        return FDGPU_OK;
    }
    const fdgpu_status status = fd_device_wait(solver, device);
    return FD_FAIL(solver, status == FDGPU_OK ? FDGPU_ERROR_MEMORY : status, "%s (%s)",
                   solver->message, purpose);
}
