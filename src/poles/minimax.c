/* Answers a request for minimax poles: a rough fit, its last digits, and its certificate. */
#include "poles/iterate.h"
#include "poles/methods.h"

typedef struct {
    fdgpu_solver *solver;
    fd_device *device;
    double gap;
    fd_iterate fit;
    double error; /* certified for `fit` */
} search;

/* The level stays this far below the stated error. Rounding the residues and poles to doubles
 * moves the residual by up to about 3e-16. */
static double margin_of(double error)
{
    return 4e-16 + 1e-10 * error;
}

static double least_y(const search *work)
{
    return work->gap > 0 ? FD_LEAST_STEP_REACH * work->gap : 1;
}

/* As fd_continue, for either target. */
static fdgpu_status approach(search *work, int n, double error, double y)
{
    const double least = error - margin_of(error);
    const double greatest = FD_GREATEST_ERROR - margin_of(FD_GREATEST_ERROR);
    if (work->gap == 0) {
        return fd_continue(work->solver, work->device, n, least, greatest, y, &work->fit);
    }
    const double reach = y / work->gap;
    if (fd_zolotarev_reach(n, least) >= reach) {
        fd_zolotarev(n, least, work->gap, &work->fit);
    } else if (fd_zolotarev_reach(n, greatest) <= reach) {
        fd_zolotarev(n, greatest, work->gap, &work->fit);
    } else {
        fd_zolotarev(n, fd_zolotarev_level(n, reach, least, greatest), work->gap, &work->fit);
        fd_iterate_fix_y(&work->fit, y);
    }
    return FDGPU_OK;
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
        const double margin = margin_of(rough.y_is_fixed ? rough.level : error) * pow(1.5, attempt);
        *fit = rough;
        fit->level = rough.y_is_fixed ? rough.level : error - margin;
        if (fd_equioscillate(fit, used_margin * margin, true) < 0) {
            continue;
        }
        fdgpu_certificate found;
        FD_TRY(fd_measure(work->solver, work->device, fd_iterate_rational(fit),
                          fd_iterate_domain(fit), error, &found));
        const double bound = found.error + FD_RESIDUAL_UNCERTAINTY;
        work->error = rough.y_is_fixed ? fmax(bound, error) : error;
        if (found.optimal && bound <= work->error) {
            return FDGPU_OK;
        }
    }
    return FD_FAIL(work->solver, FDGPU_ERROR_NUMERICAL,
                   "the minimax set of %d poles with the error %g failed its certificate", rough.n,
                   rough.level);
}

/* The set of n poles at `error` if it reaches y; else the one that just does, with `y_is_fixed`;
 * else, if that needs more than the greatest error, the set at the greatest. */
static fdgpu_status solve(search *work, int n, double error, double y)
{
    fd_iterate *fit = &work->fit;
    FD_TRY(approach(work, n, error, y));
    const bool at_greatest = !fit->y_is_fixed && (fit->level > error || error == FD_GREATEST_ERROR);
    FD_TRY(polish(work, at_greatest ? FD_GREATEST_ERROR : error));
    if (fd_iterate_y(fit) < y && !at_greatest) { /* the last digits took y away */
        fd_iterate_fix_y(fit, y);
        return polish(work, error);
    }
    return FDGPU_OK;
}

static bool meets(const search *work, double error, double y)
{
    return work->error <= error && fd_iterate_y(&work->fit) >= y;
}

/* At the greatest error one pole reaches only y = 0.83, or 1.05 gaps, so it is never in range. */
static int nearest_n(int n)
{
    return n == 1 ? 2 : n;
}

/* At least the y of n poles. For the Fermi-Dirac function that is Zolotarev's y with an effective
 * gap, less a term for small y. The constants are a fit from above to 3400 sets over the whole
 * range, and the pole count that follows is seldom short, and then by one. */
static double estimate_y(const search *work, int n, double error)
{
    const double reach = fd_zolotarev_reach(n, error);
    if (work->gap > 0) {
        return work->gap * reach * (1 + 1e-6);
    }
    const double depth = log(2 / error);
    const double gap = 0.366 * depth + 1.05 + 9 / (depth * depth);
    return gap * (reach - 1.8 * (1 - 2.5 / depth) / reach);
}

static int fewest_conceivable(const search *work, double y, double error)
{
    int low = nearest_n(1);
    int high = FD_MAX_POLES;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (estimate_y(work, middle, error) < y) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Ends on the most poles if none suffice. Each n is solved just as if it had been asked for, so the
 * two kinds of request agree. */
static fdgpu_status solve_fewest(search *work, double y, double error)
{
    int n = fewest_conceivable(work, y, error);
    do {
        FD_TRY(solve(work, n, error, least_y(work)));
    } while (!meets(work, error, y) && ++n <= FD_MAX_POLES);
    return FDGPU_OK;
}

static fdgpu_status given_y_and_error(search *work, double y, double error)
{
    FD_TRY(solve_fewest(work, y, error));
    if (!meets(work, error, y)) {
        return FD_FAIL(work->solver, FDGPU_ERROR_ARGUMENT,
                       "y = %g with the error %g needs more than %d poles: the nearest request in "
                       "range is y = %.4g with that error",
                       y, error, FD_MAX_POLES, fd_just_below(fd_iterate_y(&work->fit)));
    }
    return FDGPU_OK;
}

static fdgpu_status given_n_and_error(search *work, int n, double error)
{
    FD_TRY(solve(work, nearest_n(n), error, least_y(work)));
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
    FD_TRY(solve(work, nearest_n(n), FD_LEAST_ERROR, y));
    if (work->fit.n == n && fd_iterate_y(&work->fit) >= y) {
        /* Three margins, so that a request for this error in turn reaches this y. */
        const double raised = work->fit.level + 3 * margin_of(work->fit.level);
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
                               const fdgpu_pole_request *request)
{
    search work = {.solver = solver, .device = device, .gap = request->gap};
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
    search work = {.solver = solver, .device = device};
    FD_TRY(solve(&work, nearest_n(n), error, least_y(&work)));
    return work.fit.n == n && meets(&work, error, least_y(&work)) ? append(&work, table) : FDGPU_OK;
}
