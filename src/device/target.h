/* The functions that poles approximate, for the CPU and for the CUDA kernels alike. Beside the step
 * and the Fermi-Dirac function, each is f = erfc(u)/2 + p(u) g(u), with u = x + shift, the bell
 * g = exp(-u^2)/sqrt(pi), and a cubic p. */
#ifndef FD_DEVICE_TARGET_H
#define FD_DEVICE_TARGET_H

#include "device/double_double.h"
#include "fdgpu.h"

typedef struct {
    bool is_step; /* then the smearing is not read */
    fdgpu_smearing smearing;
} fd_target;

/* A function and its first two derivatives. */
typedef struct {
    double value, slope, curvature;
} fd_jet;

/* p = shift + linear u + cubic u^3 */
typedef struct {
    fd_wide shift;
    double linear, cubic;
} fd_bell_form;

FD_POINTWISE bool fd_is_bell(fd_target target)
{
    return !target.is_step && target.smearing != FDGPU_SMEARING_FERMI;
}

FD_POINTWISE fd_bell_form fd_bell_form_of(fdgpu_smearing smearing)
{
    const fd_bell_form gaussian = {{0, 0}, 0, 0};
    const fd_bell_form mp1 = {{0, 0}, -0.5, 0};
    const fd_bell_form mp2 = {{0, 0}, -0.875, 0.25};
    const fd_bell_form cold = {{0.7071067811865476, -4.833646656726457e-17}, 0, 0}; /* sqrt(1/2) */
    switch (smearing) {
    case FDGPU_SMEARING_MP1:
        return mp1;
    case FDGPU_SMEARING_MP2:
        return mp2;
    case FDGPU_SMEARING_COLD:
        return cold;
    default:
        return gaussian;
    }
}

FD_POINTWISE double fd_bell(double u)
{
    return 0.5641895835477563 * exp(-u * u);
}

FD_POINTWISE double fd_bell_factor(fd_bell_form form, double u)
{
    return form.shift.high + u * (form.linear + form.cubic * u * u);
}

/* f' = -d g, with d = 1 - p' + 2 u p. */
FD_POINTWISE fd_jet fd_bell_jet(fd_bell_form form, double x)
{
    const double u = x + form.shift.high;
    const double g = fd_bell(u);
    const double p = fd_bell_factor(form, u);
    const double p_slope = form.linear + 3 * form.cubic * u * u;
    const double d = 1 - p_slope + 2 * u * p;
    const double d_slope = 2 * (p + u * p_slope) - 6 * form.cubic * u;
    const fd_jet jet = {erfc(u) / 2 + p * g, -d * g, (2 * u * d - d_slope) * g};
    return jet;
}

FD_POINTWISE fd_jet fd_target_jet(fd_target target, double x)
{
    const double flat_beyond = fd_is_bell(target) ? 9 : 50; /* e^-50 = 2e-22, and a bell is less */
    if (target.is_step || fabs(x) > flat_beyond) {
        const fd_jet flat = {x < 0 ? 1.0 : 0.0, 0, 0};
        return flat;
    }
    if (fd_is_bell(target)) {
        return fd_bell_jet(fd_bell_form_of(target.smearing), x);
    }
    const double power = exp(x);
    const double f = 1 / (1 + power);
    const double slope = -f * f * power;
    const fd_jet jet = {f, slope, slope * (2 * f - 1)};
    return jet;
}

/* f = 1/2 + g (p - u s), where s = sum_k (2 u^2)^k / (2k + 1)!! has no cancellation. For |u|
 * <= 3.5, its terms have fallen to 1e-20 of the sum by k = 14 + 13 |u|. */
FD_POINTWISE fd_wide fd_bell_series(fd_bell_form form, fd_wide u)
{
    const fd_wide zero = {0, 0};
    const fd_wide one = {1, 0};
    const fd_wide half = {0.5, 0};
    const fd_wide scale = {0.023507899314489846, -8.369935753769155e-19}; /* 1 / (24 sqrt(pi)) */
    const fd_wide square = fd_wide_multiply_add(u, u, zero);
    fd_wide series = one;
    for (int k = 15 + (int)(13 * fabs(u.high)); k > 0; k--) {
        const fd_wide divisor = {-k - 0.5, 0};
        series = fd_wide_multiply_add(series, fd_subtract_quotient(zero, square, divisor), one);
    }
    const fd_wide cubic = {form.cubic, 0};
    const fd_wide linear = {form.linear, 0};
    const fd_wide minus_one = {-1, 0};
    const fd_wide odd =
        fd_wide_multiply_add(series, minus_one, fd_wide_multiply_add(cubic, square, linear));
    fd_wide decay = fd_scaled_decay(square.high);
    decay.low -= decay.high * square.low;
    return fd_wide_multiply_add(fd_wide_multiply_add(decay, scale, zero),
                                fd_wide_multiply_add(u, odd, form.shift), half);
}

FD_POINTWISE fd_wide fd_accurate_bell(fd_bell_form form, double x)
{
    const double series_up_to = 3.5; /* beyond, f is within 3e-5 of the step, and doubles suffice */
    const double flat_beyond = 9;
    fd_wide u = fd_exact_sum(x, form.shift.high);
    u.low += form.shift.low;
    if (fabs(u.high) <= series_up_to) {
        return fd_bell_series(form, u);
    }
    const double tail =
        fabs(u.high) > flat_beyond
            ? 0
            : copysign(erfc(fabs(u.high)) / 2, x) + fd_bell_factor(form, u.high) * fd_bell(u.high);
    return fd_exact_sum(x < 0 ? 1.0 : 0.0, tail);
}

FD_POINTWISE fd_wide fd_accurate_target(fd_target target, double x)
{
    if (fd_is_bell(target)) {
        return fd_accurate_bell(fd_bell_form_of(target.smearing), x);
    }
    const fd_wide limit = {x < 0 ? 1.0 : x > 0 ? 0.0 : 0.5, 0};
    if (target.is_step || x == 0) {
        return limit;
    }
    const fd_wide decay = fd_scaled_decay(fabs(x));
    const fd_wide tail = {x < 0 ? decay.high : -decay.high, x < 0 ? decay.low : -decay.low};
    fd_wide denominator = fd_exact_sum(24, decay.high);
    denominator.low += decay.low;
    return fd_subtract_quotient(limit, tail, denominator);
}

#endif
