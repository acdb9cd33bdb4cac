/* The plug-in's entry point: finds the GPU, and makes its streams and handles. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/cuda/context.h"
#include "device/plugin.h"

/* Where PyTorch, by measurement, leaves the batched LU for 13 complex matrices (pytorch#185344). */
enum { DEFAULT_BATCHED_LIMIT = 450 };

/* Nominal, for the cost model. */
static const double launch_seconds = 10e-6;
static const double single_flops_per_cycle = 256; /* of one multiprocessor */

static void close_device(fd_device *device)
{
    fd_cuda *cuda = (fd_cuda *)device;
    fd_cuda_enter(device);
    device->memory->release(device, cuda->info);
    if (cuda->blas) {
        cublasDestroy(cuda->blas);
    }
    if (cuda->parameters) {
        cusolverDnDestroyParams(cuda->parameters);
    }
    for (fd_cuda_lane *lane = cuda->lanes; lane < cuda->lanes + FD_CUDA_LANES; lane++) {
        device->memory->release(device, lane->device_work);
        if (lane->solver) {
            cusolverDnDestroy(lane->solver);
        }
        if (lane->stream) {
            cudaStreamDestroy(lane->stream);
        }
        free(lane->host_work);
    }
    fd_cuda_leave(device);
    free(cuda);
}

static bool read_batched_limit(fd_cuda *cuda)
{
    const char *text = getenv("FDGPU_CUDA_BATCHED_LIMIT");
    cuda->device.batched_limit = DEFAULT_BATCHED_LIMIT;
    if (text && *text) {
        char *end = NULL;
        cuda->device.batched_limit = strtoll(text, &end, 10);
        if (*end || cuda->device.batched_limit < 0) {
            fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE,
                         "FDGPU_CUDA_BATCHED_LIMIT is '%s', but must be a matrix size from 0",
                         text);
        }
    }
    return fd_cuda_ok(cuda);
}

/* With no driver, cudaGetDeviceCount blames the driver's age and leaves the count unwritten. */
static bool choose_gpu(fd_cuda *cuda, int index)
{
    int driver = 0;
    int count = 0;
    if (!FD_CUDA(cuda, cudaDriverGetVersion, &driver)) {
        return false;
    }
    const cudaError_t status = driver > 0 ? cudaGetDeviceCount(&count) : cudaErrorNoDevice;
    if (driver == 0) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE, "there is no NVIDIA driver");
    } else if (status == cudaErrorInsufficientDriver) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE,
                     "the NVIDIA driver supports CUDA %d.%d, but fdgpu was built with CUDA %d.%d",
                     driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000,
                     CUDART_VERSION % 1000 / 10);
    } else if (status == cudaErrorNoDevice || (status == cudaSuccess && count < 1)) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE, "the NVIDIA driver shows no GPU");
    }
    if (!fd_cuda_check_runtime(cuda, "cudaGetDeviceCount", status) || count < 1) {
        return false;
    }
    cuda->gpu = (index % count + count) % count;
    return fd_cuda_find_context(cuda) && fd_cuda_enter(&cuda->device);
}

static bool describe(fd_cuda *cuda)
{
    struct cudaDeviceProp gpu;
    int kilohertz = 0;
    int ratio = 0;
    if (!FD_CUDA(cuda, cudaGetDeviceProperties, &gpu, cuda->gpu) ||
        !FD_CUDA(cuda, cudaDeviceGetAttribute, &kilohertz, cudaDevAttrClockRate, cuda->gpu) ||
        !FD_CUDA(cuda, cudaDeviceGetAttribute, &ratio, cudaDevAttrSingleToDoublePrecisionPerfRatio,
                 cuda->gpu)) {
        return false;
    }
    cuda->device.gemm_rate = single_flops_per_cycle * gpu.multiProcessorCount * 1e3 * kilohertz /
                             (ratio > 0 ? ratio : 1);
    snprintf(cuda->device.description, sizeof cuda->device.description,
             "%.128s, number %d, %.3g GB, compute capability %d.%d", gpu.name, cuda->gpu,
             (double)gpu.totalGlobalMem / 1e9, gpu.major, gpu.minor);
    return true;
}

static bool make_handles(fd_cuda *cuda)
{
    for (fd_cuda_lane *lane = cuda->lanes; lane < cuda->lanes + FD_CUDA_LANES; lane++) {
        if (!FD_CUDA(cuda, cudaStreamCreateWithFlags, &lane->stream, cudaStreamNonBlocking) ||
            !FD_CUSOLVER(cuda, cusolverDnCreate, &lane->solver) ||
            !FD_CUSOLVER(cuda, cusolverDnSetStream, lane->solver, lane->stream)) {
            return false;
        }
    }
    cuda->info = cuda->device.memory->allocate(&cuda->device, sizeof *cuda->info);
    return FD_CUBLAS(cuda, cublasCreate, &cuda->blas) &&
           FD_CUBLAS(cuda, cublasSetStream, cuda->blas, cuda->lanes[0].stream) &&
           FD_CUSOLVER(cuda, cusolverDnCreateParams, &cuda->parameters);
}

FDGPU_API fd_plugin_entry fdgpu_cuda_open;

fdgpu_status fdgpu_cuda_open(const char *version, size_t device_size, int gpu_index,
                             fd_device **device, char *message)
{
    if (strcmp(version, FDGPU_VERSION) != 0 || device_size != sizeof **device) {
        snprintf(message, FD_MESSAGE_SIZE,
                 "the plug-in (version %s) is from another build than the library (version %s)",
                 FDGPU_VERSION, version);
        return FDGPU_ERROR_DEVICE;
    }
    fd_cuda *cuda = malloc(sizeof *cuda);
    if (!cuda) {
        snprintf(message, FD_MESSAGE_SIZE, "out of memory for the CUDA device");
        return FDGPU_ERROR_MEMORY;
    }
    *cuda = (fd_cuda){.device = {.memory = &fd_cuda_memory_ops,
                                 .dense = &fd_cuda_dense_ops,
                                 .batch = &fd_cuda_batch_ops,
                                 .band = &fd_cuda_band_ops,
                                 .scan = &fd_cuda_scan_ops,
                                 .close = close_device,
                                 .leave = fd_cuda_leave,
                                 .kind = FDGPU_DEVICE_CUDA,
                                 .call_seconds = launch_seconds}};
    if (read_batched_limit(cuda) && choose_gpu(cuda, gpu_index) && describe(cuda) &&
        make_handles(cuda)) {
        *device = &cuda->device;
        fd_cuda_leave(*device);
        return FDGPU_OK;
    }
    const fdgpu_status status = cuda->device.status;
    memcpy(message, cuda->device.message, FD_MESSAGE_SIZE);
    close_device(&cuda->device);
    return status;
}
