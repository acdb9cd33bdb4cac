/* Streams that do nothing until they are waited for, so that a missing wait gives a wrong result.
 */
#include <stdlib.h>
#include <string.h>

#include "standin/internal.h"

typedef struct task {
    struct task *next;
    void (*work)(const void *arguments);
    max_align_t arguments[];
} task;

struct CUstream_st {
    cudaStream_t next;
    int gpu;
    task *first;
    task **end;
};

static cudaStream_t streams;

/* Where the list refers to the stream. */
static cudaStream_t *find(cudaStream_t stream)
{
    cudaStream_t *link = &streams;
    while (*link && *link != stream) {
        link = &(*link)->next;
    }
    if (!*link) {
        standin_abort("a stream was destroyed, never made, or left as the default one");
    }
    return link;
}

void standin_enqueue(cudaStream_t stream, void (*work)(const void *), const void *arguments,
                     size_t bytes)
{
    task *added = standin_array(sizeof *added + bytes, 1);
    added->work = work;
    memcpy(added->arguments, arguments, bytes);
    standin_lock();
    if ((*find(stream))->gpu != standin_gpu()) {
        standin_abort("work went to a stream of GPU %d, but GPU %d is current", stream->gpu,
                      standin_gpu());
    }
    *stream->end = added;
    stream->end = &added->next;
    int64_t busy = 0;
    for (cudaStream_t other = streams; other; other = other->next) {
        busy += other->first != NULL;
    }
    if (busy > fdgpu_standin.counts.most_busy_streams) {
        fdgpu_standin.counts.most_busy_streams = busy;
    }
    standin_unlock();
}

void standin_synchronise(cudaStream_t stream)
{
    standin_lock();
    if ((*find(stream))->first) {
        STANDIN_COUNT(counts.synchronisations, 1);
        standin_expose_memory(true);
        while (stream->first) {
            task *done = stream->first;
            done->work(done->arguments);
            stream->first = done->next;
            free(done);
        }
        stream->end = &stream->first;
        standin_expose_memory(false);
    }
    standin_unlock();
}

void standin_synchronise_all(void)
{
    standin_lock();
    for (cudaStream_t stream = streams; stream; stream = stream->next) {
        standin_synchronise(stream);
    }
    standin_unlock();
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned int flags)
{
    if (flags > cudaStreamNonBlocking || standin_call_fails()) {
        return standin_error(cudaErrorInvalidValue);
    }
    cudaStream_t stream = standin_array(1, sizeof *stream);
    standin_lock();
    if (standin_gpu() < 0) {
        standin_abort("a stream was made with no GPU current");
    }
    *stream = (struct CUstream_st){streams, standin_gpu(), NULL, &stream->first};
    streams = *pStream = stream;
    standin_unlock();
    STANDIN_COUNT(live_objects, 1);
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    standin_lock();
    standin_synchronise(stream);
    *find(stream) = stream->next;
    standin_unlock();
    free(stream);
    STANDIN_COUNT(live_objects, -1);
    return cudaSuccess;
}

/* A failure here stands for one in the queued work. */
cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    standin_synchronise(stream);
    return standin_call_fails() ? standin_error(cudaErrorLaunchFailure) : cudaSuccess;
}
