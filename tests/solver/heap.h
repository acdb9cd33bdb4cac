/* The heap as the library's objects see it, in a test linked with --wrap. */
#ifndef FD_TESTS_SOLVER_HEAP_H
#define FD_TESTS_SOLVER_HEAP_H

#include <stdbool.h>
#include <stddef.h>

/* Starts to count allocations, and fails the one of that number, from 1. 0 fails none. */
void watch_heap(long failing);

typedef struct {
    long allocations;
    long live; /* of those, the ones not freed */
    size_t largest;
    bool has_failed;
} heap_use;

heap_use stop_watching(void);

#endif
