/* Four blocks side by side, one in each lane of a vector, so that one instruction serves them all
 * and no kernel ever shuffles. The lanes never mix, so a NaN in one does not reach the others.
 *
 * Every kernel takes `is_complex` as a constant, and is compiled four ways by FD_RUN_KERNEL. */
#ifndef FD_TRIDIAGONAL_LANES_H
#define FD_TRIDIAGONAL_LANES_H

#include <math.h>

#include "base/simd.h"
#include "base/view.h"

/* Vectors pass by value only to functions that are inlined, so no calling convention applies. */
#pragma GCC diagnostic ignored "-Wpsabi"

enum { FD_LANES = 4 };

/* With a stricter alignment, GCC prints a note on the same that no pragma silences. */
typedef double fd_lanes __attribute__((vector_size(FD_LANES * sizeof(double)), aligned(16)));
typedef int64_t fd_lane_bits __attribute__((vector_size(FD_LANES * sizeof(double))));

/* A number in each lane. In memory a real one has no `im`. */
typedef struct {
    fd_lanes re, im;
} fd_entries;

/* What the kernels know of an engine's blocks. */
typedef struct {
    int64_t size;
    bool is_complex;
    bool is_wide; /* use AVX2 and FMA */
} fd_lane_shape;

/* Defines run_<kernel>(shape, job), which calls the FD_INLINE kernel(size, job, is_complex). */
#define FD_RUN_KERNEL(kernel, job_type)                                                            \
    FD_INLINE void either_##kernel(fd_lane_shape shape, const job_type *job)                       \
    {                                                                                              \
        shape.is_complex ? kernel(shape.size, job, true) : kernel(shape.size, job, false);         \
    }                                                                                              \
    static FD_WIDE void wide_##kernel(fd_lane_shape shape, const job_type *job)                    \
    {                                                                                              \
        either_##kernel(shape, job);                                                               \
    }                                                                                              \
    static void run_##kernel(fd_lane_shape shape, const job_type *job)                             \
    {                                                                                              \
        shape.is_wide ? wide_##kernel(shape, job) : either_##kernel(shape, job);                   \
    }

/* A lower triangle is packed row after row. This is where a row starts, in vectors; and so for
 * row N it is the length of the whole. */
FD_INLINE int64_t fd_row_start(int64_t row, bool is_complex)
{
    return row * (row + 1) / 2 * fd_width(is_complex);
}

FD_INLINE fd_lanes fd_in_all_lanes(double value)
{
    return (fd_lanes){value, value, value, value};
}

FD_INLINE fd_lanes fd_lanes_choose(fd_lane_bits condition, fd_lanes yes, fd_lanes no)
{
    return (fd_lanes)((condition & (fd_lane_bits)yes) | (~condition & (fd_lane_bits)no));
}

/* Both give `b` if either is NaN. */
FD_INLINE fd_lanes fd_lanes_max(fd_lanes a, fd_lanes b)
{
    return fd_lanes_choose(a > b, a, b);
}

FD_INLINE fd_lanes fd_lanes_min(fd_lanes a, fd_lanes b)
{
    return fd_lanes_choose(a < b, a, b);
}

FD_INLINE fd_lanes fd_lanes_abs(fd_lanes a)
{
    return (fd_lanes)((fd_lane_bits)a & INT64_MAX);
}

FD_INLINE fd_lanes fd_lanes_root(fd_lanes a)
{
    return (fd_lanes){sqrt(a[0]), sqrt(a[1]), sqrt(a[2]), sqrt(a[3])};
}

/* The greatest power of two up to |a|, for a normal number. */
FD_INLINE fd_lanes fd_lanes_power(fd_lanes a)
{
    return (fd_lanes)((fd_lane_bits)a & (fd_lane_bits)fd_in_all_lanes(INFINITY));
}

/* 1/power, by negating the exponent. */
FD_INLINE fd_lanes fd_inverse_power(fd_lanes power)
{
    return (fd_lanes)((fd_lane_bits)fd_in_all_lanes(0x1p1023) - (fd_lane_bits)power);
}

FD_INLINE fd_entries fd_entries_get(const fd_lanes *row, int64_t i, bool is_complex)
{
    return is_complex ? (fd_entries){row[2 * i], row[2 * i + 1]} : (fd_entries){row[i], {0}};
}

FD_INLINE void fd_entries_put(fd_lanes *row, int64_t i, fd_entries a, bool is_complex)
{
    row[i * fd_width(is_complex)] = a.re;
    if (is_complex) {
        row[2 * i + 1] = a.im;
    }
}

FD_INLINE fd_entries fd_conjugated(fd_entries a)
{
    return (fd_entries){a.re, -a.im};
}

FD_INLINE fd_entries fd_scaled(fd_entries a, fd_lanes factor)
{
    return (fd_entries){a.re * factor, a.im * factor};
}

/* a b */
FD_INLINE fd_entries fd_times(fd_entries a, fd_entries b, bool is_complex)
{
    return is_complex ? (fd_entries){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}
                      : (fd_entries){a.re * b.re, {0}};
}

/* c + a b */
FD_INLINE fd_entries fd_plus_product(fd_entries c, fd_entries a, fd_entries b, bool is_complex)
{
    return is_complex
               ? (fd_entries){c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re}
               : (fd_entries){c.re + a.re * b.re, {0}};
}

/* c - a b */
FD_INLINE fd_entries fd_less_product(fd_entries c, fd_entries a, fd_entries b, bool is_complex)
{
    return is_complex
               ? (fd_entries){c.re - a.re * b.re + a.im * b.im, c.im - a.re * b.im - a.im * b.re}
               : (fd_entries){c.re - a.re * b.re, {0}};
}

/* Re a conj(b) */
FD_INLINE fd_lanes fd_real_product(fd_entries a, fd_entries b, bool is_complex)
{
    return is_complex ? a.re * b.re + a.im * b.im : a.re * b.re;
}

/* From |a| to 1.42 |a| */
FD_INLINE fd_lanes fd_entries_size(fd_entries a, bool is_complex)
{
    return is_complex ? fd_lanes_abs(a.re) + fd_lanes_abs(a.im) : fd_lanes_abs(a.re);
}

#endif
