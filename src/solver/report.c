#include "solver/report.h"

#include <math.h>

#include "solver/causes.h"
#include "solver/levels.h"

/* An error above this is worth a warning where the caller did not ask for it. */
static const double coarse_error = 1e-5;

/* From here on S costs half the digits. */
static const double ill_conditioned = 1e8;

/* A part of a bound is worth a warning if it costs two digits of what the poles promise. */
static const double two_digits = 100;

static void warn_of_rounding(const fd_search *search, fd_mu_error mu_error)
{
    const fd_group *group = &search->group;
    const fd_evaluation *last = &search->evaluation;
    const fd_scaled_set scaled = search->approximant->scaled;
    const double degeneracy = group->options->degeneracy;
    const double asked =
        group->options->pole_rule == FD_BY_TOLERANCE ? group->options->tolerance : scaled.error;
    const int worst = group->worst_overlap;
    const double condition = group->crew->facts[worst].condition;
    const bool is_gap = scaled.half_gap > 0;
    const bool rounds_much = last->density.rounding > degeneracy * fmax(asked, coarse_error);
    const bool mu_is_vague = mu_error.occupation > fmax(two_digits * asked, coarse_error);
    if (condition > ill_conditioned) {
        fd_warn(group->solver,
                "S%s is ill-conditioned, with a condition number of about %.1e, and rounding adds "
                "%.1e to the density's error bound: %s overlap cutoff would drop the dependent "
                "directions",
                fd_place_of(group, worst).text, condition, last->density.rounding,
                group->options->overlap_cutoff > 0 ? "a higher" : "an");
    } else if (rounds_much || (mu_is_vague && !is_gap &&
                               last->electrons.rounding > last->electrons.approximation)) {
        const fd_explanation why = fd_explain_rounding(
            group, &search->edges, last->mu, is_gap ? scaled.half_gap : scaled.scale, is_gap);
        fd_warn(group->solver, "rounding adds %.1e to the density's error bound, because %s: %s",
                last->density.rounding + (rounds_much ? 0 : degeneracy * mu_error.occupation),
                why.cause, why.remedy);
    } else if (mu_is_vague) {
        fd_warn(
            group->solver,
            "the electron count fixes mu only to %.1e, which adds %.1e to the density's error "
            "bound, because %s",
            mu_error.mu, degeneracy * mu_error.occupation,
            group->filling.has_weightless
                ? "a block of weight 0 has levels near mu: give mu itself, or raise kT"
            : group->options->pole_rule == FD_BY_TOLERANCE
                ? "the count hardly changes with mu there: raise kT, or give mu itself"
                : "the poles' error adds up over all levels: use more poles, or give a tolerance");
    }
}

static void warn_of_poles(const fd_search *search)
{
    const fd_group *group = &search->group;
    const fd_options *options = group->options;
    const double error = search->approximant->scaled.error;
    if (options->pole_rule == FD_BY_TABLE && error > 1.01 * coarse_error) {
        fd_warn(group->solver,
                "the table's most accurate block that covers the spectrum has an error of %.2g: "
                "more poles would lower it",
                error);
    }
    const double asked = options->pole_rule == FD_BY_TOLERANCE ? options->tolerance : error;
    const double bound = search->evaluation.band_energy.approximation;
    if (group->filling.capacity > 0 &&
        bound > fmax(two_digits * asked, coarse_error / two_digits) *
                    fd_energy_scale(group, fd_search_occupied(search))) {
        fd_warn(group->solver,
                "the band energy and W may be off by %.1e, because the poles' error of %.1e falls "
                "on empty levels "
                "as well, which are many or high: %s",
                bound, error,
                options->pole_rule == FD_BY_TOLERANCE
                    ? "lower the tolerance, or raise kT"
                    : "give a tolerance, for poles that allow for them");
    }
}

static void describe_gap(const fd_search *search, fdgpu_result *result)
{
    const fd_stairs *stairs = &search->counts.plain;
    const int k = search->has_counted ? fd_tread_at(stairs, result->mu) : -1;
    if (k > 0 && k + 1 < stairs->count &&
        fd_clearance(stairs, result->mu) > FD_GAP_CLEARANCE * search->group.options->kT) {
        result->has_gap = 1;
        result->homo_low = stairs->treads[k - 1].to;
        result->homo_high = stairs->treads[k].from;
        result->lumo_low = stairs->treads[k].to;
        result->lumo_high = stairs->treads[k + 1].from;
    }
}

/* Where rounded weights were taken for an insulator's, the sums are those of the weights that were
 * meant, and the bounds hold for the given ones too. */
static void restore_weights(const fd_search *search, fdgpu_result *result)
{
    const double asked = search->group.filling.electrons;
    const double share = search->electrons > 0 ? asked / search->electrons - 1 : 0;
    double *const sums[][2] = {{&result->electrons, &result->electrons_bound},
                               {&result->band_energy, &result->band_energy_bound},
                               {&result->entropy, &result->entropy_bound},
                               {&result->observable, &result->observable_bound}};
    for (int i = 0; i < 4; i++) {
        *sums[i][1] += fabs(share * *sums[i][0]);
        *sums[i][0] += share * *sums[i][0];
    }
    result->electrons_bound = fmax(result->electrons_bound, fabs(result->electrons - asked));
}

fdgpu_status fd_report_group(const fd_search *search, fd_mu_error mu_error, double observable,
                             fdgpu_result *result)
{
    const fd_options *options = search->group.options;
    const fd_evaluation *last = &search->evaluation;
    const fd_scaled_set scaled = search->approximant->scaled;
    const double change = options->degeneracy * mu_error.occupation;
    *result = (fdgpu_result){
        .struct_size = sizeof *result,
        .mu = last->mu,
        .electrons = last->electrons.value,
        .band_energy = last->band_energy.value,
        .entropy = last->fitted[FD_ENTROPY].value,
        .observable = observable,
        .density_bound = fd_bound(last->density) + change,
        .energy_density_bound = fd_bound(last->energy_density) + change * mu_error.energy_size,
        .electrons_bound = fd_bound(last->electrons),
        .band_energy_bound = fd_bound(last->band_energy) + mu_error.band_energy,
        .entropy_bound = fd_bound(last->fitted[FD_ENTROPY]) + mu_error.entropy,
        .pole_error = scaled.error,
        .pole_y = scaled.set->y * (options->kT > 0 ? scaled.scale / options->kT : 1),
        .pole_count = scaled.set->n,
        .pole_evaluations = search->evaluations,
        .mu_bound = mu_error.mu};
    const fd_facts *largest = &search->group.crew->facts[search->group.largest_block];
    result->engine = largest->engine;
    result->device = largest->device;
    result->dropped = search->group.dropped;
    result->observable_bound = search->group.observable_norm * result->density_bound;
    describe_gap(search, result);
    if (options->filling_rule != FD_AT_MU) {
        result->electrons_bound += fabs(fd_excess(search));
        restore_weights(search, result);
    }
    result->free_energy = result->band_energy - options->kT * result->entropy;
    if (!isfinite(result->free_energy + result->observable + result->electrons +
                  result->band_energy_bound + result->energy_density_bound +
                  result->observable_bound + result->entropy_bound)) {
        return FD_FAIL(search->group.solver, FDGPU_ERROR_NUMERICAL,
                       "the result overflows double precision: rescale the matrices");
    }
    warn_of_rounding(search, mu_error);
    warn_of_poles(search);
    return FDGPU_OK;
}

fdgpu_result fd_combine_groups(int count, const fdgpu_result *groups)
{
    fdgpu_result whole = groups[0];
    for (const fdgpu_result *part = groups + 1; part < groups + count; part++) {
        whole.electrons += part->electrons;
        whole.band_energy += part->band_energy;
        whole.entropy += part->entropy;
        whole.free_energy += part->free_energy;
        whole.observable += part->observable;
        whole.density_bound = fmax(whole.density_bound, part->density_bound);
        whole.energy_density_bound = fmax(whole.energy_density_bound, part->energy_density_bound);
        whole.electrons_bound += part->electrons_bound;
        whole.band_energy_bound += part->band_energy_bound;
        whole.entropy_bound += part->entropy_bound;
        whole.observable_bound += part->observable_bound;
        whole.dropped += part->dropped;
        whole.pole_error = fmax(whole.pole_error, part->pole_error);
        whole.pole_y = fmax(whole.pole_y, part->pole_y);
        whole.pole_count =
            part->pole_count > whole.pole_count ? part->pole_count : whole.pole_count;
        whole.pole_evaluations += part->pole_evaluations;
    }
    return whole;
}
