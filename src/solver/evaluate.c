#include "solver/evaluate.h"

#include <math.h>
#include <omp.h>

#include "solver/levels.h"
#include "solver/model.h"
#include "solver/tally.h"

/* |x (f - step)| is at most this for every smearing; Fermi-Dirac's is the greatest, at x = 1.28. */
static const double thermal_moment = 0.28;

double fd_activity_across(const fd_group *group, double clearance)
{
    const fd_options *options = group->options;
    const double tail = fd_thermal_tail(options->smearing, options->kT, clearance);
    const double x = tail > 0 ? clearance / options->kT : 0;
    /* A derivative multiplies Fermi-Dirac's tail by at most 1, and the others' by 2 (x + 1). */
    const double factor =
        options->smearing == FDGPU_SMEARING_FERMI ? 1.02 * (1 + x) : 8 * (1 + x) * (1 + x);
    return group->filling.capacity * factor * tail;
}

/* Fermi-Dirac's entropy s exceeds each of |f'|, |x f'| and |f''|. For the other smearings, their
 * greatest h is at most c s of the Gaussian within some |x|, and at most its value there outside.
 */
static double activity_of(const fd_group *group, double guide_entropy)
{
    const fdgpu_smearing smearing = group->options->smearing;
    if (smearing == FDGPU_SMEARING_FERMI) {
        return 1.02 * guide_entropy;
    }
    enum { POINTS = 36 };
    const double spacing = 0.25;
    const double margin = 2; /* for that spacing, and for a move by FD_SMALL_STEP */
    double h[POINTS];
    for (int p = 0; p < POINTS; p++) {
        h[p] = 0;
        for (int side = -1; side <= 1; side += 2) {
            const double x = side * p * spacing;
            const double slope = fd_smeared_slope(smearing, x);
            const double curvature = (fd_smeared_slope(smearing, x + 1e-4) - slope) / 1e-4;
            h[p] = fmax(h[p], fmax(fabs(slope) * fmax(1, fabs(x)), fabs(curvature)));
        }
    }
    double activity = INFINITY;
    double ratio = 0;
    for (int p = 0; p < POINTS; p++) {
        double outside = 0;
        for (int q = p; q < POINTS; q++) {
            outside = h[q] > outside ? h[q] : outside;
        }
        ratio = fmax(ratio, h[p] / fd_smeared_entropy(FDGPU_SMEARING_GAUSSIAN, p * spacing));
        activity = fmin(activity, ratio * guide_entropy + outside * group->filling.capacity);
    }
    return margin * activity;
}

/* A load's rounding is one change of H and S for all shifts, so it acts through the derivative of
 * the whole function, not through each pole's. This is how far it moves the levels near mu, in kT.
 */
static double load_step(const fd_group *group, const fd_tally *tally, double mu)
{
    const double kT = group->options->kT;
    return kT > 0
               ? (tally->fixed_blur + tally->relative_blur * (fabs(mu) + FD_EMPTY_DISTANCE * kT)) /
                     kT
               : INFINITY;
}

/* Takes the slope from its own fit, if that is the closer one. */
static fdgpu_status sharpen_slope(const fd_group *group, double load_effect,
                                  fd_approximant *approximant, fd_estimate *slope)
{
    const fd_half_set *half = &approximant->half;
    fd_slope_fit *fit = &approximant->slope;
    if (!fit->is_fitted) {
        FD_TRY(fd_fit_slope(group->solver, half, fit));
    }
    const fd_estimate own = {
        fd_slope_value(fit, half, approximant->moments),
        fd_slope_error(fit, half, approximant->moments, group->filling.capacity),
        fd_slope_rounding(fit, half, approximant->shift_errors) +
            fmin(load_effect, fd_slope_rounding(fit, half, approximant->load_errors))};
    *slope = fd_bound(own) < fd_bound(*slope) ? own : *slope;
    return FDGPU_OK;
}

/* A second thread meanwhile makes those that a search for mu will need. If it finds no memory, they
 * are tried again when their turn comes. */
static fdgpu_status make_fits(const fd_group *group, fd_approximant *approximant)
{
    const double start = fd_seconds();
    const bool looks_ahead = group->options->filling_rule != FD_AT_MU && omp_get_max_threads() > 1;
    fdgpu_solver aside = *group->solver; /* for its message */
    fdgpu_status status = FDGPU_OK;
#pragma omp parallel sections if (looks_ahead)
    {
#pragma omp section
        status = fd_fit_sums(group->solver, &approximant->half, &approximant->fit);
#pragma omp section
        if (looks_ahead &&
            fd_fit_slope(&aside, &approximant->half, &approximant->slope) == FDGPU_OK) {
            (void)fd_model_prepare(&aside, &approximant->half, &approximant->model);
        }
    }
    fd_record_step(group->solver, "poles", start);
    return status;
}

/* Returns the most that the load's rounding adds to the count or to a fitted sum, by that route. */
static fdgpu_status add_fitted(const fd_group *group, const fd_tally *tally,
                               fd_approximant *approximant, fd_evaluation *evaluation,
                               double *load_effect)
{
    const double step = load_step(group, tally, evaluation->mu);
    const double half_gap = approximant->scaled.half_gap;
    if (half_gap > 0) { /* the counts proved the gap for the changed levels too */
        evaluation->activity = fd_activity_across(group, half_gap);
        evaluation->fitted[FD_ENTROPY].approximation = evaluation->activity;
        *load_effect = 0;
        return FDGPU_OK;
    }
    fd_fit *fit = &approximant->fit;
    if (!fit->terms.grid) {
        FD_TRY(make_fits(group, approximant));
    }
    for (fd_fitted_sum which = 0; which < FD_FITTED_SUMS; which++) {
        evaluation->fitted[which] =
            (fd_estimate){fd_fitted_value(fit, which, approximant->moments),
                          group->filling.capacity * fit->errors[which],
                          fd_fitted_rounding(fit, which, approximant->shift_errors)};
    }
    fd_estimate *guide = &evaluation->fitted[FD_GUIDE_ENTROPY];
    guide->value = fmax(0, guide->value);
    const bool is_small = step <= FD_SMALL_STEP / 2;
    evaluation->activity = activity_of(
        group,
        guide->value + fd_bound(*guide) +
            (is_small ? 0 : fd_fitted_rounding(fit, FD_GUIDE_ENTROPY, approximant->load_errors)));
    *load_effect = is_small ? step * evaluation->activity : INFINITY;
    for (fd_fitted_sum which = 0; which < FD_FITTED_SUMS; which++) {
        evaluation->fitted[which].rounding +=
            fmin(*load_effect, fd_fitted_rounding(fit, which, approximant->load_errors));
    }
    if (group->options->smearing == fd_guide(group->options->smearing)) {
        evaluation->fitted[FD_ENTROPY].value = guide->value;
    }
    return group->options->filling_rule == FD_AT_MU
               ? FDGPU_OK
               : sharpen_slope(group, *load_effect, approximant, &evaluation->fitted[FD_SLOPE]);
}

/* The count is sum w tr(SG), and the band energy sum w (N + shift tr(SG)). */
static void add_sums(const fd_group *group, const fd_approximant *approximant,
                     const fd_tally *tally, double load_effect, fd_evaluation *evaluation)
{
    long double electrons = 0;
    long double energy = 0;
    double load_electrons = 0;
    double load_energy = 0;
    for (int i = 0; i < approximant->half.count; i++) {
        const long double complex trace =
            approximant->sums[i].trace[0] + approximant->sums[i].trace[1] * I;
        const double complex weight = 2 * approximant->weights[i] / group->options->degeneracy;
        const double complex shift = approximant->shifts[i];
        electrons += creall(weight * trace);
        energy += creall(
            weight * (group->options->degeneracy * group->filling.weighted_levels + shift * trace));

        const double size = cabs(weight) / approximant->scaled.scale;
        evaluation->electrons.rounding += size * creal(approximant->shift_errors[i].inverse);
        evaluation->band_energy.rounding +=
            size * cabs(shift) * creal(approximant->shift_errors[i].inverse) +
            cabs(weight) * tally->cancellation;
        load_electrons += size * creal(approximant->load_errors[i].inverse);
        load_energy += size * cabs(shift) * creal(approximant->load_errors[i].inverse);
    }
    evaluation->electrons.value = (double)electrons;
    evaluation->band_energy.value = (double)energy;

    /* The derivative of E f(E) is f + (mu/kT + x) f'. */
    const double mu = fabs(evaluation->mu);
    const double kT = group->options->kT;
    const double held = fabs((double)electrons) + evaluation->activity +
                        group->filling.capacity * approximant->scaled.error;
    const double depth =
        fabs(evaluation->mu * (double)electrons - (double)energy) + 2 * kT * evaluation->activity;
    const double through_f = tally->fixed_blur * held + tally->relative_blur * (mu * held + depth);
    evaluation->electrons.rounding += fmin(load_electrons, load_effect);
    evaluation->band_energy.rounding += fmin(load_energy, through_f + load_effect * (mu + kT));
}

/* Sums over the levels, with their capacities. */
typedef struct {
    double depths;  /* of mu - E below mu, but for the evaluation's own error */
    double heights; /* the rest of a bound on the sum of |E - mu| */
} distances;

/* The heights are sum (E - mu) plus the depths. The evaluation has the depths, but for the thermal
 * tails, for rounding, and for its own error, which is under `error` times the sum of both. */
static distances bound_distances(const fd_group *group, double error,
                                 const fd_evaluation *evaluation)
{
    const double mu = evaluation->mu;
    const double capacity = group->filling.capacity;
    const double net = group->trace - capacity * mu;
    const double measured = mu * evaluation->electrons.value - evaluation->band_energy.value +
                            fabs(mu) * evaluation->electrons.rounding +
                            evaluation->band_energy.rounding +
                            thermal_moment * group->options->kT * capacity;
    const double margin = 1.01; /* for the rounding of the trace */
    return error < 0.25
               ? (distances){measured,
                             margin * fmax(0, net + 2 * measured) / (1 - 2 * error) - measured}
               : (distances){INFINITY, INFINITY};
}

/* The approximation's parts, from |r(x)| <= error and |x r(x)| <= reach. */
static void add_approximation(const fd_group *group, const fd_approximant *approximant,
                              fd_evaluation *evaluation)
{
    const fd_scaled_set scaled = approximant->scaled;
    const double degeneracy = group->options->degeneracy;
    const double capacity = group->filling.capacity;
    const double at_mu = scaled.error * fabs(evaluation->mu);
    /* Across a gap the thermal tail is part of the error, and |x| times it falls as |x| grows. */
    const double tail = (scaled.error - scaled.set->error) * (scaled.half_gap + group->options->kT);
    const double below = scaled.scale * approximant->reach[0] + tail;
    const double above = scaled.scale * approximant->reach[1] + tail;
    const distances sums = bound_distances(group, scaled.error, evaluation);
    const double of_heights = fmin(scaled.error * sums.heights, capacity * above);
    const double by_trace = (scaled.error * sums.depths + of_heights) / (1 - scaled.error);
    const double by_levels = capacity * fmax(below, above);

    evaluation->electrons.approximation = capacity * scaled.error;
    evaluation->band_energy.approximation =
        fmin(scaled.error * group->trace_norm, capacity * at_mu + fmin(by_trace, by_levels));
    evaluation->density.approximation = degeneracy * scaled.error;
    evaluation->energy_density.approximation =
        degeneracy * fmin(scaled.error * group->largest_level, at_mu + fmax(below, above));
}

fdgpu_status fd_evaluate(const fd_group *group, const fd_edges *edges, double mu, double clearance,
                         bool is_provisional, fd_approximant *approximant,
                         fd_evaluation *evaluation)
{
    const fd_half_set *half = &approximant->half;
    const double scale = approximant->scaled.scale;
    for (int i = 0; i < half->count; i++) {

        approximant->weights[i] = group->options->degeneracy * scale * half->residues[i];
    }
    const fd_resolvent *results = NULL;
    const fd_pole_sum sum = {half->count, approximant->shifts, approximant->weights,
                             is_provisional};
    FD_TRY(fd_crew_resolve(group->crew, group->index, &sum, &results));
    fd_tally tally;
    FD_TRY(fd_tally_results(group, edges, mu, clearance, results, approximant, &tally));

    *evaluation = (fd_evaluation){.mu = mu,
                                  .density.rounding = tally.density,
                                  .energy_density.rounding = tally.energy_density};
    double load_effect = 0;
    FD_TRY(add_fitted(group, &tally, approximant, evaluation, &load_effect));
    add_sums(group, approximant, &tally, load_effect, evaluation);
    add_approximation(group, approximant, evaluation);
    return FDGPU_OK;
}
