#include "solver/slope.h"

#include <math.h>

#include "poles/smearing.h"

/* The weights span at most 1/least_floor, which leaves the fit half of its digits. */
static const double least_floor = 1e-8;
static const double ridge = 1e-6;

typedef struct {
    const fd_half_set *half;
    const fd_slope_fit *fit;
} context;

static double inverse_envelope(double x, const void *data)
{
    const context *c = data;
    const double complex z = c->half->poles[c->fit->nearest];
    const double square = cimag(z) * cimag(z);
    return 1 / (square / ((x - creal(z)) * (x - creal(z)) + square) + c->fit->floor);
}

static double slope_at(double x, const void *data)
{
    return fd_smeared_slope(((const context *)data)->half->set->smearing, x);
}

fdgpu_status fd_fit_slope(fdgpu_solver *solver, const fd_half_set *half, fd_slope_fit *fit)
{
    fit->nearest = fd_next_nearest_pole(half, -1);
    fit->nearest = fit->nearest < 0 ? 0 : fit->nearest;
    const double share = cimag(half->poles[fit->nearest]) / half->set->y;
    fit->floor = fmax(least_floor, share * share);
    const context c = {half, fit};
    FD_TRY(fd_fit_residues(solver, half, (fd_weighting){ridge, inverse_envelope, &c}, slope_at,
                           fit->residues, &fit->error));
    fit->is_fitted = true;
    return FDGPU_OK;
}

double fd_slope_value(const fd_slope_fit *fit, const fd_half_set *half, const fd_moment *moments)
{
    double sum = 0;
    for (int i = 0; i < half->count; i++) {
        sum += 2 * creal(fit->residues[i] * moments[i].inverse);
    }
    return sum;
}

double fd_slope_error(const fd_slope_fit *fit, const fd_half_set *half, const fd_moment *moments,
                      double capacity)
{
    const double near =
        cimag(half->poles[fit->nearest]) * fabs(cimag(moments[fit->nearest].inverse));
    return fit->error * (near + fit->floor * capacity);
}

double fd_slope_rounding(const fd_slope_fit *fit, const fd_half_set *half, const fd_moment *errors)
{
    double sum =
        fit->error * cimag(half->poles[fit->nearest]) * creal(errors[fit->nearest].inverse);
    for (int i = 0; i < half->count; i++) {
        sum += 2 * cabs(fit->residues[i]) * creal(errors[i].inverse);
    }
    return sum;
}
