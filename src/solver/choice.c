#include "solver/choice.h"

#include <math.h>
#include <stdio.h>

#include "poles/poles.h"
#include "poles/range.h"
#include "solver/causes.h"
#include "solver/levels.h"

/* The lowest level is bounded to within this ratio of its distance from mu. The number of poles
 * goes with log y, so that wastes about half a pole. */
static const double edge_ratio = 1.15;

/* For sparse matrices a Cholesky test that passes costs a good part of a pole. */
static const double sparse_edge_ratio = 1.5;

/* A computed set is kept until the y that is needed falls to this share of the one it was for, or
 * the knee that is needed differs by this factor. Either costs under a pole. */
static const double keep_share = 0.8;
static const double keep_knee = 1.3;

/* A refusal counts the poles for the table's best error, but for none below this. */
static const double advised_error = 1e-8;

bool fd_needs_gap(const fd_options *options)
{
    bool only_steps = options->pole_rule == FD_BY_TABLE;
    for (int i = 0; only_steps && i < fdgpu_table_count(options->table); i++) {
        only_steps = fd_table_set(options->table, i)->gap > 0;
    }
    return only_steps || options->kT == 0;
}

/* The part of the error that thermal tails may take. Across a wide gap the step function is then as
 * exact, and takes fewer poles. */
static double tail_room(const fd_options *options)
{
    return options->pole_rule == FD_BY_TOLERANCE ? options->tolerance / 1000 : FD_LEAST_ERROR;
}

bool fd_takes_step(const fd_options *options, double half_gap)
{
    return half_gap > 0 &&
           fd_thermal_tail(options->smearing, options->kT, half_gap) <= tail_room(options);
}

fdgpu_status fd_covers(const fd_group *group, fd_edges *edges, fd_scaled_set scaled, double mu,
                       bool *covers)
{
    const double width = scaled.set->y * scaled.scale;
    FD_TRY(fd_edge_test(group, edges, FD_BELOW_SPECTRUM, mu - width, covers));
    if (*covers && scaled.set->symmetric) {
        FD_TRY(fd_edge_test(group, edges, FD_ABOVE_SPECTRUM, mu + width, covers));
    }
    return FDGPU_OK;
}

fdgpu_status fd_choose_no_poles(const fd_group *group, double half_gap, fd_approximant *approximant)
{
    static const fdgpu_pole_set none = {.struct_size = sizeof none, .gap = 1};
    const double tail = fd_thermal_tail(group->options->smearing, group->options->kT, half_gap);
    return fd_approximant_adopt(group->solver, approximant,
                                (fd_scaled_set){&none, half_gap, tail, half_gap});
}

/* Replaces `*table` by one that holds the answer. */
static fdgpu_status compute(fdgpu_solver *solver, const fdgpu_pole_request *request, double knee,
                            fdgpu_table **table)
{
    fdgpu_table_free(*table);
    *table = NULL;
    FD_TRY(fd_table_create(solver, table));
    return fd_table_compute_weighted(solver, *table, request, knee);
}

/* ---- From the caller's table ---- */

/* The set is NULL if it cannot serve. At kT = 0 any smearing's set is a step function too, outside
 * the |x| where its tail falls to its error. */
static fd_scaled_set scale_set(const fd_options *options, const fdgpu_pole_set *set,
                               double half_gap)
{
    const double kT = options->kT;
    if (set->gap == 0 && kT > 0) {
        return (fd_scaled_set){set->smearing == options->smearing ? set : NULL, kT, set->error, 0};
    }
    const double own_gap =
        set->gap > 0 ? set->gap : fmax(1, fd_tail_distance(set->smearing, set->error));
    const double tails = fd_thermal_tail(options->smearing, kT, half_gap) +
                         (set->gap > 0 ? 0 : fd_smeared_tail(set->smearing, own_gap));
    const bool serves = half_gap > 0 && half_gap >= own_gap * kT;
    return (fd_scaled_set){serves ? set : NULL, half_gap / own_gap, set->error + tails, half_gap};
}

/* Says what would cover the spectrum in place of the table's widest set. */
static fdgpu_status refuse_table(const fd_group *group, fd_edges *edges, fd_scaled_set widest,
                                 double mu)
{
    double below = 0;
    double above = 0;
    FD_TRY(fd_edge_distance(group, edges, FD_BELOW_SPECTRUM, mu, widest.scale, 1.01, &below));
    if (widest.set->symmetric) {
        FD_TRY(fd_edge_distance(group, edges, FD_ABOVE_SPECTRUM, mu, widest.scale, 1.01, &above));
    }
    fdgpu_pole_request request = FDGPU_POLE_REQUEST_INIT;
    request.method = widest.set->gap > 0 ? FDGPU_METHOD_STEP : FDGPU_METHOD_MINIMAX;
    request.smearing = widest.set->smearing;
    request.gap = widest.set->gap;
    request.y = fmax(below / widest.scale, 2 * request.gap);
    const fdgpu_table *given = group->options->table;
    request.error = FD_GREATEST_ERROR;
    for (int i = 0; i < fdgpu_table_count(given); i++) {
        request.error = fmin(request.error, fmax(fd_table_set(given, i)->error, advised_error));
    }
    fdgpu_table *table = NULL;
    char advice[96] = "";
    if (compute(group->solver, &request, INFINITY, &table) == FDGPU_OK) {
        snprintf(advice, sizeof advice, ", which takes %d minimax poles at an error of %.2g",
                 fd_table_set(table, 0)->n, request.error);
    }
    fdgpu_table_free(table);
    const fd_explanation why =
        fd_explain_depth(group, mu, below, widest.half_gap > 0 ? widest.half_gap : widest.scale,
                         widest.half_gap > 0);
    return FD_FAIL(
        group->solver, FDGPU_ERROR_COVERAGE,
        "the pole table does not cover the spectrum: it reaches y = %.6g%s, but y = %.6g "
        "is needed%s, because %s; give a tolerance in place of the table%s%s",
        widest.set->y, widest.set->symmetric ? " on both sides of mu" : "",
        fmax(below, above) / widest.scale * (1 + 1e-5), advice,
        above > below ? "the highest level lies that far above mu" : why.cause, ", or ",
        why.remedy);
}

static fdgpu_status refuse_unfit_table(const fd_group *group, double half_gap)
{
    const fd_options *options = group->options;
    for (int i = 0; i < fdgpu_table_count(options->table); i++) {
        const fdgpu_pole_set *set = fd_table_set(options->table, i);
        if (set->gap == 0) {
            return FD_FAIL(group->solver, FDGPU_ERROR_INPUT,
                           "the pole table is for the smearing %s, but the smearing is %s: set the "
                           "one that is meant, or give a tolerance in place of the table",
                           fd_smearing_name(set->smearing), fd_smearing_name(options->smearing));
        }
    }
    return FD_FAIL(group->solver, FDGPU_ERROR_NO_GAP,
                   "the table is for the step function, and needs a wider gap around mu than the "
                   "%.3g kT on each side that could be proved: lower kT, or use minimax poles",
                   half_gap / options->kT);
}

static fdgpu_status choose_from_table(const fd_group *group, fd_edges *edges, fd_need need,
                                      fd_approximant *approximant)
{
    const fd_options *options = group->options;
    fd_scaled_set widest = {0};
    fd_scaled_set best = {0};
    for (int i = 0; i < fdgpu_table_count(options->table); i++) {
        const fd_scaled_set scaled =
            scale_set(options, fd_table_set(options->table, i), need.half_gap);
        if (!scaled.set) {
            continue;
        }
        if (!widest.set || scaled.set->y * scaled.scale > widest.set->y * widest.scale) {
            widest = scaled;
        }
        bool covers = false;
        if (!best.set || scaled.error < best.error) {
            FD_TRY(fd_covers(group, edges, scaled, need.mu, &covers));
        }
        best = covers ? scaled : best;
    }
    if (!widest.set) {
        return refuse_unfit_table(group, need.half_gap);
    }
    return best.set ? fd_approximant_adopt(group->solver, approximant, best)
                    : refuse_table(group, edges, widest, need.mu);
}

/* ---- Made on demand ---- */

static bool can_keep(const fd_approximant *approximant, const fdgpu_pole_request *request,
                     double knee)
{
    const fdgpu_pole_request *old = &approximant->request;
    return approximant->computed && old->method == request->method && old->n == request->n &&
           old->smearing == request->smearing && old->error == request->error &&
           request->y >= keep_share * old->y &&
           request->y <= fd_table_set(approximant->computed, 0)->y &&
           knee <= keep_knee * approximant->knee && approximant->knee <= keep_knee * knee;
}

/* Where the most poles cannot meet the demand, they do what they can, as long as that keeps the
 * tolerance; and failing that the demand is dropped. */
static fdgpu_status compute_within_reach(const fd_group *group, fdgpu_pole_request request,
                                         double knee, fd_demand *demand, fdgpu_table **table)
{
    fdgpu_status status = compute(group->solver, &request, knee, table);
    if (status != FDGPU_ERROR_ARGUMENT || (demand->share == 1 && isinf(knee))) {
        return status;
    }
    demand->is_exhausted = true;
    if (request.error > 0) {
        request.error = fmin(request.error / demand->share, group->options->tolerance);
        fdgpu_pole_request longest = request;
        longest.n = FD_MAX_POLES;
        longest.error = 0;
        status = compute(group->solver, &longest, knee, table);
        if (status == FDGPU_OK ? fd_table_set(*table, 0)->error <= request.error
                               : status != FDGPU_ERROR_ARGUMENT) {
            return status;
        }
    }
    return compute(group->solver, &request, INFINITY, table);
}

static fdgpu_status choose_computed(const fd_group *group, fd_edges *edges, fd_need need,
                                    fd_demand *demand, fd_approximant *approximant)
{
    const fd_options *options = group->options;
    const bool as_step = fd_takes_step(options, need.half_gap);
    const double scale = as_step ? need.half_gap : options->kT;
    const bool is_frugal = options->pole_rule == FD_BY_TOLERANCE && group->are_sparse;
    double width = 0;
    FD_TRY(fd_edge_distance(group, edges, FD_BELOW_SPECTRUM, need.mu + (as_step ? 0 : need.margin),
                            as_step ? 2 * scale : scale, is_frugal ? sparse_edge_ratio : edge_ratio,
                            &width));

    fdgpu_pole_request request = FDGPU_POLE_REQUEST_INIT;
    request.method = as_step ? FDGPU_METHOD_STEP : FDGPU_METHOD_MINIMAX;
    request.smearing = as_step ? FDGPU_SMEARING_FERMI : options->smearing;
    request.gap = as_step;
    request.y = width / scale * (1 + 1e-12);
    if (options->pole_rule == FD_BY_COUNT) {
        request.n = options->pole_count;
    } else {
        request.error =
            fmax(fd_least_error(request.smearing),
                 demand->share * (options->tolerance - (as_step ? tail_room(options) : 0)));
    }
    const double knee = fmax(demand->knee, fd_least_knee(scale, as_step)) / scale;
    if (!can_keep(approximant, &request, knee)) {
        const double start = fd_seconds();
        fd_approximant_release(approximant);
        const fdgpu_status status =
            compute_within_reach(group, request, knee, demand, &approximant->computed);
        fd_record_step(group->solver, "poles", start);
        if (status != FDGPU_OK) {
            fd_approximant_release(approximant);
            const fd_explanation why = fd_explain_depth(group, need.mu, width, scale, as_step);
            return status != FDGPU_ERROR_ARGUMENT
                       ? status
                       : FD_FAIL(group->solver, FDGPU_ERROR_COVERAGE,
                                 "the spectrum needs y = %.6g, because %s: %s, or ask for less "
                                 "accuracy (%s)",
                                 request.y, why.cause, why.remedy, group->solver->message);
        }
        approximant->request = request;
        approximant->knee = knee;
    }
    const fdgpu_pole_set *set = fd_table_set(approximant->computed, 0);
    const double half_gap = as_step ? need.half_gap : 0;
    const double tail = as_step ? fd_thermal_tail(options->smearing, options->kT, half_gap) : 0;
    return fd_approximant_adopt(group->solver, approximant,
                                (fd_scaled_set){set, scale, set->error + tail, half_gap});
}

fdgpu_status fd_choose_poles(const fd_group *group, fd_edges *edges, fd_need need,
                             fd_demand *demand, fd_approximant *approximant)
{
    return group->options->pole_rule == FD_BY_TABLE
               ? choose_from_table(group, edges, need, approximant)
               : choose_computed(group, edges, need, demand, approximant);
}
