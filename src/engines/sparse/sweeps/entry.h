/* Arithmetic on an entry of LANES numbers of WIDTH doubles each, in the compiler's own vectors. */
#ifndef FD_SPARSE_ENTRY_H
#define FD_SPARSE_ENTRY_H

#include <math.h>

#include "base/simd.h"
#include "engines/sparse/sweeps/sweeps.h"

typedef double entry __attribute__((vector_size(sizeof(double) * WIDTH * LANES)));

#if WIDTH == 1
#include "engines/sparse/sweeps/real_entry.h"
#else
#include "engines/sparse/sweeps/complex_entry.h"
#endif

FD_INLINE entry larger_parts(entry a, entry b)
{
    for (int part = 0; part < WIDTH * LANES; part++) {
        a[part] = b[part] > a[part] ? b[part] : a[part];
    }
    return a;
}

/* On the diagonal, an entry and its mirror image differ by rounding. L and U must share D. */
FD_INLINE entry on_diagonal(entry a, bool is_complex)
{
    return is_complex ? 0.5 * (a + mirror(a, true)) : a;
}

/* Entries by columns. */
typedef struct {
    entry *data;
    int64_t stride;
} block;

FD_INLINE entry *at(block a, int64_t row, int64_t column)
{
    return a.data + row + column * a.stride;
}

FD_INLINE block from(block a, int64_t row, int64_t column)
{
    return (block){at(a, row, column), a.stride};
}

/* C = -A B or C -= A B, lane by lane. */
typedef struct {
    int64_t rows;
    int64_t columns;
    int64_t depth;
    block a;
    block b;
    block c;
    bool adds;  /* to what C holds */
    bool lower; /* above its diagonal, C may be left with anything */
} product;

/* Recursions over columns end at this many, whose multipliers fit in registers. */
enum { NARROW = 4 };

FD_INLINE int64_t first_half(int64_t columns)
{
    return (columns / 2 + NARROW - 1) / NARROW * NARROW;
}

#endif
