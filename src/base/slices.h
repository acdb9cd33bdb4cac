/* Shares of a range for threads that take them in turn, by a dynamic schedule. They start long, so
 * that there are few, and shrink, so that all end together. OpenMP's guided schedule starts with a
 * whole thread's share, and then waits for the slowest core. */
#ifndef FD_BASE_SLICES_H
#define FD_BASE_SLICES_H

#include <stdint.h>

/* Each round has a slice for every thread, and takes a third of what is left; the last takes all.
 */
enum { FD_SLICE_ROUNDS = 10 };

static inline int fd_slice_count(int threads)
{
    return FD_SLICE_ROUNDS * threads;
}

/* Where a slice of `count` items starts. It ends where the next one does, and may be empty. */
static inline int fd_slice_start(int count, int threads, int slice)
{
    int64_t left = count;
    for (int round = 0; round < slice / threads; round++) {
        left -= round + 1 < FD_SLICE_ROUNDS ? left / 3 : left;
    }
    const int64_t taken = slice / threads + 1 < FD_SLICE_ROUNDS ? left / 3 : left;
    return (int)(count - left + taken * (slice % threads) / threads);
}

#endif
