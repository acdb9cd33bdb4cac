/* Device memory, and transfers to and from it. */
#include <stdlib.h>

#include "device/cuda/context.h"

/* The next three serve other operations too, which must stay entered. */
static void leave_unless(fd_device *device, bool was_entered)
{
    if (!was_entered) {
        fd_cuda_leave(device);
    }
}

static double available(fd_device *device)
{
    const bool was_entered = ((fd_cuda *)device)->is_entered;
    fd_cuda *cuda = fd_cuda_enter(device);
    size_t free_bytes = 0;
    size_t total_bytes = 0;
    const bool is_known = cuda && FD_CUDA(cuda, cudaMemGetInfo, &free_bytes, &total_bytes);
    leave_unless(device, was_entered);
    return is_known ? (double)free_bytes : 0;
}

static void *allocate(fd_device *device, size_t bytes)
{
    const bool was_entered = ((fd_cuda *)device)->is_entered;
    fd_cuda *cuda = fd_cuda_enter(device);
    void *block = NULL;
    if (cuda) {
        const cudaError_t status = cudaMalloc(&block, bytes > 0 ? bytes : 1);
        if (status == cudaErrorMemoryAllocation) {
            fd_cuda_fail(cuda, FDGPU_ERROR_MEMORY,
                         "the GPU is out of memory: %.6g MB is needed, and %.6g MB is free",
                         (double)bytes / 1e6, available(device) / 1e6);
        }
        block = fd_cuda_check_runtime(cuda, "cudaMalloc", status) ? block : NULL;
    }
    leave_unless(device, was_entered);
    return block;
}

/* cudaFree waits for the work in hand. It fails only on a GPU that has failed already, and a
 * failure recorded here would wait for an unrelated later call. */
static void release(fd_device *device, void *block)
{
    const bool was_entered = ((fd_cuda *)device)->is_entered;
    if (block) {
        fd_cuda_enter(device);
        cudaFree(block);
    }
    leave_unless(device, was_entered);
}

static bool transfer_bytes(fd_cuda *cuda, const void *source, void *target, size_t bytes,
                           enum cudaMemcpyKind kind)
{
    return bytes == 0 ? fd_cuda_ok(cuda)
                      : FD_CUDA(cuda, cudaMemcpyAsync, target, source, bytes, kind,
                                cuda->lanes[0].stream) &&
                            fd_cuda_wait(cuda, 0);
}

bool fd_cuda_send(fd_cuda *cuda, const void *host, void *target, size_t bytes)
{
    return transfer_bytes(cuda, host, target, bytes, cudaMemcpyHostToDevice);
}

bool fd_cuda_fetch(fd_cuda *cuda, const void *source, void *host, size_t bytes)
{
    return transfer_bytes(cuda, source, host, bytes, cudaMemcpyDeviceToHost);
}

static void transfer(fd_device *device, fd_view source, fd_view target, enum cudaMemcpyKind kind)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (!cuda || source.rows == 0 || source.columns == 0) {
        return;
    }
    const size_t entry = (size_t)fd_width(source.is_complex) * sizeof(double);
    const size_t column = entry * (size_t)source.rows;
    if (source.columns == 1 || (source.stride == source.rows && target.stride == source.rows)) {
        transfer_bytes(cuda, source.data, target.data, column * (size_t)source.columns, kind);
    } else if (FD_CUDA(cuda, cudaMemcpy2DAsync, target.data, entry * (size_t)target.stride,
                       source.data, entry * (size_t)source.stride, column, (size_t)source.columns,
                       kind, cuda->lanes[0].stream)) {
        fd_cuda_wait(cuda, 0);
    }
}

static void upload(fd_device *device, fd_view host, fd_view target)
{
    transfer(device, host, target, cudaMemcpyHostToDevice);
}

static void download(fd_device *device, fd_view source, fd_view host)
{
    transfer(device, source, host, cudaMemcpyDeviceToHost);
}

static void synchronise(fd_device *device)
{
    fd_cuda_enter(device);
    fd_cuda_wait((fd_cuda *)device, 0);
}

bool fd_cuda_reserve_work(fd_cuda *cuda, int lane, size_t device_bytes, size_t host_bytes)
{
    fd_cuda_lane *own = &cuda->lanes[lane];
    if (device_bytes > own->device_bytes && fd_cuda_wait(cuda, lane)) {
        release(&cuda->device, own->device_work);
        own->device_work = allocate(&cuda->device, device_bytes);
        own->device_bytes = own->device_work ? device_bytes : 0;
    }
    if (host_bytes > own->host_bytes && fd_cuda_wait(cuda, lane)) {
        free(own->host_work);
        own->host_work = malloc(host_bytes);
        own->host_bytes = own->host_work ? host_bytes : 0;
        if (!own->host_work) {
            fd_cuda_fail(cuda, FDGPU_ERROR_MEMORY, "out of memory for cuSOLVER's host workspace");
        }
    }
    return fd_cuda_ok(cuda);
}

const fd_memory_ops fd_cuda_memory_ops = {allocate, release,  available,
                                          upload,   download, synchronise};
