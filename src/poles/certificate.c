/* The certificate. The largest extremum is the error. By de la Vallee Poussin's theorem, no n poles
 * have an error below the smallest of 2n + 1 extrema that alternate in sign. */
#include "poles/certificate.h"

#include <float.h>

/* Neighbouring extrema of a minimax set at the least error are 0.15 of the distance to the nearest
 * pole apart, so about ten cells lie between them. */
enum { GRID_DENSITY = 64 };

/* What a stated error may be exceeded by. The paper's program works in double precision, and its
 * set of 25 poles for 1e-13 has an error of 1.04e-13. */
static const double rounding_allowance = 1e-14;
static const double relative_allowance = 1e-6;

/* How much the extrema of an optimal set may differ, beside rounding. */
static const double level_tolerance = 1e-4;

/* Extrema below this come from rounding the coefficients, and count as no alternation. */
static const double least_extremum = 1e-15;

/* Slopes are in plain doubles, and terms that cancel can hide an extremum in their rounding. No set
 * of fdgpu's methods has terms whose sizes add up to this. */
static const double heavy_cancellation = 1000;

/* What the rounding of large terms may hide. */
static double hidden_error(fd_rational rational, fd_domain domain)
{
    double size = 0;
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_term term = rational.terms[j];
        const double x = term.pole_re;
        const double outside = domain.symmetric ? fabs(x) - domain.y : -x - domain.y;
        const double aside = fmax(fmax(outside, domain.gap - fabs(x)), 0);
        size += hypot(term.weight_re, term.weight_im) / hypot(aside, term.pole_im);
    }
    return size > heavy_cancellation ? 4 * DBL_EPSILON * size : 0;
}

static void count_alternations(const fd_extrema *extrema, fdgpu_certificate *certificate)
{
    double floor = INFINITY;
    double peak = 0; /* of the run of one sign that is in hand */
    for (int64_t i = 0; i < extrema->count; i++) {
        const double value = extrema->residual[i];
        if (!(fabs(value) >= least_extremum)) {
            continue;
        }
        if (peak == 0 || (peak > 0) != (value > 0)) {
            floor = peak == 0 ? floor : fmin(floor, fabs(peak));
            certificate->alternations++;
            peak = value;
        } else if (fabs(value) > fabs(peak)) {
            peak = value;
        }
    }
    certificate->floor = fmin(floor, fabs(peak));
}

static int pole_count(fd_rational rational)
{
    int n = 0;
    for (int64_t j = 0; j < rational.count; j++) {
        n += rational.terms[j].pole_im == 0 ? 1 : 2;
    }
    return n;
}

static fdgpu_certificate judge(const fd_extrema *extrema, int n, double hidden, double stated)
{
    fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
    for (int64_t i = 0; i < extrema->count; i++) {
        const double size = isnan(extrema->residual[i]) ? INFINITY : fabs(extrema->residual[i]);
        if (size >= certificate.error) {
            certificate.error = size;
            certificate.error_at = extrema->x[i];
        }
    }
    if (isfinite(certificate.error)) {
        count_alternations(extrema, &certificate);
    }
    certificate.error += hidden;
    const double spread = certificate.error - certificate.floor;
    certificate.holds = certificate.error - rounding_allowance <= stated * (1 + relative_allowance);
    certificate.optimal = certificate.alternations > 2 * n &&
                          spread <= level_tolerance * certificate.error + 2 * rounding_allowance;
    return certificate;
}

fdgpu_status fd_measure(fdgpu_solver *solver, fd_device *device, fd_rational rational,
                        fd_domain domain, double stated, fdgpu_certificate *certificate)
{
    fd_extrema extrema;
    const fdgpu_status status =
        fd_find_extrema(solver, device, rational, domain, GRID_DENSITY, &extrema);
    if (status == FDGPU_OK) {
        *certificate =
            judge(&extrema, pole_count(rational), hidden_error(rational, domain), stated);
    }
    fd_extrema_free(&extrema);
    return status;
}

fdgpu_status fd_measure_error(fdgpu_solver *solver, fd_device *device, fd_rational rational,
                              fd_domain domain, double *error)
{
    fdgpu_certificate certificate;
    FD_TRY(fd_measure(solver, device, rational, domain, 0, &certificate));
    *error = certificate.error * (1 + 1e-9) + FD_RESIDUAL_UNCERTAINTY;
    return FDGPU_OK;
}
