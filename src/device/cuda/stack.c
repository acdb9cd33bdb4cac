/* Small matrices side by side: a kernel for each operation, and a block for each matrix. */
#include "kernels/stack.h"

#include "device/cuda/context.h"
#include "device/stack_ops.h"

#define RUN(name, ...)                                                                             \
    run(device, "the kernel " #name, (const void *)fd_##name##_kernel,                             \
        (fd_stack_job){__VA_ARGS__}, reports)

static void run(fd_device *device, const char *name, const void *kernel, fd_stack_job job,
                fd_stack_report *reports)
{
    const fd_view model = job.target.data ? job.target : job.a;
    const int64_t count = model.columns / model.rows;
    const size_t bytes = (size_t)count * sizeof *reports;
    int threads = FD_WARP;
    while (threads < model.rows) {
        threads *= 2;
    }
    fd_cuda *cuda = fd_cuda_enter(device);
    job.reports = cuda ? fd_cuda_room(cuda, bytes) : NULL;
    if (job.reports && fd_cuda_launch(cuda, name, kernel, count, threads, &job)) {
        fd_cuda_fetch(cuda, job.reports, reports, bytes);
    }
}

static void cholesky(fd_device *device, double sign, fd_view a, double shift, fd_view l,
                     fd_stack_report *reports)
{
    RUN(stack_cholesky, .l = l, .a = a, .sign = sign, .shift = shift);
}

static void inverse_norm(fd_device *device, fd_view l, fd_view a, fd_view scratch,
                         fd_stack_report *reports)
{
    RUN(stack_inverse_norm, .l = l, .a = a, .target = scratch);
}

static void forward(fd_device *device, fd_view l, fd_view a, fd_stack_report *reports)
{
    RUN(stack_forward, .l = l, .a = a);
}

static void backward(fd_device *device, fd_view l, fd_view a, fd_view f, fd_view target,
                     fd_stack_report *reports)
{
    RUN(stack_backward, .l = l, .a = a, .f = f, .target = target);
}

const fd_stack_ops fd_cuda_stack_ops = {cholesky, inverse_norm, forward, backward};
