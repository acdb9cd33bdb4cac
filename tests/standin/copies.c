/* Copies and fills. Host memory is read and written as late as the manual allows. */
#include <string.h>

#include "standin/internal.h"

/* With no source, a fill. */
typedef struct {
    unsigned char *target;
    size_t target_pitch;
    const unsigned char *source;
    size_t source_pitch;
    size_t width;
    size_t height;
    int value;
} rectangle;

static void run(const void *arguments)
{
    const rectangle *r = arguments;
    standin_spend(r->source ? (double)(r->width * r->height) / fdgpu_standin.copy_rate : 0);
    for (size_t line = 0; line < r->height; line++) {
        if (r->source) {
            memcpy(r->target + line * r->target_pitch, r->source + line * r->source_pitch,
                   r->width);
        } else {
            memset(r->target + line * r->target_pitch, r->value, r->width);
        }
    }
}

static void check_side(const char *routine, const void *pointer, size_t pitch, rectangle r,
                       bool on_host)
{
    if (on_host) {
        standin_check_host(routine, pointer);
    } else {
        standin_check_device(routine, pointer, pitch * (r.height - 1) + r.width, 1);
    }
}

static cudaError_t copy(const char *routine, rectangle r, enum cudaMemcpyKind kind,
                        cudaStream_t stream)
{
    const bool up = kind == cudaMemcpyHostToDevice;
    const bool down = kind == cudaMemcpyDeviceToHost;
    if (!up && !down && kind != cudaMemcpyDeviceToDevice) {
        return standin_error(cudaErrorInvalidMemcpyDirection);
    }
    if (standin_call_fails()) {
        return standin_error(cudaErrorLaunchFailure);
    }
    const int64_t bytes = (int64_t)(r.width * r.height);
    if (bytes == 0) {
        return cudaSuccess;
    }
    check_side(routine, r.source, r.source_pitch, r, up);
    check_side(routine, r.target, r.target_pitch, r, down);
    STANDIN_COUNT(counts.uploads, up);
    STANDIN_COUNT(counts.downloads, down);
    STANDIN_COUNT(counts.pageable_copies,
                  (up || down) && !standin_is_pinned(up ? r.source : r.target));
    STANDIN_COUNT(counts.uploaded_bytes, up ? bytes : 0);
    STANDIN_COUNT(counts.downloaded_bytes, down ? bytes : 0);
    standin_enqueue(stream, run, &r, sizeof r);
    return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, enum cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    return copy(__func__, (rectangle){dst, count, src, count, count, 1, 0}, kind, stream);
}

cudaError_t cudaMemcpy2DAsync(void *dst, size_t dpitch, const void *src, size_t spitch,
                              size_t width, size_t height, enum cudaMemcpyKind kind,
                              cudaStream_t stream)
{
    if (width > dpitch || width > spitch || dpitch > INT32_MAX || spitch > INT32_MAX) {
        return standin_error(cudaErrorInvalidPitchValue);
    }
    return copy(__func__, (rectangle){dst, dpitch, src, spitch, width, height, 0}, kind, stream);
}

cudaError_t cudaMemset2DAsync(void *devPtr, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream)
{
    if ((height > 1 && width > pitch) || standin_call_fails()) {
        return standin_error(cudaErrorInvalidValue);
    }
    const rectangle r = {devPtr, pitch, NULL, 0, width, height, value};
    if (width > 0 && height > 0) {
        check_side(__func__, devPtr, pitch, r, false);
        standin_enqueue(stream, run, &r, sizeof r);
    }
    return cudaSuccess;
}
