/* Moves between the places of vectors. Compilers turn these lists of places into shuffles. */
#ifndef FD_BASE_VECTORS_SHUFFLE_H
#define FD_BASE_VECTORS_SHUFFLE_H

#include "base/vectors/vector.h"

FD_INLINE vector backwards(vector a)
{
    return exchanged(a, DOUBLES - 1);
}

/* The first half of the pairs (a_k, b_k), or the second. */
FD_INLINE vector paired(vector a, vector b, int half)
{
    const int h = half * DOUBLES / 2;
#if DOUBLES == 8
    return (vector){a[h], b[h], a[h + 1], b[h + 1], a[h + 2], b[h + 2], a[h + 3], b[h + 3]};
#elif DOUBLES == 4
    return (vector){a[h], b[h], a[h + 1], b[h + 1]};
#else
    return (vector){a[h], b[h]};
#endif
}

/* The even places of a and then of b, or the odd ones. */
FD_INLINE vector alternate(vector a, vector b, int o)
{
#ifndef __clang__ /* where a and b come from memory, GCC would load each place by itself */
    static const int64_t evens[] __attribute__((aligned(64))) = {0, 2, 4, 6, 8, 10, 12, 14};
    return __builtin_shuffle(a, b, *(const bits *)evens + o);
#elif DOUBLES == 8
    return (vector){a[o], a[2 + o], a[4 + o], a[6 + o], b[o], b[2 + o], b[4 + o], b[6 + o]};
#elif DOUBLES == 4
    return (vector){a[o], a[2 + o], b[o], b[2 + o]};
#else
    return (vector){a[o], b[o]};
#endif
}

FD_INLINE void transpose(vector *square)
{
    UNROLLED
    for (int round = 0; round < DOUBLES / 4 + 1; round++) {
        vector next[DOUBLES];
        UNROLLED
        for (int k = 0; k < DOUBLES; k++) {
            const int pair = 2 * k % DOUBLES;
            next[k] = alternate(square[pair], square[pair + 1], 2 * k / DOUBLES);
        }
        UNROLLED
        for (int k = 0; k < DOUBLES; k++) {
            square[k] = next[k];
        }
    }
}

#endif
