/* Host memory. Every block is released with free(). */
#ifndef FD_BASE_MEMORY_H
#define FD_BASE_MEMORY_H

#include <stdlib.h>

#include "base/handle.h"

/* `count` items, aligned to a cache line. On failure NULL, with a message that names `purpose` and
 * the size. A count of 0 succeeds. Not for use inside a parallel region. */
void *fd_allocate(fdgpu_solver *solver, int64_t count, size_t item_size, const char *purpose);
void *fd_allocate_zeroed(fdgpu_solver *solver, int64_t count, size_t item_size,
                         const char *purpose);

/* Like realloc: on failure `block` stays valid. The result has malloc's alignment only. */
void *fd_reallocate(fdgpu_solver *solver, void *block, int64_t count, size_t item_size,
                    const char *purpose);

/* The bytes that the process can still take, under the machine's, the container's and its own
 * limits. It reads several files: keep it out of hot paths. */
double fd_memory_available(void);

/* The same under its own limits (ulimit -v and -d) alone: at once infinity where there are none. */
double fd_memory_below_limits(void);

/* Needs below this many bytes are not worth the files that fd_memory_available reads. */
enum { FD_SMALL_NEED = 32000000 };

/* Refuses, with both figures, work that needs more than is available. Small needs pass at once. */
fdgpu_status fd_require_memory(fdgpu_solver *solver, double bytes, const char *purpose);

#endif
