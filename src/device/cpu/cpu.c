#include "device/cpu/cpu.h"

#include <omp.h>
#include <stdio.h>
#include <string.h>

#include "base/dense.h"
#include "base/memory.h"
#include "device/cpu/systems.h"

/* For the cost model: DGEMM on one AMD Zen 3 core, and a BLAS call on tiny operands. */
static const double core_gemm_rate = 45e9;
static const double call_seconds = 1e-6;

typedef struct {
    fd_device device;
    fdgpu_solver *solver;
} cpu_device;

static void *allocate(fd_device *device, size_t bytes)
{
    if (device->status != FDGPU_OK) {
        return NULL;
    }
    fdgpu_solver *solver = ((cpu_device *)device)->solver;
    void *block = fd_allocate(solver, (int64_t)bytes, 1, "the workspace");
    if (!block) {
        device->status = FDGPU_ERROR_MEMORY;
        memcpy(device->message, solver->message, sizeof device->message);
    }
    return block;
}

static void release(fd_device *device, void *block)
{
    (void)device;
    free(block);
}

static double available(fd_device *device)
{
    return fd_memory_share(((cpu_device *)device)->solver);
}

static void transfer(fd_device *device, fd_view source, fd_view target)
{
    device->dense->copy(device, source, target);
}

static void do_nothing(fd_device *device)
{
    (void)device;
}

static void close_device(fd_device *device)
{
    free(device);
}

static const fd_memory_ops memory_ops = {allocate, release,  available,
                                         transfer, transfer, do_nothing};

fdgpu_status fd_cpu_open(fdgpu_solver *solver, fd_device **device)
{
    cpu_device *cpu = fd_allocate(solver, 1, sizeof *cpu, "the CPU device");
    if (!cpu) {
        return FDGPU_ERROR_MEMORY;
    }
    *cpu = (cpu_device){{.memory = &memory_ops,
                         .dense = &fd_cpu_dense_ops,
                         .batch = &fd_cpu_batch_ops,
                         .band = &fd_cpu_band_ops,
                         .scan = &fd_cpu_scan_ops,
                         .close = close_device,
                         .leave = do_nothing,
                         .kind = FDGPU_DEVICE_CPU,
                         .is_host = true,
                         .batched_limit = FD_LARGEST_SWEEP,
                         .call_seconds = call_seconds},
                        solver};
    *device = &cpu->device;
    return FDGPU_OK;
}

void fd_cpu_follow_threads(fd_device *device)
{
    const int threads = omp_get_max_threads();
    if (device->gemm_rate != core_gemm_rate * threads) {
        device->gemm_rate = core_gemm_rate * threads;
        snprintf(device->description, sizeof device->description, "%d thread%s", threads,
                 threads == 1 ? "" : "s");
    }
}
