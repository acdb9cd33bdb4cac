/* Copies between the host and the GPU. They pass in pieces through two page-locked buffers: the
 * host fills or reads one while the other is copied, and an upload waits for no earlier work. */
#include <string.h>

#include "device/cuda/context.h"

/* Not measured. A copy costs about 10 microseconds and then 25 GB/s, so it pays to split one
 * from about a megabyte, and larger pieces than these gain nothing. */
enum { PIECES = 8, LEAST_SPLIT = 1 << 20, LARGEST_PIECE = 1 << 24 };

/* Lines of `width` bytes on the device, `pitch` apart, and what the host does with some of them. */
typedef struct copy {
    char *device;
    size_t width, pitch;
    int64_t lines;
    void (*handle)(const struct copy *job, int64_t first, int64_t count, char *buffer);
    bool is_upload;
    char *host; /* for plain copies */
    size_t host_pitch;
    fd_view model; /* for strips */
    fd_strip_routine *routine;
    void *user;
} copy;

static void handle_plain(const copy *job, int64_t first, int64_t count, char *buffer)
{
    const bool is_packed = job->host_pitch == job->width;
    const size_t bytes = job->width * (size_t)(is_packed ? count : 1);
    for (int64_t line = 0; line < (is_packed ? 1 : count); line++, buffer += bytes) {
        char *host = job->host + (size_t)(first + line) * job->host_pitch;
        memcpy(job->is_upload ? buffer : host, job->is_upload ? host : buffer, bytes);
    }
}

static void handle_strip(const copy *job, int64_t first, int64_t count, char *buffer)
{
    job->routine(job->user, first,
                 fd_packed_view((double *)buffer, job->model.rows, count, job->model.is_complex));
}

static bool wait_for(fd_cuda *cuda, fd_cuda_stage *stage)
{
    const bool was_busy = stage->is_busy;
    stage->is_busy = false;
    return was_busy ? FD_CUDA(cuda, cudaEventSynchronize, stage->copied) : fd_cuda_ok(cuda);
}

static bool reserve_stages(fd_cuda *cuda, size_t bytes)
{
    for (fd_cuda_stage *stage = cuda->stages; stage < cuda->stages + 2; stage++) {
        if (bytes > stage->bytes && wait_for(cuda, stage)) {
            cudaFreeHost(stage->memory);
            const size_t rounded = (bytes + LEAST_SPLIT - 1) / LEAST_SPLIT * LEAST_SPLIT;
            const bool has_memory = FD_CUDA(cuda, cudaMallocHost, &stage->memory, rounded);
            stage->memory = has_memory ? stage->memory : NULL;
            stage->bytes = has_memory ? rounded : 0;
        }
    }
    return fd_cuda_ok(cuda);
}

/* Queues the copy of some lines between the device and a stage. */
static bool queue(fd_cuda *cuda, const copy *job, int64_t first, int64_t count,
                  fd_cuda_stage *stage)
{
    cudaStream_t stream = cuda->lanes[0].stream;
    char *device = job->device + (size_t)first * job->pitch;
    void *target = job->is_upload ? device : stage->memory;
    const void *source = job->is_upload ? stage->memory : device;
    const enum cudaMemcpyKind kind =
        job->is_upload ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost;
    const bool is_queued =
        job->pitch == job->width || count == 1
            ? FD_CUDA(cuda, cudaMemcpyAsync, target, source, job->width * (size_t)count, kind,
                      stream)
            : FD_CUDA(cuda, cudaMemcpy2DAsync, target, job->is_upload ? job->pitch : job->width,
                      source, job->is_upload ? job->width : job->pitch, job->width, (size_t)count,
                      kind, stream);
    stage->is_busy = is_queued && FD_CUDA(cuda, cudaEventRecord, stage->copied, stream);
    return stage->is_busy;
}

static int64_t lines_from(const copy *job, int64_t first, int64_t most)
{
    return job->lines - first < most ? job->lines - first : most;
}

/* A download needs no wait for its stage, since it follows any upload from there in the stream. */
static bool run(fd_cuda *cuda, const copy *job, int pieces)
{
    if (!cuda || job->width == 0 || job->lines == 0) {
        return cuda && fd_cuda_ok(cuda);
    }
    const bool is_small = job->width * (size_t)job->lines < LEAST_SPLIT;
    const int64_t fitting = 1 + (int64_t)((LARGEST_PIECE - 1) / job->width);
    const int64_t even = fd_cuda_blocks(job->lines, is_small ? 1 : pieces);
    const int64_t most = even < fitting ? even : fitting;
    if (!reserve_stages(cuda, job->width * (size_t)most) ||
        !(job->is_upload || queue(cuda, job, 0, most, &cuda->stages[cuda->next_stage]))) {
        return false;
    }
    for (int64_t first = 0; first < job->lines; first += most) {
        fd_cuda_stage *stage = &cuda->stages[cuda->next_stage];
        fd_cuda_stage *other = &cuda->stages[cuda->next_stage ^= 1];
        const int64_t ahead = job->is_upload ? 0 : lines_from(job, first + most, most);
        if ((ahead > 0 && !queue(cuda, job, first + most, ahead, other)) ||
            !wait_for(cuda, stage)) {
            return false;
        }
        job->handle(job, first, lines_from(job, first, most), stage->memory);
        if (job->is_upload && !queue(cuda, job, first, lines_from(job, first, most), stage)) {
            return false;
        }
    }
    return true;
}

static bool copy_bytes(fd_cuda *cuda, const void *host, const void *device, size_t bytes,
                       bool is_upload)
{
    const copy job = {.device = (char *)device,
                      .width = 1,
                      .pitch = 1,
                      .lines = (int64_t)bytes,
                      .handle = handle_plain,
                      .is_upload = is_upload,
                      .host = (char *)host,
                      .host_pitch = 1};
    return run(cuda, &job, 1);
}

bool fd_cuda_send(fd_cuda *cuda, const void *host, void *target, size_t bytes)
{
    return copy_bytes(cuda, host, target, bytes, true);
}

bool fd_cuda_fetch(fd_cuda *cuda, const void *source, void *host, size_t bytes)
{
    return copy_bytes(cuda, host, source, bytes, false);
}

/* If `host` has no data, the routine takes its place. */
static void copy_view(fd_device *device, fd_view remote, bool is_upload, fd_view host,
                      fd_strip_routine *routine, void *user)
{
    const size_t entry = (size_t)fd_width(remote.is_complex) * sizeof(double);
    const copy job = {.device = (char *)remote.data,
                      .width = entry * (size_t)remote.rows,
                      .pitch = entry * (size_t)remote.stride,
                      .lines = remote.columns,
                      .handle = host.data ? handle_plain : handle_strip,
                      .is_upload = is_upload,
                      .host = (char *)host.data,
                      .host_pitch = entry * (size_t)host.stride,
                      .model = remote,
                      .routine = routine,
                      .user = user};
    run(fd_cuda_enter(device), &job, PIECES);
}

void fd_cuda_upload(fd_device *device, fd_view host, fd_view target)
{
    copy_view(device, target, true, host, NULL, NULL);
}

void fd_cuda_download(fd_device *device, fd_view source, fd_view host)
{
    copy_view(device, source, false, host, NULL, NULL);
}

void fd_cuda_send_strips(fd_device *device, fd_view target, fd_strip_routine *fill, void *user)
{
    copy_view(device, target, true, (fd_view){0}, fill, user);
}

void fd_cuda_receive_strips(fd_device *device, fd_view source, fd_strip_routine *read, void *user)
{
    copy_view(device, source, false, (fd_view){0}, read, user);
}
