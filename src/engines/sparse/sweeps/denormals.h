/* Entries of the factor decay with distance, down through the denormal numbers, on which some x86
 * processors are a hundred times slower. Each system is scaled to order 1, so they can be dropped.
 */
#ifndef FD_SPARSE_DENORMALS_H
#define FD_SPARSE_DENORMALS_H

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* Returns the thread's mode, for fd_restore_denormals. */
static inline unsigned fd_flush_denormals(void)
{
    unsigned mode = 0;
#ifdef __SSE2__
    mode = _mm_getcsr();
    /* A test of definiteness may divide by zero, whatever the caller traps. */
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON | _MM_MASK_MASK);
#endif
    return mode;
}

static inline void fd_restore_denormals(unsigned mode)
{
    (void)mode;
#ifdef __SSE2__
    _mm_setcsr(mode);
#endif
}

#endif
