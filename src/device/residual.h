/* The residual r(x) = target(x) - sum_j Re(c_j / (x - z_j)) at one point, for the CPU and for the
 * CUDA kernels alike. A conjugate pair is one term with c = 2w, and a real pole one with c = w. */
#ifndef FD_DEVICE_RESIDUAL_H
#define FD_DEVICE_RESIDUAL_H

#include "device/target.h"

typedef struct {
    double weight_re, weight_im; /* c */
    double pole_re, pole_im;     /* z */
} fd_term;

/* A sum of terms, and the function that it stands for. */
typedef struct {
    const fd_term *terms;
    int64_t count;
    fd_target target;
} fd_rational;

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
    fd_jet jet = fd_target_jet(rational.target, x);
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

/* fd_accurate_residual is off by less than this, beside its own last bit. */
#define FD_RESIDUAL_UNCERTAINTY 1e-18

/* r(x) in double-double arithmetic. Terms of size 1 cancel to 1e-13, and doubles would leave two
 * digits of that. Even the last bit of exp() would keep Newton's method from settling there. */
FD_POINTWISE double fd_accurate_residual(fd_rational rational, double x)
{
    fd_wide sum = fd_accurate_target(rational.target, x);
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
