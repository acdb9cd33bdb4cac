/* The CUDA device as its operations see it. Every .c file in this folder joins the plug-in, which
 * can use the library's inline functions but no others. An operation has this form:
 *
 *     fd_cuda *cuda = fd_cuda_enter(device);
 *     if (cuda && FD_CUBLAS(cuda, cublasDscal, cuda->blas, ...)) {
 *         FD_CUDA_LAUNCH(cuda, scale, items, .a = a);
 *     }
 *
 * Each macro does nothing once a failure is recorded, records its own, and tells whether all is
 * well. A routine that is new to the plug-in needs a stand-in: see tests/standin/routine.h.
 */
#ifndef FD_DEVICE_CUDA_CONTEXT_H
#define FD_DEVICE_CUDA_CONTEXT_H

#include <cublas_v2.h>
#include <cuda.h>
#include <cuda_runtime_api.h>
#include <cusolverDn.h>

#include "device/device.h"

/* Several streams speed up a loop of cuSOLVER's LUs 2.4 to 3.8 times (pytorch#182001). */
enum { FD_CUDA_LANES = 4 };

/* A stream with a cuSOLVER handle and workspace of its own: a shared handle gives varying results
 * (pytorch#187333). */
typedef struct {
    cudaStream_t stream;
    cusolverDnHandle_t solver;
    void *device_work;
    size_t device_bytes;
    void *host_work;
    size_t host_bytes;
} fd_cuda_lane;

/* Operations queue on lane 0. One that uses the others waits for them before it returns. */
typedef struct {
    fd_device device;
    int gpu;
    CUcontext context;
    CUcontext hosts_context; /* while the device is entered */
    bool is_entered;
    CUresult (*get_context)(CUcontext *context);
    CUresult (*set_context)(CUcontext context);
    fd_cuda_lane lanes[FD_CUDA_LANES];
    cublasHandle_t blas; /* on lane 0, with scalars on the host */
    cusolverDnParams_t parameters;
    int *info; /* on the device, for one cuSOLVER call on lane 0 */
} fd_cuda;

extern const fd_memory_ops fd_cuda_memory_ops;
extern const fd_dense_ops fd_cuda_dense_ops;
extern const struct fd_batch_ops fd_cuda_batch_ops;
extern const struct fd_band_ops fd_cuda_band_ops;
extern const struct fd_scan_ops fd_cuda_scan_ops;

bool fd_cuda_find_context(fd_cuda *cuda);

/* Makes the GPU current on this thread until fd_cuda_leave. NULL once a failure is recorded. */
fd_cuda *fd_cuda_enter(fd_device *device);
void fd_cuda_leave(fd_device *device);

static inline bool fd_cuda_ok(const fd_cuda *cuda)
{
    return cuda->device.status == FDGPU_OK;
}

/* Records a failure, unless there is an earlier one. */
__attribute__((format(printf, 3, 4))) void fd_cuda_fail(fd_cuda *cuda, fdgpu_status status,
                                                        const char *format, ...);

bool fd_cuda_check_runtime(fd_cuda *cuda, const char *routine, cudaError_t status);
bool fd_cuda_check_blas(fd_cuda *cuda, const char *routine, cublasStatus_t status);
bool fd_cuda_check_solver(fd_cuda *cuda, const char *routine, cusolverStatus_t status);

/* A negative `info` means that the routine refused an argument. */
bool fd_cuda_check_info(fd_cuda *cuda, const char *routine, int info);

#define FD_CUDA(cuda, routine, ...)                                                                \
    (fd_cuda_ok(cuda) && fd_cuda_check_runtime(cuda, #routine, routine(__VA_ARGS__)))
#define FD_CUBLAS(cuda, routine, ...)                                                              \
    (fd_cuda_ok(cuda) && fd_cuda_check_blas(cuda, #routine, routine(__VA_ARGS__)))
#define FD_CUSOLVER(cuda, routine, ...)                                                            \
    (fd_cuda_ok(cuda) && fd_cuda_check_solver(cuda, #routine, routine(__VA_ARGS__)))

/* Queues a kernel on lane 0. The last arguments initialise its job. */
#define FD_CUDA_LAUNCH(cuda, name, items, ...)                                                     \
    (fd_cuda_ok(cuda) &&                                                                           \
     ((items) == 0 ||                                                                              \
      fd_cuda_check_runtime(cuda, "the kernel " #name,                                             \
                            (cudaError_t)fd_launch_##name((cuda)->lanes[0].stream, items,          \
                                                          (fd_##name##_job){__VA_ARGS__}))))

/* Waits for a lane, even after a failure: its work may refer to the caller's memory. */
bool fd_cuda_wait(fd_cuda *cuda, int lane);

/* Copies between host and device on lane 0, and waits for it. */
bool fd_cuda_send(fd_cuda *cuda, const void *host, void *target, size_t bytes);
bool fd_cuda_fetch(fd_cuda *cuda, const void *source, void *host, size_t bytes);

/* Gives a lane's workspaces at least these sizes. Their contents may be lost. */
bool fd_cuda_reserve_work(fd_cuda *cuda, int lane, size_t device_bytes, size_t host_bytes);

static inline cudaDataType fd_cuda_type(fd_view a)
{
    return a.is_complex ? CUDA_C_64F : CUDA_R_64F;
}

static inline cublasOperation_t fd_cuda_op(fd_op op, bool is_complex)
{
    if (op == FD_PLAIN) {
        return CUBLAS_OP_N;
    }
    return op == FD_ADJOINT && is_complex ? CUBLAS_OP_C : CUBLAS_OP_T;
}

#endif
