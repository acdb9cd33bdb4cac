#include "solver/levels.h"

#include <math.h>
#include <stdbool.h>

double fd_occupation(double x)
{
    const double tail = exp(-fabs(x));
    return (x > 0 ? tail : 1) / (1 + tail);
}

double fd_level_entropy(double x)
{
    const double tail = exp(-fabs(x));
    return tail > 0 ? log1p(tail) + fabs(x) * tail / (1 + tail) : 0;
}

/* Whether mu is too high. Whole levels and thermal tails are summed apart, so that in a gap the
 * tails are not lost to rounding. */
static bool is_too_high(const fd_levels *levels, double electrons, double mu)
{
    double whole = -electrons;
    double lost = 0;
    double tails = 0;
    double below = -INFINITY;
    double above = INFINITY;
    for (int64_t i = 0; i < levels->count; i++) {
        const double energy = levels->energies[i];
        const double capacity = levels->capacities[i];
        if (capacity == 0) {
            continue;
        }
        const double tail =
            levels->kT > 0 ? capacity * fd_occupation(fabs(energy - mu) / levels->kT) : 0;
        if (energy < mu) {
            const double term = capacity - lost; /* Kahan's summation */
            lost = (whole + term) - whole - term;
            whole += term;
            tails -= tail;
            below = fmax(below, energy);
        } else {
            tails += tail;
            above = fmin(above, energy);
        }
    }
    if (fabs(whole) > levels->slack) {
        return whole + tails > 0;
    }
    if (isinf(above - below)) {
        return isinf(below) ? above - mu < FD_EMPTY_DISTANCE * levels->kT
                            : mu - below > FD_EMPTY_DISTANCE * levels->kT;
    }
    return above - below > FD_WIDE_GAP * levels->kT ? mu - below > above - mu : tails > 0;
}

double fd_levels_mu(const fd_levels *levels, double electrons, double precision)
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
