#include "solver/fit.h"

#include <math.h>

#include "solver/levels.h"

/* It keeps the coefficients small enough that rounding in the sums does not show. */
static const double ridge = 1e-13;

static void functions_at(fdgpu_smearing smearing, double x, double values[FD_FITTED_SUMS])
{
    const fdgpu_smearing guide = fd_guide(smearing);
    values[FD_ENTROPY] = fd_smeared_entropy(smearing, x);
    values[FD_SLOPE] = fd_smeared_slope(smearing, x);
    values[FD_GUIDE_ENTROPY] =
        guide == smearing ? values[FD_ENTROPY] : fd_smeared_entropy(guide, x);
    values[FD_GUIDE_COUNT] = fd_smeared_occupation(guide, x);
}

static double *coefficients_of(const fd_fit *fit, int which)
{
    return fit->terms.vectors + (int64_t)which * fit->terms.rows;
}

static double combine(const fd_fit *fit, int which, const double *terms)
{
    const double *coefficients = coefficients_of(fit, which);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < fit->terms.terms; k++) {
        sum += coefficients[k] * terms[k];
    }
    return sum;
}

fdgpu_status fd_fit_sums(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit)
{
    fd_terms *terms = &fit->terms;
    *fit = (fd_fit){0};
    FD_TRY(fd_terms_factor(solver, half, (fd_weighting){ridge}, true, FD_FITTED_SUMS, terms));
    double values[FD_FITTED_SUMS];
    for (int p = 0; p < terms->points; p++) {
        functions_at(half->set->smearing, terms->grid[p], values);
        for (int which = 0; which < FD_FITTED_SUMS; which++) {
            coefficients_of(fit, which)[p] = values[which];
        }
    }
    for (int which = 0; which < FD_FITTED_SUMS; which++) {
        fd_terms_fit(terms, coefficients_of(fit, which));
    }
    const int points = 2 * (terms->points - 1);
    const fd_domain domain = fd_domain_of(half);
    for (int p = 0; p <= points; p++) {
        const double x = fd_domain_point(domain, (double)p / points);
        const double *here =
            p % 2 ? fd_terms_at(terms, x) : terms->samples + (int64_t)p / 2 * terms->terms;
        functions_at(half->set->smearing, x, values);
        for (int which = 0; which < FD_FITTED_SUMS; which++) {
            const double miss =
                FD_SAMPLING_MARGIN * fabs(combine(fit, which, here) - values[which]);
            fit->errors[which] = miss > fit->errors[which] ? miss : fit->errors[which];
        }
    }
    return FDGPU_OK;
}

double fd_fitted_value(fd_fit *fit, fd_fitted_sum which, const fd_moment *moments)
{
    return combine(fit, which, fd_terms_sums(&fit->terms, moments));
}

double fd_fitted_rounding(fd_fit *fit, fd_fitted_sum which, const fd_moment *errors)
{
    const double *terms = fd_terms_errors(&fit->terms, errors);
    const double *coefficients = coefficients_of(fit, which);
    double sum = 0;
    for (int k = 0; k < fit->terms.terms; k++) {
        sum += fabs(coefficients[k]) * terms[k];
    }
    return sum;
}

void fd_residual_reach(const fd_half_set *half, double reach[2])
{
    const int points = half->count > 0 ? 2 * fd_domain_points(half) : -1;
    reach[0] = reach[1] = 0;
    const fd_domain domain = fd_domain_of(half);
    for (int p = 0; p <= points; p++) {
        const double x = fd_domain_point(domain, (double)p / points);
        const double target =
            half->set->gap > 0 ? x < 0 : fd_smeared_occupation(half->set->smearing, x);
        const double residual = target - fd_rational_at(half, half->residues, x);
        if (fabs(x) >= half->set->gap) {
            reach[x > 0] = fmax(reach[x > 0], FD_SAMPLING_MARGIN * fabs(x * residual));
        }
    }
}
