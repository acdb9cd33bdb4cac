/* Newton's method converges from Zolotarev's fit only at large errors, and under a flat envelope.
 * From there the level is lowered step by step, and then the knee.
 *
 * The poles of a bell-shaped smearing form an arc over the real axis, which gains a pole at about
 * every third decade of the level. If f - 1/2 is odd, the new pole comes out of the axis itself,
 * with no residue, and no path leads past that point. Under a pinched envelope it comes round the
 * arc's end instead. So the descent is pinched, and the pinch is let go at the end as far as it can
 * be. */
#include "base/memory.h"
#include "poles/path.h"

enum { MOST_ATTEMPTS = 1000 };

/* These were chosen by counting Newton steps for 25, 40 and 100 poles at errors 1e-7 and 1e-13, and
 * the count is flat around them. Strides are in the parameter's logarithm; the first in the level
 * is for a sensitivity of 1. Off the paper's path, at 1e-12, even a short stride takes 3 steps. */
enum { AIMED_STEPS = 3, AIMED_HARD_STEPS = 5 };
static const double first_stride = 0.2;
static const double longest_stride = 2;
static const double hopeless_stride = 1e-5;
static const double stride_growth = 1.3; /* for each step fewer than aimed at */
static const double path_tolerance = 1e-2;

/* A Newton step on the noise of plain doubles has a second-order term of up to 1e-11. */
static const double accurate_below = 1e-9;

/* A quarter of the certificate's: two or three cells between neighbouring extrema. */
enum { CHECK_DENSITY = 16 };

/* For each route. From 0.05 to 0.2 the number of strides is about the same; from 0.03 down, the
 * nodes begin to lose their extrema. Cold smearing is lopsided by itself. */
static const double odd_pinches[FD_ROUTES] = {0.1, 0.2, 0.06, 0.14, 0.08};
static const double cold_pinches[FD_ROUTES] = {1, 0.6, 0.8, 0.45, 0.9};

/* The level times the knee stays this many times above the rounding of x r, so that rounding
 * keeps well within the deviation at which Remez's iteration moves its nodes. */
static const double rounding_clearance = 10;

typedef struct {
    fdgpu_solver *solver;
    fd_device *device;
    const fd_goal *goal;
    fd_path path;
    fd_iterate next;
} journey;

/* About d log y / d log level, by the paper's estimate of the error, and at least 1. */
static double sensitivity(const fd_iterate *fit)
{
    const double position = 1 / log(2 / fit->level);
    return 1 + fit->n * M_PI * M_PI / 2 * position * position;
}

/* The number of Newton steps, or -1. */
static int correct(fd_iterate *fit)
{
    const double plain_rounding = 2e-15;
    const double rounding = fmax(plain_rounding, fd_central_rounding(fit));
    const double tolerance = path_tolerance * fit->level / sensitivity(fit) + rounding;
    const double noise = fmax(rounding, fd_distant_rounding(fit) / fit->envelope.knee);
    return fd_equioscillate(fit, tolerance, fit->level < accurate_below * (noise / plain_rounding));
}

static fdgpu_status fail_to_converge(const journey *trip)
{
    return FD_FAIL(trip->solver, FDGPU_ERROR_NUMERICAL,
                   "the minimax iteration for %d poles did not converge at the error %g",
                   trip->goal->n, trip->path.fit.level);
}

static fdgpu_status start_fermi_dirac(journey *trip)
{
    bool seeded = false;
    FD_TRY(fd_seed_fermi_dirac(trip->solver, trip->device, trip->goal, &trip->path.fit, &seeded));
    return seeded && correct(&trip->path.fit) >= 0 ? FDGPU_OK : fail_to_converge(trip);
}

/* y is held for a moment, because it would answer the change far more strongly than the level. */
static fdgpu_status start_bell(journey *trip)
{
    fd_iterate *fit = &trip->path.fit;
    fd_seed_smearing(trip->goal->smearing, fit);
    fit->y_is_fixed = true;
    const bool converged = correct(fit) >= 0;
    fit->y_is_fixed = false;
    return converged ? FDGPU_OK : fail_to_converge(trip);
}

/* Tries a stride towards `end`, and adapts its length. Returns whether `next` is the fit there. */
static bool try_stride(journey *trip, double end, double *stride)
{
    const double value = fd_path_value(&trip->path);
    const double left = fabs(log(value / end));
    const double length = copysign(fmin(*stride, left / 2), end - value);
    fd_path_predict(&trip->path, left <= *stride ? end : value * exp(length), &trip->next);
    const int steps = correct(&trip->next);
    const bool is_papers =
        trip->goal->smearing == FDGPU_SMEARING_FERMI && trip->path.parameter == FD_ALONG_LEVEL;
    const int aimed = is_papers ? AIMED_STEPS : AIMED_HARD_STEPS;
    *stride = steps < 0 ? fmin(*stride, left) / 2
                        : fmin(*stride * pow(stride_growth, aimed + 0.5 - steps), longest_stride);
    return steps >= 0;
}

/* Goes back from the newest waypoint to where y was the least, and holds it there. */
static bool fix_y(journey *trip)
{
    fd_path_predict_y(&trip->path, trip->goal->least_y, &trip->next);
    trip->path.fit = trip->next;
    return correct(&trip->path.fit) >= 0;
}

/* Until the parameter is at `end`, or y has fallen to `least_y`. */
static fdgpu_status follow(journey *trip, fd_parameter parameter, double end, double least_y)
{
    fd_path *path = &trip->path;
    double stride =
        parameter == FD_ALONG_LEVEL ? first_stride / sensitivity(&path->fit) : first_stride;
    fd_path_begin(path, parameter);
    for (int attempt = 0;
         fd_path_value(path) != end && !path->fit.y_is_fixed && fd_iterate_y(&path->fit) >= least_y;
         attempt++) {
        if (attempt == MOST_ATTEMPTS || stride < hopeless_stride) {
            return fail_to_converge(trip);
        }
        if (try_stride(trip, end, &stride)) {
            fd_path_extend(path, &trip->next);
        }
    }
    const bool is_too_far = fd_iterate_y(&path->fit) < least_y && path->count > 1;
    return !is_too_far || fix_y(trip) ? FDGPU_OK : fail_to_converge(trip);
}

/* The goal's knee, or the lowest that rounding allows. That falls with y. */
static double lowest_knee(const journey *trip)
{
    const fd_iterate *fit = &trip->path.fit;
    return fmax(trip->goal->knee, rounding_clearance * fd_distant_rounding(fit) / fit->level);
}

static bool is_in_range(const journey *trip)
{
    const fd_iterate *fit = &trip->path.fit;
    return fit->level <= trip->goal->greatest_level && fd_iterate_y(fit) >= trip->goal->least_y;
}

static bool has_knee_to_lower(const journey *trip)
{
    const double near_enough = 1.2; /* to rounding's limit, which recedes with each stride */
    const fd_iterate *fit = &trip->path.fit;
    const double lowest = lowest_knee(trip);
    return fit->envelope.knee > (lowest == trip->goal->knee ? 1 : near_enough) * lowest &&
           is_in_range(trip);
}

/* A stride of the knee, from which on y is held if it falls too far. Returns whether to go on. */
static bool stride_knee(journey *trip, double *stride)
{
    fd_path *path = &trip->path;
    if (!try_stride(trip, lowest_knee(trip), stride)) {
        return true;
    }
    const bool is_too_far = fd_iterate_y(&trip->next) < trip->goal->least_y;
    if (is_too_far && trip->goal->knee_yields) {
        return false;
    }
    fd_path_extend(path, &trip->next);
    if (is_too_far) {
        *stride = fix_y(trip) ? first_stride : 0;
        fd_path_begin(path, FD_ALONG_KNEE);
    }
    return true;
}

static fdgpu_status lower_knee(journey *trip)
{
    const double first_knee = 16; /* times the last node, where e is then 0.99 */
    fd_iterate *fit = &trip->path.fit;
    fit->envelope.knee = fmax(lowest_knee(trip), first_knee * fd_iterate_last_node(fit));
    bool converged = correct(fit) >= 0;
    if (converged && fd_iterate_y(fit) < trip->goal->least_y) {
        fd_iterate_fix_y(fit, trip->goal->least_y);
        converged = correct(fit) >= 0;
    }
    double stride = converged ? 1 : 0;
    fd_path_begin(&trip->path, FD_ALONG_KNEE);
    for (int attempt = 0; attempt < MOST_ATTEMPTS && stride >= hopeless_stride; attempt++) {
        if (!has_knee_to_lower(trip) || !stride_knee(trip, &stride)) {
            return FDGPU_OK;
        }
    }
    return fail_to_converge(trip);
}

/* Whether the fit keeps away from the point where a pole comes out of the axis. Towards it, two
 * more extrema grow between the nodes. */
static fdgpu_status is_regular(journey *trip, const fd_iterate *fit, bool *regular)
{
    const double least_height = 0.5; /* of a complex pole */
    const double near_level = 0.8;   /* leaves room for the last digits */
    fd_extrema extrema;
    const fdgpu_status status =
        fd_find_extrema(trip->solver, trip->device, fd_iterate_rational(fit),
                        fd_iterate_domain(fit), CHECK_DENSITY, &extrema);
    int large = 0;
    for (int64_t i = 0; status == FDGPU_OK && i < extrema.count; i++) {
        large += fabs(extrema.residual[i]) >
                 near_level * fit->level * fd_envelope_at(fit->envelope, extrema.x[i]);
    }
    fd_extrema_free(&extrema);
    *regular = large <= 2 * fit->n + 1;
    for (int i = fit->n % 2; i < fd_iterate_terms(fit); i++) {
        *regular = *regular && fit->terms[i].pole_im >= least_height;
    }
    return status;
}

/* Any pinch gives a valid set, so this ends on the last regular fit. */
static fdgpu_status release_pinch(journey *trip)
{
    const double shortest_stride = 0.05;
    fd_path *path = &trip->path;
    const double least_level = fmin(trip->goal->least_level, path->fit.level);
    bool regular = true;
    FD_TRY(is_regular(trip, &path->fit, &regular));
    fd_path_begin(path, FD_ALONG_PINCH);
    for (double stride = first_stride; fd_path_value(path) < 1 && stride > shortest_stride;) {
        if (try_stride(trip, 1, &stride)) {
            const bool was_regular = regular;
            FD_TRY(is_regular(trip, &trip->next, &regular));
            if ((was_regular && !regular) || trip->next.level < least_level) {
                break;
            }
            fd_path_extend(path, &trip->next);
        }
    }
    return FDGPU_OK;
}

/* The last stretch makes room for the rounding of the residues, which grow on the way. */
static fdgpu_status descend_bell(journey *trip)
{
    const fd_goal *goal = trip->goal;
    const fd_iterate *fit = &trip->path.fit;
    const double pinch_at = 0.05; /* the arc gains its first pole at about 0.015, or below */
    const double *pinches = goal->smearing == FDGPU_SMEARING_COLD ? cold_pinches : odd_pinches;
    FD_TRY(start_bell(trip));
    FD_TRY(follow(trip, FD_ALONG_LEVEL, goal->greatest_level, 0));
    FD_TRY(follow(trip, FD_ALONG_LEVEL, fmax(goal->least_level, pinch_at), goal->least_y));
    if (fit->level == pinch_at) {
        FD_TRY(follow(trip, FD_ALONG_PINCH, pinches[goal->route], goal->least_y));
        FD_TRY(follow(trip, FD_ALONG_LEVEL, goal->least_level, goal->least_y));
    }
    return fit->level != goal->least_level
               ? FDGPU_OK
               : follow(trip, FD_ALONG_LEVEL, fit->level - 2 * fd_central_rounding(fit),
                        goal->least_y);
}

static fdgpu_status travel(journey *trip)
{
    const fd_goal *goal = trip->goal;
    const fd_iterate *fit = &trip->path.fit;
    if (goal->gap > 0) {
        fd_seed_step(goal, &trip->path.fit);
    } else {
        FD_TRY(start_fermi_dirac(trip));
        FD_TRY(goal->smearing == FDGPU_SMEARING_FERMI
                   ? follow(trip, FD_ALONG_LEVEL, goal->least_level, goal->least_y)
                   : descend_bell(trip));
    }
    FD_TRY(isfinite(goal->knee) && fd_iterate_y(fit) >= goal->least_y ? lower_knee(trip)
                                                                      : FDGPU_OK);
    return fit->envelope.pinch < 1 && is_in_range(trip) ? release_pinch(trip) : FDGPU_OK;
}

fdgpu_status fd_continue(fdgpu_solver *solver, fd_device *device, const fd_goal *goal,
                         fd_iterate *fit)
{
    journey *trip = fd_allocate(solver, 1, sizeof *trip, "the minimax iteration");
    if (!trip) {
        return FDGPU_ERROR_MEMORY;
    }
    trip->solver = solver;
    trip->device = device;
    trip->goal = goal;
    const fdgpu_status status = travel(trip);
    *fit = trip->path.fit;
    free(trip);
    return status;
}
