/* Entries of the factor decay with distance, down through the denormal numbers, on which some x86
 * processors are a hundred times slower. Each system is scaled to order 1, so they can be dropped.
 */
#ifndef FD_SPARSE_DENORMALS_H
#define FD_SPARSE_DENORMALS_H

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* The thread's mode, for fd_restore_denormals. */
static inline unsigned fd_denormal_mode(void)
{
#ifdef __SSE2__
    return _mm_getcsr();
#else
    return 0;
#endif
}

/* Returns the mode that held before. */
static inline unsigned fd_flush_denormals(void)
{
    const unsigned mode = fd_denormal_mode();
#ifdef __SSE2__
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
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
