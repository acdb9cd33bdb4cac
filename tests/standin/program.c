/* The stand-ins as a host program's own calls would reach them. */
#include "standin/internal.h"

static void require(cudaError_t status)
{
    if (status != cudaSuccess) {
        standin_abort("a call of the host program failed");
    }
}

static cudaStream_t stream_of(void *stream)
{
    return stream ? stream : cudaStreamLegacy;
}

/* Returns the GPU that was current. */
static int enter(void)
{
    const int gpu = standin_gpu();
    standin_set_gpu(0);
    return gpu;
}

static void *allocate(size_t bytes)
{
    const int gpu = enter();
    void *memory = NULL;
    require(cudaMalloc(&memory, bytes));
    standin_set_gpu(gpu);
    return memory;
}

static void release(void *memory)
{
    require(cudaFree(memory));
}

static void *make_stream(void)
{
    const int gpu = enter();
    cudaStream_t stream = NULL;
    require(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    standin_set_gpu(gpu);
    return stream;
}

static void end_stream(void *stream)
{
    require(cudaStreamDestroy(stream));
}

static void copy(void *target, const void *source, size_t bytes, void *stream)
{
    const int gpu = enter();
    const enum cudaMemcpyKind kind = !standin_is_device(source)  ? cudaMemcpyHostToDevice
                                     : standin_is_device(target) ? cudaMemcpyDeviceToDevice
                                                                 : cudaMemcpyDeviceToHost;
    require(cudaMemcpyAsync(target, source, bytes, kind, stream_of(stream)));
    standin_set_gpu(gpu);
}

static void wait_for(void *stream)
{
    standin_synchronise(stream_of(stream));
}

static int64_t operations(void *stream)
{
    return standin_operations_on(stream_of(stream));
}

__attribute__((visibility("default"))) const standin_program fdgpu_standin_program = {
    allocate, release, make_stream, end_stream, copy, wait_for, operations};
