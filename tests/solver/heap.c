#include "solver/heap.h"

#include <errno.h>
#include <stdlib.h>

enum { MOST_LIVE = 4096 };

static bool is_watching;
static long failing_number;
static heap_use use;
static void *live[MOST_LIVE];

void watch_heap(long failing)
{
    use = (heap_use){0};
    failing_number = failing;
    is_watching = true;
}

heap_use stop_watching(void)
{
    is_watching = false;
    return use;
}

static bool must_fail(size_t size)
{
    bool fails = false;
#pragma omp critical(heap)
    if (is_watching) {
        use.largest = size > use.largest ? size : use.largest;
        fails = ++use.allocations == failing_number;
        use.has_failed |= fails;
    }
    if (fails) {
        errno = ENOMEM;
    }
    return fails;
}

static void *track(const void *old, void *block)
{
#pragma omp critical(heap)
    if (is_watching) {
        for (long i = 0; i < use.live && old; i++) {
            if (live[i] == old) {
                live[i] = live[--use.live];
                break;
            }
        }
        if (block && use.live < MOST_LIVE) {
            live[use.live++] = block;
        }
    }
    return block;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap prescribes these names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
int __real_posix_memalign(void **block, size_t alignment, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size)
{
    return must_fail(size) ? NULL : track(NULL, __real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail(count * size) ? NULL : track(NULL, __real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size)
{
    if (must_fail(size)) {
        return NULL;
    }
    track(block, NULL);
    return track(NULL, __real_realloc(block, size));
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size)
{
    const int error = must_fail(size) ? ENOMEM : __real_posix_memalign(block, alignment, size);
    track(NULL, error ? NULL : *block);
    return error;
}

void __wrap_free(void *block)
{
    track(block, NULL);
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */
