#include "solver/mu_error.h"

#include <math.h>

#include "solver/levels.h"

/* The greatest |f'| of each smearing, rounded up; and the greatest range of any f, that of MP1. */
static const double steepest[] = {0.25, 0.565, 0.847, 1.06, 0.72};
static const double greatest_range = 1.09;

/* In a gap the fits of Fermi-Dirac's slope drown in their error; but within |x| <= X it is at least
 * f'(X)/s(X) times the entropy, and the levels outside have an entropy under s(X) each. */
static double least_slope(const fd_group *group, const fd_evaluation *evaluation)
{
    const fd_estimate entropy = evaluation->fitted[FD_ENTROPY];
    double slope =
        fabs(evaluation->fitted[FD_SLOPE].value) - fd_bound(evaluation->fitted[FD_SLOPE]);
    for (int x = 2; x <= 32 && group->options->smearing == FDGPU_SMEARING_FERMI; x += 2) {
        const double outside = fd_smeared_entropy(FDGPU_SMEARING_FERMI, x);
        const double within = entropy.value - fd_bound(entropy) - group->filling.capacity * outside;
        slope = fmax(slope, within * fd_smeared_slope(FDGPU_SMEARING_FERMI, x) / outside);
    }
    return slope;
}

/* The step in kT within which the count must change by `miscount`, or infinity. Over a step d,
 * Fermi-Dirac's slope falls by at most e^-d, and any other by at most d times the activity. */
static double step_by_slope(const fd_group *group, const fd_evaluation *evaluation, double slope,
                            double miscount)
{
    if (group->options->smearing == FDGPU_SMEARING_FERMI) {
        return miscount < slope ? -log1p(-miscount / slope) : INFINITY;
    }
    const double discriminant = slope * slope - 2 * evaluation->activity * miscount;
    const double step =
        slope > 0 && discriminant > 0 ? 2 * miscount / (slope + sqrt(discriminant)) : INFINITY;
    return step <= FD_SMALL_STEP / 2 ? step : INFINITY;
}

/* An occupation's change while mu moves by `distance`. */
static double change_over(const fd_options *options, double distance, double clearance)
{
    if (options->kT == 0) {
        return distance < clearance ? 0 : 1;
    }
    const double step = distance / options->kT;
    const bool is_monotone = options->smearing == fd_guide(options->smearing);
    double change = fmin(steepest[options->smearing] * step, is_monotone ? 1 : greatest_range);
    if (distance < clearance) {
        const double tail = fd_thermal_tail(options->smearing, options->kT, clearance - distance);
        change =
            fmin(change, tail * (options->smearing == FDGPU_SMEARING_FERMI ? fmin(step, 1) : 2));
    }
    return change;
}

fd_mu_error fd_mu_error_of(const fd_group *group, const fd_evaluation *evaluation,
                           fd_mu_evidence evidence)
{
    const fd_options *options = group->options;
    const fd_filling *filling = &group->filling;
    const double kT = options->kT;
    const double miscount = evidence.miscount;
    const bool is_monotone = kT == 0 || options->smearing == fd_guide(options->smearing);
    const double slope = kT > 0 ? least_slope(group, evaluation) : 0;
    const double by_slope =
        slope > 0 ? kT * step_by_slope(group, evaluation, slope, miscount) : INFINITY;
    fd_mu_error error = {.mu = fmin(by_slope, evidence.distance)};

    /* If all occupations move the same way with mu, their changes add up to the count's. */
    const double by_count =
        is_monotone && !filling->has_weightless ? miscount / filling->least_capacity : INFINITY;
    error.occupation = fmin(by_count, change_over(options, error.mu, evidence.clearance));
    error.linear_occupation =
        fmin(by_count, slope > 0 ? steepest[options->smearing] * miscount / slope : INFINITY);

    /* What the count and the entropy can vary by on the way. Where occupations move one way, the
     * entropy of a level is concave in its occupation. */
    double variation = 2 * filling->capacity;
    if (error.mu <= FD_SMALL_STEP / 2 * kT && kT > 0) {
        variation = fmin(variation, evaluation->activity * error.mu / kT);
    }
    if (error.mu < evidence.clearance) {
        variation = fmin(variation, 2 * fd_activity_across(group, evidence.clearance - error.mu));
    }
    const double concave = miscount > 0 ? miscount * (1 + log1p(filling->capacity / miscount)) : 0;
    error.entropy = kT == 0 ? 0 : is_monotone ? fmin(variation, concave) : variation;
    /* dE = mu dN + kT dS */
    error.band_energy = miscount * fabs(evaluation->mu) +
                        (is_monotone ? miscount : variation) * error.mu + kT * error.entropy;
    /* A level more than 50 kT beyond both values of mu does not change. */
    error.energy_size = fabs(evaluation->mu) + error.mu + evidence.clearance + 50 * kT;
    return error;
}
