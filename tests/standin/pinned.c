/* Page-locked memory, which here is any memory that the stand-ins know of. */
#include <stdlib.h>

#include "standin/internal.h"

typedef struct pinned {
    struct pinned *next;
    size_t bytes;
    max_align_t data[];
} pinned;

static pinned *blocks;
static int64_t live_bytes;

bool standin_is_pinned(const void *pointer)
{
    standin_lock();
    const pinned *block = blocks;
    while (block && (uintptr_t)pointer - (uintptr_t)block->data >= block->bytes) {
        block = block->next;
    }
    standin_unlock();
    return block != NULL;
}

cudaError_t cudaMallocHost(void **ptr, size_t size)
{
    if (standin_call_fails()) {
        return standin_error(cudaErrorMemoryAllocation);
    }
    pinned *block = standin_array(sizeof *block + size, 1);
    standin_lock();
    block->next = blocks;
    block->bytes = size;
    blocks = block;
    live_bytes += (int64_t)size;
    if (live_bytes > fdgpu_standin.counts.peak_pinned_bytes) {
        fdgpu_standin.counts.peak_pinned_bytes = live_bytes;
    }
    standin_unlock();
    STANDIN_COUNT(live_objects, 1);
    *ptr = block->data;
    return cudaSuccess;
}

/* The manual does not promise a wait for the copies that still use it. */
cudaError_t cudaFreeHost(void *ptr)
{
    standin_lock();
    pinned **link = &blocks;
    while (*link && (void *)(*link)->data != ptr) {
        link = &(*link)->next;
    }
    pinned *block = *link;
    if (block) {
        *link = block->next;
        live_bytes -= (int64_t)block->bytes;
        STANDIN_COUNT(live_objects, -1);
        free(block);
    } else if (ptr) {
        standin_abort("cudaFreeHost: the pointer is not from cudaMallocHost, or was freed before");
    }
    standin_unlock();
    return cudaSuccess;
}
