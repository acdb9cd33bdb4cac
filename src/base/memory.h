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

enum { FD_HUGE_PAGE = 2 << 20 };

/* Has the threads share out the first touch of a new block, or NULL. The system clears each huge
 * page then, and two threads that meet on one both pay for it. */
void fd_touch_pages(void *block, int64_t count, size_t item_size);

/* Like realloc: on failure `block` stays valid. The result has malloc's alignment only. */
void *fd_reallocate(fdgpu_solver *solver, void *block, int64_t count, size_t item_size,
                    const char *purpose);

/* The bytes that the process can still take, under the machine's, its control groups' and its own
 * limits. It reads several files: keep it out of hot paths. */
double fd_memory_available(void);

/* The part of that which a handle may plan with: the ranks of a node get equal shares. */
double fd_memory_share(const fdgpu_solver *solver);

/* Fixes the share as a call begins, so that it does not shrink when another rank takes its own. */
void fd_divide_memory(fdgpu_solver *solver);

/* What the process's own limits (ulimit -v and -d) leave: at once infinity where there are none. */
double fd_memory_below_limits(void);

/* Needs below this many bytes are not worth the files that fd_memory_available reads. */
enum { FD_SMALL_NEED = 32000000 };

/* Refuses, with both figures, work that needs more than is available. Small needs pass at once. */
fdgpu_status fd_require_memory(fdgpu_solver *solver, double bytes, const char *purpose);

#endif
