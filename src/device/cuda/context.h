/* The CUDA device as its operations see it. Every .c file in this folder joins the plug-in, which
 * can use the library's inline functions but no others. An operation has this form:
 *
 *     fd_cuda *cuda = fd_cuda_enter(device);
 *     if (cuda && FD_CUBLAS(cuda, cublasDscal, cuda->blas, ...)) {
 *         FD_CUDA_LAUNCH(cuda, scale, blocks, threads, .a = a);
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

#include "device/remote_ops.h"
#include "kernels/kernel.h"

/* Several streams speed up a loop of cuSOLVER's LUs 2.4 to 3.8 times (pytorch#182001). */
enum { FD_CUDA_LANES = 4 };

/* A stream with a cuSOLVER handle and workspace of its own: a shared handle gives varying results
 * (pytorch#187333). */
typedef struct {
    cudaStream_t stream;
    cudaEvent_t event; /* for another lane to wait on */
    cusolverDnHandle_t solver;
    void *device_work;
    size_t device_bytes;
    void *host_work;
    size_t host_bytes;
} fd_cuda_lane;

/* Page-locked memory on the host, through which every copy passes. */
typedef struct {
    void *memory;
    size_t bytes;
    cudaEvent_t copied;
    bool is_busy; /* the event has yet to be waited for */
} fd_cuda_stage;

/* An allocation of the caller's that was found to be on this GPU. */
typedef struct {
    uintptr_t start;
    size_t bytes;
} fd_cuda_range;
enum { FD_CUDA_RANGES = 8 }; /* enough for a stack of each of a block's matrices */

/* Operations queue on lane 0, whose stream may be the caller's. One that uses the other lanes has
 * lane 0 wait for them. */
typedef struct {
    fd_device device;
    int gpu;
    CUcontext context;
    CUcontext hosts_context; /* while the device is entered */
    bool is_entered;
    CUresult (*get_context)(CUcontext *context);
    CUresult (*set_context)(CUcontext context);
    CUresult (*get_attributes)(unsigned count, CUpointer_attribute *names, void **values,
                               CUdeviceptr pointer);
    fd_cuda_lane lanes[FD_CUDA_LANES];
    cudaStream_t own_stream;
    bool is_bound;       /* the handles of lane 0 have its stream */
    cublasHandle_t blas; /* on lane 0, with scalars on the host */
    cusolverDnParams_t parameters;
    int *info; /* two on the device, for one cuSOLVER call on lane 0 and its check */

    fd_cuda_stage stages[2];
    int next_stage;
    void *room; /* on the device, for one operation's lists and results */
    size_t room_bytes;
    fd_cuda_range ranges[FD_CUDA_RANGES];
    int next_range;
    char misplacement[128];
    cudaEvent_t *marks;
    int mark_count, mark_capacity;
} fd_cuda;

extern const fd_memory_ops fd_cuda_memory_ops;
extern const fd_dense_ops fd_cuda_dense_ops;
extern const struct fd_batch_ops fd_cuda_batch_ops;
extern const struct fd_band_ops fd_cuda_band_ops;
extern const struct fd_scan_ops fd_cuda_scan_ops;
extern const struct fd_stack_ops fd_cuda_stack_ops;
extern const fd_remote_ops fd_cuda_remote_ops;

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

/* Queues a kernel on lane 0, unless there are no blocks. The last arguments initialise its job. */
#define FD_CUDA_LAUNCH(cuda, name, blocks, threads, ...)                                           \
    FD_CUDA_LAUNCH_JOB(cuda, name, blocks, threads, &((fd_##name##_job){__VA_ARGS__}))
#define FD_CUDA_LAUNCH_JOB(cuda, name, blocks, threads, job)                                       \
    fd_cuda_launch(cuda, "the kernel " #name, (const void *)fd_##name##_kernel, blocks, threads,   \
                   (const fd_##name##_job *){job})
bool fd_cuda_launch(fd_cuda *cuda, const char *name, const void *kernel, int64_t blocks,
                    int threads, const void *job);

/* The blocks for so many items, with `each` in a block. */
static inline int64_t fd_cuda_blocks(int64_t items, int each)
{
    return (items + each - 1) / each;
}

static inline int64_t fd_cuda_tiles(fd_view a)
{
    return fd_cuda_blocks(a.rows, FD_WARP) * fd_cuda_blocks(a.columns, FD_WARP);
}

/* The threads of a block whose warps share out lines of that length: more for longer ones. */
static inline int fd_cuda_line_threads(int64_t length)
{
    return length <= 64 ? FD_WARP : length <= 256 ? 2 * FD_WARP : FD_MOST_THREADS;
}

/* Has one lane's later work wait for what is queued on another. */
bool fd_cuda_follow(fd_cuda *cuda, int lane, int leader);

/* Waits for a lane, even after a failure: its work may refer to the caller's memory. */
bool fd_cuda_wait(fd_cuda *cuda, int lane);

/* copies.c. On lane 0. The host's memory is free, or filled, when they return. */
bool fd_cuda_send(fd_cuda *cuda, const void *host, void *target, size_t bytes);
bool fd_cuda_fetch(fd_cuda *cuda, const void *source, void *host, size_t bytes);
void fd_cuda_upload(fd_device *device, fd_view host, fd_view target);
void fd_cuda_download(fd_device *device, fd_view source, fd_view host);
void fd_cuda_send_strips(fd_device *device, fd_view target, fd_strip_routine *fill, void *user);
void fd_cuda_receive_strips(fd_device *device, fd_view source, fd_strip_routine *read, void *user);

/* dense.c */
void fd_cuda_eigensolve(fd_device *device, fd_view a, double *values);

/* rates.c */
void fd_cuda_mark(fd_device *device);
void fd_cuda_laps(fd_device *device, double seconds[2]);
void fd_cuda_measure(fd_device *device);

/* Device memory that lasts until the next operation asks for it; NULL after a failure. */
void *fd_cuda_room(fd_cuda *cuda, size_t bytes);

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
