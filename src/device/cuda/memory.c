/* Device memory. */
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

void *fd_cuda_room(fd_cuda *cuda, size_t bytes)
{
    if (bytes > cuda->room_bytes && fd_cuda_ok(cuda)) {
        release(&cuda->device, cuda->room);
        cuda->room = allocate(&cuda->device, bytes);
        cuda->room_bytes = cuda->room ? bytes : 0;
    }
    return fd_cuda_ok(cuda) ? cuda->room : NULL;
}

const fd_memory_ops fd_cuda_memory_ops = {allocate,       release,          available,
                                          fd_cuda_upload, fd_cuda_download, synchronise};
