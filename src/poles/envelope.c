#include "poles/envelope.h"

/* Where the bump b = (2 t / (1 + t^2))^2, with t = x / bump_at, peaks. At 3 and at 8, descents
 * failed more often.
 */
static const double bump_at = 5;

/* Rounds the corner at x = 0. From 1/2 on, r / e could have two last extrema of one sign, one of
 * them at infinity. */
static const double corner = 0.25;

static double growth(double s)
{
    return 1 + s * s / (s + corner);
}

double fd_envelope_at(fd_envelope envelope, double x)
{
    if (x <= 0) {
        return 1;
    }
    const double s = x / envelope.knee;
    const double t = x / bump_at;
    const double root = 2 * t / (1 + t * t);
    return (envelope.pinch == 1 ? 1 : pow(envelope.pinch, root * root)) / growth(s);
}

fd_jet fd_over_envelope(fd_envelope envelope, double x, double height, fd_jet residual)
{
    if (x <= 0 || (isinf(envelope.knee) && envelope.pinch == 1)) {
        return residual;
    }
    const double s = x / envelope.knee;
    const double t = x / bump_at;
    const double a = corner / (s + corner);
    const double unit = envelope.knee * growth(s);
    const double rate = (1 - a * a) / unit;
    const double c = 1 / (1 + t * t);
    const double depth = -log(envelope.pinch);
    /* The first two derivatives of -log e; b = 4 c (1 - c). */
    const double first = rate + depth * 8 * t * c * c * (2 * c - 1) / bump_at;
    const double second = 2 * a * a * a / (corner * envelope.knee * unit) - rate * rate +
                          depth * 8 * c * c * (3 + c * (12 * c - 14)) / (bump_at * bump_at);
    const double scale = 1 / height;
    return (fd_jet){scale * residual.value, scale * (residual.slope + first * residual.value),
                    scale * (residual.curvature + 2 * first * residual.slope +
                             (second + first * first) * residual.value)};
}
