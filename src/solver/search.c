#include "solver/search.h"

#include <math.h>
#include <stdio.h>

#include "solver/causes.h"
#include "solver/levels.h"
#include "solver/walk.h"

/* Levels that rounding places to within this share of the occupied range are told apart as well as
 * anyone could want. A refusal then says that there is no gap, and otherwise what hides one. */
static const double fine_share = 1e-6;

/* Says how narrow any gap at mu must be. */
static fdgpu_status refuse_no_gap(const fd_search *search, double mu)
{
    const fd_group *group = &search->group;
    const fd_options *options = group->options;
    const fd_stairs *stairs = &search->counts.plain;
    double low = mu;
    double high = mu;
    for (int k = 0; k + 1 < stairs->count; k++) {
        if (stairs->treads[k].to <= mu && mu <= stairs->treads[k + 1].from) {
            low = fmin(low, stairs->treads[k].to);
            high = fmax(high, stairs->treads[k + 1].from);
        }
    }
    const char *what = options->kT == 0 ? "kT = 0" : "a table for the step function";
    const bool is_counted = options->filling_rule != FD_AT_MU;
    const double shown = fabs(mu) > high - low ? mu : 0;
    char whose[64] = "";
    if (options->filling_rule == FD_BY_GROUPS) {
        snprintf(whose, sizeof whose, " of group %d", group->index);
    }
    const fd_explanation why = fd_explain_rounding(group, &search->edges, mu, 0, false);
    const double range = fmax(fabs(mu), mu - search->edges.sides[FD_BELOW_SPECTRUM].witness);
    if (high - low > fine_share * range && why.cause[0]) {
        return FD_FAIL(group->solver, FDGPU_ERROR_NO_GAP,
                       "%s needs a gap, but rounding hides whether there is one between %.5g and "
                       "%.5g, because %s: %s, or use a positive kT with minimax poles",
                       what, low, high, why.cause, why.remedy);
    }
    if (is_counted && group->filling.has_weightless && search->location.fills_gap) {
        return FD_FAIL(group->solver, FDGPU_ERROR_NO_GAP,
                       "%s needs a gap, but a block of weight 0 has a level at mu = %.5g: use a "
                       "positive kT with minimax poles",
                       what, shown);
    }
    return FD_FAIL(
        group->solver, FDGPU_ERROR_NO_GAP,
        "%s needs a gap, but %s%s %s %.5g, to within %.1e: use a positive kT with minimax poles%s",
        what, is_counted ? "the electrons" : "a level", whose,
        is_counted ? "end among levels at about" : "lies at mu =", is_counted ? shown : mu,
        high - low,
        is_counted && group->filling.blocks > 1 ? ", or check the count against the blocks' weights"
                                                : "");
}

static fdgpu_status settle_at(fd_search *search, double mu, double half_gap)
{
    do {
        FD_TRY(fd_probe(search, mu, half_gap));
    } while (search->is_stale);
    return FDGPU_OK;
}

static fdgpu_status solve_at_mu(fd_search *search)
{
    const fd_group *group = &search->group;
    const fd_options *options = group->options;
    if (!fd_needs_gap(options)) {
        const fdgpu_status status = settle_at(search, options->mu, 0);
        if (status != FDGPU_ERROR_COVERAGE || options->pole_rule == FD_BY_TABLE) {
            return status;
        } /* kT is too low for any set, but a gap may still allow the step function */
    }
    FD_TRY(fd_counts_bound(group, &search->edges, &search->counts));
    FD_TRY(fd_clear_around(group, options->mu, &search->counts));
    search->has_counted = true;
    const double half_gap = fd_clearance(&search->counts.plain, options->mu);
    return half_gap == 0 && fd_needs_gap(options) ? refuse_no_gap(search, options->mu)
                                                  : settle_at(search, options->mu, half_gap);
}

/* An empty or a full channel has no finite mu: any far enough outside the spectrum will do. */
static fdgpu_status solve_outside(fd_search *search, fd_side side, fd_mu_error *mu_error)
{
    const fd_group *group = &search->group;
    fd_edges *edges = &search->edges;
    const double origin = edges->sides[side].witness;
    double distance = 0;
    FD_TRY(fd_edge_distance(group, edges, side, origin, edges->scale / 4, 1.5, &distance));
    const double half_gap = fmax(FD_EMPTY_DISTANCE * group->options->kT, edges->scale / 4);
    const double mu = origin + fd_outward(side) * (distance + half_gap);
    const double kT = group->options->kT;
    const double claimed = kT > 0 ? FD_EMPTY_DISTANCE * kT : half_gap; /* any such mu will do */
    search->electrons = side == FD_BELOW_SPECTRUM ? 0 : group->filling.capacity;
    FD_TRY(side == FD_BELOW_SPECTRUM ? fd_probe_empty(search, mu, claimed)
                                     : settle_at(search, mu, half_gap));
    /* The exact occupations lie between these and whole numbers. */
    const double tail = fd_thermal_tail(group->options->smearing, kT, claimed);
    const double size = fabs(mu) + half_gap + kT;
    *mu_error = (fd_mu_error){.occupation = tail,
                              .band_energy = tail * size * group->filling.capacity,
                              .entropy = fd_activity_across(group, claimed),
                              .energy_size = size};
    return FDGPU_OK;
}

/* Sets `is_done` if the gap around the located mu is wide enough for the step function. */
static fdgpu_status try_across_gap(fd_search *search, bool *is_done)
{
    const fd_options *options = search->group.options;
    const fd_location *location = &search->location;
    const double half_gap = location->fills_gap ? location->clearance : 0;
    *is_done = fd_needs_gap(options) || fd_takes_step(options, half_gap);
    if (!*is_done) {
        return FDGPU_OK;
    }
    if (half_gap == 0) {
        return refuse_no_gap(search, location->mu);
    }
    search->is_guided = true;
    FD_TRY(settle_at(search, location->mu, half_gap));
    if (fabs(fd_excess(search)) >
        fd_bound(search->evaluation.electrons) + search->group.filling.roundoff +
            search->group.filling.capacity *
                fd_thermal_tail(options->smearing, options->kT, half_gap)) {
        return FD_FAIL(search->group.solver, FDGPU_ERROR_NUMERICAL,
                       "the levels below the gap hold %.12g electrons by their count, but %.12g by "
                       "the pole sum: the BLAS or the device may be faulty",
                       search->electrons, search->evaluation.electrons.value);
    }
    return FDGPU_OK;
}

static fdgpu_status solve_for_electrons(fd_search *search)
{
    const fd_options *options = search->group.options;
    const bool was_warm = search->is_warm;
    double last_mu = 0;
    FD_TRY(fd_search_forecast(search, &last_mu));
    bool found = false;
    if (was_warm && !search->location.fills_gap && !fd_needs_gap(options)) {
        FD_TRY(fd_walk_to_mu(search, last_mu, &found));
    }
    if (found && isfinite(fd_search_mu_error(search).mu)) {
        return FDGPU_OK;
    }
    FD_TRY(fd_search_locate(search));
    FD_TRY(try_across_gap(search, &found));
    if (found) {
        return FDGPU_OK;
    }
    const fd_location *location = &search->location;
    const bool is_within = was_warm && last_mu >= location->low && last_mu <= location->high;
    search->base.slope_error = is_within ? search->base.slope_error : 0;
    return fd_walk_to_mu(search, is_within ? last_mu : location->mu, &found);
}

/* With a smearing that overshoots and a count that has no slope, mu may be anywhere among the
 * levels. */
static fd_mu_error bounded_mu_error(const fd_search *search)
{
    const fd_mu_error error = fd_search_mu_error(search);
    if (isfinite(error.mu)) {
        return error;
    }
    const fd_stairs *stairs = &search->counts.plain;
    const double mu = search->evaluation.mu;
    const double distance =
        fmax(mu - stairs->treads[0].to, stairs->treads[stairs->count - 1].from - mu) +
        FD_EMPTY_DISTANCE * search->group.options->kT;
    const double miscount = fd_bound(search->evaluation.electrons) + fabs(fd_excess(search));
    return fd_mu_error_of(&search->group, &search->evaluation,
                          (fd_mu_evidence){miscount, distance, 0});
}

fdgpu_status fd_search_run(fd_search *search, fd_mu_error *mu_error)
{
    const fd_filling *filling = &search->group.filling;
    *mu_error = (fd_mu_error){0};
    if (search->group.options->filling_rule == FD_AT_MU) {
        FD_TRY(solve_at_mu(search));
    } else if (filling->electrons <= filling->roundoff) {
        FD_TRY(solve_outside(search, FD_BELOW_SPECTRUM, mu_error));
    } else if (filling->electrons >= filling->capacity - filling->slack) {
        FD_TRY(solve_outside(search, FD_ABOVE_SPECTRUM, mu_error));
    } else {
        FD_TRY(solve_for_electrons(search));
        *mu_error = bounded_mu_error(search);
    }
    search->is_warm = !fd_is_flat(search);
    /* A gap that the counts proved is counted again next time, and so is reported again. */
    search->location.fills_gap =
        search->is_located && search->location.fills_gap &&
        search->location.clearance > FD_GAP_CLEARANCE * search->group.options->kT;
    fd_search_relax(search);
    return FDGPU_OK;
}
