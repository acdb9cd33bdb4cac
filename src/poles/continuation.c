/* Newton's method converges from Zolotarev's fit only at large errors. From there the level is
 * lowered step by step, each fit predicted by a polynomial through the last few. The variables are
 * log w, log z and asinh x against 1 / log(2 / level), in which Zolotarev's fit is nearly linear.
 */
#include "base/memory.h"
#include "poles/iterate.h"

enum { MOST_COORDINATES = 4 * FD_MAX_TERMS + FD_MAX_NODES, MOST_ATTEMPTS = 400 };

/* These were chosen by counting Newton steps for 25, 40 and 100 poles at errors 1e-7 and 1e-13, and
 * the count is flat around them. Strides are in log level; the first is for a sensitivity of 1. */
enum { HISTORY = 4, AIMED_STEPS = 3 };
static const double first_stride = 0.2;
static const double longest_stride = 2;
static const double stride_growth = 1.3; /* for each step fewer than aimed at */
static const double path_tolerance = 1e-2;

/* A Newton step on the noise of plain doubles has a second-order term of up to 1e-11. */
static const double accurate_below = 1e-9;

/* Enough for the extrema at the greatest error, which are far apart. */
enum { SEED_DENSITY = 4 };

typedef struct {
    double position;                      /* 1 / log(2 / level) */
    double coordinates[MOST_COORDINATES]; /* asinh x, then log w and log z of each term */
} waypoint;

typedef struct {
    fd_iterate *fit; /* at the newest waypoint */
    waypoint points[HISTORY];
    int count; /* of all so far; the newest is at (count - 1) % HISTORY */
} path;

static double position_of(double level)
{
    return 1 / log(2 / level);
}

static double level_at(double position)
{
    return 2 * exp(-1 / position);
}

static const waypoint *earlier(const path *trail, int age)
{
    return &trail->points[(trail->count - 1 - age) % HISTORY];
}

/* The logarithm whose phase is nearest to that of `previous`, which may be NULL. */
static void logarithm(double re, double im, const double *previous, double *result)
{
    const double phase = atan2(im, re);
    const double turns = previous ? round((previous[1] - phase) / (2 * M_PI)) : 0;
    result[0] = log(re * re + im * im) / 2;
    result[1] = phase + 2 * M_PI * turns;
}

static void record(path *trail)
{
    const fd_iterate *fit = trail->fit;
    const double *previous = trail->count ? earlier(trail, 0)->coordinates : NULL;
    waypoint *point = &trail->points[trail->count++ % HISTORY];
    point->position = position_of(fit->level);
    int at = 0;
    for (; at <= 2 * fit->n; at++) {
        point->coordinates[at] = asinh(fit->nodes[at]);
    }
    for (int i = 0; i < fd_iterate_terms(fit); i++, at += 4) {
        const fd_term term = fit->terms[i];
        logarithm(term.weight_re, term.weight_im, previous ? previous + at : NULL,
                  point->coordinates + at);
        logarithm(term.pole_re, term.pole_im, NULL, point->coordinates + at + 2);
    }
}

/* Adds the first `count` coordinates at `position`, by Lagrange's formula, to zeros. */
static void extrapolate(const path *trail, double position, int count, double *coordinates)
{
    const int known = trail->count < HISTORY ? trail->count : HISTORY;
    for (int age = 0; age < known; age++) {
        const waypoint *point = earlier(trail, age);
        double weight = 1;
        for (int other = 0; other < known; other++) {
            const double theirs = earlier(trail, other)->position;
            weight *= other == age ? 1 : (position - theirs) / (point->position - theirs);
        }
        for (int at = 0; at < count; at++) {
            coordinates[at] += weight * point->coordinates[at];
        }
    }
}

static void predict(const path *trail, double level, fd_iterate *fit)
{
    double coordinates[MOST_COORDINATES] = {0};
    *fit = *trail->fit;
    fit->level = level;
    const int nodes = 2 * fit->n + 1;
    extrapolate(trail, position_of(level), nodes + 4 * fd_iterate_terms(fit), coordinates);
    for (int j = 0; j < nodes; j++) {
        fit->nodes[j] = sinh(coordinates[j]);
    }
    const double *logs = coordinates + nodes;
    for (int i = 0; i < fd_iterate_terms(fit); i++, logs += 4) {
        fit->terms[i] = fd_make_term(cexp(logs[0] + I * logs[1]), cexp(logs[2] + I * logs[3]));
    }
    if (fit->n % 2) {
        fit->terms[0].weight_im = fit->terms[0].pole_im = 0;
    }
}

/* About d log y / d log level, by the paper's estimate of the error, and at least 1. */
static double sensitivity(const fd_iterate *fit)
{
    const double position = position_of(fit->level);
    return 1 + fit->n * M_PI * M_PI / 2 * position * position;
}

/* The number of Newton steps, or -1. */
static int correct(fd_iterate *fit)
{
    const double rounding = 2e-15;
    const double tolerance = path_tolerance * fit->level / sensitivity(fit) + rounding;
    return fd_equioscillate(fit, tolerance, fit->level < accurate_below);
}

static fdgpu_status fail_to_converge(fdgpu_solver *solver, const fd_iterate *fit)
{
    return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                   "the minimax iteration for %d poles did not converge at the error %g", fit->n,
                   fit->level);
}

/* A gap of log(2 / level) keeps the step function within level / 2 of the Fermi-Dirac function, so
 * the residual keeps its oscillations. The scan finds where they are. */
static fdgpu_status start(fdgpu_solver *solver, fd_device *device, int n, double level,
                          fd_iterate *fit)
{
    fd_zolotarev(n, level, log(2 / level), fit);
    fit->gap = 0;
    fd_extrema extrema;
    const fdgpu_status status = fd_find_extrema(solver, device, fd_iterate_rational(fit),
                                                fd_iterate_domain(fit), SEED_DENSITY, &extrema);
    const bool seeded = status == FDGPU_OK && extrema.count == 2 * n + 1;
    for (int j = 0; seeded && j <= 2 * n; j++) {
        fit->nodes[j] = extrema.x[j];
    }
    fd_extrema_free(&extrema);
    FD_TRY(status);
    return seeded && correct(fit) >= 0 ? FDGPU_OK : fail_to_converge(solver, fit);
}

/* The fit with exactly this y, which lies between the last two waypoints. */
static bool interpolate_y(const path *trail, double y, fd_iterate *fit)
{
    enum { BISECTIONS = 40 };
    double short_of = earlier(trail, 0)->position;
    double beyond = earlier(trail, 1)->position;
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (short_of + beyond) / 2;
        double end = 0;
        extrapolate(trail, middle, 1, &end);
        *(end > asinh(-y) ? &short_of : &beyond) = middle;
    }
    predict(trail, level_at(beyond), fit);
    fd_iterate_fix_y(fit, y);
    return correct(fit) >= 0;
}

static bool descend(path *trail, double least_level, double least_y)
{
    fd_iterate *fit = trail->fit;
    fd_iterate next;
    double stride = first_stride / sensitivity(fit);
    record(trail);
    for (int attempt = 0; fit->level > least_level && fd_iterate_y(fit) >= least_y; attempt++) {
        if (attempt == MOST_ATTEMPTS) {
            return false;
        }
        const double left = log(fit->level / least_level);
        predict(trail, left <= stride ? least_level : fit->level * exp(-fmin(stride, left / 2)),
                &next);
        const int steps = correct(&next);
        if (steps < 0) {
            stride = fmin(stride, left) / 2;
            continue;
        }
        *fit = next;
        record(trail);
        stride = fmin(stride * pow(stride_growth, AIMED_STEPS + 0.5 - steps), longest_stride);
    }
    if (fd_iterate_y(fit) >= least_y || trail->count == 1) {
        return true;
    }
    const bool found = interpolate_y(trail, least_y, &next);
    *fit = next;
    return found;
}

fdgpu_status fd_continue(fdgpu_solver *solver, fd_device *device, int n, double least_level,
                         double greatest_level, double least_y, fd_iterate *fit)
{
    FD_TRY(start(solver, device, n, greatest_level, fit));
    path *trail = fd_allocate(solver, 1, sizeof *trail, "the minimax iteration");
    if (!trail) {
        return FDGPU_ERROR_MEMORY;
    }
    trail->fit = fit;
    trail->count = 0;
    const bool arrived = descend(trail, least_level, least_y);
    free(trail);
    return arrived ? FDGPU_OK : fail_to_converge(solver, fit);
}
