/* The plug-in's entry point: finds the GPU, and makes its streams and handles. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/cuda/context.h"
#include "device/plugin.h"

/* Where PyTorch, by measurement, leaves the batched LU for 13 complex matrices (pytorch#185344). */
enum { DEFAULT_BATCHED_LIMIT = 450 };

/* These serve until the GPU is measured, which it is before they could decide anything. */
static const double nominal_gemm_rate = 1e12;
static const double nominal_copy_rate = 1e10;
static const double nominal_call_seconds = 10e-6;

static void destroy_event(cudaEvent_t event)
{
    if (event) {
        cudaEventDestroy(event);
    }
}

static void close_device(fd_device *device)
{
    fd_cuda *cuda = (fd_cuda *)device;
    device->stream = NULL; /* the caller may have destroyed it */
    fd_cuda_enter(device);
    cuda->lanes[0].stream = cuda->own_stream;
    device->memory->release(device, cuda->info);
    device->memory->release(device, cuda->room);
    for (fd_cuda_stage *stage = cuda->stages; stage < cuda->stages + 2; stage++) {
        destroy_event(stage->copied);
        if (stage->memory) {
            cudaFreeHost(stage->memory);
        }
    }
    for (int i = 0; i < cuda->mark_capacity; i++) {
        destroy_event(cuda->marks[i]);
    }
    free((void *)cuda->marks);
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
        destroy_event(lane->event);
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
    if (!FD_CUDA(cuda, cudaGetDeviceProperties, &gpu, cuda->gpu)) {
        return false;
    }
    snprintf(cuda->device.description, sizeof cuda->device.description,
             "%.128s, number %d, %.3g GB, compute capability %d.%d", gpu.name, cuda->gpu,
             (double)gpu.totalGlobalMem / 1e9, gpu.major, gpu.minor);
    return true;
}

static bool make_event(fd_cuda *cuda, cudaEvent_t *event)
{
    return FD_CUDA(cuda, cudaEventCreateWithFlags, event, cudaEventDisableTiming);
}

/* cuBLAS gets its stream when the device is next entered. */
static bool make_handles(fd_cuda *cuda)
{
    for (fd_cuda_lane *lane = cuda->lanes; lane < cuda->lanes + FD_CUDA_LANES; lane++) {
        const bool has_stream =
            FD_CUDA(cuda, cudaStreamCreateWithFlags, &lane->stream, cudaStreamNonBlocking);
        cuda->own_stream = cuda->lanes[0].stream;
        if (!has_stream || !make_event(cuda, &lane->event) ||
            !FD_CUSOLVER(cuda, cusolverDnCreate, &lane->solver) ||
            !FD_CUSOLVER(cuda, cusolverDnSetStream, lane->solver, lane->stream)) {
            return false;
        }
    }
    cuda->info = cuda->device.memory->allocate(&cuda->device, 2 * sizeof *cuda->info);
    return make_event(cuda, &cuda->stages[0].copied) && make_event(cuda, &cuda->stages[1].copied) &&
           FD_CUBLAS(cuda, cublasCreate, &cuda->blas) &&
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
                                 .remote = &fd_cuda_remote_ops,
                                 .stack = &fd_cuda_stack_ops,
                                 .close = close_device,
                                 .leave = fd_cuda_leave,
                                 .kind = FDGPU_DEVICE_CUDA,
                                 .gemm_rate = nominal_gemm_rate,
                                 .copy_rate = nominal_copy_rate,
                                 .call_seconds = nominal_call_seconds}};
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
