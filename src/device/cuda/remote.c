/* The caller's matrices in device memory: where they lie, what they hold, and their stream. */
#include <stdio.h>
#include <stdlib.h>

#include "device/cuda/context.h"
#include "kernels/dense.h"

/* Sets `list` to the pairs on the device, or to NULL for one pair, which goes in the job. Returns
 * room for so many doubles more, or NULL after a failure. */
static double *send_pairs(fd_cuda *cuda, int64_t count, const fd_stored_pair *pairs,
                          int64_t doubles, const fd_stored_pair **list)
{
    const size_t bytes = count > 1 ? (size_t)count * sizeof *pairs : 0;
    char *room = fd_cuda_room(cuda, bytes + (size_t)(doubles + 1) * sizeof(double));
    *list = count > 1 ? (const fd_stored_pair *)room : NULL;
    return room && fd_cuda_send(cuda, pairs, room, bytes) ? (double *)(room + bytes) : NULL;
}

static void convert(fd_device *device, int64_t count, const fd_stored_pair *pairs)
{
    fd_cuda *cuda = count > 0 ? fd_cuda_enter(device) : NULL;
    const fd_stored_pair *list = NULL;
    if (cuda && send_pairs(cuda, count, pairs, 0, &list)) {
        FD_CUDA_LAUNCH(cuda, convert, count * fd_cuda_tiles(pairs->source.view), FD_MOST_THREADS,
                       *pairs, list);
    }
}

static void observe(fd_device *device, int64_t count, const fd_stored_pair *pairs, double *rows)
{
    fd_cuda *cuda = count > 0 ? fd_cuda_enter(device) : NULL;
    const int64_t size = cuda ? pairs->source.view.rows : 0;
    const fd_stored_pair *list = NULL;
    double *results = cuda ? send_pairs(cuda, count, pairs, count * size, &list) : NULL;
    if (results && FD_CUDA_LAUNCH(cuda, observe, count * fd_cuda_blocks(size, FD_WARP),
                                  fd_cuda_line_threads(size), *pairs, list, results)) {
        fd_cuda_fetch(cuda, results, rows, (size_t)(count * size) * sizeof *rows);
    }
}

static void survey_listed(fd_cuda *cuda, int64_t count, const fd_stored *matrices,
                          fd_surveyed *list, fd_column *columns)
{
    fd_surveyed next = {0};
    int64_t largest = 0;
    for (int64_t i = 0; i < count; i++) {
        const int64_t size = matrices[i].view.rows;
        next.matrix = matrices[i];
        list[i] = next;
        next.first_block += fd_cuda_blocks(size, FD_WARP);
        next.first_column += size;
        largest = size > largest ? size : largest;
    }
    const size_t bytes = (size_t)next.first_column * sizeof *columns;
    fd_surveyed *room = fd_cuda_room(cuda, (size_t)count * sizeof *list + bytes);
    if (room && fd_cuda_send(cuda, list, room, (size_t)count * sizeof *list) &&
        FD_CUDA_LAUNCH(cuda, survey, next.first_block, fd_cuda_line_threads(largest), room, count,
                       (fd_column *)(room + count))) {
        fd_cuda_fetch(cuda, room + count, columns, bytes);
    }
}

static void survey(fd_device *device, int64_t count, const fd_stored *matrices, fd_column *columns)
{
    fd_cuda *cuda = count > 0 ? fd_cuda_enter(device) : NULL;
    fd_surveyed *list = cuda ? malloc((size_t)count * sizeof *list) : NULL;
    if (list) {
        survey_listed(cuda, count, matrices, list, columns);
    } else if (cuda) {
        fd_cuda_fail(cuda, FDGPU_ERROR_MEMORY, "out of memory for the list of matrices");
    }
    free(list);
}

/* The caller may have freed what the last call found. */
static void follow_caller(fd_device *device)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    for (int i = 0; cuda && i < FD_CUDA_RANGES; i++) {
        cuda->ranges[i] = (fd_cuda_range){0};
    }
    if (cuda && !device->stream &&
        FD_CUDA(cuda, cudaEventRecord, cuda->lanes[0].event, cudaStreamLegacy)) {
        (void)FD_CUDA(cuda, cudaStreamWaitEvent, cuda->own_stream, cuda->lanes[0].event, 0);
    }
}

static bool lies_in(fd_cuda_range range, uintptr_t start, double bytes)
{
    return start >= range.start && (double)(start - range.start) + bytes <= (double)range.bytes;
}

/* The driver answers for any address: with zeros for one that it does not know. */
static const char *look_up(fd_cuda *cuda, uintptr_t start, double bytes)
{
    CUpointer_attribute names[] = {
        CU_POINTER_ATTRIBUTE_MEMORY_TYPE, CU_POINTER_ATTRIBUTE_IS_MANAGED,
        CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, CU_POINTER_ATTRIBUTE_RANGE_START_ADDR,
        CU_POINTER_ATTRIBUTE_RANGE_SIZE};
    unsigned type = 0;
    unsigned is_managed = 0;
    int gpu = 0;
    CUdeviceptr base = 0;
    size_t size = 0;
    void *values[] = {&type, &is_managed, &gpu, &base, &size};
    if (cuda->get_attributes(sizeof names / sizeof *names, names, values, start) != CUDA_SUCCESS ||
        (type != CU_MEMORYTYPE_DEVICE && !is_managed)) {
        return "is said to be on the GPU, but its values are not in device memory";
    }
    if (gpu != cuda->gpu && !is_managed) {
        snprintf(cuda->misplacement, sizeof cuda->misplacement,
                 "is on GPU %d, but the solver is set to use GPU %d", gpu, cuda->gpu);
        return cuda->misplacement;
    }
    cuda->next_range = (cuda->next_range + 1) % FD_CUDA_RANGES;
    cuda->ranges[cuda->next_range] = (fd_cuda_range){(uintptr_t)base, size};
    return size == 0 || lies_in(cuda->ranges[cuda->next_range], start, bytes)
               ? NULL
               : "reaches beyond its allocation on the GPU";
}

static const char *misplacement(fd_device *device, fd_view a)
{
    const uintptr_t start = (uintptr_t)a.data;
    const double bytes = ((double)(a.columns - 1) * (double)a.stride + (double)a.rows) *
                         (double)fd_width(a.is_complex) * sizeof(double);
    if (start % sizeof(double) != 0) {
        return "has values on the GPU that are not aligned to 8 bytes";
    }
    for (int i = 0; i < FD_CUDA_RANGES; i++) {
        if (lies_in(((fd_cuda *)device)->ranges[i], start, bytes)) {
            return NULL;
        }
    }
    fd_cuda *cuda = fd_cuda_enter(device);
    return cuda ? look_up(cuda, start, bytes) : NULL;
}

const fd_remote_ops fd_cuda_remote_ops = {.send = fd_cuda_send_strips,
                                          .receive = fd_cuda_receive_strips,
                                          .convert = convert,
                                          .observe = observe,
                                          .survey = survey,
                                          .eigensolve = fd_cuda_eigensolve,
                                          .follow_caller = follow_caller,
                                          .misplacement = misplacement,
                                          .mark = fd_cuda_mark,
                                          .laps = fd_cuda_laps,
                                          .measure = fd_cuda_measure};
