/* The residual r(x) = target(x) - sum_j Re(c_j / (x - z_j)) at one point, for the CPU and for the
 * CUDA kernels alike. A conjugate pair is one term with c = 2w, and a real pole one with c = w. */
#ifndef FD_DEVICE_RESIDUAL_H
#define FD_DEVICE_RESIDUAL_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __CUDACC__
#define FD_POINTWISE static inline __host__ __device__
#else
#include "base/simd.h"
#define FD_POINTWISE FD_INLINE
#endif

typedef struct {
    double weight_re, weight_im; /* c */
    double pole_re, pole_im;     /* z */
} fd_term;

/* A sum of terms, and the function that it stands for. */
typedef struct {
    const fd_term *terms;
    int64_t count;
    bool is_step; /* the target is the step function, not 1 / (1 + e^x) */
} fd_rational;

/* A function and its first two derivatives. */
typedef struct {
    double value, slope, curvature;
} fd_jet;

/* A number as the sum of two doubles. */
typedef struct {
    double high, low;
} fd_wide;

FD_POINTWISE fd_jet fd_target_jet(bool is_step, double x)
{
    const double flat_beyond = 50; /* e^-50 = 2e-22 */
    if (is_step || fabs(x) > flat_beyond) {
        const fd_jet flat = {x < 0 ? 1.0 : 0.0, 0, 0};
        return flat;
    }
    const double power = exp(x);
    const double f = 1 / (1 + power);
    const double slope = -f * f * power;
    const fd_jet jet = {f, slope, slope * (2 * f - 1)};
    return jet;
}

FD_POINTWISE fd_jet fd_term_jet(fd_term term, double x)
{
    const double offset = x - term.pole_re;
    const double scale = 1 / (offset * offset + term.pole_im * term.pole_im);
    const double t_re = offset * scale; /* t = 1 / (x - z) */
    const double t_im = term.pole_im * scale;
    const double first_re = term.weight_re * t_re - term.weight_im * t_im; /* c t */
    const double first_im = term.weight_re * t_im + term.weight_im * t_re;
    const double second_re = first_re * t_re - first_im * t_im; /* c t^2 */
    const double second_im = first_re * t_im + first_im * t_re;
    const fd_jet jet = {first_re, -second_re, 2 * (second_re * t_re - second_im * t_im)};
    return jet;
}

FD_POINTWISE fd_jet fd_residual_jet(fd_rational rational, double x)
{
    fd_jet jet = fd_target_jet(rational.is_step, x);
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_jet term = fd_term_jet(rational.terms[j], x);
        jet.value -= term.value;
        jet.slope -= term.slope;
        jet.curvature -= term.curvature;
    }
    return jet;
}

/* The zero of r' between ends[0] and ends[1] if their slopes differ in sign, else NaN: Newton's
 * method, kept in the bracket. */
FD_POINTWISE double fd_cell_extremum(fd_rational rational, const double *ends, const double *slopes)
{
    const bool rises_at_low = slopes[0] > 0;
    if (rises_at_low == (slopes[1] > 0)) {
        return (double)NAN;
    }
    double low = ends[0];
    double high = ends[1];
    const double resolution = 1e-6 * (high - low); /* the value's error goes with the square */
    const double negligible_change = 1e-19;
    const int most_steps = 24;
    double x = low + (high - low) / 2;
    for (int step = 0; step < most_steps; step++) {
        const fd_jet jet = fd_residual_jet(rational, x);
        if ((jet.slope > 0) == rises_at_low) {
            low = x;
        } else {
            high = x;
        }
        const double newton = x - jet.slope / jet.curvature;
        const double next = newton >= low && newton <= high ? newton : low + (high - low) / 2;
        if (fabs(next - x) <= resolution || fabs(jet.slope) * (high - low) < negligible_change) {
            return next;
        }
        x = next;
    }
    return x;
}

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

FD_POINTWISE fd_wide fd_accurate_target(bool is_step, double x)
{
    const fd_wide limit = {x < 0 ? 1.0 : x > 0 ? 0.0 : 0.5, 0};
    if (is_step || x == 0) {
        return limit;
    }
    const fd_wide decay = fd_scaled_decay(fabs(x));
    const fd_wide tail = {x < 0 ? decay.high : -decay.high, x < 0 ? decay.low : -decay.low};
    fd_wide denominator = fd_exact_sum(24, decay.high);
    denominator.low += decay.low;
    return fd_subtract_quotient(limit, tail, denominator);
}

/* fd_accurate_residual is off by less than this, beside its own last bit. */
#define FD_RESIDUAL_UNCERTAINTY 1e-18

/* r(x) in double-double arithmetic. Terms of size 1 cancel to 1e-13, and doubles would leave two
 * digits of that. Even the last bit of exp() would keep Newton's method from settling there. */
FD_POINTWISE double fd_accurate_residual(fd_rational rational, double x)
{
    fd_wide sum = fd_accurate_target(rational.is_step, x);
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_term term = rational.terms[j];
        const fd_wide offset = fd_exact_sum(x, -term.pole_re);
        fd_wide numerator = fd_wide_dot(term.weight_re, offset.high, -term.weight_im, term.pole_im);
        fd_wide denominator = fd_wide_dot(offset.high, offset.high, term.pole_im, term.pole_im);
        numerator.low += term.weight_re * offset.low;
        denominator.low += 2 * offset.high * offset.low;
        sum = fd_subtract_quotient(sum, numerator, denominator);
    }
    return sum.high + sum.low;
}

#endif
