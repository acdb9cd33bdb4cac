/* The mu search. The staircase, or the last solve, gives a start. Each evaluation yields model
 * levels that predict the count nearby, corrected by the secant through the evaluation before.
 * Where they fail the search bisects, or strides outward until it has a bracket. */
#include "solver/search.h"

#include <math.h>

#include "solver/levels.h"

enum { MOST_EVALUATIONS = 300 };

/* In kT: how far the model levels predict, and how far above a start the poles are made to cover.
 */
static const double model_range = 4;

/* In kT: across so narrow a bracket the count changes too little to be worth halving it. */
static const double least_bracket = 1e-7;

/* For each level: a count that rounding keeps this far from its target is no result. */
static const double greatest_miscount = 1e-3;

/* With less entropy no level is near mu, and the model levels' own error would hide the slope. */
static const double least_model_entropy = 0.05;

typedef struct {
    fd_search *search;
    fd_evaluation *evaluation;
    bool is_located; /* the staircase has been built in this solve */
    double low;      /* the count was too small here */
    double high;
    double stride;
    double last_mu; /* of the evaluation before, if it had the same poles; else NaN */
    double last_excess;
    int stalls;
} walk;

static fdgpu_status refuse_no_gap(fd_search *search, double mu)
{
    const fd_options *options = search->spectrum.crew->options;
    return FD_FAIL(search->spectrum.crew->solver, FDGPU_ERROR_NO_GAP,
                   "%s needs a gap, but %s %.5g: use a positive kT with minimax poles",
                   options->kT == 0 ? "kT = 0" : "a table for the step function",
                   options->by_electrons ? "the electrons end among levels at about"
                                         : "a level lies too close to mu =",
                   mu);
}

static fdgpu_status evaluate_afresh(fd_search *search, double mu, double half_gap,
                                    fd_evaluation *evaluation)
{
    if (half_gap == 0 && fd_needs_gap(search->spectrum.crew->options)) {
        return refuse_no_gap(search, mu);
    }
    FD_TRY(fd_approximant_choose(&search->approximant, &search->spectrum, mu, 0, half_gap));
    search->evaluations++;
    return fd_evaluate(&search->approximant, &search->spectrum, mu, evaluation);
}

fdgpu_status fd_evaluate_at_mu(fd_search *search, fd_evaluation *evaluation)
{
    const fd_options *options = search->spectrum.crew->options;
    if (!fd_needs_gap(search->spectrum.crew->options)) {
        const fdgpu_status status = evaluate_afresh(search, options->mu, 0, evaluation);
        if (status != FDGPU_ERROR_COVERAGE || options->pole_rule == FD_BY_TABLE) {
            return status;
        } /* kT is too low for any set, but a gap may still allow the step function */
    }
    double half_gap = 0;
    FD_TRY(fd_find_half_gap(&search->spectrum, options->mu, &half_gap));
    return evaluate_afresh(search, options->mu, half_gap, evaluation);
}

/* An empty or a full channel has no finite mu: any far enough outside the spectrum will do. */
static fdgpu_status evaluate_outside(fd_search *search, fd_side side, fd_evaluation *evaluation)
{
    const fd_spectrum *spectrum = &search->spectrum;
    const double origin = spectrum->edges[side].witness;
    double distance = 0;
    FD_TRY(fd_edge_distance(&search->spectrum, side, origin, spectrum->scale / 4, 1.5, &distance));
    const double half_gap =
        fmax(FD_EMPTY_DISTANCE * search->spectrum.crew->options->kT, spectrum->scale / 4);
    return evaluate_afresh(search, origin + fd_outward(side) * (distance + half_gap), half_gap,
                           evaluation);
}

bool fd_is_flat(const fd_search *search, const fdgpu_result *result)
{
    return result->entropy <=
           100 * search->spectrum.crew->blocks.capacity *
                   fmin(search->approximant.scaled.error, 1e-7) +
               search->spectrum.crew->blocks.capacity * search->approximant.entropy.error;
}

/* The change of the count over `step` kT, without the secant's correction. With few levels near mu
 * the slope is about entropy/(1 + |x|) for the |x| of the nearest. */
static double modelled_change(const walk *s, double step)
{
    const double entropy = s->evaluation->result.entropy;
    if (entropy >= least_model_entropy) {
        return fd_model_change(&s->search->approximant.model, step);
    }
    const double x = log(4 / (entropy + 1e-300));
    return entropy / (1 + x + log(x)) * sinh(step);
}

/* Builds the model, and corrects its slope by the evaluation before. */
static fdgpu_status update_model(const walk *s, double excess)
{
    fd_search *search = s->search;
    fd_approximant *approximant = &search->approximant;
    if (!approximant->model.grid) {
        FD_TRY(fd_fit_model(s->search->spectrum.crew->solver, &approximant->half,
                            &approximant->model));
    }
    fd_weigh_model(&approximant->half, &approximant->model, approximant->moments);
    const double back =
        (s->last_mu - s->evaluation->result.mu) / search->spectrum.crew->options->kT;
    if (fabs(back) <= model_range && back != 0) {
        search->approximant.slope_error =
            (s->last_excess - excess - modelled_change(s, back)) / back;
    }
    return FDGPU_OK;
}

/* The mu where the model has no excess, or NaN. */
static double predict(const walk *s, double excess)
{
    const fd_search *search = s->search;
    const double sign = excess > 0 ? -1 : 1;
    double near = 0;
    double far = model_range;
    for (int halving = 0; halving < 56; halving++) {
        const double step = sign * (near + far) / 2;
        const double change = modelled_change(s, step) + search->approximant.slope_error * step;
        *(sign * (excess + change) >= 0 ? &far : &near) = sign * step;
    }
    return far < model_range
               ? s->evaluation->result.mu + sign * far * search->spectrum.crew->options->kT
               : NAN;
}

/* The count is matched well inside its own bound, and closely even where the poles are coarse. */
static double count_tolerance(const walk *s)
{
    const fd_search *search = s->search;
    const double capacity = search->spectrum.crew->blocks.capacity;
    return capacity * fmin(search->approximant.scaled.error / 4, 1e-8) +
           fmin(s->evaluation->count_rounding / 100, 1e-10 * capacity);
}

/* An excess that the count's own error can explain. Rounding's bound may be far too wide. */
static double count_noise(const walk *s)
{
    const double rounding = s->evaluation->count_rounding;
    return s->evaluation->result.electrons_bound - rounding +
           fmin(rounding, 1e-7 * s->search->spectrum.crew->blocks.capacity);
}

/* The next mu; the present one if it will do; or NaN if the staircase must be asked. */
static double next_mu(walk *s, double excess)
{
    const fd_search *search = s->search;
    const fdgpu_result *result = &s->evaluation->result;
    const fd_location *location = &search->warm.location;
    if (!s->is_located && fd_is_flat(s->search, result)) {
        return NAN;
    }
    if (fabs(excess) <= count_tolerance(s)) {
        return result->mu;
    }
    *(excess > 0 ? &s->high : &s->low) = result->mu;
    const bool has_stalled = fabs(excess) > fabs(s->last_excess) / 2;
    s->stalls += has_stalled;
    const double predicted = predict(s, excess);
    /* An excess within the bound may be the approximation's own: do not chase it across a gap. */
    const bool leaves =
        s->is_located && !(predicted >= location->low && predicted <= location->high);
    if (fabs(excess) <= count_noise(s) &&
        (s->stalls > 3 || (leaves && fd_is_flat(s->search, result)))) {
        return result->mu;
    }
    const bool has_bracket = isfinite(s->high - s->low);
    if (predicted > s->low && predicted < s->high &&
        !(has_stalled && (has_bracket || s->stalls > 2))) {
        return predicted;
    }
    if (!s->is_located && !(s->high - s->low <= model_range * search->spectrum.crew->options->kT)) {
        return NAN;
    }
    if (has_bracket) {
        const double middle = s->low + (s->high - s->low) / 2;
        const bool can_halve =
            s->high - s->low > least_bracket * search->spectrum.crew->options->kT &&
            middle > s->low && middle < s->high;
        return can_halve ? middle : result->mu;
    }
    s->stride *= 2;
    return result->mu + (excess > 0 ? -s->stride : s->stride);
}

/* Evaluates with the poles of the evaluation before, as long as they cover the spectrum. */
static fdgpu_status evaluate_next(walk *s, double mu)
{
    bool covers = false;
    if (!isnan(s->last_mu)) {
        FD_TRY(fd_approximant_covers(&s->search->approximant, &s->search->spectrum, mu, &covers));
    }
    if (!covers) {
        s->last_mu = NAN;
        FD_TRY(fd_approximant_choose(&s->search->approximant, &s->search->spectrum, mu,
                                     model_range * s->search->spectrum.crew->options->kT, 0));
    }
    s->search->evaluations++;
    return fd_evaluate(&s->search->approximant, &s->search->spectrum, mu, s->evaluation);
}

/* Searches from `mu`. With no staircase behind it, it may give up, and leave `found` false. */
static fdgpu_status iterate(walk s, double mu, bool *found)
{
    fd_search *search = s.search;
    for (int round = 0; round < MOST_EVALUATIONS && !isnan(mu) && !*found; round++) {
        const fdgpu_status status = evaluate_next(&s, mu);
        if (status != FDGPU_OK) { /* an old mu may need poles that the right one does not */
            return status == FDGPU_ERROR_COVERAGE && !s.is_located ? FDGPU_OK : status;
        }
        const double excess =
            s.evaluation->result.electrons - search->spectrum.crew->options->electrons;
        if (fabs(excess) > count_tolerance(&s) || !isnan(s.last_mu)) {
            FD_TRY(update_model(&s, excess));
        }
        const double next = next_mu(&s, excess);
        *found = next == mu;
        s.last_mu = mu;
        s.last_excess = excess;
        mu = next;
    }
    const double allowed = search->spectrum.crew->blocks.capacity *
                           (search->approximant.scaled.error + greatest_miscount);
    if (!isnan(mu) && fabs(s.last_excess) > allowed) {
        return FD_FAIL(s.search->spectrum.crew->solver, FDGPU_ERROR_NUMERICAL,
                       "rounding hides the mu of %.12g electrons, near %.8g: kT is too low for the "
                       "size of H and the condition of S",
                       search->spectrum.crew->options->electrons, s.last_mu);
    }
    return FDGPU_OK;
}

fdgpu_status fd_search_mu(fd_search *search, fd_evaluation *evaluation)
{
    const fd_options *options = search->spectrum.crew->options;
    const double slack = fd_count_slack(&search->spectrum.crew->blocks);
    if (options->electrons <= slack ||
        options->electrons >= search->spectrum.crew->blocks.capacity - slack) {
        return evaluate_outside(search,
                                options->electrons <= slack ? FD_BELOW_SPECTRUM : FD_ABOVE_SPECTRUM,
                                evaluation);
    }
    walk s = {.search = search,
              .evaluation = evaluation,
              .low = -INFINITY,
              .high = INFINITY,
              .stride = options->kT,
              .last_mu = NAN,
              .last_excess = NAN};
    bool found = false;
    if (search->warm.has_mu && !fd_needs_gap(search->spectrum.crew->options)) {
        FD_TRY(iterate(s, search->warm.mu, &found));
    }
    if (found) {
        return FDGPU_OK;
    }
    fd_location *location = &search->warm.location;
    FD_TRY(fd_locate_mu(&search->spectrum, location));
    if (fd_needs_gap(search->spectrum.crew->options) ||
        2 * location->half_gap > FD_WIDE_GAP * options->kT) {
        FD_TRY(evaluate_afresh(search, location->mu, location->half_gap, evaluation));
        const double excess = evaluation->result.electrons - options->electrons;
        if (fabs(excess) <= evaluation->result.electrons_bound + slack) {
            return FDGPU_OK;
        }
        if (fd_needs_gap(search->spectrum.crew
                             ->options)) { /* blurred counts took another gap for this one */
            return refuse_no_gap(search, location->mu);
        }
    }
    search->approximant.slope_error = 0;
    s.is_located = true;
    s.stride = fmax(options->kT, location->high - location->low) / 4;
    return iterate(s, location->mu, &found);
}
