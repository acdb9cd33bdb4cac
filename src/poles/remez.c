/* Remez's iteration on residues and poles: Newton steps level the residual at the nodes, and once
 * it is nearly level the nodes move to its extrema. Until then its slope says nothing about where
 * they will be. */
#include "poles/iterate.h"

/* Deviation from the level, relative to it, below which the nodes, and with a fixed y the level,
 * move. Any figure below 1 makes the signs alternate, so that each node has an extremum of its own.
 */
static const double nearly_level = 0.5;

/* A node goes at most this part of the way to a neighbour, which may come towards it: below
 * 1/2, the nodes keep their order. */
static const double longest_move = 0.4;

/* A step that leads far from the level is no failure yet: at small errors its second-order term can
 * be a million levels, and the next step removes that. */
enum { MOST_STEPS = 24, MOST_SETBACKS = 2, MOST_END_STEPS = 8 };

typedef struct {
    double value[FD_MAX_NODES];
    double slope[FD_MAX_NODES];
    double curvature[FD_MAX_NODES];
} node_jets;

static void evaluate(const fd_iterate *fit, bool accurate, node_jets *jets)
{
    const fd_rational rational = fd_iterate_rational(fit);
    const int count = 2 * fit->n + 1;
    fd_residual_jets(rational, count, fit->nodes, jets->value, jets->slope, jets->curvature);
    if (accurate) {
        fd_accurate_residuals(rational, count, fit->nodes, jets->value);
    }
}

/* The largest deviation from the level beyond x_0, or infinity if the fit has broken down. */
static double deviation(const fd_iterate *fit, const double *residual)
{
    double largest = 0;
    for (int j = 1; j <= 2 * fit->n; j++) {
        const double size = fabs(residual[j] - fd_iterate_sign(fit, j) * fit->level);
        if (isnan(size)) {
            return INFINITY;
        }
        largest = size > largest ? size : largest;
    }
    return largest;
}

static double clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* One Newton step on r' = 0 for each node, with the residual there from the same parabola. Returns
 * the most that any residual changed. */
static double move_nodes(fd_iterate *fit, node_jets *jets)
{
    const int n = fit->n;
    double *x = fit->nodes;
    double largest_change = 0;
    for (int j = 1; j <= 2 * n; j++) {
        if (fit->gap > 0 && (j == n || j == n + 1)) {
            continue;
        }
        const double sign = fd_iterate_sign(fit, j);
        const double below = x[j] - x[j - 1];
        const double above = j < 2 * n ? x[j + 1] - x[j] : below;
        const double room = longest_move * (below < above ? below : above);
        const double wanted = sign * jets->curvature[j] < 0 ? -jets->slope[j] / jets->curvature[j]
                                                            : copysign(room, sign * jets->slope[j]);
        const double move = clamp(wanted, -room, room);
        const double change = move * (jets->slope[j] + move * jets->curvature[j] / 2);
        x[j] += move;
        jets->value[j] += change;
        largest_change = fabs(change) > largest_change ? fabs(change) : largest_change;
    }
    return largest_change;
}

/* Puts x_0 where the residual leaves the band, to within `tolerance`. */
static bool find_left_end(fd_iterate *fit, double tolerance, bool accurate)
{
    const fd_rational rational = fd_iterate_rational(fit);
    double *x = fit->nodes;
    for (int step = 0; step < MOST_END_STEPS; step++) {
        const fd_jet jet = fd_residual_jet(rational, x[0]);
        const double value = accurate ? fd_accurate_residual(rational, x[0]) : jet.value;
        const double excess = value - fd_iterate_sign(fit, 0) * fit->level;
        const double room = longest_move * (x[1] - x[0]);
        x[0] += clamp(-excess / jet.slope, -room, room);
        if (fabs(excess) <= tolerance) {
            return true;
        }
    }
    return false;
}

int fd_equioscillate(fd_iterate *fit, double tolerance, bool accurate)
{
    node_jets jets;
    double previous = INFINITY;
    int setbacks = 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        evaluate(fit, accurate, &jets);
        const double defect = deviation(fit, jets.value);
        const bool is_nearly_level = defect < nearly_level * fit->level;
        setbacks += !is_nearly_level && defect > previous;
        previous = is_nearly_level ? INFINITY : defect;
        if (!(fit->level > 0) || defect > 1 || setbacks > MOST_SETBACKS) {
            return -1;
        }
        if (is_nearly_level) {
            const double change = move_nodes(fit, &jets);
            const double end_excess = jets.value[0] - fd_iterate_sign(fit, 0) * fit->level;
            const bool has_end = fit->y_is_fixed ? fabs(end_excess) <= tolerance
                                                 : find_left_end(fit, tolerance, accurate);
            if (has_end && defect + change <= tolerance) {
                return step;
            }
        }
        fd_newton_step(fit, jets.value, fit->y_is_fixed && is_nearly_level);
    }
    return -1;
}
