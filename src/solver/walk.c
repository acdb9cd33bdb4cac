#include "solver/walk.h"

#include <math.h>

#include "solver/causes.h"
#include "solver/levels.h"
#include "solver/model.h"

enum { MOST_PROBES = 300 };

/* In kT: across so narrow a bracket the count changes too little to be worth halving it. */
static const double least_bracket = 1e-7;

/* In kT: the step of the scan for a root of a count that is not monotone, a twentieth of a lobe. */
static const double scan_step = 0.05;

/* For each level: a count that rounding keeps this far from its target is no result. */
static const double greatest_miscount = 1e-3;

/* With less entropy no level is near mu, and Fermi-Dirac's model would hide the slope in its error.
 */
static const double least_model_entropy = 0.05;

typedef struct {
    fd_search *search;
    bool by_guide; /* it follows the guide's count, and ends once the model reaches that root */
    double slope;  /* +1 if the count rises through the root, and -1 if it falls */
    double low;    /* the root lies between these */
    double high;
    double firm[2]; /* and between these, whatever the poles */
    double stride;
    bool has_last; /* the evaluation before, if it had the same poles */
    double last_mu;
    double last_excess;
    int stalls;
} walk;

typedef struct {
    enum { ARRIVED, GO_ON, LOST } verdict;
    double mu;
} move;

static double excess_of(const walk *w)
{
    const fd_search *search = w->search;
    return w->by_guide ? search->evaluation.fitted[FD_GUIDE_COUNT].value - search->electrons
                       : fd_excess(search);
}

static double miscount_bound(const walk *w)
{
    const fd_evaluation *last = &w->search->evaluation;
    return fd_bound(w->by_guide ? last->fitted[FD_GUIDE_COUNT] : last->electrons);
}

/* The change of the count over `step` kT. With few levels near mu, Fermi-Dirac's slope is about
 * entropy/(1 + |x|) for the |x| of the nearest, whose entropy is about 4 e^-|x|. */
static double modelled_change(const walk *w, double step)
{
    const fdgpu_smearing smearing = w->search->group.options->smearing;
    const double entropy = w->search->evaluation.fitted[FD_ENTROPY].value;
    if (smearing != FDGPU_SMEARING_FERMI || entropy >= least_model_entropy) {
        return fd_model_change(&w->search->approximant->model,
                               w->by_guide ? fd_guide(smearing) : smearing, step);
    }
    const double x = log(4 / (entropy + 1e-300));
    return entropy / (1 + x + log(x)) * sinh(step);
}

static double modelled_excess(const walk *w, double step)
{
    return excess_of(w) + modelled_change(w, step) +
           (w->by_guide ? 0 : w->search->approximant->slope_error * step);
}

/* Builds the model, and corrects its slope by the evaluation before. */
static fdgpu_status update_model(walk *w)
{
    fd_search *search = w->search;
    const fd_options *options = search->group.options;
    fd_approximant *approximant = search->approximant;
    FD_TRY(fd_model_weigh(search->group.solver, &approximant->half, approximant->moments,
                          &approximant->model));
    const double back = (w->last_mu - search->evaluation.mu) / options->kT;
    if (w->has_last && options->smearing == FDGPU_SMEARING_FERMI && back != 0 &&
        fabs(back) <= fd_model_range(options)) {
        approximant->slope_error =
            (w->last_excess - excess_of(w) - modelled_change(w, back)) / back;
    }
    return FDGPU_OK;
}

/* The model's root between two steps where its excess has opposite signs, by the Illinois rule. */
static double modelled_root(const walk *w, double a, double at_a, double b, double at_b)
{
    for (int round = 0; round < 60 && at_a != 0 && at_b != 0 && fabs(b - a) > 1e-9 * fabs(b);
         round++) {
        const double next = b - at_b * (b - a) / (at_b - at_a);
        const double at_next = modelled_excess(w, next);
        const bool crosses = (at_next > 0) != (at_b > 0);
        a = crosses ? b : a;
        at_a = crosses ? at_b : at_a / 2;
        b = next;
        at_b = at_next;
    }
    return at_a == 0 ? a : b;
}

/* The first root of the model from `from` on, looked for in steps of `cell` kT, which have the sign
 * of the direction. If there is none, the end of the model's range, and false. */
static bool look_ahead(const walk *w, double from, double cell, double *mu)
{
    const fd_options *options = w->search->group.options;
    const double here = w->search->evaluation.mu;
    const double end = copysign(fd_model_range(options), cell);
    double step = (from - here) / options->kT;
    double excess = modelled_excess(w, step);
    while ((end - step) * cell > 0) {
        const double next = (end - step - cell) * cell > 0 ? step + cell : end;
        const double next_excess = modelled_excess(w, next);
        if ((next_excess > 0) != (excess > 0) || excess == 0) {
            *mu = here + options->kT * modelled_root(w, step, excess, next, next_excess);
            return true;
        }
        step = next;
        excess = next_excess;
    }
    *mu = here + options->kT * end;
    return false;
}

static move halve_or_stride(walk *w, double direction)
{
    const fd_search *search = w->search;
    const fd_options *options = search->group.options;
    const double here = search->evaluation.mu;
    const double width = w->high - w->low;
    if (!search->is_located && !(width <= fd_model_range(options) * options->kT)) {
        return (move){LOST};
    }
    if (isfinite(width)) {
        const double middle = w->low + width / 2;
        const bool can_halve =
            width > least_bracket * options->kT && middle > w->low && middle < w->high;
        return can_halve ? (move){GO_ON, middle} : (move){ARRIVED, here};
    }
    w->stride *= 2;
    return (move){GO_ON, here + direction * w->stride};
}

/* Whether the guide's root is known to a tenth of the scan's step, even with poles that must still
 * get better. The Gaussian's slope is twice its entropy. */
static bool has_firm_guide(const fd_search *search)
{
    const fd_estimate *fitted = search->evaluation.fitted;
    return fd_bound(fitted[FD_GUIDE_COUNT]) < scan_step / 10 * 2 * fitted[FD_GUIDE_ENTROPY].value &&
           !fd_rests_in_gap(search);
}

static move next_move(walk *w)
{
    const fd_search *search = w->search;
    const fd_options *options = search->group.options;
    const fd_location *location = &search->location;
    const double here = search->evaluation.mu;
    const double excess = excess_of(w);
    const bool is_flat = fd_is_flat(search);
    const bool is_noise =
        fabs(excess) <=
        fd_count_noise(search) +
            (w->by_guide ? search->evaluation.fitted[FD_GUIDE_COUNT].approximation : 0);
    if (is_flat && !search->is_located) {
        return (move){LOST};
    }
    if (fabs(excess) <= fd_count_tolerance(search) ||
        (is_flat && is_noise && fd_is_pinned(options, location))) {
        return (move){ARRIVED, here};
    }
    const double direction = excess > 0 ? -w->slope : w->slope;
    *(direction < 0 ? &w->high : &w->low) = here;
    if (fabs(excess) > 4 * miscount_bound(w)) {
        w->firm[direction < 0] = here;
    }
    const bool has_stalled = w->has_last && fabs(excess) > fabs(w->last_excess) / 2;
    w->stalls += has_stalled;
    const bool is_monotone = w->by_guide || options->smearing == fd_guide(options->smearing);
    double predicted = 0;
    const bool has_root = look_ahead(
        w, here, direction * (is_monotone ? fd_model_range(options) : scan_step), &predicted);
    /* An excess within the noise may be the approximation's own: do not chase it across a gap. */
    const bool leaves = search->is_located &&
                        !(has_root && predicted >= location->low && predicted <= location->high);
    if (is_noise && (w->stalls > 3 || (leaves && is_flat))) {
        return (move){ARRIVED, here};
    }
    if (has_root && predicted > w->low && predicted < w->high &&
        !(has_stalled && (isfinite(w->high - w->low) || w->stalls > 2))) {
        const bool is_near =
            w->by_guide &&
            fabs(predicted - here) <=
                (has_firm_guide(search) ? fd_model_range(options) / 2 : scan_step) * options->kT;
        return (move){is_near ? ARRIVED : GO_ON, predicted};
    }
    return halve_or_stride(w, direction);
}

static fdgpu_status step_to(walk *w, double mu)
{
    fd_search *search = w->search;
    w->last_mu = search->evaluation.mu;
    w->last_excess = excess_of(w);
    FD_TRY(fd_probe(search, mu, 0));
    w->has_last = search->has_same_poles;
    if (!w->has_last && w->slope > 0 &&
        w->by_guide ==
            (fd_guide(search->group.options->smearing) != search->group.options->smearing)) {
        w->low = w->firm[0]; /* other poles have another root */
        w->high = w->firm[1];
    }
    const bool needs_model =
        w->has_last || fabs(fd_excess(search)) > fd_count_tolerance(search) ||
        fd_guide(search->group.options->smearing) != search->group.options->smearing;
    return needs_model ? update_model(w) : FDGPU_OK;
}

/* From the evaluation in hand. */
static fdgpu_status converge(walk *w, move *last)
{
    for (;;) {
        *last = next_move(w);
        const bool is_done = last->verdict == ARRIVED &&
                             (!w->search->is_stale || (w->by_guide && has_firm_guide(w->search)));
        if (is_done || last->verdict == LOST || w->search->probes >= MOST_PROBES) {
            return FDGPU_OK;
        }
        FD_TRY(step_to(w, last->mu));
    }
}

/* Walks outward from the guide's root on both sides, always on the side that has got less far,
 * until an evaluation meets the count or passes it. */
static fdgpu_status reach_nearest_root(walk *w, double origin, move *last)
{
    fd_search *search = w->search;
    const double kT = search->group.options->kT;
    const bool has_excess = modelled_excess(w, (origin - search->evaluation.mu) / kT) > 0;
    double passed[2] = {origin, origin};
    double ahead[2];
    bool was_noise = false;
    for (int side = 0; side < 2; side++) {
        look_ahead(w, origin, side ? scan_step : -scan_step, &ahead[side]);
    }
    while (search->probes < MOST_PROBES) {
        const int side = ahead[1] - origin < origin - ahead[0];
        const bool is_here = fabs(ahead[side] - search->evaluation.mu) < scan_step * kT &&
                             fabs(fd_excess(search)) <= fd_count_tolerance(search);
        FD_TRY(is_here ? FDGPU_OK : step_to(w, ahead[side]));
        const double here = search->evaluation.mu;
        const double excess = fd_excess(search);
        const bool is_noise = fabs(excess) <= fd_count_noise(search);
        if (fabs(excess) <= fd_count_tolerance(search) || (excess > 0) != has_excess ||
            (is_noise && was_noise)) {
            w->slope = has_excess == (side == 0) ? 1 : -1;
            /* The model's own error may have put the guide's root on the wrong side of this one. */
            w->low = (side ? passed[side] : here) - scan_step * kT;
            w->high = (side ? here : passed[side]) + scan_step * kT;
            w->has_last = false;
            return converge(w, last);
        }
        was_noise = is_noise;
        passed[side] = here;
        look_ahead(w, here, side ? scan_step : -scan_step, &ahead[side]);
    }
    return FDGPU_OK;
}

static fdgpu_status walk_from(fd_search *search, double mu, move *last)
{
    const fd_options *options = search->group.options;
    const double bracket = search->is_located ? search->location.high - search->location.low : 0;
    const walk start = {.search = search,
                        .slope = 1,
                        .low = -INFINITY,
                        .high = INFINITY,
                        .firm = {-INFINITY, INFINITY},
                        .stride = fmax(options->kT, bracket) / 4};
    walk w = start;
    w.by_guide = options->smearing != fd_guide(options->smearing);
    FD_TRY(step_to(&w, mu));
    w.has_last = false;
    FD_TRY(converge(&w, last));
    if (!w.by_guide || last->verdict != ARRIVED) {
        return FDGPU_OK;
    }
    w = start;
    search->is_guided = !search->is_stale && fd_rests_in_gap(search);
    return search->is_guided ? FDGPU_OK : reach_nearest_root(&w, last->mu, last);
}

fdgpu_status fd_walk_to_mu(fd_search *search, double mu, bool *found)
{
    const fd_group *group = &search->group;
    move last = {LOST};
    const fdgpu_status status = walk_from(search, mu, &last);
    *found = status == FDGPU_OK && last.verdict != LOST;
    if (!*found) { /* an old mu may need poles that the right one does not */
        return status == FDGPU_ERROR_COVERAGE && !search->is_located ? FDGPU_OK : status;
    }
    if (fabs(fd_excess(search)) >
        group->filling.capacity * (search->approximant->scaled.error + greatest_miscount)) {
        const fd_explanation why = fd_explain_rounding(group, &search->edges, search->evaluation.mu,
                                                       group->options->kT, false);
        return FD_FAIL(group->solver, FDGPU_ERROR_NUMERICAL,
                       "rounding hides the mu of %.12g electrons, near %.8g, because %s: %s",
                       search->electrons, search->evaluation.mu, why.cause, why.remedy);
    }
    return FDGPU_OK;
}
