/* A set reaches as far as Zolotarev's fit of the step function with an effective gap. That has
 * log(4 / (error_left error_right)) / pi^2 poles for each factor e in |x|. */
#include "poles/estimate.h"

/* The effective gaps of the bell-shaped smearings hardly depend on the error. These are the means
 * for y from 1e3 to 1e8 and errors from 1e-4 to 1e-11. */
static const double bell_gaps[] = {[FDGPU_SMEARING_GAUSSIAN] = 0.50,
                                   [FDGPU_SMEARING_MP1] = 0.30,
                                   [FDGPU_SMEARING_MP2] = 0.20,
                                   [FDGPU_SMEARING_COLD] = 0.44};

/* At least the y of n poles under a flat envelope. For the Fermi-Dirac function the constants are a
 * fit from above to 3400 sets over the whole range, and the pole count that follows is seldom
 * short, and then by one. */
static double estimate_y(const fd_goal *goal, int n)
{
    const double reach = fd_zolotarev_reach(n, goal->least_level);
    if (goal->gap > 0) {
        return goal->gap * reach * (1 + 1e-6);
    }
    if (goal->smearing != FDGPU_SMEARING_FERMI) {
        return bell_gaps[goal->smearing] * reach;
    }
    const double depth = log(2 / goal->least_level);
    const double gap = 0.366 * depth + 1.05 + 9 / (depth * depth);
    return gap * (reach - 1.8 * (1 - 2.5 / depth) / reach);
}

/* -log e where the poles end, at about 5 y, if rounding sets no limit. */
static double wanted_depth(const fd_goal *goal)
{
    return log1p(5 * goal->least_y / goal->knee);
}

/* Rounding keeps e times the level there above about 2e-16. */
static double allowed_depth(const fd_goal *goal)
{
    return log(goal->least_level / 2e-16);
}

double fd_estimate_gain(const fd_goal *goal)
{
    const double depth = wanted_depth(goal) < allowed_depth(goal) ? wanted_depth(goal) : 0;
    return M_PI * M_PI / (2 * log(2 / goal->least_level) + depth);
}

/* A knee takes depth^2 / (2 pi^2) poles, which would carry a flat fit further. */
int fd_estimate_count(const fd_goal *goal)
{
    const double depth = fmin(wanted_depth(goal), allowed_depth(goal));
    const double flat_y = goal->least_y * exp(depth * depth / (4 * log(2 / goal->least_level)));
    int low = 1;
    int high = FD_MAX_POLES;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (estimate_y(goal, middle) < flat_y) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}
