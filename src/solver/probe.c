#include "solver/probe.h"

#include <math.h>

#include "solver/levels.h"

/* For each level: the search stops at this share of the poles' error, but matches the count closely
 * even where the poles are coarse. */
static const double count_share = 0.25;
static const double coarsest_count = 1e-8;

/* In kT: in a gap, a root of Methfessel-Paxton's count lies this close to the Gaussian's, since the
 * tails of both differ by a factor that changes far more slowly than they do. */
static const double guide_margin = 0.1;

fdgpu_status fd_search_start(fd_crew *crew, const fd_options *options, int group, fd_search *search)
{
    FD_TRY(fd_group_gather(crew, options, group, &search->group));
    fd_edges_start(&search->group, &search->edges);
    fd_counts_start(&search->group, &search->counts);
    fd_demand_start(options, &search->demand);
    search->probes = search->evaluations = 0;
    search->approximant = search->approximant ? search->approximant : &search->base;
    search->may_refit = options->filling_rule != FD_AT_MU && options->pole_rule == FD_BY_TOLERANCE;
    for (int b = 0; search->may_refit && b < search->group.total; b++) {
        const fd_facts *facts = fd_facts_in(&search->group, b);
        search->may_refit = !facts || facts->loaded.keeps_inverses;
    }
    search->has_counted = search->is_located = search->is_stale = search->is_guided = false;
    search->electrons = search->group.filling.electrons;
    return FDGPU_OK;
}

void fd_search_release(fd_search *search)
{
    fd_approximant_release(&search->base);
    fd_approximant_release(&search->refit.approximant);
}

/* The count stays if mu moves by the mean of the levels' moves, each weighted by its slope. */
fdgpu_status fd_search_forecast(fd_search *search, double *mu)
{
    const fd_group *group = &search->group;
    fd_approximant *last = search->approximant;
    *mu = search->evaluation.mu;
    if (!search->may_refit || !search->is_warm || !last->slope.is_fitted || isinf(group->drift)) {
        return FDGPU_OK;
    }
    for (int i = 0; i < last->half.count; i++) {
        last->weights[i] =
            group->options->degeneracy * last->scaled.scale * last->slope.residues[i];
    }
    double response = 0;
    FD_TRY(fd_crew_respond(group->crew, group->index,
                           &(fd_pole_sum){last->half.count, last->shifts, last->weights},
                           &response));
    const double move = response / fd_slope_value(&last->slope, &last->half, last->moments);
    *mu +=
        fabs(move) <= 2 * group->drift ? move : 0; /* no level has moved further than the drift */
    return FDGPU_OK;
}

double fd_model_range(const fd_options *options)
{
    return options->smearing == FDGPU_SMEARING_FERMI ? 4 : 1.2;
}

fdgpu_status fd_search_locate(fd_search *search)
{
    FD_TRY(fd_locate_mu(&search->group, &search->edges, &search->counts, search->may_refit,
                        &search->location));
    search->has_counted = search->is_located = true;
    search->electrons = search->location.electrons;
    return FDGPU_OK;
}

double fd_excess(const fd_search *search)
{
    return search->evaluation.electrons.value - search->electrons;
}

/* Rounding's bound is an overestimate, at times a wild one; so only a little of it counts. */
double fd_count_tolerance(const fd_search *search)
{
    const double capacity = search->group.filling.capacity;
    return capacity * fmin(count_share * search->approximant->scaled.error, coarsest_count) +
           fmin(search->evaluation.electrons.rounding / 100, coarsest_count / 100 * capacity);
}

double fd_count_noise(const fd_search *search)
{
    const fd_estimate electrons = search->evaluation.electrons;
    return electrons.approximation +
           fmin(electrons.rounding, 10 * coarsest_count * search->group.filling.capacity);
}

/* The slope is then so small that the count's error alone moves mu by a tenth of kT or more. */
bool fd_is_flat(const fd_search *search)
{
    const fd_estimate entropy = search->evaluation.fitted[FD_GUIDE_ENTROPY];
    const double error = fmin(search->approximant->scaled.error, 10 * coarsest_count);
    return search->approximant->scaled.half_gap > 0 ||
           entropy.value <= 100 * search->group.filling.capacity * error + entropy.approximation;
}

static double clearance_at(const fd_search *search, double mu)
{
    return search->has_counted ? fd_clearance(&search->counts.plain, mu) : 0;
}

static bool is_cold_gap(const fd_search *search)
{
    const fd_options *options = search->group.options;
    return options->smearing == FDGPU_SMEARING_COLD && search->is_located &&
           search->location.fills_gap &&
           clearance_at(search, search->evaluation.mu) > FD_COLD_CLEARANCE * options->kT &&
           fabs(fd_excess(search)) <= options->tolerance * search->group.filling.capacity;
}

bool fd_rests_in_gap(const fd_search *search)
{
    return is_cold_gap(search) || (search->is_located && fd_is_flat(search) &&
                                   fabs(fd_excess(search)) <= fd_count_noise(search));
}

static fd_mu_error mu_error_for(const fd_search *search, double miscount)
{
    const fd_options *options = search->group.options;
    const double mu = search->evaluation.mu;
    const bool is_monotone = options->smearing == fd_guide(options->smearing);
    fd_mu_evidence evidence = {miscount, INFINITY, clearance_at(search, mu)};
    if (search->is_located && (is_monotone || search->is_guided)) {
        evidence.distance = fmax(search->location.high - mu, mu - search->location.low) +
                            (is_monotone ? 0 : guide_margin * options->kT);
    }
    return fd_mu_error_of(&search->group, &search->evaluation, evidence);
}

fd_mu_error fd_search_mu_error(const fd_search *search)
{
    const fd_group *group = &search->group;
    const double half_gap = search->approximant->scaled.half_gap;
    if (half_gap > 0) { /* across a gap the count is exact but for the thermal tails */
        const double tail = fd_thermal_tail(group->options->smearing, group->options->kT, half_gap);
        return mu_error_for(search, group->filling.capacity * tail + group->filling.roundoff);
    }
    return mu_error_for(search, fd_bound(search->evaluation.electrons) + fabs(fd_excess(search)));
}

/* What the poles' error alone does by way of mu, once the search has ended. */
static fd_mu_error poles_mu_error(const fd_search *search)
{
    return mu_error_for(search, (1 + count_share) * search->evaluation.electrons.approximation);
}

fd_occupied fd_search_occupied(const fd_search *search)
{
    const fd_evaluation *last = &search->evaluation;
    return (fd_occupied){last->mu, last->electrons.value,
                         fmax(0, last->mu * last->electrons.value - last->band_energy.value)};
}

/* Before any evaluation. The stairs place each step's levels; without them, the electrons are taken
 * to lie a third of the way down to the lowest level, as in a band. */
static fdgpu_status estimate_occupied(fd_search *search, double mu, fd_occupied *occupied)
{
    const fd_group *group = &search->group;
    const fd_options *options = group->options;
    *occupied = (fd_occupied){
        mu, options->filling_rule == FD_AT_MU ? group->filling.capacity / 2 : search->electrons, 0};
    const fd_stairs *stairs = &search->counts.weighted;
    double lowest = 0;
    FD_TRY(fd_edge_distance(group, &search->edges, FD_BELOW_SPECTRUM, mu,
                            search->edges.scale * 1e-12 + options->kT, 2, &lowest));
    if (!search->has_counted) {
        occupied->depth = occupied->electrons * lowest / 3;
        return FDGPU_OK;
    }
    for (int k = 0; k + 1 < stairs->count && stairs->treads[k].to < mu; k++) {
        const double far = fmin(lowest, mu - stairs->treads[k].to);
        const double near = fmax(0, mu - stairs->treads[k + 1].from);
        const double below = fmin(1, (mu - stairs->treads[k].to) / fd_step_width(stairs, k));
        occupied->depth += options->degeneracy *
                           (stairs->treads[k + 1].levels - stairs->treads[k].levels) * below *
                           (far + 2 * near) / 3;
    }
    return FDGPU_OK;
}

/* What the poles' error will do to an occupation by way of mu, if each step's levels are spread
 * evenly. */
static double estimate_mu_effect(const fd_search *search, double mu)
{
    const fd_options *options = search->group.options;
    const fd_filling *filling = &search->group.filling;
    const fd_stairs *stairs = &search->counts.weighted;
    const fdgpu_smearing guide = fd_guide(options->smearing);
    double slope = 0;
    for (int k = 0; k + 1 < stairs->count; k++) {
        const double fall =
            fd_smeared_occupation(guide, (stairs->treads[k].to - mu) / options->kT) -
            fd_smeared_occupation(guide, (stairs->treads[k + 1].from - mu) / options->kT);
        const double density =
            (stairs->treads[k + 1].levels - stairs->treads[k].levels) / fd_step_width(stairs, k);
        slope += fall > 0 ? options->degeneracy * density * options->kT * fall : 0;
    }
    const double miscount =
        (1 + count_share) * filling->capacity * search->demand.share * options->tolerance;
    return miscount *
           fmin(fd_smeared_slope(options->smearing, 0) / slope, 1 / filling->least_capacity);
}

static double least_knee_in_use(const fd_search *search)
{
    return fd_least_knee(search->approximant->scaled.scale,
                         search->approximant->scaled.half_gap > 0);
}

static bool seeks_mu(const fd_search *search)
{
    return search->group.options->filling_rule != FD_AT_MU &&
           search->approximant->scaled.half_gap == 0;
}

/* Whether the evaluation asks for better poles. One that is far from the count tells too little. */
static bool raises_demand(fd_search *search)
{
    const fd_group *group = &search->group;
    const fd_evaluation *last = &search->evaluation;
    if (seeks_mu(search) && fabs(fd_excess(search)) > fd_count_noise(search) + last->activity) {
        return false;
    }
    bool is_raised = fd_demand_for_energy(group, fd_search_occupied(search),
                                          least_knee_in_use(search), false, &search->demand);
    if (seeks_mu(search) && (search->is_located || !fd_is_flat(search)) && !is_cold_gap(search)) {
        const fd_mu_error error = poles_mu_error(search);
        is_raised |= fd_demand_for_mu(group->options, search->approximant->scaled.error,
                                      last->electrons.rounding / group->filling.capacity / 4,
                                      error.occupation, error.linear_occupation, &search->demand);
    }
    return is_raised;
}

void fd_search_relax(fd_search *search)
{
    if (search->approximant->half.count > 0 && search->group.filling.capacity > 0) {
        fd_demand_relax(&search->group, fd_search_occupied(search), least_knee_in_use(search),
                        seeks_mu(search) ? poles_mu_error(search).linear_occupation : 0,
                        &search->demand);
    }
}

static fdgpu_status choose_poles(fd_search *search, double mu, double half_gap)
{
    const fd_group *group = &search->group;
    const fd_options *options = group->options;
    if (search->probes == 0 && options->pole_rule != FD_BY_TABLE) {
        const bool as_step = fd_takes_step(options, half_gap);
        fd_occupied occupied;
        FD_TRY(estimate_occupied(search, mu, &occupied));
        fd_demand_for_energy(group, occupied,
                             fd_least_knee(as_step ? half_gap : options->kT, as_step), true,
                             &search->demand);
    }
    if (search->probes == 0 && search->is_located && !search->location.fills_gap &&
        options->kT > 0) {
        const double effect = estimate_mu_effect(search, mu);
        fd_demand_for_mu(options, search->demand.share * options->tolerance, 0, effect, effect,
                         &search->demand);
    }
    if (search->may_refit && half_gap == 0) {
        search->demand.share = fmin(search->demand.share, 1 / (1 + FD_REFIT_SHARE));
    }

    const double margin =
        options->filling_rule == FD_AT_MU ? 0 : fd_model_range(options) * options->kT;
    return fd_choose_poles(group, &search->edges, (fd_need){mu, margin, half_gap}, &search->demand,
                           &search->base);
}

static fdgpu_status evaluate(fd_search *search, fd_approximant *approximant, double mu,
                             double half_gap)
{
    search->probes++;
    search->approximant = approximant;
    return fd_evaluate(&search->group, &search->edges, mu, fmax(half_gap, clearance_at(search, mu)),
                       search->may_refit && approximant->scaled.half_gap == 0, approximant,
                       &search->evaluation);
}

static fdgpu_status evaluate_base(fd_search *search, double mu, double half_gap)
{
    fd_approximant_place(&search->base, mu);
    search->base_mu = mu;
    search->refit.added = 0;
    search->evaluations++;
    return evaluate(search, &search->base, mu, half_gap);
}

static fdgpu_status try_refit(fd_search *search, double mu, bool *is_done)
{
    const double start = fd_seconds();
    const bool was_refit = search->approximant != &search->base;
    int new_shifts = 0;
    FD_TRY(fd_refit_at(search->group.solver, &search->base, search->base_mu, mu, &search->refit,
                       &new_shifts));
    fd_record_step(search->group.solver, "poles", start);
    *is_done = new_shifts >= 0;
    if (!*is_done) {
        return FDGPU_OK;
    }
    search->has_same_poles = was_refit && new_shifts == 0;
    search->evaluations += new_shifts > 0;
    return evaluate(search, &search->refit.approximant, mu, 0);
}

fdgpu_status fd_probe(fd_search *search, double mu, double half_gap)
{
    const fd_scaled_set scaled = search->base.scaled;
    const bool is_near = search->probes > 0 && scaled.set && !search->is_stale && half_gap == 0 &&
                         scaled.half_gap == 0 &&
                         fabs(mu - search->evaluation.mu) <=
                             4 * fd_model_range(search->group.options) * scaled.scale;
    bool is_done = false;
    FD_TRY(is_near && search->may_refit ? try_refit(search, mu, &is_done) : FDGPU_OK);
    if (!is_done) {
        bool covers = false;
        FD_TRY(is_near ? fd_covers(&search->group, &search->edges, scaled, mu, &covers) : FDGPU_OK);
        search->has_same_poles = covers && search->approximant == &search->base;
        FD_TRY(covers ? FDGPU_OK : choose_poles(search, mu, half_gap));
        FD_TRY(evaluate_base(search, mu, half_gap));
    }
    search->is_stale = raises_demand(search);
    return FDGPU_OK;
}

fdgpu_status fd_probe_empty(fd_search *search, double mu, double half_gap)
{
    FD_TRY(fd_choose_no_poles(&search->group, half_gap, &search->base));
    return evaluate_base(search, mu, half_gap);
}
