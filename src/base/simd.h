/* Hot loops are compiled twice and chosen at run time. Write the loop as FD_INLINE functions, call
 * them from one plain function and one FD_WIDE function, and pick by fd_has_wide_vectors(). */
#ifndef FD_BASE_SIMD_H
#define FD_BASE_SIMD_H

#include <stdbool.h>

#define FD_INLINE static inline __attribute__((always_inline))

#if defined(__x86_64__) && defined(__clang__)
#define FD_WIDE __attribute__((target("avx2,fma")))
#elif defined(__x86_64__) /* in ISO C, GCC fuses a product with a sum only when told to */
#define FD_WIDE __attribute__((target("avx2,fma"), optimize("fp-contract=fast")))
#else
#define FD_WIDE
#endif

static inline bool fd_has_wide_vectors(void)
{
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return false;
#endif
}

#endif
