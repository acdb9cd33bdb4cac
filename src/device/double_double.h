/* Arithmetic in pairs of doubles, for the CPU and for the CUDA kernels alike. */
#ifndef FD_DEVICE_DOUBLE_DOUBLE_H
#define FD_DEVICE_DOUBLE_DOUBLE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __CUDACC__
#define FD_POINTWISE static inline __host__ __device__
#else
#include "base/simd.h"
#define FD_POINTWISE FD_INLINE
#endif

/* A number as the sum of two doubles. */
typedef struct {
    double high, low;
} fd_wide;

/* Knuth's exact sum. */
FD_POINTWISE fd_wide fd_exact_sum(double a, double b)
{
    const double sum = a + b;
    const double part = sum - a;
    const fd_wide result = {sum, (a - (sum - part)) + (b - part)};
    return result;
}

/* a b + c d. Products go through fma() so that no compiler fuses them into the sums that follow. */
FD_POINTWISE fd_wide fd_wide_dot(double a, double b, double c, double d)
{
    const double first = fma(a, b, 0.0);
    const double second = fma(c, d, 0.0);
    fd_wide result = fd_exact_sum(first, second);
    result.low += fma(a, b, -first) + fma(c, d, -second);
    return result;
}

/* a b + c */
FD_POINTWISE fd_wide fd_wide_multiply_add(fd_wide a, fd_wide b, fd_wide c)
{
    const fd_wide rough = fd_wide_dot(a.high, b.high, c.high, 1);
    return fd_exact_sum(rough.high, rough.low + (a.high * b.low + a.low * b.high + c.low));
}

/* sum - numerator / denominator */
FD_POINTWISE fd_wide fd_subtract_quotient(fd_wide sum, fd_wide numerator, fd_wide denominator)
{
    const double quotient = numerator.high / denominator.high;
    const double remainder = fma(-quotient, denominator.high, numerator.high) + numerator.low -
                             quotient * denominator.low;
    fd_wide result = fd_exact_sum(sum.high, -quotient);
    result.low += sum.low - remainder / denominator.high;
    return result;
}

/* 24 e^-a to a relative 1e-18, for a >= 0. With a = k log 2 - r, it is Taylor's series in r, whose
 * first terms are whole numbers and are taken in double-double. */
FD_POINTWISE fd_wide fd_scaled_decay(double a)
{
    const fd_wide log_2 = {0.6931471805599453, 2.3190468138462996e-17};
    const double underflow = 800;
    const double capped = a < underflow ? a : underflow;
    const double k = (double)(int)(capped / log_2.high + 0.5);
    const fd_wide rough = fd_wide_dot(k, log_2.high, -1, capped);
    const fd_wide r = fd_exact_sum(rough.high, rough.low + k * log_2.low);
    fd_wide sum = {1, 0};
    for (int m = 15; m > 4; m--) {
        sum.high = 1 + sum.high * r.high * (1.0 / m);
    }
    for (int m = 4, coefficient = 4; m > 0; coefficient *= --m) {
        const double cross = sum.low * r.high + sum.high * r.low;
        sum = fd_wide_dot(sum.high, r.high, coefficient, 1);
        sum.low += cross;
    }
    const double scale = ldexp(1.0, -(int)k);
    const fd_wide result = {fma(sum.high, scale, 0.0), sum.low * scale};
    return result;
}

#endif
