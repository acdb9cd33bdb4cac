/* Device memory: pages of their own, filled with NaN, closed to the host except while queued work
 * runs, and ending at a page that is never open. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "standin/internal.h"
#include "standin/span.h"

enum { ALIGNMENT = 256, POISON = 0xff };

typedef struct allocation {
    struct allocation *next;
    unsigned char *pages;
    size_t open_bytes; /* whole pages, without the last */
    unsigned char *data;
    size_t bytes;
    int gpu;
} allocation;

static allocation *allocations; /* by their addresses */
unsigned char *standin_span;

static size_t page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static size_t round_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) / unit * unit;
}

static void expose(const allocation *block, bool exposed)
{
    if (mprotect(block->pages, block->open_bytes, exposed ? PROT_READ | PROT_WRITE : PROT_NONE)) {
        standin_abort("mprotect failed");
    }
}

/* An overrun too short to reach the closed page shows in the bytes before it. */
static void check_tail(const allocation *block)
{
    for (size_t k = block->bytes; k < round_up(block->bytes, ALIGNMENT); k++) {
        if (block->data[k] != POISON) {
            standin_abort("work wrote past the end of an allocation of %zu bytes", block->bytes);
        }
    }
}

void standin_expose_memory(bool exposed)
{
    for (const allocation *block = allocations; block; block = block->next) {
        if (!exposed) {
            check_tail(block);
        }
        expose(block, exposed);
    }
}

void standin_save_memory(unsigned char *image)
{
    for (const allocation *block = allocations; block; block = block->next) {
        memcpy(image, block->data, block->bytes);
        image += block->bytes;
    }
}

void standin_swap_memory(unsigned char *image)
{
    for (const allocation *block = allocations; block; block = block->next) {
        unsigned char *data = block->data;
        for (size_t k = 0, bytes = block->bytes; k < bytes; k++) {
            const unsigned char kept = data[k];
            data[k] = image[k];
            image[k] = kept;
        }
        image += block->bytes;
    }
}

standin_range standin_range_of(const void *pointer)
{
    standin_range range = {0};
    standin_lock();
    for (const allocation *block = allocations; block && !range.start; block = block->next) {
        if ((uintptr_t)pointer - (uintptr_t)block->data <= block->bytes) {
            range = (standin_range){block->data, block->bytes, block->gpu};
        }
    }
    standin_unlock();
    return range;
}

static bool lies_in_allocation(const void *pointer, size_t bytes)
{
    const standin_range range = standin_range_of(pointer);
    return range.start && bytes <= range.bytes - ((uintptr_t)pointer - (uintptr_t)range.start);
}

bool standin_is_device(const void *pointer)
{
    return lies_in_allocation(pointer, 0);
}

void standin_check_device(const char *routine, const void *pointer, size_t bytes, size_t alignment)
{
    if (bytes > 0 && !lies_in_allocation(pointer, bytes)) {
        standin_abort("%s: %zu bytes %s", routine, bytes,
                      standin_is_device(pointer) ? "overrun their allocation"
                                                 : "are not in device memory");
    }
    if (bytes > 0 && (uintptr_t)pointer % alignment != 0) {
        standin_abort("%s: a pointer is not aligned to %zu bytes", routine, alignment);
    }
}

void standin_check_matrix(const char *routine, const void *pointer, int64_t rows, int64_t columns,
                          int64_t stride, bool is_complex)
{
    const size_t entry = is_complex ? sizeof(cuDoubleComplex) : sizeof(double);
    if (rows > 0 && columns > 0) {
        standin_check_device(routine, pointer, entry * (size_t)(stride * (columns - 1) + rows),
                             entry);
    }
}

void standin_check_host(const char *routine, const void *pointer)
{
    if (!pointer || lies_in_allocation(pointer, 1)) {
        standin_abort("%s: a pointer is not to host memory", routine);
    }
}

/* Fresh pages, which are closed. */
static unsigned char *map_closed(unsigned char *place, size_t bytes)
{
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (place ? MAP_FIXED : 0);
    unsigned char *pages = mmap(place, bytes, PROT_NONE, flags, -1, 0);
    if (pages == MAP_FAILED) {
        standin_abort("the host is out of addresses");
    }
    return pages;
}

/* Takes the first gap that is large enough. */
static allocation *map(size_t bytes)
{
    standin_span = standin_span ? standin_span : map_closed(NULL, STANDIN_SPAN);
    allocation *block = standin_array(1, sizeof *block);
    *block = (allocation){.pages = standin_span + page_bytes(),
                          .open_bytes = round_up(bytes, page_bytes()),
                          .bytes = bytes,
                          .gpu = standin_gpu()};
    allocation **link = &allocations;
    for (; *link && (*link)->pages <= block->pages + block->open_bytes; link = &(*link)->next) {
        block->pages = (*link)->pages + (*link)->open_bytes + page_bytes();
    }
    if ((size_t)(block->pages - standin_span) + block->open_bytes >= STANDIN_SPAN) {
        standin_abort("the span of device memory is full");
    }
    block->next = *link;
    *link = block;
    block->data = block->pages + block->open_bytes - round_up(bytes, ALIGNMENT);
    expose(block, true);
    memset(block->pages, POISON, block->open_bytes);
    expose(block, false);
    return block;
}

static size_t free_bytes(void)
{
    const int64_t left = fdgpu_standin.memory - fdgpu_standin.live_bytes;
    return left > 0 ? (size_t)left : 0;
}

cudaError_t cudaMalloc(void **devPtr, size_t size)
{
    standin_lock();
    const bool fails = STANDIN_COUNT(counts.allocations, 1) == fdgpu_standin.failing_allocation ||
                       size > free_bytes();
    if (!fails && size == 0) {
        *devPtr = NULL;
    } else if (!fails) {
        *devPtr = map(size)->data;
        STANDIN_COUNT(live_objects, 1);
        if (STANDIN_COUNT(live_bytes, size) > fdgpu_standin.counts.peak_bytes) {
            fdgpu_standin.counts.peak_bytes = fdgpu_standin.live_bytes;
        }
    }
    standin_unlock();
    return fails ? standin_error(cudaErrorMemoryAllocation) : cudaSuccess;
}

cudaError_t cudaFree(void *devPtr)
{
    if (!devPtr) {
        return cudaSuccess;
    }
    standin_lock();
    standin_synchronise_all();
    allocation **link = &allocations;
    while (*link && (*link)->data != devPtr) {
        link = &(*link)->next;
    }
    allocation *block = *link;
    if (!block) {
        standin_abort("cudaFree: the pointer is not from cudaMalloc, or was freed before");
    }
    *link = block->next;
    STANDIN_COUNT(live_objects, -1);
    STANDIN_COUNT(live_bytes, -(int64_t)block->bytes);
    map_closed(block->pages, block->open_bytes);
    free(block);
    standin_unlock();
    return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total)
{
    if (standin_call_fails()) {
        return standin_error(cudaErrorLaunchFailure);
    }
    standin_lock();
    *free = free_bytes();
    *total = (size_t)fdgpu_standin.memory;
    standin_unlock();
    return cudaSuccess;
}
