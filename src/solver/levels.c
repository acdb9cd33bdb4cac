#include "solver/levels.h"

#include <math.h>

/* In kT: the step of the scan for a mu, a fiftieth of a lobe of the occupation; and the distance
 * within which a root is the guide's own, slightly moved. */
static const double scan_step = 0.02;
static const double same_lobe = 0.5;

double fd_thermal_tail(fdgpu_smearing smearing, double kT, double distance)
{
    return kT > 0 ? fd_smeared_tail(smearing, distance / kT) : 0;
}

double fd_tail_distance(fdgpu_smearing smearing, double tail)
{
    double near = 0;
    double far = 64;
    while (far - near > 1.0 / 1024) {
        const double middle = (near + far) / 2;
        *(fd_smeared_tail(smearing, middle) > tail ? &near : &far) = middle;
    }
    return far;
}

/* The logarithm of a guide's occupation at x >= 0, which itself may underflow. */
static double log_tail(fdgpu_smearing guide, double x)
{
    if (guide == FDGPU_SMEARING_FERMI) {
        return -x - log1p(exp(-x));
    }
    return x < 25 ? log(erfc(x) / 2) : -x * x - log(2 * sqrt(M_PI) * x);
}

/* What the levels hold at a trial mu, with the whole ones and the thermal tails kept apart, so that
 * in a gap the tails are not lost to rounding. */
typedef struct {
    double whole; /* less the electrons that are wanted */
    double tails;
    double below, above; /* the distances to the nearest levels */
} content;

static content content_at(const fd_levels *levels, fdgpu_smearing smearing, double electrons,
                          double mu)
{
    long double whole = -electrons;
    content found = {0, 0, INFINITY, INFINITY};
    for (int64_t i = 0; i < levels->count; i++) {
        const double distance = levels->energies[i] - mu;
        const double capacity = levels->capacities[i];
        if (capacity > 0 && distance < 0) {
            whole += capacity;
            found.tails -=
                levels->kT > 0 ? capacity * fd_smeared_vacancy(smearing, distance / levels->kT) : 0;
            found.below = -distance < found.below ? -distance : found.below;
        } else if (capacity > 0) {
            found.tails += levels->kT > 0
                               ? capacity * fd_smeared_occupation(smearing, distance / levels->kT)
                               : 0;
            found.above = distance < found.above ? distance : found.above;
        }
    }
    found.whole = fabs((double)whole) > levels->slack ? (double)whole : 0;
    return found;
}

/* The electrons above mu less the holes below, in units of the tail at `nearest`. */
static double scaled_tails(const fd_levels *levels, double mu, double nearest)
{
    const fdgpu_smearing guide = fd_guide(levels->smearing);
    const double unit = log_tail(guide, nearest / levels->kT);
    double sum = 0;
    for (int64_t i = 0; i < levels->count; i++) {
        const double distance = levels->energies[i] - mu;
        if (levels->capacities[i] > 0) {
            const double tail = exp(log_tail(guide, fabs(distance) / levels->kT) - unit);
            sum += levels->capacities[i] * (distance < 0 ? -tail : tail);
        }
    }
    return sum;
}

static bool is_too_high(const fd_levels *levels, double electrons, double mu)
{
    const content found = content_at(levels, fd_guide(levels->smearing), electrons, mu);
    if (found.whole != 0) {
        return found.whole + found.tails > 0;
    }
    if (isinf(found.above + found.below)) {
        return isinf(found.below) ? found.above < FD_EMPTY_DISTANCE * levels->kT
                                  : found.below > FD_EMPTY_DISTANCE * levels->kT;
    }
    const double nearest = fmin(found.below, found.above);
    if (!(nearest < 1e15 * levels->kT)) { /* kT is below the rounding of the distances */
        return found.below > found.above;
    }
    return (fabs(found.tails) > 1e-200 ? found.tails : scaled_tails(levels, mu, nearest)) > 0;
}

double fd_guide_mu(const fd_levels *levels, double electrons, double precision)
{
    double low = INFINITY;
    double high = -INFINITY;
    for (int64_t i = 0; i < levels->count; i++) {
        low = fmin(low, levels->energies[i]);
        high = fmax(high, levels->energies[i]);
    }
    const double reach = 2 * FD_EMPTY_DISTANCE * levels->kT + 1e-15 * fmax(-low, high) + 1e-300;
    low -= reach;
    high += reach;
    for (;;) {
        const double middle = low + (high - low) / 2;
        if (!(high - low > precision && middle > low && middle < high)) {
            return middle;
        }
        *(is_too_high(levels, electrons, middle) ? &high : &low) = middle;
    }
}

static bool has_excess(const fd_levels *levels, double electrons, double mu)
{
    const content found = content_at(levels, levels->smearing, electrons, mu);
    return found.whole + found.tails > 0;
}

double fd_levels_mu(const fd_levels *levels, double electrons, double tolerance)
{
    const double origin = fd_guide_mu(levels, electrons, 1e-17 * levels->kT);
    const content start = content_at(levels, levels->smearing, electrons, origin);
    const double excess = start.whole + start.tails;
    if (levels->smearing == fd_guide(levels->smearing) || levels->kT == 0 || excess == 0) {
        return origin;
    }
    const bool will_do = fmin(start.below, start.above) > FD_COLD_CLEARANCE * levels->kT &&
                         fabs(excess) <= tolerance;
    const double range = will_do ? same_lobe : 2 * FD_EMPTY_DISTANCE;
    const double step = scan_step * levels->kT;
    double nearest = INFINITY;
    for (int cell = 0; cell * scan_step < range && isinf(nearest); cell++) {
        for (int side = -1; side <= 1; side += 2) {
            double inner = side * cell * step;
            double outer = side * (cell + 1) * step;
            if (has_excess(levels, electrons, origin + outer) == (excess > 0)) {
                continue;
            }
            for (int halving = 0; halving < 52; halving++) {
                const double middle = (inner + outer) / 2;
                *(has_excess(levels, electrons, origin + middle) == (excess > 0) ? &inner
                                                                                 : &outer) = middle;
            }
            nearest = fabs(outer) < fabs(nearest) ? outer : nearest;
        }
    }
    return isinf(nearest) ? origin : origin + nearest;
}
