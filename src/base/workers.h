/* OpenMP's worker threads belong to the host as much as to the library. Each has a floating-point
 * environment of its own, and none of them survives a fork. */
#ifndef FD_BASE_WORKERS_H
#define FD_BASE_WORKERS_H

#include <stdbool.h>

/* Puts the workers of a team of `threads` in the library's arithmetic, which the caller has
 * entered. Returns the size of the team that OpenMP granted. */
int fd_borrow_workers(int threads);
void fd_return_workers(int threads);

/* In a forked child, whether this thread may have had workers in the parent. GNU OpenMP would wait
 * for them for ever. */
bool fd_has_lost_workers(void);

#endif
