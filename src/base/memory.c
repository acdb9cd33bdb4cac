#include "base/memory.h"

#include <omp.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64 };

typedef struct {
    char text[32];
} byte_text;

static byte_text format_bytes(double bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    size_t unit = 0;
    while (bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units) {
        bytes /= 1000;
        unit++;
    }
    byte_text result;
    snprintf(result.text, sizeof result.text, "%.3g %s", bytes, units[unit]);
    return result;
}

static void *report_failure(fdgpu_solver *solver, int64_t count, size_t item_size,
                            const char *purpose)
{
    fd_set_message(solver, "out of memory: %s could not be allocated for %s",
                   format_bytes((double)count * (double)item_size).text, purpose);
    return NULL;
}

static bool is_addressable(int64_t count, size_t item_size)
{
    return count >= 0 && (double)count * (double)item_size < (double)PTRDIFF_MAX / 2;
}

void *fd_allocate(fdgpu_solver *solver, int64_t count, size_t item_size, const char *purpose)
{
    if (!is_addressable(count, item_size)) {
        return report_failure(solver, count, item_size, purpose);
    }
    const size_t bytes = (size_t)count * item_size;
    const size_t alignment = bytes >= FD_HUGE_PAGE ? FD_HUGE_PAGE : CACHE_LINE;
    void *block = NULL;
    if (posix_memalign(&block, alignment, bytes > 0 ? bytes : 1) != 0) {
        return report_failure(solver, count, item_size, purpose);
    }
#ifdef MADV_HUGEPAGE
    if (alignment == FD_HUGE_PAGE) { /* fewer page faults at first touch, and fewer TLB misses */
        madvise(block, bytes, MADV_HUGEPAGE);
    }
#endif
    return block;
}

void fd_touch_pages(void *block, int64_t count, size_t item_size)
{
    const size_t bytes = block ? (size_t)count * item_size : 0;
    if (bytes > FD_HUGE_PAGE && omp_get_max_threads() > 1) {
#pragma omp parallel for schedule(dynamic)
        for (size_t start = 0; start < bytes; start += FD_HUGE_PAGE) {
            ((char *)block)[start] = 0;
        }
    }
}

void *fd_allocate_zeroed(fdgpu_solver *solver, int64_t count, size_t item_size, const char *purpose)
{
    void *block = fd_allocate(solver, count, item_size, purpose);
    if (block) {
        memset(block, 0, (size_t)count * item_size);
    }
    return block;
}

void *fd_reallocate(fdgpu_solver *solver, void *block, int64_t count, size_t item_size,
                    const char *purpose)
{
    void *moved = NULL;
    if (is_addressable(count, item_size)) {
        moved = realloc(block, count > 0 ? (size_t)count * item_size : 1);
    }
    return moved ? moved : report_failure(solver, count, item_size, purpose);
}

fdgpu_status fd_require_memory(fdgpu_solver *solver, double bytes, const char *purpose)
{
    if (bytes < FD_SMALL_NEED) {
        return FDGPU_OK;
    }
    const double available = fd_memory_share(solver);
    if (bytes > available && solver->node_ranks > 1) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY,
                       "%s needs %s of memory, but %s is available to each of the %d ranks on this "
                       "node: run fewer ranks with more threads",
                       purpose, format_bytes(bytes).text, format_bytes(available).text,
                       solver->node_ranks);
    }
    if (bytes > available) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY, "%s needs %s of memory, but %s is available",
                       purpose, format_bytes(bytes).text, format_bytes(available).text);
    }
    return FDGPU_OK;
}
