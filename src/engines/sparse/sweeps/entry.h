/* Arithmetic on an entry of LANES complex numbers, in the compiler's own vectors. */
#ifndef FD_SPARSE_ENTRY_H
#define FD_SPARSE_ENTRY_H

#include <math.h>

#include "base/simd.h"
#include "engines/sparse/sweeps/sweeps.h"

typedef double entry __attribute__((vector_size(2 * sizeof(double) * LANES)));

/* Part i of `a` as the real part and part j of `b` as the imaginary part, in each lane. */
#if LANES == 1
#define ENTRY(first_real, first_imaginary, second_real, second_imaginary)                          \
    ((entry){first_real, first_imaginary})
#else
#define ENTRY(...) ((entry){__VA_ARGS__})
#endif
#define PARTS(a, i, b, j) ENTRY((a)[i], (b)[j], (a)[2 + (i)], (b)[2 + (j)])

FD_INLINE entry in_all_lanes(double real, double imaginary)
{
    return ENTRY(real, imaginary, real, imaginary);
}

FD_INLINE entry from_lanes(double complex first, double complex second)
{
    (void)second;
    return ENTRY(creal(first), cimag(first), creal(second), cimag(second));
}

FD_INLINE entry swap_parts(entry a)
{
    return PARTS(a, 1, a, 0);
}

/* The entry across the diagonal. */
FD_INLINE entry mirror(entry a, bool is_complex)
{
    return is_complex ? ENTRY(a[2 * LANES - 2], a[2 * LANES - 1], a[0], a[1]) : a;
}

/* On the diagonal the two lanes of a complex pencil differ by rounding. L and U must share D. */
FD_INLINE entry on_diagonal(entry a, bool is_complex)
{
    return is_complex ? 0.5 * (a + mirror(a, true)) : a;
}

/* An entry prepared for many products. */
typedef struct {
    entry real;
    entry imaginary;
} multiplier;

FD_INLINE multiplier prepare(entry b)
{
    return (multiplier){PARTS(b, 0, b, 0), PARTS(b, 1, b, 1) * in_all_lanes(-1, 1)};
}

FD_INLINE entry times(entry a, multiplier b)
{
    return a * b.real + swap_parts(a) * b.imaginary;
}

FD_INLINE entry minus_product(entry c, entry a, multiplier b)
{
    return c - a * b.real - swap_parts(a) * b.imaginary;
}

FD_INLINE entry sum_of_parts(entry a)
{
    return a + swap_parts(a);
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

/* Recursions over columns end at this many, whose multipliers fit in registers. */
enum { NARROW = 4 };

FD_INLINE int64_t first_half(int64_t columns)
{
    return (columns / 2 + NARROW - 1) / NARROW * NARROW;
}

#endif
