/* Answers a request for minimax poles: a rough fit, its last digits, and its certificate. */
#include "poles/estimate.h"
#include "poles/methods.h"

typedef struct {
    fdgpu_solver *solver;
    fd_device *device;
    double gap;
    fdgpu_smearing smearing;
    double knee;
    bool knee_yields;
    fd_iterate fit;
    double error; /* certified for `fit` */
} search;

static bool is_bell(const search *work)
{
    return fd_is_bell((fd_target){work->gap > 0, work->smearing});
}

/* Only the paper's sets are held to be optimal. */
static bool is_papers(const search *work)
{
    return !is_bell(work) && isinf(work->knee);
}

/* The level stays this far below the stated error: by the rounding of the residues and poles, and
 * by how closely the nodes find the extrema, which with a knee is to about 1e-6 of the level. */
static double margin_of(const search *work, double rounding, double error)
{
    return rounding + (isinf(work->knee) ? 1e-10 : 1e-4) * error;
}

static double greatest_level(const search *work)
{
    return FD_GREATEST_ERROR - margin_of(work, FD_LEAST_ROUNDING, FD_GREATEST_ERROR);
}

static double least_y(const search *work)
{
    return work->gap > 0 ? FD_LEAST_STEP_REACH * work->gap : is_bell(work) ? FD_LEAST_BELL_Y : 1;
}

static fdgpu_status approach(search *work, int n, double error, double y, int route)
{
    const fd_goal goal = {.n = n,
                          .gap = work->gap,
                          .smearing = work->smearing,
                          .knee = work->knee,
                          .knee_yields = work->knee_yields,
                          .least_level = error - margin_of(work, FD_LEAST_ROUNDING, error),
                          .greatest_level = greatest_level(work),
                          .least_y = y,
                          .route = route};
    return fd_continue(work->solver, work->device, &goal, &work->fit);
}

/* Converges the fit as far as doubles go, and accepts it on its certificate alone. Where rounding
 * is worse than usual, the margin grows. */
static fdgpu_status polish(search *work, double error)
{
    enum { ATTEMPTS = 8 };
    const double used_margin = 0.7; /* the rest is for extrema that lie beside the nodes */
    const fd_iterate rough = work->fit;
    fd_iterate *fit = &work->fit;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        const double margin =
            margin_of(work, fd_central_rounding(&rough), rough.y_is_fixed ? rough.level : error) *
            pow(1.5, attempt);
        *fit = rough;
        fit->level = rough.y_is_fixed ? rough.level : error - margin;
        fit->level = is_papers(work) ? fit->level : fmin(fit->level, rough.level);
        if (fd_equioscillate(fit, used_margin * margin, true) < 0) {
            continue;
        }
        fdgpu_certificate found;
        FD_TRY(fd_measure(work->solver, work->device, fd_iterate_rational(fit),
                          fd_iterate_domain(fit), error, &found));
        const double bound = found.error + FD_RESIDUAL_UNCERTAINTY;
        work->error = rough.y_is_fixed ? fmax(bound, error) : error;
        if ((found.optimal || !is_papers(work)) && bound <= work->error) {
            return FDGPU_OK;
        }
    }
    return FD_FAIL(work->solver, FDGPU_ERROR_NUMERICAL,
                   "the minimax set of %d poles with the error %g failed its certificate", rough.n,
                   rough.level);
}

/* The set of n poles at `error` if it reaches y; else the one that just does, with `y_is_fixed`;
 * else, if that needs more than the greatest error, the set at the greatest. */
static fdgpu_status solve_by(search *work, int n, double error, double y, int route)
{
    fd_iterate *fit = &work->fit;
    FD_TRY(approach(work, n, error, y, route));
    if (fit->y_is_fixed && fit->level > greatest_level(work)) { /* the knee has raised it */
        work->error = fmax(fit->level, fd_just_above(FD_GREATEST_ERROR));
        return FDGPU_OK;
    }
    const bool at_greatest = !fit->y_is_fixed && (fit->level > error || error == FD_GREATEST_ERROR);
    FD_TRY(polish(work, at_greatest ? FD_GREATEST_ERROR : error));
    if (fd_iterate_y(fit) < y && !at_greatest) { /* the last digits took y away */
        fd_iterate_fix_y(fit, y);
        return polish(work, error);
    }
    return FDGPU_OK;
}

/* Two poles can collide on the way, or the fit end with an extremum that has no node. Either takes
 * a coincidence, which another route avoids, or a somewhat smaller error and larger y. */
static fdgpu_status solve(search *work, int n, double error, double y)
{
    static const double concessions[FD_ROUTES] = {1, 1, 1.25, 1.7, 2.5};
    fdgpu_status status = solve_by(work, n, error, y, 0);
    for (int route = 1; route < FD_ROUTES && status == FDGPU_ERROR_NUMERICAL && !is_papers(work);
         route++) {
        work->solver->message[0] = '\0';
        status = solve_by(work, n, error / concessions[route], y * concessions[route], route);
    }
    return status;
}

static bool meets(const search *work, double error, double y)
{
    return work->error <= error && fd_iterate_y(&work->fit) >= y;
}

/* At the greatest error one pole reaches only y = 0.83, or 1.05 gaps, so it is never in range. Nor
 * are three for a bell-shaped smearing. */
static int nearest_n(const search *work, int n)
{
    const int fewest = is_bell(work) ? 4 : 2;
    return n < fewest ? fewest : n;
}

/* The n to try after the one in hand: the same if no other promises to do better. Of the paper's
 * sets the first guess is never too many, and hardly ever two too few. */
static int next_count(const search *work, const fd_goal *wanted)
{
    const double doubt = 0.01; /* of a pole, in fd_estimate_gain */
    const bool is_met = meets(work, wanted->least_level, wanted->least_y);
    if (is_papers(work)) {
        return work->fit.n + !is_met;
    }
    const double spare = log(fd_iterate_y(&work->fit) / wanted->least_y) / fd_estimate_gain(wanted);
    const int change = (int)-floor(spare + doubt);
    return work->fit.n + (is_met || change > 0 ? change : 1);
}

/* Ends on the most poles if none suffice. Each n is solved just as if it had been asked for, so the
 * two kinds of request agree. */
static fdgpu_status solve_fewest(search *work, double y, double error)
{
    const fd_goal wanted = {.gap = work->gap,
                            .smearing = work->smearing,
                            .knee = work->knee,
                            .least_level = error,
                            .least_y = y};
    search best = {0};
    int low = nearest_n(work, 1); /* the answer lies from here to `high`, or is `best` */
    int high = FD_MAX_POLES;
    for (int n = fd_estimate_count(&wanted); low <= high; n = next_count(work, &wanted)) {
        if (best.fit.n > 0 && n >= best.fit.n && work->fit.n == best.fit.n) {
            break;
        }
        n = n < low ? low : n > high ? high : n;
        FD_TRY(solve(work, n, error, least_y(work)));
        if (meets(work, error, y)) {
            best = *work;
            high = n - 1;
        } else {
            low = n + 1;
        }
    }
    *work = best.fit.n > 0 ? best : *work;
    return FDGPU_OK;
}

static fdgpu_status given_y_and_error(search *work, double y, double error)
{
    FD_TRY(solve_fewest(work, y, error));
    const double furthest = fd_iterate_y(&work->fit);
    if (!meets(work, error, y) && isfinite(work->knee)) {
        work->knee_yields = true;
        FD_TRY(solve(work, FD_MAX_POLES, error, fd_just_above(y)));
    }
    if (!meets(work, error, y)) {
        return FD_FAIL(work->solver, FDGPU_ERROR_ARGUMENT,
                       "y = %g with the error %g needs more than %d poles: the nearest request in "
                       "range is y = %.4g with that error",
                       y, error, FD_MAX_POLES, fd_just_below(furthest));
    }
    return FDGPU_OK;
}

static fdgpu_status given_n_and_error(search *work, int n, double error)
{
    FD_TRY(solve(work, nearest_n(work, n), error, least_y(work)));
    const bool is_met = meets(work, error, least_y(work));
    if (!is_met || work->fit.n != n) {
        return FD_FAIL(work->solver, FDGPU_ERROR_ARGUMENT,
                       "n = %d with the error %g would have a y below %g: the nearest request in "
                       "range is n = %d with the error %.4g",
                       n, error, least_y(work), work->fit.n,
                       is_met ? error : fd_just_above(work->error));
    }
    return FDGPU_OK;
}

static fdgpu_status given_n_and_y(search *work, int n, double y)
{
    FD_TRY(solve(work, nearest_n(work, n), fd_least_error(work->smearing), y));
    if (work->fit.n == n && meets(work, FD_GREATEST_ERROR, y)) {
        /* Three margins, so that a request for this error in turn reaches this y. */
        const double raised =
            work->fit.level + 3 * margin_of(work, fd_central_rounding(&work->fit), work->fit.level);
        if (work->fit.y_is_fixed) {
            work->error = fmax(work->error, fmin(raised, FD_GREATEST_ERROR));
        }
        return FDGPU_OK;
    }
    FD_TRY(solve_fewest(work, y, FD_GREATEST_ERROR));
    return FD_FAIL(work->solver, FDGPU_ERROR_ARGUMENT,
                   "n = %d with y = %g would have an error above %g: the nearest request in range "
                   "is n = %d with y = %.4g",
                   n, y, FD_GREATEST_ERROR, work->fit.n,
                   fmin(y, fd_just_below(fd_iterate_y(&work->fit))));
}

static fdgpu_status append(const search *work, fdgpu_table *table)
{
    return fd_table_append_rational(work->solver, table, fd_iterate_rational(&work->fit),
                                    fd_iterate_domain(&work->fit), work->error);
}

fdgpu_status fd_answer_minimax(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                               const fdgpu_pole_request *request, double knee)
{
    search work = {.solver = solver,
                   .device = device,
                   .gap = request->gap,
                   .smearing = request->smearing,
                   .knee = knee};
    const double y = fmax(request->y, least_y(&work));
    if (request->y == 0) {
        FD_TRY(given_n_and_error(&work, request->n, request->error));
    } else if (request->error == 0) {
        FD_TRY(given_n_and_y(&work, request->n, y));
    } else {
        FD_TRY(given_y_and_error(&work, y, request->error));
    }
    return append(&work, table);
}

fdgpu_status fd_append_if_in_range(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                                   int n, double error)
{
    search work = {.solver = solver, .device = device, .knee = INFINITY};
    FD_TRY(solve(&work, nearest_n(&work, n), error, least_y(&work)));
    return work.fit.n == n && meets(&work, error, least_y(&work)) ? append(&work, table) : FDGPU_OK;
}
