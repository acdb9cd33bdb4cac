/* Real and complex arithmetic on vectors. The file that includes this defines DOUBLES, their
 * length, and is compiled for instructions of that width (flags.cmake). */
#ifndef FD_BASE_VECTORS_VECTOR_H
#define FD_BASE_VECTORS_VECTOR_H

#include <math.h>
#include <stdint.h>

#include "base/simd.h"

#define UNROLLED _Pragma("GCC unroll 8")

typedef double vector __attribute__((vector_size(DOUBLES * sizeof(double))));
typedef double loose_vector __attribute__((vector_size(sizeof(vector)), aligned(sizeof(double))));
typedef int64_t bits __attribute__((vector_size(sizeof(vector))));

/* In memory a real one has no `im`. */
typedef struct {
    vector re, im;
} entries;

/* ---- Real vectors ---- */

FD_INLINE vector everywhere(double value)
{
    return value - (vector){0};
}

FD_INLINE vector choose(bits condition, vector yes, vector no)
{
    return (vector)((condition & (bits)yes) | (~condition & (bits)no));
}

/* Both give `b` if either is NaN. */
FD_INLINE vector larger(vector a, vector b)
{
    return choose(a > b, a, b);
}

FD_INLINE vector smaller(vector a, vector b)
{
    return choose(a < b, a, b);
}

/* Exchanges the places that lie `distance` apart. */
FD_INLINE vector exchanged(vector a, int distance)
{
    const int d = distance;
#if DOUBLES == 8
    return (vector){a[d], a[1 ^ d], a[2 ^ d], a[3 ^ d], a[4 ^ d], a[5 ^ d], a[6 ^ d], a[7 ^ d]};
#elif DOUBLES == 4
    return (vector){a[d], a[1 ^ d], a[2 ^ d], a[3 ^ d]};
#else
    return (vector){a[d], a[1 ^ d]};
#endif
}

FD_INLINE vector absolute(vector a)
{
    return (vector)((bits)a & INT64_MAX);
}

/* The greatest power of two up to |a|, for a normal number. */
FD_INLINE vector power_of(vector a)
{
    return (vector)((bits)a & (bits)everywhere(INFINITY));
}

/* 1/power, by negating the exponent. */
FD_INLINE vector inverse_power(vector power)
{
    return (vector)((bits)everywhere(0x1p1023) - (bits)power);
}

/* ---- Entries ---- */

FD_INLINE entries real_entries(vector a)
{
    return (entries){a, {0}};
}

FD_INLINE entries no_entries(void)
{
    return (entries){{0}, {0}};
}

FD_INLINE entries conjugated(entries a)
{
    return (entries){a.re, -a.im};
}

FD_INLINE entries scaled(entries a, vector factor)
{
    return (entries){a.re * factor, a.im * factor};
}

FD_INLINE entries plus(entries a, entries b)
{
    return (entries){a.re + b.re, a.im + b.im};
}

FD_INLINE entries chosen(bits condition, entries yes, entries no)
{
    return (entries){choose(condition, yes.re, no.re), choose(condition, yes.im, no.im)};
}

/* a b */
FD_INLINE entries times(entries a, entries b, bool is_complex)
{
    return is_complex ? (entries){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}
                      : real_entries(a.re * b.re);
}

/* c + a b */
FD_INLINE entries plus_product(entries c, entries a, entries b, bool is_complex)
{
    return is_complex
               ? (entries){c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re}
               : real_entries(c.re + a.re * b.re);
}

/* c - a b */
FD_INLINE entries less_product(entries c, entries a, entries b, bool is_complex)
{
    return is_complex
               ? (entries){c.re - a.re * b.re + a.im * b.im, c.im - a.re * b.im - a.im * b.re}
               : real_entries(c.re - a.re * b.re);
}

/* c - conj(a) b. GCC would negate a number before it spreads it, which costs a shuffle. */
FD_INLINE entries less_conjugate_product(entries c, entries a, entries b, bool is_complex)
{
    return is_complex
               ? (entries){c.re - a.re * b.re - a.im * b.im, c.im - a.re * b.im + a.im * b.re}
               : real_entries(c.re - a.re * b.re);
}

/* Re a conj(b) */
FD_INLINE vector real_product(entries a, entries b, bool is_complex)
{
    return is_complex ? a.re * b.re + a.im * b.im : a.re * b.re;
}

/* From |a| to 1.42 |a| */
FD_INLINE vector size_of(entries a, bool is_complex)
{
    return is_complex ? absolute(a.re) + absolute(a.im) : absolute(a.re);
}

#endif
