/* Streams that do nothing until they are waited for, and then only as far as they must, so that a
 * missing wait gives a wrong result; and their events. */
#include <stdlib.h>
#include <string.h>

#include "standin/internal.h"

typedef struct task {
    struct task *next;
    void (*work)(const void *arguments);
    bool is_operation;
    max_align_t arguments[];
} task;

struct CUstream_st {
    cudaStream_t next;
    int64_t number; /* which no other stream has had */
    int gpu;
    task *first;
    task **end;
    int64_t queued, done, operations;
};

/* A place in a stream, which may be gone. */
typedef struct {
    int64_t stream, tasks;
} moment;

struct CUevent_st {
    moment recorded;
    bool has_timing;
    double seconds;
};

/* The legacy default stream, of whichever GPU is current. The others do not block on it. */
static struct CUstream_st legacy = {.number = 1, .end = &legacy.first};
static cudaStream_t streams = &legacy;
static int64_t last_number = 1;
static double clock_seconds;

void standin_spend(double seconds)
{
    clock_seconds += seconds;
}

/* Where the list refers to the stream. */
static cudaStream_t *find(cudaStream_t stream)
{
    cudaStream_t *link = &streams;
    while (*link && *link != (stream == cudaStreamLegacy ? &legacy : stream)) {
        link = &(*link)->next;
    }
    if (!*link) {
        standin_abort("a stream was destroyed, never made, or left as the default one");
    }
    return link;
}

static moment append(cudaStream_t handle, void (*work)(const void *), const void *arguments,
                     size_t bytes, bool is_operation)
{
    task *added = standin_array(sizeof *added + bytes, 1);
    added->work = work;
    added->is_operation = is_operation;
    memcpy(added->arguments, arguments, bytes);
    standin_lock();
    cudaStream_t stream = *find(handle);
    if (stream == &legacy ? standin_gpu() < 0 : stream->gpu != standin_gpu()) {
        standin_abort("work went to a stream of GPU %d, but GPU %d is current", stream->gpu,
                      standin_gpu());
    }
    *stream->end = added;
    stream->end = &added->next;
    stream->operations += is_operation;
    int64_t busy = 0;
    for (cudaStream_t other = streams; other; other = other->next) {
        busy += other->first != NULL;
    }
    if (busy > fdgpu_standin.counts.most_busy_streams) {
        fdgpu_standin.counts.most_busy_streams = busy;
    }
    const moment now = {stream->number, ++stream->queued};
    standin_unlock();
    return now;
}

void standin_enqueue(cudaStream_t stream, void (*work)(const void *), const void *arguments,
                     size_t bytes)
{
    STANDIN_COUNT(counts.operations, !standin_is_part());
    append(stream, work, arguments, bytes, !standin_is_part());
}

int64_t standin_operations_on(cudaStream_t stream)
{
    return (*find(stream))->operations;
}

/* The stream that has yet to reach a moment, or NULL. */
static cudaStream_t lagging(moment when)
{
    cudaStream_t stream = streams;
    while (stream && stream->number != when.stream) {
        stream = stream->next;
    }
    return stream && stream->done < when.tasks ? stream : NULL;
}

/* Also a task of its own, for a stream that waits on an event. */
static void reach(const void *arguments)
{
    for (cudaStream_t stream; (stream = lagging(*(const moment *)arguments));) {
        task *next = stream->first;
        stream->first = next->next;
        stream->end = stream->first ? stream->end : &stream->first;
        standin_spend(next->is_operation ? fdgpu_standin.operation_seconds : 0);
        next->work(next->arguments);
        stream->done++;
        free(next);
    }
}

static void wait_for(moment when)
{
    standin_lock();
    if (lagging(when)) {
        STANDIN_COUNT(counts.synchronisations, 1);
        standin_expose_memory(true);
        reach(&when);
        standin_expose_memory(false);
    }
    standin_unlock();
}

void standin_synchronise(cudaStream_t stream)
{
    standin_lock();
    stream = *find(stream);
    wait_for((moment){stream->number, stream->queued});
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
    *stream = (struct CUstream_st){streams, ++last_number, standin_gpu(), NULL, &stream->first};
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

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned int flags)
{
    if ((flags & ~(unsigned)cudaEventDisableTiming) || standin_call_fails()) {
        return standin_error(cudaErrorInvalidValue);
    }
    *event = standin_array(1, sizeof **event);
    (*event)->has_timing = !flags;
    STANDIN_COUNT(live_objects, 1);
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
    wait_for(event->recorded);
    free(event);
    STANDIN_COUNT(live_objects, -1);
    return cudaSuccess;
}

static void read_clock(const void *arguments)
{
    cudaEvent_t event = *(const cudaEvent_t *)arguments;
    if (event) {
        event->seconds = clock_seconds;
    }
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    if (standin_call_fails()) {
        return standin_error(cudaErrorLaunchFailure);
    }
    cudaEvent_t timed = event->has_timing ? event : NULL;
    event->recorded = append(stream, read_clock, (const void *)&timed, sizeof timed, false);
    return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned int flags)
{
    if (flags != 0 || standin_call_fails()) {
        return standin_error(cudaErrorInvalidValue);
    }
    append(stream, reach, &event->recorded, sizeof event->recorded, false);
    return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event)
{
    wait_for(event->recorded);
    return standin_call_fails() ? standin_error(cudaErrorLaunchFailure) : cudaSuccess;
}

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end)
{
    if (!start->has_timing || !end->has_timing || !start->recorded.stream ||
        !end->recorded.stream || standin_call_fails()) {
        return standin_error(cudaErrorInvalidResourceHandle);
    }
    standin_lock();
    const bool is_ready = !lagging(start->recorded) && !lagging(end->recorded);
    standin_unlock();
    *ms = (float)(1e3 * (end->seconds - start->seconds));
    return is_ready ? cudaSuccess : standin_error(cudaErrorNotReady);
}
