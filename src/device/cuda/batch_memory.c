/* How many shifted systems the GPU takes at a time, and where their arrays lie. */
#include <inttypes.h>
#include <stdlib.h>

#include "device/cuda/batch.h"

enum {
    MOST_SYSTEMS = 1 << 20, /* their lists on the host take 130 MB */
    LARGEST_SIZE = 46340    /* until CUDA 13.4, Xgetrf overflows beyond 2^31 - 1 entries */
};

/* Of the free memory: the share that may go to one system for each lane, and to more than that.
 * The rest is for the libraries' own needs, and for blocks of other sizes. */
static const double needful_share = 0.95;
static const double spare_share = 0.25;

static size_t system_bytes(int64_t size)
{
    const size_t n = (size_t)size;
    return 2 * n * n * sizeof(fd_number) +
           n * (sizeof(fd_factor_line) + sizeof(int64_t) + sizeof(int)) + sizeof(fd_system) +
           sizeof(fd_outcome) + 2 * (sizeof(double *) + sizeof(int));
}

/* In order of falling alignment. */
static fd_batch_arrays lay_out(double *memory, int64_t size, int64_t count)
{
    fd_batch_arrays arrays;
    arrays.factors = fd_packed_view(memory, size, size * count, true);
    arrays.inverses =
        fd_packed_view(fd_entry(arrays.factors, 0, size * count), size, size * count, true);
    arrays.lines = (fd_factor_line *)fd_entry(arrays.inverses, 0, size * count);
    arrays.systems = (fd_system *)(arrays.lines + size * count);
    arrays.outcomes = (fd_outcome *)(arrays.systems + count);
    arrays.factor_pointers = (double **)(arrays.outcomes + count);
    arrays.inverse_pointers = arrays.factor_pointers + count;
    arrays.wide_pivots = (int64_t *)(arrays.inverse_pointers + count);
    arrays.pivots = (int *)(arrays.wide_pivots + size * count);
    arrays.factor_infos = arrays.pivots + size * count;
    arrays.inverse_infos = arrays.factor_infos + count;
    return arrays;
}

static int capacity_for(fd_cuda *cuda, int64_t size, int64_t count, size_t lane_bytes)
{
    const double free_bytes = cuda->device.memory->available(&cuda->device);
    const double each = (double)system_bytes(size);
    const double needful = needful_share * free_bytes / (each + (double)lane_bytes);
    const double spare = (spare_share * free_bytes - FD_CUDA_LANES * (double)lane_bytes) / each;
    const double fitting = fmax(fmax(1, fmin(needful, FD_CUDA_LANES)), spare);
    return (int)fmin(fitting, fmin((double)count, MOST_SYSTEMS));
}

static bool ask_work_sizes(fd_cuda *cuda, int64_t size, fd_batch *batch)
{
    if (size > LARGEST_SIZE) {
        fd_cuda_fail(cuda, FDGPU_ERROR_DEVICE,
                     "the lu engine takes at most %d rows on a GPU, not %" PRId64, LARGEST_SIZE,
                     size);
    }
    /* The query takes the address of a matrix, but does not read it. */
    return !batch->uses_streams ||
           FD_CUSOLVER(cuda, cusolverDnXgetrf_bufferSize, cuda->lanes[0].solver, cuda->parameters,
                       size, size, CUDA_C_64F, cuda->info, size, CUDA_C_64F, &batch->device_bytes,
                       &batch->host_bytes);
}

static fd_batch *create(fd_cuda *cuda, int64_t size, int64_t count, bool uses_streams)
{
    fd_batch plan = {.asked = count, .uses_streams = uses_streams};
    if (!ask_work_sizes(cuda, size, &plan)) {
        return NULL;
    }
    plan.capacity = capacity_for(cuda, size, count, plan.device_bytes);
    for (int lane = 0; lane < FD_CUDA_LANES && lane < plan.capacity; lane++) {
        fd_cuda_reserve_work(cuda, lane, plan.device_bytes, plan.host_bytes);
    }
    double *memory =
        cuda->device.memory->allocate(&cuda->device, (size_t)plan.capacity * system_bytes(size));
    fd_batch *batch =
        memory ? malloc(sizeof *batch + 2 * (size_t)plan.capacity * sizeof *batch->infos) : NULL;
    if (!batch) {
        fd_cuda_fail(cuda, FDGPU_ERROR_MEMORY, "out of memory for the list of shifted systems");
        cuda->device.memory->release(&cuda->device, memory);
        return NULL;
    }
    plan.arrays = lay_out(memory, size, plan.capacity);
    *batch = plan;
    return batch;
}

void fd_cuda_batch_release(fd_device *device, fd_batch *batch)
{
    if (batch) {
        device->memory->release(device, batch->arrays.factors.data);
        free(batch);
    }
}

int fd_cuda_batch_prepare(fd_device *device, fd_batch **batch, int64_t size, bool is_complex,
                          int64_t count)
{
    (void)is_complex;
    fd_cuda *cuda = fd_cuda_enter(device);
    if (!cuda) {
        return 0;
    }
    const bool uses_streams = size > device->batched_limit;
    if (!*batch || (*batch)->asked < count || (*batch)->uses_streams != uses_streams) {
        fd_cuda_batch_release(device, *batch);
        *batch = create(cuda, size, count, uses_streams);
    }
    if (!*batch) {
        return 0;
    }
    return count < (*batch)->capacity ? (int)count : (*batch)->capacity;
}
