/* Remez's iteration on residues and poles: Newton steps level the residual at the nodes, and once
 * it is nearly level the nodes move to its extrema. Until then its slope says nothing about where
 * they will be. */
#include <float.h>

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

/* Of r / e at the nodes. */
typedef struct {
    double value[FD_MAX_NODES];
    double slope[FD_MAX_NODES];
    double curvature[FD_MAX_NODES];
    double noise[FD_MAX_NODES];    /* what dividing by e adds to the value's rounding */
    double envelope[FD_MAX_NODES]; /* e itself */
} node_jets;

/* A term with the pole z is at most |c| / Im z, and the largest few make the rounding. */
double fd_central_rounding(const fd_iterate *fit)
{
    const fd_rational rational = fd_iterate_rational(fit);
    double largest = 1;
    for (int i = fit->n % 2; fd_is_bell(rational.target) && i < rational.count; i++) {
        const fd_term term = fit->terms[i];
        largest =
            fmax(largest, sqrt(term.weight_re * term.weight_re + term.weight_im * term.weight_im) /
                              fabs(term.pole_im));
    }
    return FD_LEAST_ROUNDING * largest;
}

/* x r tends to -sum Re c. */
double fd_distant_rounding(const fd_iterate *fit)
{
    double size = 0;
    for (int i = 0; i < fd_iterate_terms(fit); i++) {
        size += fabs(fit->terms[i].weight_re) + fabs(fit->terms[i].weight_im);
    }
    return DBL_EPSILON / 2 * size;
}

static void evaluate_envelope(const fd_iterate *fit, node_jets *jets)
{
    for (int j = 0; j <= 2 * fit->n; j++) {
        jets->envelope[j] = fd_envelope_at(fit->envelope, fit->nodes[j]);
    }
}

static void evaluate(const fd_iterate *fit, bool accurate, node_jets *jets)
{
    const fd_rational rational = fd_iterate_rational(fit);
    const int count = 2 * fit->n + 1;
    fd_residual_jets(rational, count, fit->nodes, jets->value, jets->slope, jets->curvature);
    if (accurate) {
        fd_accurate_residuals(rational, count, fit->nodes, jets->value);
    }
    evaluate_envelope(fit, jets);
    const double central = fd_central_rounding(fit);
    const double distant = fd_distant_rounding(fit);
    for (int j = 0; j < count; j++) {
        const double x = fit->nodes[j];
        const fd_jet jet =
            fd_over_envelope(fit->envelope, x, jets->envelope[j],
                             (fd_jet){jets->value[j], jets->slope[j], jets->curvature[j]});
        jets->value[j] = jet.value;
        jets->slope[j] = jet.slope;
        jets->curvature[j] = jet.curvature;
        jets->noise[j] = x > 0 ? fmin(distant / x, central) * (1 / jets->envelope[j] - 1) : 0;
    }
}

/* The largest deviation from the level beyond x_0, or infinity if the fit has broken down. */
static double deviation(const fd_iterate *fit, const node_jets *jets)
{
    double largest = 0;
    for (int j = 1; j <= 2 * fit->n; j++) {
        const double size =
            fabs(jets->value[j] - fd_iterate_sign(fit, j) * fit->level) - jets->noise[j];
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

/* With a knee, r / e has a limit at infinity, which may be its last extremum. So the last node
 * moves in t = x_(2n-1) / x, where r / e is about cos(pi sqrt(t)), to the top of a parabola through
 * three values: that far out, slopes are lost in rounding. Returns the change of its value. */
static double move_last_node(fd_iterate *fit, node_jets *jets)
{
    const double at_infinity = 1e-7; /* r / e is then within 5e-7 of its limit */
    const double spacing = 0.005;    /* the top is missed by its square */
    const double longest = 0.1;
    const int last = 2 * fit->n;
    const double unit = fit->nodes[last - 1];
    const double t = unit / fit->nodes[last];
    const double x[3] = {unit / t, unit / (t + spacing), unit / (t + 2 * spacing)};
    double value[3];
    fd_accurate_residuals(fd_iterate_rational(fit), 3, x, value);
    for (int i = 0; i < 3; i++) {
        value[i] /= fd_envelope_at(fit->envelope, x[i]);
    }
    const double curvature = (value[0] - 2 * value[1] + value[2]) / (spacing * spacing);
    const double slope = (value[1] - value[0]) / spacing - curvature * spacing / 2;
    const double wanted =
        curvature * value[0] < 0 ? -slope / curvature : copysign(longest, slope * value[0]);
    const double next =
        fmax(t + clamp(wanted, -longest, fmin(longest, longest_move * (1 - t))), at_infinity);
    const double change = (next - t) * (slope + (next - t) * curvature / 2);
    fit->nodes[last] = unit / next;
    jets->value[last] += change;
    return change;
}

/* One Newton step on r' = 0 for each node, with the residual there from the same parabola. Returns
 * the most that any residual changed. */
static double move_nodes(fd_iterate *fit, node_jets *jets)
{
    const int n = fit->n;
    double *x = fit->nodes;
    const int last = 2 * n;
    const bool has_knee = isfinite(fit->envelope.knee);
    double largest_change =
        has_knee ? fmax(fabs(move_last_node(fit, jets)) - jets->noise[last], 0) : 0;
    for (int j = 1; j <= last - has_knee; j++) {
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
        largest_change = fmax(largest_change, fabs(change) - jets->noise[j]);
    }
    evaluate_envelope(fit, jets);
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

/* The deviation of an r that is off by 1 where e is least. */
static double broken_down(const fd_iterate *fit)
{
    return 1 / fd_envelope_at(fit->envelope, fd_iterate_last_node(fit));
}

int fd_equioscillate(fd_iterate *fit, double tolerance, bool accurate)
{
    node_jets jets;
    double previous = INFINITY;
    int setbacks = 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        evaluate(fit, accurate, &jets);
        const double defect = deviation(fit, &jets);
        const bool is_nearly_level = defect < nearly_level * fit->level;
        setbacks += !is_nearly_level && defect > previous;
        previous = is_nearly_level ? INFINITY : defect;
        if (!(fit->level > 0) || defect > broken_down(fit) || setbacks > MOST_SETBACKS) {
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
        fd_newton_step(fit, jets.value, jets.envelope, fit->y_is_fixed && is_nearly_level);
    }
    return -1;
}
