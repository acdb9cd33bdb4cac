/* The devices that a handle has opened. */
#include "device/device.h"

#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "device/cpu/cpu.h"
#include "device/plugin.h"

/* Not measured. Loading cuBLAS and cuSOLVER takes about the first, and with that done, the handles,
 * the first-use check and the rates the second. */
static const double loading_seconds = 0.5;
static const double opening_seconds = 0.05;

struct fd_devices {
    fd_device *cpu;
    fd_device *cuda;
    char cuda_refusal[FD_MESSAGE_SIZE]; /* why it cannot run, once that is known */
    bool cuda_is_faulty;
};

static void close_device(fd_device **device)
{
    if (*device) {
        (*device)->close(*device);
    }
    *device = NULL;
}

static fdgpu_status open_cpu(fdgpu_solver *solver, struct fd_devices *devices)
{
    if (!devices->cpu) {
        FD_TRY(fd_cpu_open(solver, &devices->cpu));
    }
    fd_cpu_follow_threads(devices->cpu);
    return FDGPU_OK;
}

/* A lack of memory may pass, so it is not remembered. */
static fdgpu_status open_cuda(fdgpu_solver *solver, struct fd_devices *devices)
{
    if (devices->cuda) {
        return FDGPU_OK;
    }
    if (!devices->cuda_refusal[0]) {
        const fdgpu_status status = fd_plugin_open(solver, &devices->cuda);
        if (status == FDGPU_OK || status == FDGPU_ERROR_MEMORY) {
            return status;
        }
        snprintf(devices->cuda_refusal, sizeof devices->cuda_refusal, "%s", solver->message);
    }
    return FD_FAIL(solver, FDGPU_ERROR_DEVICE, "CUDA cannot run here: %s", devices->cuda_refusal);
}

fdgpu_status fd_device_open(fdgpu_solver *solver, fdgpu_device kind, fd_device **device)
{
    if (!solver->devices) {
        solver->devices = fd_allocate_zeroed(solver, 1, sizeof *solver->devices, "the devices");
    }
    struct fd_devices *devices = solver->devices;
    if (!devices) {
        return FDGPU_ERROR_MEMORY;
    }
    FD_TRY(kind == FDGPU_DEVICE_CUDA ? open_cuda(solver, devices) : open_cpu(solver, devices));
    *device = kind == FDGPU_DEVICE_CUDA ? devices->cuda : devices->cpu;
    return FDGPU_OK;
}

fd_device *fd_gpu_if_open(const fdgpu_solver *solver)
{
    return solver->devices ? solver->devices->cuda : NULL;
}

void fd_gpu_close(fdgpu_solver *solver, bool is_faulty)
{
    struct fd_devices *devices = solver->devices;
    close_device(&devices->cuda);
    devices->cuda_is_faulty = is_faulty;
    snprintf(devices->cuda_refusal, sizeof devices->cuda_refusal, "%s",
             is_faulty ? solver->message : "");
}

double fd_gpu_start_seconds(const fdgpu_solver *solver)
{
    if (solver->devices && (solver->devices->cuda || solver->devices->cuda_refusal[0])) {
        return solver->devices->cuda ? 0 : INFINITY;
    }
    return opening_seconds + (fd_plugin_is_loaded() ? 0 : loading_seconds);
}

bool fd_gpu_is_faulty(const fdgpu_solver *solver)
{
    return solver->devices && solver->devices->cuda_is_faulty;
}

void fd_devices_close(fdgpu_solver *solver)
{
    if (solver->devices) {
        close_device(&solver->devices->cpu);
        close_device(&solver->devices->cuda);
    }
    free(solver->devices);
    solver->devices = NULL;
}

fdgpu_status fd_device_wait(fdgpu_solver *solver, fd_device *device)
{
    device->memory->synchronise(device);
    device->leave(device);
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

fdgpu_status fd_device_reserve_at_least(fdgpu_solver *solver, fd_device *device, int64_t doubles,
                                        const char *purpose, fd_view *view)
{
    if (view->data && view->rows < doubles) {
        device->memory->release(device, view->data);
        *view = (fd_view){0};
    }
    return fd_device_reserve(solver, device, doubles, 1, false, purpose, view);
}
