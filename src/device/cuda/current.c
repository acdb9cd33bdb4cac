/* The calling thread's current GPU. The runtime works in whichever context is current, so the
 * device puts its own there and the host's back. cudaSetDevice cannot do the second: from CUDA 12
 * on it would start a context, with its hundreds of MB, on a GPU that the host has never used. */
#include "device/cuda/context.h"

static bool find_routine(fd_cuda *cuda, const char *name, void *routine)
{
    void **address = routine;
#if CUDART_VERSION >= 12050
    (void)FD_CUDA(cuda, cudaGetDriverEntryPointByVersion, name, address,
                  CUDART_VERSION / 1000 * 1000, cudaEnableDefault, NULL);
#else
    (void)FD_CUDA(cuda, cudaGetDriverEntryPoint, name, address,
#if CUDART_VERSION >= 12000
                  cudaEnableDefault, NULL);
#else
                  cudaEnableDefault);
#endif
#endif
    if (!*address) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE, "the NVIDIA driver has no %s", name);
    }
    return fd_cuda_ok(cuda);
}

static bool check_driver(fd_cuda *cuda, const char *routine, CUresult status)
{
    if (status == CUDA_ERROR_OUT_OF_MEMORY) {
        fd_cuda_fail(cuda, FDGPU_ERROR_MEMORY, "%s failed on the GPU: out of memory", routine);
    } else if (status != CUDA_SUCCESS) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE, "%s failed on the GPU: driver status %d", routine,
                     (int)status);
    }
    return status == CUDA_SUCCESS;
}

/* The context is the one that the runtime would use, and like the runtime's it is never released.
 */
bool fd_cuda_find_context(fd_cuda *cuda)
{
    CUresult (*get_gpu)(CUdevice *, int) = NULL;
    CUresult (*retain)(CUcontext *, CUdevice) = NULL;
    CUdevice gpu = 0;
    return find_routine(cuda, "cuCtxGetCurrent", (void *)&cuda->get_context) &&
           find_routine(cuda, "cuCtxSetCurrent", (void *)&cuda->set_context) &&
           find_routine(cuda, "cuPointerGetAttributes", (void *)&cuda->get_attributes) &&
           find_routine(cuda, "cuDeviceGet", (void *)&get_gpu) &&
           find_routine(cuda, "cuDevicePrimaryCtxRetain", (void *)&retain) &&
           check_driver(cuda, "cuDeviceGet", get_gpu(&gpu, cuda->gpu)) &&
           check_driver(cuda, "cuDevicePrimaryCtxRetain", retain(&cuda->context, gpu));
}

/* Each public call ends with lane 0 idle, so its stream can change before the next. */
static void follow_stream(fd_cuda *cuda)
{
    fd_cuda_lane *lane = &cuda->lanes[0];
    cudaStream_t wanted = cuda->device.stream ? cuda->device.stream : cuda->own_stream;
    if (wanted != lane->stream) {
        lane->stream = wanted;
        cuda->is_bound = false;
    }
    if (!cuda->is_bound && cuda->blas) {
        cuda->is_bound = FD_CUBLAS(cuda, cublasSetStream, cuda->blas, wanted) &&
                         FD_CUSOLVER(cuda, cusolverDnSetStream, lane->solver, wanted);
    }
}

fd_cuda *fd_cuda_enter(fd_device *device)
{
    fd_cuda *cuda = (fd_cuda *)device;
    if (cuda->context && !cuda->is_entered) {
        cuda->is_entered =
            check_driver(cuda, "cuCtxGetCurrent", cuda->get_context(&cuda->hosts_context));
    }
    if (cuda->is_entered) { /* each time, since the progress callback may have changed it */
        check_driver(cuda, "cuCtxSetCurrent", cuda->set_context(cuda->context));
        follow_stream(cuda);
    }
    return fd_cuda_ok(cuda) ? cuda : NULL;
}

void fd_cuda_leave(fd_device *device)
{
    fd_cuda *cuda = (fd_cuda *)device;
    if (cuda->is_entered) {
        cuda->set_context(cuda->hosts_context);
    }
    cuda->is_entered = false;
}
