/* The variables are log w, log z and asinh x. Against 1 / log(2 / level), Zolotarev's fit is nearly
 * linear in them; the envelope's parameters enter by their logarithms. */
#include "poles/path.h"

static double position_of(fd_parameter parameter, double value)
{
    return parameter == FD_ALONG_LEVEL ? 1 / log(2 / value) : log(value);
}

static double value_at(fd_parameter parameter, double position)
{
    return parameter == FD_ALONG_LEVEL ? 2 * exp(-1 / position) : exp(position);
}

static const fd_waypoint *earlier(const fd_path *path, int age)
{
    return &path->points[(path->count - 1 - age) % FD_PATH_HISTORY];
}

double fd_path_value(const fd_path *path)
{
    const fd_iterate *fit = &path->fit;
    return path->parameter == FD_ALONG_LEVEL  ? fit->level
           : path->parameter == FD_ALONG_KNEE ? fit->envelope.knee
                                              : fit->envelope.pinch;
}

/* The logarithm whose phase is nearest to that of `previous`, which may be NULL. */
static void logarithm(double re, double im, const double *previous, double *result)
{
    const double phase = atan2(im, re);
    const double turns = previous ? round((previous[1] - phase) / (2 * M_PI)) : 0;
    result[0] = log(re * re + im * im) / 2;
    result[1] = phase + 2 * M_PI * turns;
}

static void record(fd_path *path)
{
    const fd_iterate *fit = &path->fit;
    const double *previous = path->count ? earlier(path, 0)->coordinates : NULL;
    fd_waypoint *point = &path->points[path->count++ % FD_PATH_HISTORY];
    point->position = position_of(path->parameter, fd_path_value(path));
    point->log_level = log(fit->level);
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

void fd_path_begin(fd_path *path, fd_parameter parameter)
{
    path->parameter = parameter;
    path->count = 0;
    record(path);
}

void fd_path_extend(fd_path *path, const fd_iterate *fit)
{
    path->fit = *fit;
    record(path);
}

/* Adds the first `count` coordinates at `position`, by Lagrange's formula, to zeros. Returns the
 * logarithm of the level there. */
static double extrapolate(const fd_path *path, double position, int count, double *coordinates)
{
    const int known = path->count < FD_PATH_HISTORY ? path->count : FD_PATH_HISTORY;
    double log_level = 0;
    for (int age = 0; age < known; age++) {
        const fd_waypoint *point = earlier(path, age);
        double weight = 1;
        for (int other = 0; other < known; other++) {
            const double theirs = earlier(path, other)->position;
            weight *= other == age ? 1 : (position - theirs) / (point->position - theirs);
        }
        for (int at = 0; at < count; at++) {
            coordinates[at] += weight * point->coordinates[at];
        }
        log_level += weight * point->log_level;
    }
    return log_level;
}

static void place_nodes(const fd_iterate *known, const double *coordinates, fd_iterate *fit)
{
    const int last = 2 * fit->n;
    for (int j = fit->y_is_fixed; j <= last; j++) {
        const bool is_edge = fit->gap > 0 && (j == fit->n || j == fit->n + 1);
        fit->nodes[j] = is_edge ? known->nodes[j] : sinh(coordinates[j]);
    }
    if (isfinite(fit->envelope.knee)) { /* the last may be on its way to infinity */
        fit->nodes[last] = fit->nodes[last - 1] * (known->nodes[last] / known->nodes[last - 1]);
    }
}

void fd_path_predict(const fd_path *path, double value, fd_iterate *fit)
{
    fd_waypoint point = {.position = position_of(path->parameter, value)};
    *fit = path->fit;
    const int nodes = 2 * fit->n + 1;
    point.log_level =
        extrapolate(path, point.position, nodes + 4 * fd_iterate_terms(fit), point.coordinates);
    if (path->parameter == FD_ALONG_LEVEL) {
        fit->level = value;
    } else {
        *(path->parameter == FD_ALONG_KNEE ? &fit->envelope.knee : &fit->envelope.pinch) = value;
        fit->level = fit->y_is_fixed ? exp(point.log_level) : fit->level;
    }
    place_nodes(&path->fit, point.coordinates, fit);
    const double *logs = point.coordinates + nodes;
    for (int i = 0; i < fd_iterate_terms(fit); i++, logs += 4) {
        fit->terms[i] = fd_make_term(cexp(logs[0] + I * logs[1]), cexp(logs[2] + I * logs[3]));
    }
    if (fit->n % 2) {
        fit->terms[0].weight_im = fit->terms[0].pole_im = 0;
    }
}

void fd_path_predict_y(const fd_path *path, double y, fd_iterate *fit)
{
    enum { BISECTIONS = 40 };
    double short_of = earlier(path, 0)->position;
    double beyond = earlier(path, 1)->position;
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (short_of + beyond) / 2;
        double end = 0;
        extrapolate(path, middle, 1, &end);
        *(end > asinh(-y) ? &short_of : &beyond) = middle;
    }
    fd_path_predict(path, value_at(path->parameter, beyond), fit);
    fd_iterate_fix_y(fit, y);
}
