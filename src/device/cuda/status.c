/* From the statuses of three libraries to the device's first failure; and launches and waits. */
#include <stdarg.h>
#include <stdio.h>

#include "device/cuda/context.h"

void fd_cuda_fail(fd_cuda *cuda, fdgpu_status status, const char *format, ...)
{
    if (!fd_cuda_ok(cuda)) {
        return;
    }
    cuda->device.status = status;
    cuda->device.ran_out |= status == FDGPU_ERROR_MEMORY;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cuda->device.message, sizeof cuda->device.message, format, arguments);
    va_end(arguments);
}

static bool fail_in(fd_cuda *cuda, const char *routine, bool lacks_memory, const char *reason)
{
    fd_cuda_fail(cuda, lacks_memory ? FDGPU_ERROR_MEMORY : FDGPU_ERROR_DEVICE,
                 "%s failed on the GPU: %s", routine, lacks_memory ? "out of memory" : reason);
    cudaGetLastError(); /* or a later call would be blamed for it */
    return false;
}

bool fd_cuda_check_runtime(fd_cuda *cuda, const char *routine, cudaError_t status)
{
    return status == cudaSuccess ||
           fail_in(cuda, routine, status == cudaErrorMemoryAllocation, cudaGetErrorString(status));
}

bool fd_cuda_check_blas(fd_cuda *cuda, const char *routine, cublasStatus_t status)
{
    return status == CUBLAS_STATUS_SUCCESS ||
           fail_in(cuda, routine, status == CUBLAS_STATUS_ALLOC_FAILED,
                   cublasGetStatusString(status));
}

bool fd_cuda_check_solver(fd_cuda *cuda, const char *routine, cusolverStatus_t status)
{
    if (status == CUSOLVER_STATUS_SUCCESS) {
        return true;
    }
    char reason[32];
    snprintf(reason, sizeof reason, "cuSOLVER status %d", (int)status);
    return fail_in(cuda, routine, status == CUSOLVER_STATUS_ALLOC_FAILED, reason);
}

bool fd_cuda_check_info(fd_cuda *cuda, const char *routine, int info)
{
    if (info < 0) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE, "%s failed on the GPU: it refused its argument %ld",
                     routine, -(long)info);
    }
    return info >= 0;
}

bool fd_cuda_wait(fd_cuda *cuda, int lane)
{
    const cudaError_t status = cudaStreamSynchronize(cuda->lanes[lane].stream);
    if (lane == 0) {
        cuda->stages[0].is_busy = cuda->stages[1].is_busy = false;
    }
    return fd_cuda_check_runtime(cuda, "cudaStreamSynchronize", status) && fd_cuda_ok(cuda);
}

bool fd_cuda_follow(fd_cuda *cuda, int lane, int leader)
{
    const fd_cuda_lane *first = &cuda->lanes[leader];
    return FD_CUDA(cuda, cudaEventRecord, first->event, first->stream) &&
           FD_CUDA(cuda, cudaStreamWaitEvent, cuda->lanes[lane].stream, first->event, 0);
}

bool fd_cuda_launch(fd_cuda *cuda, const char *name, const void *kernel, int64_t blocks,
                    int threads, const void *job)
{
    if (blocks == 0 || !fd_cuda_ok(cuda)) {
        return fd_cuda_ok(cuda);
    }
    const dim3 grid = {blocks > INT32_MAX ? 0 : (unsigned)blocks, 1, 1}; /* 0 is refused */
    void *arguments[] = {(void *)job};
    return fd_cuda_check_runtime(cuda, name,
                                 cudaLaunchKernel(kernel, grid, (dim3){(unsigned)threads, 1, 1},
                                                  arguments, 0, cuda->lanes[0].stream));
}
